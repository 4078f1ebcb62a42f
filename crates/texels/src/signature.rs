//! Telling image files apart by how they begin.

use crate::containers;
use image::ImageFormat;
use std::fmt;

/// The format of an image file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    /// One image, which is decoded.
    Plain(ImageFormat),
    /// DDS or KTX2, by name.
    Container(&'static str),
    /// An image that is not read, by name.
    Foreign(&'static str),
}

impl Signature {
    /// The formats that are read, for messages.
    pub const READ: &str = "PNG, JPEG, TGA, TIFF, WebP, BMP, DDS or KTX2";
    /// Enough of a file to tell.
    pub const BYTES: u64 = 32;

    /// The format of the file that begins with `start`, if it is an image.
    pub fn of(start: &[u8]) -> Option<Self> {
        use ImageFormat::{Avif, Bmp, Gif, Hdr, Jpeg, OpenExr, Png, Qoi, Tga, Tiff, WebP};
        if let Some(name) = containers::name(start) {
            return Some(Self::Container(name));
        }
        Some(match image::guess_format(start) {
            Ok(format @ (Png | Jpeg | Tiff | WebP)) => Self::Plain(format),
            // Text can begin with "BM" too. The length of the second header follows the first.
            Ok(Bmp) if matches!(start.get(14..18), Some([12..=124, 0, 0, 0])) => Self::Plain(Bmp),
            Ok(format @ (Avif | Gif | Hdr | OpenExr | Qoi)) => Self::Foreign(name(format)),
            _ if start.starts_with(b"II+\0") || start.starts_with(b"MM\0+") => Self::Plain(Tiff),
            _ if start.starts_with(b"\xabKTX 11") => Self::Foreign("ktx"),
            _ if start.starts_with(b"8BPS") => Self::Foreign("psd"),
            _ if is_tga(start) => Self::Plain(Tga),
            _ => return None,
        })
    }

    /// In lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain(format) => name(format),
            Self::Container(name) | Self::Foreign(name) => name,
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name().to_uppercase())
    }
}

fn name(format: ImageFormat) -> &'static str {
    match format {
        ImageFormat::Jpeg => "jpeg",
        _ => format.extensions_str().first().unwrap_or(&"unknown"),
    }
}

/// TGA has no signature, but its header has few valid values. UTF-16 can hit them, with a line
/// feed for its second character. It never has two zero bytes for one character, though, as the
/// fields of an absent colour map do.
fn is_tga(start: &[u8]) -> bool {
    let Some(header) = start.first_chunk::<18>() else {
        return false;
    };
    let &[_, has_map, kind, .., w0, w1, h0, h1, bits, flags] = header;
    let is_text = has_map == 0 && !header.as_chunks().0.contains(&[0, 0]);
    !is_text
        && matches!((has_map, kind), (1, 1 | 9) | (0 | 1, 2 | 3 | 10 | 11))
        && matches!(bits, 8 | 15 | 16 | 24 | 32)
        && (w0 | w1 != 0 && h0 | h1 != 0)
        && flags < 0x40
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_no_tga() {
        let text = "#\nmtllib house.mtl".encode_utf16();
        let text: Vec<u8> = text.flat_map(u16::to_le_bytes).collect();
        assert_eq!(Signature::of(&text), None);

        // The same run-length type, size and depth, with no colour map and no offset.
        let mut header = text;
        header[3..12].fill(0);
        assert_eq!(Signature::of(&header).map(Signature::name), Some("tga"));
    }
}
