//! What a kind of image holds, and so how it is filtered and stored.

use super::Error;
use super::error::require;
use super::picture::{Level, Picture};
use texloom_mip_align::{Format, Rect};
use texloom_texels::mips::{Channels, Filter, Halving};
use texloom_texels::{AlphaEncoding, MipChain};

/// What alpha means, and what is done about the colour of transparent texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alpha {
    /// Straight opacity. Invisible texels take the nearest visible colour, and leave no fringe.
    #[default]
    Bleed,
    /// Opacity, multiplied into the colour: in linear light if the format is sRGB, and on the
    /// stored values if not.
    Premultiply,
    /// Data, such as height. It has no effect on the other channels.
    Data,
}

/// One kind of image in an atlas, such as colour or normals. Each has pages of its own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Map {
    /// What its images' names end in, before the extension. It matters only among several maps:
    /// with `_albedo` and `_normal`, `wall_albedo.png` and `wall_normal.png` are one material.
    pub suffix: String,
    /// The format of its pages. Images are taken to be sRGB if this is, and linear if not.
    pub format: Format,
    /// The texels are unit vectors, which are renormalised in each mip that is made.
    pub normals: bool,
    /// What alpha means.
    pub alpha: Alpha,
    /// The alpha test, above 0 and up to 1, whose coverage is kept in each mip that is made.
    pub alpha_cutoff: Option<f32>,
}

impl Default for Map {
    fn default() -> Self {
        Self::new("", Format::Rgba8Srgb)
    }
}

impl Map {
    /// A map with straight alpha.
    pub fn new(suffix: impl Into<String>, format: Format) -> Self {
        Self {
            suffix: suffix.into(),
            format,
            normals: false,
            alpha: Alpha::Bleed,
            alpha_cutoff: None,
        }
    }

    /// A normal map, whose alpha is data. The format must be linear.
    pub fn normals(suffix: impl Into<String>, format: Format) -> Self {
        Self {
            normals: true,
            alpha: Alpha::Data,
            ..Self::new(suffix, format)
        }
    }

    /// The part `region` of `image` as a texture of its own, filtered and encoded as in an atlas.
    ///
    /// It has `levels` levels, or as many as its size allows. This is the picture that a frame
    /// should match, with [`Frame::trim`](super::Frame::trim) as the region. `alpha` is that of
    /// `image`, as [`MipChain::open`] gives it.
    ///
    /// # Errors
    /// If the image cannot be decoded, or the region is empty or not inside it.
    pub fn own_mips(
        &self,
        image: &MipChain,
        alpha: AlphaEncoding,
        region: Rect,
        levels: u8,
    ) -> Result<MipChain, Error> {
        self.check()?;
        require!(
            region.extent.area() > 0 && region.is_inside(image.extent),
            "the region is not a part of the {} image",
            image.extent
        );
        let count = levels.clamp(1, region.extent.top_level().0 + 1);
        let picture = Picture::new(image, alpha, self, count)
            .map_err(|cause| Error::image("the image", cause))?;
        let encode = |Level { texels, blocks }| {
            blocks.unwrap_or_else(|| MipChain::encode(self.format, texels.extent, texels.bytes()))
        };
        let mips = picture.crop(region).into_levels(Halving::Down, count);
        Ok(MipChain {
            format: self.format,
            extent: region.extent,
            levels: mips.into_iter().map(encode).collect(),
        })
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require!(
            !self.normals || !self.format.is_srgb(),
            "a normal map needs a linear format"
        );
        require!(
            !self.normals || self.alpha != Alpha::Premultiply,
            "a normal map cannot be premultiplied"
        );
        require!(
            self.alpha_cutoff.is_none_or(|at| at > 0.0 && at <= 1.0),
            "the alpha cutoff must be above 0 and at most 1"
        );
        Ok(())
    }

    pub(super) fn filter(&self, halving: Halving) -> Filter {
        let channels = match (self.normals, self.format.is_srgb()) {
            (true, _) => Channels::Normal,
            (false, true) => Channels::Srgb,
            (false, false) => Channels::Linear,
        };
        Filter {
            channels,
            weighted: self.alpha != Alpha::Data,
            cutoff: self.alpha_cutoff,
            halving,
        }
    }
}
