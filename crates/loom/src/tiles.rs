//! A mip that is stored as tiles with their borders: row by row, each tile a run.
//!
//! All tiles but those at the edges are equally long, so a tile's place is computed and no index
//! of tiles is stored.

use crate::run::{CHECKSUM, CHUNK, Run};
use std::ops::Range;
use texloom_mip_align::{Extent, Format, MipLevel, Rect, Tile};

/// The side of a tile with both its borders.
const STORED_SIDE: u32 = Tile::SIDE + 2 * Tile::BORDER;

// Files depend on these, and a tile has one checksum only as long as it is one chunk.
const _: () = assert!(Tile::SIDE == 64 && Tile::BORDER == 4);
const _: () = assert!(Format::Rgba8.bytes(Extent::square(STORED_SIDE)) <= CHUNK);

#[derive(Clone, Copy, Debug)]
pub(super) struct TiledMip {
    /// The size of the texture's full image.
    pub full: Extent,
    pub format: Format,
    pub level: MipLevel,
    /// Where its first tile is.
    pub offset: u64,
}

/// A tile in the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredTile {
    pub tile: Tile,
    /// The blocks of the mip that it holds.
    pub rect: Rect,
    pub run: Run,
}

impl TiledMip {
    /// The columns and rows of tiles.
    pub fn grid(self) -> Extent {
        Tile::grid(self.full, self.level)
    }

    /// Where the next mip starts.
    pub fn end(self) -> u64 {
        self.row_offset(self.grid().height)
    }

    pub fn tile(self, column: u32, row: u32) -> StoredTile {
        let level = self.level;
        let tile = Tile { level, column, row };
        let rect = tile.rect(self.full, self.format);
        let [across, _] = self.axes();
        let to_the_left = Extent::new(across.stored_before(column), rect.extent.height);
        let skipped = self.format.bytes(to_the_left) + u64::from(column) * CHECKSUM;
        let run = Run {
            offset: self.row_offset(row) + skipped,
            length: self.format.bytes(rect.extent),
        };
        StoredTile { tile, rect, run }
    }

    /// Every tile, in the file's order.
    pub fn all(self) -> impl Iterator<Item = StoredTile> {
        self.among(0..self.grid().width, 0..self.grid().height)
    }

    /// The fewest tiles that cover `rect` with their borders, in the file's order.
    pub fn covering(self, rect: Rect) -> impl Iterator<Item = StoredTile> {
        let [across, down] = self.axes();
        self.among(
            across.covering(rect.x..rect.right()),
            down.covering(rect.y..rect.bottom()),
        )
    }

    fn among(self, columns: Range<u32>, rows: Range<u32>) -> impl Iterator<Item = StoredTile> {
        rows.flat_map(move |row| columns.clone().map(move |column| self.tile(column, row)))
    }

    fn row_offset(self, row: u32) -> u64 {
        let [across, down] = self.axes();
        let above = Extent::new(across.stored_before(across.tiles), down.stored_before(row));
        self.offset + self.format.bytes(above) + u64::from(row * across.tiles) * CHECKSUM
    }

    fn axes(self) -> [Axis; 2] {
        let (mip, grid) = (self.format.pad(self.full.mip(self.level)), self.grid());
        [(mip.width, grid.width), (mip.height, grid.height)]
            .map(|(texels, tiles)| Axis { texels, tiles })
    }
}

/// The tiles along one side of a mip.
#[derive(Clone, Copy)]
struct Axis {
    /// The side, in whole blocks.
    texels: u32,
    tiles: u32,
}

impl Axis {
    /// The sum of the sides of the first `count` tiles.
    fn stored_before(self, count: u32) -> u32 {
        // The first tile has no border before it, and only the last two can pass the far edge.
        let cropped =
            |tile: u32| ((tile + 1) * Tile::SIDE + Tile::BORDER).saturating_sub(self.texels);
        let cropped: u32 = (count.saturating_sub(2)..count).map(cropped).sum();
        (count * STORED_SIDE).saturating_sub(Tile::BORDER) - cropped
    }

    fn covering(self, span: Range<u32>) -> Range<u32> {
        // From the last tile that starts early enough to the first that reaches far enough.
        let first = ((span.start + Tile::BORDER) / Tile::SIDE).min(self.tiles - 1);
        let end = span.end.saturating_sub(Tile::BORDER).div_ceil(Tile::SIDE);
        first..end.max(first + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, sample::select};

    fn mip() -> impl Strategy<Value = TiledMip> {
        let side = || {
            prop_oneof![
                1..1500u32,
                (1..20u32, 0..6u32).prop_map(|(n, d)| 64 * n + d)
            ]
        };
        let formats = select(&[Format::Bc1, Format::Bc7, Format::Rgba8]);
        (side(), side(), formats, 0..4u8).prop_map(|(width, height, format, level)| TiledMip {
            full: Extent::new(width, height),
            format,
            level: MipLevel(level),
            offset: 36,
        })
    }

    proptest! {
        #[test]
        fn tiles_follow_one_another_and_each_covers_itself(mip in mip()) {
            let mut next = mip.offset;
            for stored in mip.all() {
                prop_assert_eq!(stored.run.offset, next);
                next = stored.run.end();
                let covering = Vec::from_iter(mip.covering(stored.rect).map(|found| found.tile));
                prop_assert_eq!(covering, [stored.tile]);
            }
            prop_assert_eq!(mip.end(), next);
        }

        #[test]
        fn a_span_is_covered_and_fewer_tiles_would_not_do(mip in mip(), ends: [u32; 2]) {
            let [axis, _] = mip.axes();
            let [a, b] = ends.map(|end| end % axis.texels);
            let span = a.min(b)..a.max(b) + 1;
            let covers = |first: u32, count: u32| {
                mip.tile(first, 0).rect.x <= span.start
                    && mip.tile(first + count - 1, 0).rect.right() >= span.end
            };
            let found = axis.covering(span.clone());
            let count = found.len() as u32;
            prop_assert!(found.end <= axis.tiles && covers(found.start, count));
            let mut fewer = 0..=axis.tiles + 1 - count;
            prop_assert!(count == 1 || !fewer.any(|first| covers(first, count - 1)));
        }
    }
}
