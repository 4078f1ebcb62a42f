//! Why an atlas cannot be built, written or read.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use texloom_mip_align::Extent;

/// Why an atlas cannot be built, written or read. Each message names the image or file at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range, or contradicts another.
    #[error("{0}")]
    Options(String),
    /// The gutter would let images bleed.
    #[error(
        "a gutter of {given} would bleed: a gutter of {needed} is needed \
         (mip levels {levels}, anisotropy {anisotropy})"
    )]
    #[non_exhaustive]
    NarrowGutter {
        /// The gutter asked for.
        given: u32,
        /// The least that is safe.
        needed: u32,
        /// The mip levels asked for.
        levels: u8,
        /// The anisotropy asked for.
        anisotropy: u8,
    },
    /// There is nothing to pack.
    #[error("there are no images to pack")]
    NoImages,
    /// Two images would be the same frame.
    #[error("two inputs are named {name}: {first} and {second}")]
    #[non_exhaustive]
    SameName {
        /// The frame's name.
        name: String,
        /// Where one came from.
        first: String,
        /// Where the other came from.
        second: String,
    },
    /// An image and its gutter fit no page.
    #[error(
        "{image}: it is {extent}, or {cell} with its gutter and alignment, \
         and the largest page is {page}"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The image's path, or its name if it has none.
        image: String,
        /// Its size after trimming.
        extent: Extent,
        /// The room that it needs.
        cell: Extent,
        /// The room that there is.
        page: Extent,
    },
    /// An image cannot be decoded, or does not match the other maps of its material.
    #[error("{image}: {cause}")]
    #[non_exhaustive]
    Image {
        /// The image's path, or its name if it has none.
        image: String,
        /// What is wrong with it.
        cause: String,
    },
    /// A folder, or a file of the atlas itself, cannot be read or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
}

impl Error {
    pub(super) fn image(image: impl Display, cause: impl Display) -> Self {
        let (image, cause) = (image.to_string(), cause.to_string());
        Self::Image { image, cause }
    }

    pub(super) fn file(path: &Path, cause: impl Display) -> Self {
        let (path, cause) = (path.to_owned(), cause.to_string());
        Self::File { path, cause }
    }
}

/// Returns [`Error::Options`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Options(format!($($message)*)));
        }
    };
}
pub(super) use require;
