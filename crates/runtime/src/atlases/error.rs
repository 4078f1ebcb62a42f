//! What can be wrong with a source or a sprite.

use super::SourceId;
use texloom_hal::{Extent, Format, MipLevel, Rect, TextureId};

/// Why a call about atlases failed. It has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AtlasError {
    /// [`Config::atlases`](crate::Config::atlases) is `None`.
    #[error("transient atlases are off; set `Config::atlases`")]
    Off,
    /// [`AtlasConfig::array_slots`](crate::AtlasConfig::array_slots) is out of range.
    #[error("atlases were given {0} array slots, but need at least 2 of the backend's {1}")]
    Slots(u8, u8),
    /// Every slot but the one to build in has a format already.
    #[error("no array slot is left for sprites in {0:?}; give the atlases more than {1}")]
    NoSlot(Format, u8),
    /// A source has no mip, or more than its size allows.
    #[error("a source of {0} has {1} mips, but must have from 1 to {most}", most = .0.top_level().0 + 1)]
    MipCount(Extent, usize),
    /// A source's mip has the wrong length.
    #[error("mip {} of a source has {found} bytes, not {expected}", level.0)]
    MipLength {
        /// The mip.
        level: MipLevel,
        /// The bytes that it has.
        found: usize,
        /// The bytes that its size and format call for.
        expected: u64,
    },
    /// The source was removed, or is another streamer's.
    #[error("there is no {0}")]
    NoSuchSource(SourceId),
    /// The id was removed, or is a streamed texture's.
    #[error("{0} is not a sprite")]
    NoSuchSprite(TextureId),
    /// A sprite is empty, or reaches past its source at this level.
    #[error("a sprite of {} at {}, {} is not inside mip {} of its source", .0.extent, .0.x, .0.y, .1.0)]
    Outside(Rect, MipLevel),
    /// A compressed sprite starts inside a block at some level, so no copy could take it out.
    #[error("a sprite is at {}, {}, but its format and mips need multiples of {step}", frame.x, frame.y)]
    Misaligned {
        /// The sprite.
        frame: Rect,
        /// The grid that it should start on.
        step: u32,
    },
    /// Prebuilt pages that are added together share an array, and this one cannot.
    #[error("page {0} differs from the first in its format or its number of mips")]
    UnlikePage(usize),
    /// A sprite, with its mips, is larger than a transient page.
    #[error("a sprite takes {0} with its mips, but a page's side is at most {1}")]
    TooLarge(Extent, u32),
}
