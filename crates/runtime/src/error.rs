//! What can go wrong while streaming.

use crate::{AtlasError, LoadError, MaterialError};
use texloom_hal::BackendError;
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_tam::{TextureDesc, TextureId};

/// Why a call to the streamer failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A side is zero or above [`TextureDesc::MAX_TILED_SIDE`]; or above [`TextureDesc::MAX_SIDE`]
    /// where there are no tiles.
    #[error(
        "a texture is {0}, but each side must be from 1 to {whole}, or to {tiled} with tiles",
        whole = TextureDesc::MAX_SIDE,
        tiled = TextureDesc::MAX_TILED_SIDE
    )]
    BadExtent(Extent),
    /// The device cannot sample this format.
    #[error("the device does not support the format {0:?}")]
    UnsupportedFormat(Format),
    /// Each format needs an array of its own, and there is no slot left.
    #[error("no array slot is left for the format {0:?}; give the backend more than {1}")]
    NoArraySlot(Format, u8),
    /// A sparse texture needs a full-size cell, and no sparse array on this device could hold it.
    #[error("a texture of {0} is too large for sparse placement on this device")]
    TooLargeForSparse(Extent),
    /// [`Eviction::LayerRing`](crate::Eviction::LayerRing) was asked for with dense placement.
    #[error("the layer ring needs sparse placement")]
    RingNeedsSparse,
    /// The table is as long as the device allows.
    #[error("the texture table is full at {0} entries")]
    TableFull(u32),
    /// Fixed arrays would take more than is left of the budget.
    #[error("the arrays need {needed} bytes, but only {left} of the budget are left")]
    OverBudget {
        /// The device memory that they take.
        needed: u64,
        /// The budget, less what atlases and earlier fixed arrays have.
        left: u64,
    },
    /// [`Config::fixed_slots`](crate::Config::fixed_slots) is more than the backend has left, or less
    /// than the arrays that are added.
    #[error("fixed arrays need {needed} array slots, but only {left} are left for them")]
    FixedSlots {
        /// The slots that were asked for.
        needed: usize,
        /// Those that were free.
        left: usize,
    },
    /// The id was never handed out, or its texture has been removed.
    #[error("there is no {0}")]
    NoSuchTexture(TextureId),
    /// The system refused to start a worker thread.
    #[error("cannot start a worker thread: {0}")]
    Thread(LoadError),
    /// A source, a sprite or the settings of the atlases are at fault.
    #[error(transparent)]
    Atlas(#[from] AtlasError),
    /// A material's maps are at fault, or the streamer can have no materials.
    #[error(transparent)]
    Material(#[from] MaterialError),
    /// The device failed.
    #[error(transparent)]
    Backend(#[from] BackendError),
}

/// A mip that the source could not supply. Each texture is reported once.
#[derive(Debug, thiserror::Error)]
#[error("cannot load mip {} of {texture}: {cause}", level.0)]
#[non_exhaustive]
pub struct LoadFailure {
    /// The texture, or a material's map by the id that the source has for it. It keeps its coarser
    /// mips, or its mean colour, and the material's other maps go on.
    pub texture: TextureId,
    /// The level that failed.
    pub level: MipLevel,
    /// What the source said.
    pub cause: LoadError,
}

impl LoadFailure {
    /// For the reference renderer's modes that have no streamer.
    #[doc(hidden)]
    pub fn new(texture: TextureId, level: MipLevel, cause: LoadError) -> Self {
        Self {
            texture,
            level,
            cause,
        }
    }
}
