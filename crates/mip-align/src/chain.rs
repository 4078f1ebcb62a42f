//! A texture's resident mips, side by side in one rectangle.
//!
//! ```text
//! +---------------+
//! |               |    The strip of coarser mips runs along the longer side:
//! |    finest     |    below a wide or square texture, right of a tall one.
//! |               |
//! +-------+---+-+-+
//! |  +1   |+2 +-+-+
//! +-------+---+
//! ```
//!
//! An array's own mip levels cannot do this job. There a cell halves with the layer, so small
//! mips share compressed blocks with their neighbours, and a size that is not a power of two
//! has to be padded to one. Here every mip owns whole blocks at any size, and a power-of-two
//! chain takes 1.5 times its finest mip, against 1.33 for a texture of its own.
//!
//! The 1×1 mip is never stored: it is the mean colour, which the texture table holds.

use crate::{Extent, Format, MipLevel, Rect};

/// The layout of a texture's mips from one level on. All queries take constant time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chain {
    full: Extent,
    format: Format,
    finest: MipLevel,
}

/// A rectangle to copy from one cell to another. Positions are relative to the cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// What to read in the old cell.
    pub from: Rect,
    /// Where it goes in the new cell.
    pub to: Rect,
}

impl Chain {
    /// The chain of a texture of size `full` from `finest` on, or `None` if that leaves only
    /// the mean colour.
    pub fn new(full: Extent, format: Format, finest: MipLevel) -> Option<Self> {
        (finest < full.top_level()).then_some(Self {
            full,
            format,
            finest,
        })
    }

    /// The largest mip held.
    pub fn finest(self) -> MipLevel {
        self.finest
    }

    /// The smallest mip held.
    pub fn last(self) -> MipLevel {
        self.full.top_level().finer()
    }

    /// Every level held, finest first.
    pub fn levels(self) -> impl DoubleEndedIterator<Item = MipLevel> {
        (self.finest.0..=self.last().0).map(MipLevel)
    }

    /// The size of the whole chain, in whole blocks.
    pub fn cell(self) -> Extent {
        let (along, across) = self.padded(self.finest);
        if self.finest == self.last() {
            return self.rect(0, 0, along, across).extent;
        }
        let strip = self.strip_from(self.finest.coarser());
        let (strip_along, strip_across) = self.orient(strip.extent.width, strip.extent.height);
        self.rect(0, 0, along.max(strip_along), across + strip_across)
            .extent
    }

    /// The blocks that `level` takes in the cell. The mip starts at their top left corner.
    ///
    /// `level` must be one of [`Chain::levels`].
    pub fn mip(self, level: MipLevel) -> Rect {
        let (along, across) = self.padded(level);
        if level == self.finest {
            return self.rect(0, 0, along, across);
        }
        self.rect(
            self.strip_offset(level),
            self.padded(self.finest).1,
            along,
            across,
        )
    }

    /// The copies, two at most, that fill in every mip which this chain shares with `old`, a
    /// chain of the same texture.
    pub fn moves_from(self, old: Self) -> impl Iterator<Item = Move> {
        let first = self.finest.max(old.finest);
        let head = Move {
            from: old.mip(first),
            to: self.mip(first),
        };
        let rest = (first < self.last()).then(|| Move {
            from: old.strip_from(first.coarser()),
            to: self.strip_from(first.coarser()),
        });
        core::iter::once(head).chain(rest)
    }

    /// The part of the strip that holds `level` and everything coarser.
    fn strip_from(self, level: MipLevel) -> Rect {
        let start = self.strip_offset(level);
        let end = self.strip_offset(self.last().coarser());
        self.rect(
            start,
            self.padded(self.finest).1,
            end - start,
            self.padded(level).1,
        )
    }

    /// Where `level` starts along the strip. The shader library repeats this formula.
    ///
    /// With `n` one less than the blocks along the full image, mip `k` gets `(n >> k) + 1`
    /// blocks, and the shifts `n >> k` for all `k > j` sum to `(n >> j) - popcount(n >> j)`.
    fn strip_offset(self, level: MipLevel) -> u32 {
        let blocks = self.format.blocks(self.full);
        let n = self.orient(blocks.width, blocks.height).0 - 1;
        let after = |level: MipLevel| (n >> level.0) - (n >> level.0).count_ones();
        let previous = level.finer();
        let between = u32::from(previous.0 - self.finest.0);
        (after(self.finest) - after(previous) + between) * self.format.block_side()
    }

    /// A mip's size in whole blocks, along and across the strip.
    fn padded(self, level: MipLevel) -> (u32, u32) {
        let extent = self.format.pad(self.full.mip(level));
        self.orient(extent.width, extent.height)
    }

    /// Turns (x, y) into (along, across), and back.
    fn orient(self, a: u32, b: u32) -> (u32, u32) {
        if self.full.height > self.full.width {
            (b, a)
        } else {
            (a, b)
        }
    }

    fn rect(self, along: u32, across: u32, length: u32, thickness: u32) -> Rect {
        let (x, y) = self.orient(along, across);
        let (width, height) = self.orient(length, thickness);
        Rect::new(x, y, Extent::new(width, height))
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use proptest::prelude::*;
    use std::vec::Vec;

    /// Two chains of one texture.
    fn chains() -> impl Strategy<Value = (Chain, Chain)> {
        let side = || prop_oneof![1..40u32, 1..=16384u32, (0..15u32).prop_map(|p| 1 << p)];
        let format = proptest::sample::select(Format::ALL);
        (side(), side(), format, 0..14u8, 0..14u8).prop_filter_map("1x1", |(w, h, format, a, b)| {
            let full = Extent::new(w, h);
            let at = |n: u8| Chain::new(full, format, MipLevel(n % full.top_level().0.max(1)));
            at(a).zip(at(b))
        })
    }

    proptest! {
        #[test]
        fn mips_own_whole_blocks_inside_the_cell((chain, _) in chains()) {
            let side = chain.format.block_side();
            let rects: Vec<Rect> = chain.levels().map(|level| chain.mip(level)).collect();
            for (i, (level, rect)) in chain.levels().zip(&rects).enumerate() {
                prop_assert_eq!(rect.extent, chain.format.pad(chain.full.mip(level)));
                prop_assert!(rect.x % side == 0 && rect.y % side == 0);
                prop_assert!(rect.is_inside(chain.cell()));
                prop_assert!(rects[..i].iter().all(|other| !other.overlaps(*rect)));
            }
        }

        #[test]
        fn moves_carry_every_shared_mip_to_its_place((new, old) in chains()) {
            let moves: Vec<Move> = new.moves_from(old).collect();
            for step in &moves {
                prop_assert_eq!(step.from.extent, step.to.extent);
                prop_assert!(step.from.is_inside(old.cell()) && step.to.is_inside(new.cell()));
            }
            for level in new.levels() {
                let to = new.mip(level);
                let writers: Vec<&Move> = moves.iter().filter(|m| m.to.overlaps(to)).collect();
                if level < old.finest() {
                    prop_assert!(writers.is_empty());
                    continue;
                }
                let (from, step) = (old.mip(level), writers[0]);
                prop_assert_eq!(writers.len(), 1);
                prop_assert_eq!(from.x - step.from.x, to.x - step.to.x);
                prop_assert_eq!(from.y - step.from.y, to.y - step.to.y);
                prop_assert!(to.right() <= step.to.right() && to.bottom() <= step.to.bottom());
            }
        }

        #[test]
        fn a_coarser_chain_is_never_larger((a, b) in chains()) {
            let (fine, coarse) = if a.finest <= b.finest { (a, b) } else { (b, a) };
            prop_assert!(fine.cell().holds(coarse.cell()));
        }
    }

    #[test]
    fn a_power_of_two_chain_takes_one_and_a_half_images() {
        for &format in Format::ALL {
            let cell =
                |w, h| Chain::new(Extent::new(w, h), format, MipLevel::FULL).map(Chain::cell);
            assert_eq!(cell(256, 256), Some(Extent::new(256, 384)));
            assert_eq!(cell(256, 16), Some(Extent::new(256, 24)));
            assert_eq!(cell(16, 256), Some(Extent::new(24, 256)));
            assert_eq!(cell(1, 1), None);
        }
    }
}
