//! Image files to texels. Content decides the format.

mod bands;
mod chroma;
mod header;
mod jpeg;
#[cfg(test)]
mod large_tests;
mod png;
mod tiff;
mod tiff_rows;

pub use bands::Bands;
pub(crate) use bands::Input;
pub(crate) use header::claimed_extent;

use crate::containers;
use crate::pixels::Pixels;
use crate::signature::Signature;
use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};
use std::io::Cursor;
use texloom_files::cause::{Cause, contain};
use texloom_files::fail;
use texloom_files::limits::{check_claim, check_extent, check_memory};
use texloom_mip_align::Extent;

/// What a file's metadata may claim, or expand to.
const METADATA_BYTES: u64 = 64 << 20;

/// The full-size image of any file that is supported, if a GPU can take it in one piece.
pub fn decode(bytes: &[u8]) -> Result<Pixels, Cause> {
    check_untiled(bytes)?;
    decode_for_tiles(bytes)
}

/// Refuses from its header an image that could only be streamed.
pub(crate) fn check_untiled(bytes: &[u8]) -> Result<(), Cause> {
    claimed_extent(Cursor::new(bytes)).map_or(Ok(()), check_extent)
}

/// As [`decode`], up to the size that can be streamed and within the limit on memory.
pub(crate) fn decode_for_tiles(bytes: &[u8]) -> Result<Pixels, Cause> {
    if let Some(stored) = containers::read(bytes) {
        return Ok(stored?.into_pixels());
    }
    let Some(signature) = Signature::of(bytes) else {
        fail!(Unsupported, "it is not a {} image", Signature::READ);
    };
    contain(|| decode_as(signature, bytes))
}

fn decode_as(signature: Signature, bytes: &[u8]) -> Result<Pixels, Cause> {
    if signature == Signature::Plain(ImageFormat::Png) {
        png::check_palette(&mut Cursor::new(bytes))?;
    }
    match signature {
        Signature::Plain(ImageFormat::Jpeg) => jpeg::decode(bytes),
        Signature::Plain(ImageFormat::Tiff) if let Some(pixels) = tiff::unusual(bytes) => pixels,
        Signature::Plain(format) => plain(bytes, format).map_err(|error| match error {
            Failure::Refused(cause) => cause,
            Failure::Decoder(ImageError::Unsupported(error)) => Cause::unsupported(error),
            Failure::Decoder(error) => {
                Cause::damaged(error).at(format_args!("the {signature} is damaged or cut short"))
            }
        }),
        _ => fail!(
            Unsupported,
            "{signature} images are not supported, only {}",
            Signature::READ
        ),
    }
}

/// Whether the image that begins with `start` could have alpha, as far as its header shows.
pub(super) fn may_have_alpha(start: &[u8]) -> bool {
    match Signature::of(start) {
        None | Some(Signature::Plain(ImageFormat::Jpeg)) => false,
        Some(Signature::Plain(format)) => {
            open(start, format).map_or(true, |decoder| decoder.color_type().has_alpha())
        }
        Some(_) => true,
    }
}

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
enum Failure {
    Refused(#[from] Cause),
    Decoder(#[from] ImageError),
}

fn open(bytes: &[u8], format: ImageFormat) -> Result<impl ImageDecoder, ImageError> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(metadata_limits(bytes.len() as u64));
    reader.into_decoder()
}

fn metadata_limits(file_length: u64) -> Limits {
    let mut limits = Limits::default();
    limits.max_alloc = Some(file_length + METADATA_BYTES);
    limits
}

fn plain(bytes: &[u8], format: ImageFormat) -> Result<Pixels, Failure> {
    let mut decoder = open(bytes, format)?;
    let (width, height) = decoder.dimensions();
    let extent = Extent::new(width, height);
    check_claim(extent, bytes.len() as u64)?;
    if matches!(decoder.color_type(), ColorType::Rgb32F | ColorType::Rgba32F) {
        return Err(Cause::unsupported("HDR images are not supported, and this has floats").into());
    }
    // A decoder may keep the stored texels and a strip of them beside its output.
    check_memory(
        extent,
        2 * u64::from(decoder.color_type().bytes_per_pixel()).max(4),
    )?;
    let mut limits = Limits::default();
    limits.max_alloc = Some(4 * decoder.total_bytes() + bytes.len() as u64 + METADATA_BYTES);
    decoder.set_limits(limits)?;
    let image = DynamicImage::from_decoder(decoder)?;
    Ok(Pixels::from_bytes(extent, &image.into_rgba8()))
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
