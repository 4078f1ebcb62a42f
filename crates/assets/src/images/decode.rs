//! Image files to texels. Content decides the format.

use super::Pixels;
use crate::containers;
use crate::error::{Cause, fail};
use image::codecs::png::PngDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, Limits};
use std::io::Cursor;
use texloom_mip_align::Extent;
use texloom_tam::TextureDesc;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

/// The full-size image of any file that is supported.
pub(crate) fn decode(bytes: &[u8]) -> Result<Pixels, Cause> {
    if let Some(stored) = containers::read(bytes) {
        return Ok(stored?.into_pixels());
    }
    match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => png(bytes),
        Ok(ImageFormat::Jpeg) => jpeg(bytes),
        Ok(other) => fail!("{other:?} images are not supported, only PNG, JPEG, DDS and KTX2"),
        Err(_) => fail!("it is not a PNG, JPEG, DDS or KTX2 image"),
    }
}

/// Whether the image that begins with `start` has an alpha channel or a transparent colour.
pub(super) fn declares_alpha(start: &[u8]) -> bool {
    open_png(start).is_ok_and(|decoder| decoder.color_type().has_alpha())
}

pub(crate) fn check_extent(extent: Extent) -> Result<(), Cause> {
    let limit = TextureDesc::MAX_SIDE;
    if extent.area() == 0 || extent.longest_side() > limit {
        fail!("the image is {extent}, and a side must be from 1 to {limit}");
    }
    Ok(())
}

fn open_png(bytes: &[u8]) -> image::ImageResult<PngDecoder<Cursor<&[u8]>>> {
    // The default limits bound what compressed metadata may expand to.
    PngDecoder::with_limits(Cursor::new(bytes), Limits::default())
}

fn png(bytes: &[u8]) -> Result<Pixels, Cause> {
    let damaged = |error| Cause::new(error).at("the PNG is damaged or cut short");
    let decoder = open_png(bytes).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let extent = Extent::new(width, height);
    check_extent(extent)?;
    let image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    Ok(Pixels::from_bytes(extent, &image.into_rgba8()))
}

/// Calls the decoder directly, since `image` has it fill whatever is damaged with grey.
fn jpeg(bytes: &[u8]) -> Result<Pixels, Cause> {
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    let damaged = |error: zune_jpeg::errors::DecodeErrors| {
        Cause::new(error.to_string().trim()).at("the JPEG is damaged or cut short")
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
    if adds_alpha {
        lenient = lenient.jpeg_set_out_colorspace(ColorSpace::RGBA);
    }
    let scans = bytes.get(headers.position() as usize..).unwrap_or_default();
    if !scans.windows(2).rev().any(|pair| pair == END_OF_IMAGE) {
        fail!("the JPEG is cut short");
    }

    // Stray bytes between headers are common and harmless. Errors in the scans are neither.
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), lenient);
    decoder.decode_headers().map_err(damaged)?;
    decoder.set_options(lenient.set_strict_mode(true));
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let extent = Extent::new(width as u32, height as u32);
    check_extent(extent)?;

    if adds_alpha {
        let mut texels = vec![[0; 4]; width * height];
        (decoder.decode_into(texels.as_flattened_mut())).map_err(damaged)?;
        return Ok(Pixels { extent, texels });
    }
    let rgb = decoder.decode().map_err(damaged)?;
    if rgb.len() != width * height * 3 {
        fail!("the JPEG's colour space is not supported");
    }
    let texels = rgb
        .as_chunks()
        .0
        .iter()
        .map(|&[r, g, b]| [r, g, b, u8::MAX])
        .collect();
    Ok(Pixels { extent, texels })
}

#[cfg(test)]
mod tests {
    use super::*;
    use image::{Rgb, RgbImage};

    fn gradient() -> DynamicImage {
        RgbImage::from_fn(45, 37, |x, y| Rgb([x as u8 * 5, y as u8 * 6, 90])).into()
    }

    fn save(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
        let mut file = Cursor::new(Vec::new());
        image.write_to(&mut file, format).unwrap();
        file.into_inner()
    }

    #[test]
    fn colour_and_grey_files_decode() {
        for image in [gradient(), gradient().into_luma8().into()] {
            for (format, tolerance) in [(ImageFormat::Png, 0), (ImageFormat::Jpeg, 10)] {
                let pixels = decode(&save(&image, format)).unwrap();
                assert_eq!(pixels.extent, Extent::new(45, 37));
                let expected = image.to_rgba8().into_raw();
                let errors = pixels
                    .bytes()
                    .iter()
                    .zip(expected)
                    .map(|(a, b)| a.abs_diff(b));
                assert!(errors.max() <= Some(tolerance), "{format:?}");
            }
        }
    }

    #[test]
    fn a_file_cut_anywhere_in_its_texels_is_refused() {
        // What follows a PNG's texels is two checksums and the end chunk.
        for (format, trailer) in [(ImageFormat::Png, 24), (ImageFormat::Jpeg, 0)] {
            let file = save(&gradient(), format);
            for length in 0..file.len() - trailer {
                assert!(
                    decode(&file[..length]).is_err(),
                    "{format:?} cut at {length}"
                );
            }
        }
    }

    #[test]
    fn stray_bytes_around_a_jpeg_s_segments_change_nothing() {
        let file = save(&gradient(), ImageFormat::Jpeg);
        let frame = file
            .windows(2)
            .position(|pair| pair == [0xff, 0xc0])
            .unwrap();
        let padded = [&file[..frame], &[7; 9], &file[frame..], b"trailer"].concat();
        assert_eq!(decode(&padded).unwrap(), decode(&file).unwrap());
    }

    #[test]
    fn a_size_past_the_limit_is_refused_from_the_header() {
        let mut jpeg = save(&gradient(), ImageFormat::Jpeg);
        let frame = jpeg
            .windows(2)
            .position(|pair| pair == [0xff, 0xc0])
            .unwrap();
        jpeg[frame + 5..][..4].copy_from_slice([60000u16.to_be_bytes(); 2].as_flattened());
        assert!(
            decode(&jpeg)
                .unwrap_err()
                .to_string()
                .contains("60000x60000")
        );

        let png = save(&RgbImage::new(16385, 1).into(), ImageFormat::Png);
        assert!(decode(&png).unwrap_err().to_string().contains("16385x1"));
    }
}
