//! Which format a texture is stored in.

use crate::compress::Codec;
use crate::mips::Alpha;
use texloom_mip_align::Format;

/// How to store base colour textures. Every choice gives sRGB formats.
///
/// A texture has alpha if its materials use alpha and one of its texels is not opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FormatChoice {
    /// BC1 for textures without alpha, BC7 for those with. Textures that are baked or compressed
    /// already keep their format.
    #[default]
    Auto,
    /// Uncompressed.
    Rgba8,
    /// BC1. Textures with alpha get BC3 instead, and one warning counts them.
    Bc1,
    /// BC3.
    Bc3,
    /// BC7.
    Bc7,
}

impl FormatChoice {
    #[doc(hidden)]
    pub fn format(self, alpha: Alpha) -> Format {
        self.codec(alpha).map_or(Format::Rgba8Srgb, Codec::format)
    }

    /// `None` means uncompressed.
    #[doc(hidden)]
    pub fn codec(self, alpha: Alpha) -> Option<Codec> {
        match (self, alpha) {
            (Self::Rgba8, _) => None,
            (Self::Auto | Self::Bc1, Alpha::Opaque) => Some(Codec::Bc1),
            (Self::Bc1 | Self::Bc3, _) => Some(Codec::Bc3),
            (Self::Bc7, Alpha::Opaque) => Some(Codec::Bc7Opaque),
            (Self::Auto | Self::Bc7, Alpha::Coverage) => Some(Codec::Bc7Alpha),
        }
    }
}
