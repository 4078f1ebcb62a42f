//! Where texels come from.

use alloc::{boxed::Box, sync::Arc, vec};
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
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

    /// Whether [`load_region`](Self::load_region) costs less than the whole mip for `texture`.
    /// If not, the streamer loads a large mip once and keeps it for a while to cut tiles from.
    fn has_regions(&self, texture: TextureId) -> bool {
        let _ = texture;
        false
    }

    /// Fills `texels` with the part of `mip` in `rect`, laid out as a mip of that size.
    ///
    /// `rect` is whole blocks, so at an edge it can reach past the mip to the end of a block. The
    /// streamer asks for a [tile](texloom_mip_align::Tile::rect), for a few that are neighbours,
    /// or for a strip of the opposite edge where the texture repeats.
    ///
    /// # Errors
    /// As for [`load`](Self::load). After one, no more of this mip is asked for.
    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        let mut whole = vec![0; mip.bytes()];
        self.load(mip, &mut whole)?;
        let all = Rect::new(0, 0, mip.extent);
        mip.format.copy_blocks(rect, (&whole, all), (texels, rect));
        Ok(())
    }
}

impl<S: TextureSource + ?Sized> TextureSource for Arc<S> {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        (**self).load(mip, texels)
    }

    fn has_regions(&self, texture: TextureId) -> bool {
        (**self).has_regions(texture)
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        (**self).load_region(mip, rect, texels)
    }
}

impl<F> TextureSource for F
where
    F: Fn(Mip, &mut [u8]) -> Result<(), LoadError> + Send + Sync,
{
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self(mip, texels)
    }
}
