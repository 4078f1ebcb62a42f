//! The first level of a DDS or KTX2 file, decoded a row of blocks at a time.

use super::{AlphaEncoding, decode_blocks, outline};
use crate::decode::{Bands, Input};
use crate::mips::Content;
use std::io::SeekFrom;
use texloom_files::cause::Cause;
use texloom_mip_align::Extent;

/// `None` unless the file, which begins with `start` and is `length` bytes long, is whole and has
/// plain blocks of colour with straight alpha.
pub(crate) fn bands<'a>(
    start: &[u8],
    mut input: impl Input + 'a,
    length: u64,
) -> Result<Option<Bands<'a>>, Cause> {
    let Some(outline) = outline(start) else {
        return Ok(None);
    };
    let is_plain =
        !outline.zstandard && !outline.opaque && outline.alpha == AlphaEncoding::Straight;
    let format = outline.format_for(Content::Coverage, length);
    let Some(format) = format.filter(|_| is_plain) else {
        return Ok(None);
    };
    let (offset, _) = outline.levels[0];
    input.seek(SeekFrom::Start(offset)).map_err(Cause::io)?;

    let (extent, side) = (outline.description.extent, format.block_side());
    let strip = Extent::new(extent.width, side);
    let (mut blocks, mut rgba) = (vec![0; format.bytes(strip) as usize], Vec::new());
    Ok(Some(Bands::new(extent, move |y, row| {
        if y % side == 0 {
            input.read_exact(&mut blocks).map_err(Cause::io)?;
            rgba = decode_blocks(format, strip, &blocks);
        }
        row.copy_from_slice(&rgba.as_chunks().0[(y % side) as usize * row.len()..][..row.len()]);
        Ok(())
    })))
}
