//! An image's size, from its header alone.

use super::bands::Input;
use crate::containers;
use crate::signature::Signature;
use image::{ImageFormat, ImageReader};
use std::io::Read;
use texloom_files::cause::{Cause, contain};
use texloom_mip_align::Extent;
use zune_jpeg::JpegDecoder;

/// As much of the file as tells its format and, for some formats, its size. It rewinds.
pub(super) fn start(input: &mut dyn Input) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    let mut first = (&mut *input).take(containers::HEADER_BYTES);
    first.read_to_end(&mut start).ok()?;
    input.rewind().ok()?;
    Some(start)
}

/// What the header says, unchecked. `None` if it cannot be read, which decoding will explain.
pub(crate) fn claimed_extent(mut input: impl Input) -> Option<Extent> {
    let start = start(&mut input)?;
    let read = || {
        let (width, height) = match Signature::of(&start)? {
            Signature::Container(_) => return containers::claimed_extent(&start),
            Signature::Foreign(_) => return None,
            Signature::Plain(ImageFormat::Png) => {
                // The first chunk starts with them.
                let side = |at: usize| Some(u32::from_be_bytes(*start.get(at..)?.first_chunk()?));
                (side(16)?, side(20)?)
            }
            Signature::Plain(ImageFormat::Jpeg) => {
                let mut decoder = JpegDecoder::new_with_options(input, super::jpeg::lenient());
                decoder.decode_headers().ok()?;
                let (width, height) = decoder.dimensions()?;
                (width as u32, height as u32)
            }
            Signature::Plain(ImageFormat::Tiff) => {
                tiff::decoder::Decoder::new(input).ok()?.dimensions().ok()?
            }
            Signature::Plain(format) => {
                let mut reader = ImageReader::with_format(input, format);
                reader.limits(super::metadata_limits(0));
                reader.into_dimensions().ok()?
            }
        };
        Some(Extent::new(width, height))
    };
    contain(|| Ok::<_, Cause>(read())).ok()?
}
