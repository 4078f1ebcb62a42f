//! PNG files a row at a time, and the check that their decoder lacks.

use super::bands::{Bands, Input, expand, narrow};
use png::{BitDepth, Decoder, Limits, Transformations};
use std::fmt::Display;
use std::io::SeekFrom;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::check_claim;
use texloom_mip_align::Extent;

/// The decoder panics on a bad one. It rewinds.
pub(super) fn check_palette(input: &mut impl Input) -> Result<(), Cause> {
    // After the signature, a chunk is a length, a name, its content and a checksum.
    let (mut at, mut start) = (8, [0; 8]);
    while input.seek(SeekFrom::Start(at)).is_ok() && input.read_exact(&mut start).is_ok() {
        let [a, b, c, d, name @ ..] = start;
        let length = u32::from_be_bytes([a, b, c, d]);
        if name == *b"PLTE" && !(length.is_multiple_of(3) && (3..=768).contains(&length)) {
            fail!(
                Damaged,
                "the PNG is damaged: its palette is not 1 to 256 whole colours"
            );
        }
        at += u64::from(length) + 12;
    }
    input.rewind().map_err(Cause::io)
}

/// `None` if it is interlaced, so that no row is whole before the last pass.
pub(super) fn bands<'a>(
    mut input: impl Input + 'a,
    length: u64,
) -> Result<Option<Bands<'a>>, Cause> {
    check_palette(&mut input)?;
    let bytes = super::METADATA_BYTES as usize;
    let mut decoder = Decoder::new_with_limits(input, Limits { bytes });
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(damaged)?;
    let extent = Extent::new(header.width, header.height);
    check_claim(extent, length)?;
    if header.interlaced {
        return Ok(None);
    }
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (color, depth) = reader.output_color_type();
    let row_bytes = extent.width as usize * color.samples() * (depth as usize / 8);
    Ok(Some(Bands::new(extent, move |_, row| {
        let stored = reader.next_row().map_err(damaged)?.map(|row| row.data());
        let Some(samples) = stored.filter(|samples| samples.len() == row_bytes) else {
            return Err(damaged("its first frame is smaller than the image"));
        };
        match depth {
            BitDepth::Sixteen => expand(samples.as_chunks().0, row, |sample| {
                narrow(u16::from_be_bytes(sample))
            }),
            _ => expand(samples, row, |sample| sample),
        }
        Ok(())
    })))
}

fn damaged(error: impl Display) -> Cause {
    Cause::damaged(error).at("the PNG is damaged or cut short")
}
