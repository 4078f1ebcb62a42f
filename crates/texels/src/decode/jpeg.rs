//! JPEG files to texels.

use super::chroma;
use crate::pixels::Pixels;
use std::io::Cursor;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::check_claim;
use texloom_mip_align::Extent;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;
use zune_jpeg::{JpegDecoder, SampleRatios};

/// Calls the decoder directly, since `image` has it fill whatever is damaged with grey.
pub(super) fn decode(bytes: &[u8]) -> Result<Pixels, Cause> {
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    let damaged = |error: zune_jpeg::errors::DecodeErrors| {
        Cause::damaged(error.to_string().trim()).at("the JPEG is damaged or cut short")
    };
    let mut lenient = DecoderOptions::default()
        .set_strict_mode(false)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .jpeg_set_out_colorspace(ColorSpace::RGB);

    // The end marker is looked for after the headers, where a thumbnail may have its own.
    let mut headers = Cursor::new(bytes);
    let mut probe = JpegDecoder::new_with_options(&mut headers, lenient);
    probe.decode_headers().map_err(damaged)?;
    // The decoder adds alpha in its SIMD loop, but only for the usual colour space.
    let adds_alpha = probe.input_colorspace() == Some(ColorSpace::YCbCr)
        && probe.info().is_some_and(|info| info.components == 3);
    let narrow = probe
        .info()
        .filter(|info| adds_alpha && usize::from(info.width) <= chroma::NARROW);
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
    check_claim(extent, bytes)?;

    if let Some(halving) = halving {
        let mut texels = vec![[0; 3]; width * height];
        (decoder.decode_into(texels.as_flattened_mut())).map_err(damaged)?;
        let mut texels = Vec::from_iter(texels.iter().map(|texel| texel.map(f32::from)));
        chroma::repeat(&mut texels, 1, width);
        if matches!(halving, SampleRatios::HV) {
            chroma::repeat(&mut texels, width, height);
        }
        let texels = texels.into_iter().map(chroma::to_rgba).collect();
        return Ok(Pixels { extent, texels });
    } else if adds_alpha {
        let mut texels = vec![[0; 4]; width * height];
        (decoder.decode_into(texels.as_flattened_mut())).map_err(damaged)?;
        return Ok(Pixels { extent, texels });
    }
    let rgb = decoder.decode().map_err(damaged)?;
    if rgb.len() != width * height * 3 {
        fail!(Unsupported, "the JPEG's colour space is not supported");
    }
    let texels = rgb
        .as_chunks()
        .0
        .iter()
        .map(|&[r, g, b]| [r, g, b, u8::MAX])
        .collect();
    Ok(Pixels { extent, texels })
}
