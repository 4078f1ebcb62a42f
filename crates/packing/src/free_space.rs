//! The free space of a page, as its maximal rectangles.
//!
//! Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010.

use alloc::vec::Vec;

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

    // These three use `&`: each comparison alone is a coin toss to a branch predictor.
    const fn contains(self, other: Self) -> bool {
        (self.left <= other.left)
            & (self.top <= other.top)
            & (other.right <= self.right)
            & (other.bottom <= self.bottom)
    }

    const fn overlaps(self, other: Self) -> bool {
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

/// Every empty rectangle that no other contains, each with a tag of its user's.
///
/// A size fits somewhere on the page exactly if it fits in one of them. There are usually about as
/// many as rectangles placed, and at worst the square of that.
#[derive(Clone, Debug, Default)]
pub(crate) struct FreeSpace<Tag = ()> {
    pub holes: Vec<(Bounds, Tag)>,
    // Scratch space of `occupy_with`.
    pieces: Vec<(Bounds, Tag)>,
    neighbours: Vec<Bounds>,
}

impl FreeSpace {
    pub fn new(page: Extent) -> Self {
        let mut space = Self::default();
        space.holes.push((Bounds::new(0, 0, page), ()));
        space
    }

    pub fn occupy(&mut self, used: Bounds) {
        self.occupy_with(used, |_, ()| Some(()));
    }
}

impl<Tag: Copy> FreeSpace<Tag> {
    /// Takes `used` out of the free space, in one pass over the holes.
    ///
    /// `retag` gets the size of each new hole and the tag of the one that it was cut from. It
    /// returns the new tag, or `None` to forget the hole.
    pub fn occupy_with(&mut self, used: Bounds, mut retag: impl FnMut(Extent, Tag) -> Option<Tag>) {
        let Self {
            holes,
            pieces,
            neighbours,
        } = self;
        pieces.clear();
        neighbours.clear();

        let mut index = 0;
        while let Some(skipped) = holes[index..]
            .iter()
            .position(|(hole, _)| hole.touches(used))
        {
            index += skipped;
            let (hole, tag) = holes[index];
            if !hole.overlaps(used) {
                neighbours.push(hole);
                index += 1;
                continue;
            }
            holes.swap_remove(index);
            if hole.left < used.left {
                pieces.push((
                    Bounds {
                        right: used.left,
                        ..hole
                    },
                    tag,
                ));
            }
            if hole.top < used.top {
                pieces.push((
                    Bounds {
                        bottom: used.top,
                        ..hole
                    },
                    tag,
                ));
            }
            if used.right < hole.right {
                pieces.push((
                    Bounds {
                        left: used.right,
                        ..hole
                    },
                    tag,
                ));
            }
            if used.bottom < hole.bottom {
                pieces.push((
                    Bounds {
                        top: used.bottom,
                        ..hole
                    },
                    tag,
                ));
            }
        }

        // A piece borders on `used`, so only a hole that does too can contain it. No two pieces
        // are equal, or one of their holes would have contained the other.
        for (index, &(piece, tag)) in pieces.iter().enumerate() {
            let mut others = pieces[..index].iter().chain(&pieces[index + 1..]);
            let redundant = others.any(|(other, _)| other.contains(piece))
                || neighbours.iter().any(|other| other.contains(piece));
            if !redundant && let Some(tag) = retag(piece.size(), tag) {
                holes.push((piece, tag));
            }
        }
    }
}
