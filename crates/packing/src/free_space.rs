//! The free space of a page, as its maximal rectangles.
//!
//! Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010.

use alloc::vec::Vec;
use core::{array, iter};

use crate::Extent;

/// A rectangle by its edges, which is what splitting compares.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
}

impl Bounds {
    pub const fn new(left: u32, top: u32, size: Extent) -> Self {
        Self {
            left,
            top,
            right: left + size.width,
            bottom: top + size.height,
        }
    }

    pub const fn size(self) -> Extent {
        Extent::new(self.right - self.left, self.bottom - self.top)
    }

    /// A sort key: from the top down, then from left to right.
    pub const fn reading_order(self) -> u64 {
        (self.top as u64) << 32 | self.left as u64
    }

    // These three use `&`: each comparison alone is a coin toss to a branch predictor.
    const fn contains(self, other: Self) -> bool {
        (self.left <= other.left)
            & (self.top <= other.top)
            & (other.right <= self.right)
            & (other.bottom <= self.bottom)
    }

    pub const fn overlaps(self, other: Self) -> bool {
        (self.left < other.right)
            & (other.left < self.right)
            & (self.top < other.bottom)
            & (other.top < self.bottom)
    }

    const fn touches(self, other: Self) -> bool {
        (self.left <= other.right)
            & (other.left <= self.right)
            & (self.top <= other.bottom)
            & (other.top <= self.bottom)
    }
}

const LANES: usize = 8;
/// The tag of a lane without a hole.
const VACANT: u32 = u32::MAX;

/// Holes stored edge by edge, so that the compiler tests all of them with a few vector
/// instructions. Nearly all of a packer's time goes into such tests.
#[derive(Clone, Debug)]
struct Block {
    left: [u32; LANES],
    top: [u32; LANES],
    right: [u32; LANES],
    bottom: [u32; LANES],
    tags: [u32; LANES],
}

impl Block {
    const EMPTY: Self = Self {
        left: [0; LANES],
        top: [0; LANES],
        right: [0; LANES],
        bottom: [0; LANES],
        tags: [VACANT; LANES],
    };

    fn bounds(&self, lane: usize) -> Bounds {
        Bounds {
            left: self.left[lane],
            top: self.top[lane],
            right: self.right[lane],
            bottom: self.bottom[lane],
        }
    }

    /// The lanes that pass `test`, which is applied to all of them up front.
    #[inline(always)]
    fn select<Test: Fn(Bounds, u32) -> bool>(
        &self,
        test: Test,
    ) -> impl Iterator<Item = usize> + use<Test> {
        let mut bits = 0;
        for lane in 0..LANES {
            bits |= u32::from(test(self.bounds(lane), self.tags[lane])).wrapping_neg() & 1 << lane;
        }
        iter::from_fn(move || {
            let lane = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(lane)
        })
    }
}

/// Every empty rectangle that no other contains, each with a number that its user may tag it with.
///
/// A size fits somewhere on the page exactly if it fits in one of these holes. There are usually
/// about as many as rectangles placed, and at worst the square of that.
#[derive(Clone, Debug, Default)]
pub(crate) struct FreeSpace {
    blocks: Vec<Block>,
    /// Vacant lanes, counted across blocks.
    vacant: Vec<usize>,
    // Scratch space of `occupy_with`.
    cut: Vec<(Bounds, u32)>,
    neighbours: Vec<Bounds>,
}

impl FreeSpace {
    pub fn new(page: Extent) -> Self {
        let mut space = Self::default();
        space.reset(page, 0);
        space
    }

    /// Makes all of `page` one hole.
    pub fn reset(&mut self, page: Extent, tag: u32) {
        self.blocks.clear();
        self.vacant.clear();
        self.insert(Bounds::new(0, 0, page), tag);
    }

    /// The holes in which `size` fits.
    pub fn holding(&self, size: Extent) -> impl Iterator<Item = Bounds> {
        self.blocks.iter().flat_map(move |block| {
            let lanes = block.select(move |hole, tag| hole.size().holds(size) & (tag != VACANT));
            lanes.map(|lane| block.bounds(lane))
        })
    }

    /// Replaces `holes` with those that have the tag `wanted`.
    pub fn collect_tagged(&self, wanted: u32, holes: &mut Vec<Bounds>) {
        holes.clear();
        for block in &self.blocks {
            for lane in block.select(|_, tag| tag == wanted) {
                holes.push(block.bounds(lane));
            }
        }
    }

    pub fn least_tag(&self) -> Option<u32> {
        let least = self.blocks.iter().fold([VACANT; LANES], |least, block| {
            array::from_fn(|lane| least[lane].min(block.tags[lane]))
        });
        least.into_iter().min().filter(|&tag| tag != VACANT)
    }

    /// Gives each hole tagged `old` the tag that `retag` has for its size, or forgets it.
    pub fn retag(&mut self, old: u32, retag: impl Fn(Extent) -> Option<u32>) {
        for (index, block) in self.blocks.iter_mut().enumerate() {
            for lane in block.select(|_, tag| tag == old) {
                block.tags[lane] = retag(block.bounds(lane).size()).unwrap_or_else(|| {
                    self.vacant.push(index * LANES + lane);
                    VACANT
                });
            }
        }
    }

    /// Takes `used` out of the free space, in one pass over the holes.
    pub fn occupy(&mut self, used: Bounds) {
        self.occupy_with(used, |_, tag| Some(tag));
    }

    /// Like [`occupy`](Self::occupy). `retag` gets the size of each new hole and the tag of the one
    /// that it was cut from, and returns its tag, or `None` to forget it.
    pub fn occupy_with(&mut self, used: Bounds, retag: impl Fn(Extent, u32) -> Option<u32>) {
        self.cut.clear();
        self.neighbours.clear();
        for (index, block) in self.blocks.iter_mut().enumerate() {
            for lane in block.select(|hole, tag| hole.touches(used) & (tag != VACANT)) {
                let hole = block.bounds(lane);
                if hole.overlaps(used) {
                    self.cut.push((hole, block.tags[lane]));
                    block.tags[lane] = VACANT;
                    self.vacant.push(index * LANES + lane);
                } else {
                    self.neighbours.push(hole);
                }
            }
        }
        self.keep_pieces(
            |hole| Bounds {
                right: used.left,
                ..hole
            },
            &retag,
        );
        self.keep_pieces(
            |hole| Bounds {
                bottom: used.top,
                ..hole
            },
            &retag,
        );
        self.keep_pieces(
            |hole| Bounds {
                left: used.right,
                ..hole
            },
            &retag,
        );
        self.keep_pieces(
            |hole| Bounds {
                top: used.bottom,
                ..hole
            },
            &retag,
        );
    }

    /// Adds what the holes that were cut leave on one side of the used rectangle.
    ///
    /// A piece borders on that side, so only another such piece or a neighbour can contain it. No
    /// two pieces are equal, or one of their holes would have contained the other.
    fn keep_pieces(
        &mut self,
        piece_of: impl Fn(Bounds) -> Bounds,
        retag: impl Fn(Extent, u32) -> Option<u32>,
    ) {
        for index in 0..self.cut.len() {
            let (hole, tag) = self.cut[index];
            let piece = piece_of(hole);
            let covers = |&(other, _): &(Bounds, u32)| piece_of(other).contains(piece);
            let useless = piece.left >= piece.right
                || piece.top >= piece.bottom
                || self.cut[..index].iter().any(covers)
                || self.cut[index + 1..].iter().any(covers)
                || self.neighbours.iter().any(|other| other.contains(piece));
            if !useless && let Some(tag) = retag(piece.size(), tag) {
                self.insert(piece, tag);
            }
        }
    }

    fn insert(&mut self, hole: Bounds, tag: u32) {
        let index = self.vacant.pop().unwrap_or_else(|| {
            let first = self.blocks.len() * LANES;
            self.blocks.push(Block::EMPTY);
            self.vacant.extend(first + 1..first + LANES);
            first
        });
        let (block, lane) = (&mut self.blocks[index / LANES], index % LANES);
        block.left[lane] = hole.left;
        block.top[lane] = hole.top;
        block.right[lane] = hole.right;
        block.bottom[lane] = hole.bottom;
        block.tags[lane] = tag;
    }
}
