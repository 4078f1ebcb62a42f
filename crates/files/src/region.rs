//! Reading a rectangle of a mip that is stored as rows of blocks.

use crate::cause::Cause;
use std::ops::Range;
use texloom_mip_align::{Extent, Format, Rect};

/// All the blocks of a mip that is `extent` large.
pub fn whole(format: Format, extent: Extent) -> Rect {
    Rect::new(0, 0, format.pad(extent))
}

/// The least rectangle of whole blocks around `rect`.
pub fn blocks_around(format: Format, rect: Rect) -> Rect {
    let side = format.block_side();
    let (x, y) = (rect.x / side * side, rect.y / side * side);
    let extent = Extent::new(rect.right() - x, rect.bottom() - y);
    Rect::new(x, y, format.pad(extent))
}

/// What two rectangles that overlap have in common.
pub fn intersection(a: Rect, b: Rect) -> Rect {
    let (x, y) = (a.x.max(b.x), a.y.max(b.y));
    let (right, bottom) = (a.right().min(b.right()), a.bottom().min(b.bottom()));
    Rect::new(x, y, Extent::new(right - x, bottom - y))
}

/// Fills `texels` with the blocks in `rect` of a mip that is `extent` large.
///
/// `read` gives a range of the mip's bytes, and pays for whole pages of `page` bytes. Rows are
/// joined into one read unless a page that neither needs lies between them.
pub fn read_rows(
    format: Format,
    extent: Extent,
    rect: Rect,
    page: u64,
    texels: &mut [u8],
    mut read: impl FnMut(Range<u64>) -> Result<Vec<u8>, Cause>,
) -> Result<(), Cause> {
    let pitch = u64::from(format.row_bytes(extent));
    let length = format.row_bytes(rect.extent) as usize;
    let skipped = format.blocks(Extent::new(rect.x, rect.y));
    let origin =
        u64::from(skipped.height) * pitch + u64::from(skipped.width * format.block_bytes());
    let start = |row: usize| origin + row as u64 * pitch;
    let end = |row: usize| start(row) + length as u64;

    let (mut first, rows) = (0, texels.len() / length);
    for last in 0..rows {
        if last + 1 < rows && start(last + 1) / page <= end(last).div_ceil(page) {
            continue;
        }
        let bytes = read(start(first)..end(last))?;
        let wanted = texels[first * length..].chunks_exact_mut(length);
        for (row, stored) in wanted.zip(bytes.chunks(pitch as usize)) {
            row.copy_from_slice(&stored[..length]);
        }
        first = last + 1;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_joined_unless_a_page_lies_between_them() {
        let (format, rect) = (Format::Bc1, Rect::new(8, 4, Extent::new(8, 12)));
        for (width, expected) in [
            (30, vec![(80, 224)]),
            (400, vec![(816, 832), (1616, 1632), (2416, 2432)]),
        ] {
            let extent = Extent::new(width, 19);
            let mip = Vec::from_iter((0..format.bytes(extent)).map(|at| (at % 251) as u8));
            let (mut reads, mut texels, mut copied) = (Vec::new(), [0; 48], [0; 48]);
            let read = |range: Range<u64>| {
                reads.push((range.start, range.end));
                Ok(mip[range.start as usize..range.end as usize].to_vec())
            };
            read_rows(format, extent, rect, 128, &mut texels, read).unwrap();
            format.copy_blocks(rect, (&mip, whole(format, extent)), (&mut copied, rect));
            assert_eq!((reads, texels), (expected, copied));
        }
    }
}
