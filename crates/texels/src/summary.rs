//! What an image file holds, at any size that can be baked.

use crate::containers::{self, Stored};
use crate::{AlphaEncoding, Image, MipChain};
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{Error, regular};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_tam::TextureDesc;

/// The facts of the [`MipChain`] that a file would give.
pub struct Summary {
    pub format: Format,
    pub extent: Extent,
    pub levels: u8,
    /// `None` if every texel is opaque.
    pub alpha: Option<AlphaEncoding>,
}

impl Summary {
    /// It decodes the full image, by rows if it is too large for a [`MipChain`].
    pub fn of(path: &Path) -> Result<Self, Error> {
        Self::read(path).map_err(|cause| Error::new(path, cause))
    }

    fn read(path: &Path) -> Result<Self, Cause> {
        let image = Image::file(path.to_owned());
        let side = image.claimed_extent().map(Extent::longest_side);
        if side <= Some(TextureDesc::MAX_SIDE) {
            let Stored { chain, alpha } = MipChain::parse(&regular::read(path)?)?;
            let rgba = chain.decode(MipLevel::FULL);
            return Ok(Self {
                format: chain.format,
                extent: chain.extent,
                levels: chain.levels.len() as u8,
                alpha: rgba
                    .chunks(4)
                    .any(|texel| texel[3] < u8::MAX)
                    .then_some(alpha),
            });
        }

        let bands = image.bands()?;
        let (extent, mut is_opaque) = (bands.extent(), true);
        for band in bands {
            is_opaque &= band?.is_opaque();
        }
        let start = regular::read_start(path, containers::HEADER_BYTES)?;
        let plain = (Format::Rgba8Srgb, 1, AlphaEncoding::Straight);
        let (format, levels, alpha) = containers::stored_as(&start).unwrap_or(plain);
        Ok(Self {
            format,
            extent,
            levels,
            alpha: (!is_opaque).then_some(alpha),
        })
    }
}
