//! Which format a texture is stored in.

use crate::compress::Codec;
use crate::mips::Content;
use texloom_mip_align::Format;

/// How to store textures. Colour gets sRGB formats, and data linear ones. Normals are BC5 under
/// every choice but [`Rgba8`](Self::Rgba8).
///
/// A texture has alpha if its materials use alpha and one of its texels is not opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FormatChoice {
    /// BC1 for data and for colour without alpha, and BC7 for colour with alpha. Textures that are
    /// baked or compressed already keep their format.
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
    pub fn format(self, content: Content) -> Format {
        let format = self.codec(content).map_or(Format::Rgba8, Codec::format);
        format.with_srgb(content.is_srgb())
    }

    /// `None` means uncompressed.
    #[doc(hidden)]
    pub fn codec(self, content: Content) -> Option<Codec> {
        match (self, content) {
            (Self::Rgba8, _) => None,
            (_, Content::Normal) => Some(Codec::Bc5),
            (Self::Auto | Self::Bc1, Content::Opaque | Content::Data) => Some(Codec::Bc1),
            (Self::Bc1 | Self::Bc3, _) => Some(Codec::Bc3),
            (Self::Bc7, Content::Opaque | Content::Data) => Some(Codec::Bc7Opaque),
            (Self::Auto | Self::Bc7, Content::Coverage) => Some(Codec::Bc7Alpha),
        }
    }
}
