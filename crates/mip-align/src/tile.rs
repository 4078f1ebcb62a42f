//! The tiles that a large texture's fine mips are cut into.
//!
//! ```text
//! +--+----------+--+
//! +--+----------+--+    A tile is 64² texels of one mip. It is stored with a border of 4 texels
//! |  |          |  |    from its neighbours, so a filter can reach past its edge. Both are whole
//! |  |  64 x 64 |  |    blocks, so nothing is encoded again.
//! |  |          |  |
//! +--+----------+--+
//! +--+----------+--+
//! ```
//!
//! The grid is laid over the full image: the tile at level `k` under its texel `t` is number
//! `t >> (k + 6)`. Tiles therefore form an exact quadtree at any size. Mips round their sizes
//! down, so a position in a mip can lie up to one texel before its tile, which the border covers.

use crate::{Extent, Format, MipLevel, Rect};
use core::ops::Range;

/// One tile of one mip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tile {
    /// The mip.
    pub level: MipLevel,
    /// Tiles from the left.
    pub column: u32,
    /// Tiles from the top.
    pub row: u32,
}

impl Tile {
    /// The texels along a side, without the border.
    pub const SIDE: u32 = 64;
    /// The texels that are stored beyond each edge.
    pub const BORDER: u32 = 4;

    /// Whether a texture of size `full` has tiles. Below that, borders and a page table would
    /// take more than tiles could save.
    pub fn suits(full: Extent) -> bool {
        full.longest_side() > 4 * Self::SIDE
    }

    /// The top of the quadtree: the finest level that one tile would cover. That mip and the
    /// coarser ones are not cut, and stay together as a [`Chain`](crate::Chain).
    pub fn root(full: Extent) -> Self {
        let tiles = full.longest_side().div_ceil(Self::SIDE);
        Self {
            level: MipLevel(tiles.next_power_of_two().ilog2() as u8),
            column: 0,
            row: 0,
        }
    }

    /// The columns and rows of tiles at `level`.
    pub fn grid(full: Extent, level: MipLevel) -> Extent {
        let tiles = |side: u32| ((side - 1) / Self::SIDE).unbounded_shr(level.0.into()) + 1;
        Extent::new(tiles(full.width), tiles(full.height))
    }

    /// The tile of the next finer level in `quadrant`, unless that lies outside the image. Bit 0
    /// of `quadrant` is set on the right, and bit 1 at the bottom.
    pub fn child(self, full: Extent, quadrant: usize) -> Option<Self> {
        let child = Self {
            level: MipLevel(self.level.0.checked_sub(1)?),
            column: 2 * self.column + (quadrant as u32 & 1),
            row: 2 * self.row + (quadrant as u32 >> 1),
        };
        let grid = Self::grid(full, child.level);
        (child.column < grid.width && child.row < grid.height).then_some(child)
    }

    /// The tile of the next coarser level that covers this one.
    pub const fn parent(self) -> Self {
        Self {
            level: self.level.coarser(),
            column: self.column / 2,
            row: self.row / 2,
        }
    }

    /// Which [child](Tile::child) of its parent it is.
    pub const fn quadrant(self) -> usize {
        (self.column % 2 + self.row % 2 * 2) as usize
    }

    /// The blocks of its mip that it and its border cover. At the image's edge they are fewer.
    pub fn rect(self, full: Extent, format: Format) -> Rect {
        let mip = format.pad(full.mip(self.level));
        let span = |index: u32, side: u32| -> Range<u32> {
            let start = index * Self::SIDE;
            start.saturating_sub(Self::BORDER)..side.min(start + Self::SIDE + Self::BORDER)
        };
        let (x, y) = (span(self.column, mip.width), span(self.row, mip.height));
        let extent = Extent::new(x.end - x.start, y.end - y.start);
        Rect::new(x.start, y.start, extent)
    }

    /// The size of the slot that holds a tile of `level` on the GPU, with a border all round:
    /// 72², unless the whole mip is narrower than a tile.
    pub fn slot(full: Extent, format: Format, level: MipLevel) -> Extent {
        let mip = format.pad(full.mip(level));
        let side = |side: u32| side.min(Self::SIDE) + 2 * Self::BORDER;
        Extent::new(side(mip.width), side(mip.height))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, sample::select};

    fn side() -> impl Strategy<Value = u32> {
        let near_a_power =
            (0..17u32, 0..3u32).prop_map(|(p, d)| ((1 << p) + d - 1).clamp(1, 65536));
        prop_oneof![1..=65536u32, 1..600u32, near_a_power]
    }

    proptest! {
        /// Walks from the root to the full image, above one point.
        #[test]
        fn the_tile_over_a_point_holds_it_with_room_to_filter(
            (width, height) in (side(), side()),
            (u, v) in (0.0..1.0f64, 0.0..1.0f64),
            format in select(&[Format::Bc1, Format::Rgba8]),
        ) {
            let full = Extent::new(width, height);
            let mut tile = Tile::root(full);
            prop_assert_eq!(Tile::grid(full, tile.level), Extent::square(1));
            prop_assert!(tile.level.0 == 0 || Tile::grid(full, tile.level.finer()).area() > 1);

            let (x, y) = ((u * f64::from(width)) as u32, (v * f64::from(height)) as u32);
            while tile.level > MipLevel::FULL {
                let shift = u32::from(tile.level.0) + 5;
                let quadrant = ((x >> shift & 1) + 2 * (y >> shift & 1)) as usize;
                let child = tile.child(full, quadrant).unwrap();
                prop_assert_eq!((child.parent(), child.quadrant()), (tile, quadrant));
                tile = child;

                let (mip, rect) = (full.mip(tile.level), tile.rect(full, format));
                prop_assert!(rect.extent.area() > 0 && format.pad(rect.extent) == rect.extent);
                prop_assert!(Tile::slot(full, format, tile.level).holds(rect.extent));
                let axes = [(u, mip.width, rect.x, rect.right()), (v, mip.height, rect.y, rect.bottom())];
                for (at, side, start, end) in axes {
                    let (position, side) = (at * f64::from(side), f64::from(side));
                    prop_assert!(f64::from(start) <= (position - 3.0).max(0.0));
                    prop_assert!(f64::from(end) >= (position + 3.0).min(side));
                }
            }
        }
    }
}
