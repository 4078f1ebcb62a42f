//! Why nothing could be rendered.

use std::path::PathBuf;
use texloom::{BackendError, assets};

/// A failure of the reference renderer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A graphics API has no usable device.
    #[error("{0}")]
    NoDevice(String),
    /// There is nowhere to open a window.
    #[error("there is no display: {0}")]
    NoDisplay(String),
    /// The window system failed.
    #[error("the window failed: {0}")]
    Window(String),
    /// The camera has no direction.
    #[error("the eye and the point to look at must be two different, finite points")]
    BadCamera,
    /// The scene has more vertices or indices than 32 bits count.
    #[error("the scene has more than 4,294,967,295 vertices or indices")]
    SceneTooLarge,
    /// A terrain's slots do not go with its points or its materials.
    #[error("cannot draw the terrain: {0}")]
    BadTerrain(String),
    /// A mode without a budget was asked to load more than any device is likely to hold.
    #[error("its textures take more than 16 GiB, so they must be streamed")]
    MustStream,
    /// A debug view was asked for in naive or bindless mode.
    #[error("naive and bindless mode have no resident mips and no cache to show")]
    NothingToShow,
    /// A texture that must be loaded in advance could not be.
    #[error("cannot load a texture: {0}")]
    Load(texloom::LoadError),
    /// A scene, a batch or an image to compare cannot be read.
    #[error(transparent)]
    File(#[from] assets::Error),
    /// An image to compare cannot be prepared as its atlas says that it was.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Original {
        /// The image.
        path: PathBuf,
        /// What is wrong.
        cause: assets::atlas::Error,
    },
    /// An atlas cannot be built.
    #[error(transparent)]
    Atlas(#[from] assets::atlas::Error),
    /// The device failed, or lacks something.
    #[error(transparent)]
    Device(#[from] BackendError),
    /// The streamer failed.
    #[error(transparent)]
    Streamer(#[from] texloom::Error),
}
