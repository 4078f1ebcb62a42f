//! TIFF files a strip, or a row of tiles, at a time.

use super::bands::{Bands, Input, expand, narrow};
use super::chroma;
use std::fmt::Display;
use std::io::{Read, Seek};
use texloom_files::cause::Cause;
use texloom_files::limits::{check_claim, check_memory};
use texloom_mip_align::Extent;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

/// What each of these tags has to say, if it is there: interleaved, unsigned samples.
const USUAL: [(Tag, u16); 2] = [(Tag::PlanarConfiguration, 1), (Tag::SampleFormat, 1)];

/// `None` for planes, palettes, CMYK, other depths than 8 and 16 bits, and a damaged header.
pub(super) fn bands<'a>(input: impl Input + 'a, length: u64) -> Result<Option<Bands<'a>>, Cause> {
    let Ok(mut decoder) = Decoder::new(input) else {
        return Ok(None);
    };
    let Some(color) = supported_color(&mut decoder) else {
        return Ok(None);
    };
    let (width, height) = decoder.dimensions().map_err(damaged)?;
    let extent = Extent::new(width, height);
    check_claim(extent, length)?;

    // A strip is a tile as wide as the image. Either is a chunk.
    let (chunk_width, chunk_height) = decoder.chunk_dimensions();
    if chunk_width == 0 || chunk_height == 0 {
        return Ok(None);
    }
    let samples = usize::from(color.num_samples());
    let texel_bytes = samples as u64 * u64::from(color.bit_depth() / 8);
    let held = Extent::new(width.max(chunk_width), chunk_height.min(height));
    check_memory(held, texel_bytes).map_err(|cause| cause.at("a strip or a row of tiles"))?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = (held.area() * texel_bytes).max(1 << 20) as usize;
    limits.intermediate_buffer_size = limits.decoding_buffer_size.max(length as usize);
    let mut decoder = decoder.with_limits(limits);

    let (across, mut chunks) = (width.div_ceil(chunk_width), Vec::new());
    Ok(Some(Bands::new(extent, move |y, row| {
        if y % chunk_height == 0 {
            chunks.clear();
            let first = y / chunk_height * across;
            for index in first..first + across {
                chunks.push(decoder.read_chunk(index).map_err(damaged)?);
            }
        }
        for (part, chunk) in row.chunks_mut(chunk_width as usize).zip(&chunks) {
            let count = part.len() * samples;
            let start = (y % chunk_height) as usize * count;
            match chunk {
                DecodingResult::U8(all) if let Some(own) = all.get(start..start + count) => {
                    expand(own, part, |sample| sample);
                }
                DecodingResult::U16(all) if let Some(own) = all.get(start..start + count) => {
                    expand(own, part, narrow);
                }
                _ => return Err(damaged("a strip or a tile is not what its tags say")),
            }
        }
        if color == ColorType::YCbCr(8) {
            for texel in row {
                *texel = chroma::to_rgba([texel[0], texel[1], texel[2]].map(f32::from));
            }
        }
        Ok(())
    })))
}

fn supported_color(decoder: &mut Decoder<impl Read + Seek>) -> Option<ColorType> {
    for (tag, usual) in USUAL {
        let values = decoder.find_tag_unsigned_vec::<u16>(tag).ok()?;
        if values.is_some_and(|values| values.iter().any(|&value| value != usual)) {
            return None;
        }
    }
    let color = decoder.colortype().ok()?;
    let is_supported = matches!(
        color,
        ColorType::Gray(8 | 16)
            | ColorType::GrayA(8 | 16)
            | ColorType::RGB(8 | 16)
            | ColorType::RGBA(8 | 16)
            | ColorType::YCbCr(8)
    );
    is_supported.then_some(color)
}

fn damaged(error: impl Display) -> Cause {
    Cause::damaged(error).at("the TIFF is damaged or cut short")
}
