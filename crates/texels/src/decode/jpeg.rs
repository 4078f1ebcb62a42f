//! JPEG files to texels.

use super::bands::{Bands, expand};
use super::chroma;
use crate::pixels::Pixels;
use std::io::Cursor;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::{check_claim, check_memory};
use texloom_mip_align::Extent;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;
use zune_jpeg::{JpegDecoder, SampleRatios};

/// The decoder's output.
enum Decoded {
    Rgba(Pixels),
    Rgb(Extent, Vec<u8>),
}

pub(super) fn decode(bytes: &[u8]) -> Result<Pixels, Cause> {
    match decode_whole(bytes, ColorSpace::RGBA)? {
        Decoded::Rgba(pixels) => Ok(pixels),
        Decoded::Rgb(extent, rgb) => {
            let mut pixels = Pixels::filled(extent, [0; 4]);
            expand(&rgb, &mut pixels.texels, |sample| sample);
            Ok(pixels)
        }
    }
}

/// The decoder gives no rows, so this holds its whole output, at three bytes a texel.
pub(super) fn bands(bytes: &[u8]) -> Result<Bands<'static>, Cause> {
    Ok(match decode_whole(bytes, ColorSpace::RGB)? {
        Decoded::Rgba(pixels) => Bands::of_pixels(pixels),
        Decoded::Rgb(extent, rgb) => Bands::new(extent, move |y, row| {
            let length = 3 * row.len();
            expand(&rgb[y as usize * length..][..length], row, |sample| sample);
            Ok(())
        }),
    })
}

/// Options for reading headers.
pub(super) fn lenient() -> DecoderOptions {
    DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .jpeg_set_out_colorspace(ColorSpace::RGB)
}

/// Calls the decoder directly, since `image` has it fill whatever is damaged with grey. The caller
/// `prefers` RGB or RGBA.
fn decode_whole(bytes: &[u8], prefers: ColorSpace) -> Result<Decoded, Cause> {
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    let damaged = |error: zune_jpeg::errors::DecodeErrors| {
        Cause::damaged(error.to_string().trim()).at("the JPEG is damaged or cut short")
    };
    let mut lenient = lenient();

    // The end marker is looked for after the headers, where a thumbnail may have its own.
    let mut headers = Cursor::new(bytes);
    let mut probe = JpegDecoder::new_with_options(&mut headers, lenient);
    probe.decode_headers().map_err(damaged)?;
    // The decoder adds alpha in its SIMD loop, but only for the usual colour space.
    let is_usual = probe.input_colorspace() == Some(ColorSpace::YCbCr)
        && probe.info().is_some_and(|info| info.components == 3);
    let adds_alpha = is_usual && prefers == ColorSpace::RGBA;
    let narrow = probe
        .info()
        .filter(|info| is_usual && usize::from(info.width) <= chroma::NARROW);
    let halving = narrow.map(|info| info.sample_ratio);
    let halving = halving.filter(|ratio| matches!(ratio, SampleRatios::H | SampleRatios::HV));
    if halving.is_some() {
        lenient = lenient.jpeg_set_out_colorspace(ColorSpace::YCbCr);
    } else if adds_alpha {
        lenient = lenient.jpeg_set_out_colorspace(ColorSpace::RGBA);
    }
    let scans = bytes.get(headers.position() as usize..).unwrap_or_default();
    if !scans.windows(2).rev().any(|pair| pair == END_OF_IMAGE) {
        fail!(Damaged, "the JPEG is cut short");
    }

    // Stray bytes between headers are common and harmless. Errors in the scans are neither.
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), lenient);
    decoder.decode_headers().map_err(damaged)?;
    decoder.set_options(lenient.set_strict_mode(true));
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let extent = Extent::new(width as u32, height as u32);
    check_claim(extent, bytes.len() as u64)?;
    let output_bytes = match prefers {
        ColorSpace::RGB => 3,
        _ if adds_alpha => 4,
        _ => 3 + 4,
    };
    // Progressive scans fill in 16-bit coefficients for the whole image.
    let progressive = decoder.info().filter(|info| info.sof.is_progressive());
    let coefficient_bytes = progressive.map_or(0, |info| 2 * u64::from(info.components));
    check_memory(extent, output_bytes + coefficient_bytes)?;

    if let Some(halving) = halving {
        let mut texels = vec![[0; 3]; width * height];
        (decoder.decode_into(texels.as_flattened_mut())).map_err(damaged)?;
        let mut texels = Vec::from_iter(texels.iter().map(|texel| texel.map(f32::from)));
        chroma::repeat(&mut texels, 1, width);
        if matches!(halving, SampleRatios::HV) {
            chroma::repeat(&mut texels, width, height);
        }
        let texels = texels.into_iter().map(chroma::to_rgba).collect();
        return Ok(Decoded::Rgba(Pixels { extent, texels }));
    } else if adds_alpha {
        let mut texels = vec![[0; 4]; width * height];
        (decoder.decode_into(texels.as_flattened_mut())).map_err(damaged)?;
        return Ok(Decoded::Rgba(Pixels { extent, texels }));
    }
    let rgb = decoder.decode().map_err(damaged)?;
    if rgb.len() != width * height * 3 {
        fail!(Unsupported, "the JPEG's colour space is not supported");
    }
    Ok(Decoded::Rgb(extent, rgb))
}
