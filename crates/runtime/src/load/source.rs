//! Where texels come from.

use alloc::boxed::Box;
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_tam::TextureId;

/// Why a mip could not be loaded. Any error type, or a string, converts with `?` or `into`.
pub type LoadError = Box<dyn core::error::Error + Send + Sync>;

/// One mip of one texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mip {
    /// The texture.
    pub texture: TextureId,
    /// The level.
    pub level: MipLevel,
    /// The size of this level.
    pub extent: Extent,
    /// The format that the texture was added with.
    pub format: Format,
}

impl Mip {
    /// Level `level` of a texture whose full image is `full` large.
    pub fn new(texture: TextureId, full: Extent, format: Format, level: MipLevel) -> Self {
        Self {
            texture,
            level,
            extent: full.mip(level),
            format,
        }
    }

    /// The length of its data.
    pub fn bytes(&self) -> usize {
        self.format.bytes(self.extent) as usize
    }
}

/// An engine's supply of texels: files, a pack, a network, a generator.
///
/// It is called on worker threads, several at once, and may block.
pub trait TextureSource: Send + Sync {
    /// Fills `texels` with `mip`: rows of blocks from the top, with no padding between rows.
    /// `texels` is [`Mip::bytes`] long.
    ///
    /// # Errors
    /// After an error the streamer reports it once, keeps the coarser mips that it has, and
    /// does not ask for this one again.
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError>;
}

impl<F> TextureSource for F
where
    F: Fn(Mip, &mut [u8]) -> Result<(), LoadError> + Send + Sync,
{
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self(mip, texels)
    }
}
