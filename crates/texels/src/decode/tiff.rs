//! The kinds of TIFF that `image` leaves out: YCbCr, as in aerial photographs; grey with alpha; and
//! palettes of 256 colours.

use super::chroma;
use crate::pixels::Pixels;
use std::io::Cursor;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::{check_claim, check_memory};
use texloom_mip_align::Extent;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

const GREY: u16 = 1;
const PALETTE: u16 = 3;

/// `None` if the file is of another kind, or its header is damaged.
pub(super) fn unusual(file: &[u8]) -> Option<Result<Pixels, Cause>> {
    let mut decoder = Decoder::new(Cursor::new(file)).ok()?;
    if decoder
        .get_tag_unsigned(Tag::PhotometricInterpretation)
        .ok()
        == Some(PALETTE)
    {
        // All the reds, then the greens and the blues, in 16 bits.
        let map: [u16; 768] = decoder
            .get_tag_u16_vec(Tag::ColorMap)
            .ok()?
            .try_into()
            .ok()?;
        let color = |at: u8, channel: usize| (map[256 * channel + usize::from(at)] >> 8) as u8;
        return Some(read(&as_grey(file)?, |[at]| {
            [color(at, 0), color(at, 1), color(at, 2), u8::MAX]
        }));
    }
    match decoder.colortype().ok()? {
        ColorType::YCbCr(8) => Some(read(file, |texel| chroma::to_rgba(texel.map(f32::from)))),
        ColorType::Multiband {
            bit_depth: 8,
            num_samples: 2,
        } if decoder
            .get_tag_unsigned(Tag::PhotometricInterpretation)
            .ok()
            == Some(GREY) =>
        {
            Some(read(file, |[grey, alpha]| [grey, grey, grey, alpha]))
        }
        _ => None,
    }
}

/// The decoder refuses a palette, but gives its indices if it is told that they are grey.
fn as_grey(file: &[u8]) -> Option<Vec<u8>> {
    let is_little = file.starts_with(b"II");
    let short = if is_little {
        u16::to_le_bytes
    } else {
        u16::to_be_bytes
    };
    let long = if is_little {
        u32::from_le_bytes
    } else {
        u32::from_be_bytes
    };
    // An entry is a tag, a type, a count and a value, and they follow their own count.
    let first = long(*file.get(4..)?.first_chunk()?) as usize + 2;
    let tag = short(Tag::PhotometricInterpretation.to_u16());
    let mut copy = file.to_vec();
    let mut entries = copy.get_mut(first..)?.as_chunks_mut::<12>().0.iter_mut();
    entries.find(|entry| entry.starts_with(&tag))?[8..10].copy_from_slice(&short(GREY));
    Some(copy)
}

fn read<const N: usize>(file: &[u8], rgba: impl Fn([u8; N]) -> [u8; 4]) -> Result<Pixels, Cause> {
    let damaged = |error: TiffError| Cause::damaged(error).at("the TIFF cannot be read");
    let mut decoder = Decoder::new(Cursor::new(file)).map_err(damaged)?;
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    let extent = Extent::new(width, height);
    check_claim(extent, file.len() as u64)?;
    check_memory(extent, N as u64 + 4)?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = (N * extent.area() as usize).max(1 << 20);
    limits.intermediate_buffer_size = file.len().max(limits.decoding_buffer_size);
    match decoder.with_limits(limits).read_image().map_err(damaged)? {
        DecodingResult::U8(bytes) if bytes.len() == N * extent.area() as usize => {
            let texels = bytes.as_chunks().0.iter().copied().map(rgba).collect();
            Ok(Pixels { extent, texels })
        }
        _ => fail!(Unsupported, "the TIFF's channels are not interleaved bytes"),
    }
}
