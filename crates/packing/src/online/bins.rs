//! Free rectangles by size, for a best fit without a search.
//!
//! The segregated lists and bitmaps of TLSF (Masmano, Ripoll, Crespo and Real, 2004), in two
//! dimensions.

use alloc::{vec, vec::Vec};
use core::iter;

use crate::{Extent, Rect};

const CLASSES: usize = 64;
const END: u32 = u32::MAX;

/// Eight classes to each power of two. The last also takes every longer side.
fn class(side: u32) -> usize {
    let shift = (side | 8).ilog2() - 3;
    ((shift * 8 + (side >> shift)) as usize).min(CLASSES - 1)
}

/// The set bits of `mask` from `first` on, in order.
fn bits_from(mask: u64, first: usize) -> impl Iterator<Item = usize> {
    let mut mask = mask >> first << first;
    iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    rect: Rect,
    previous: u32,
    next: u32,
}

/// A set of small integers, each with a rectangle. Insertion and removal take constant time.
#[derive(Clone, Debug)]
pub(super) struct Bins {
    /// A bit for each class of heights that has a member.
    heights: u64,
    /// For each of those, a bit for each class of widths.
    widths: [u64; CLASSES],
    heads: Vec<[u32; CLASSES]>,
    links: Vec<Link>,
}

impl Bins {
    pub fn new() -> Self {
        Self {
            heights: 0,
            widths: [0; CLASSES],
            heads: vec![[END; CLASSES]; CLASSES],
            links: Vec::new(),
        }
    }

    pub fn insert(&mut self, id: u32, rect: Rect) {
        let (row, column) = (class(rect.extent.height), class(rect.extent.width));
        if self.links.len() <= id as usize {
            self.links.resize(id as usize + 1, Link::default());
        }
        let next = core::mem::replace(&mut self.heads[row][column], id);
        self.links[id as usize] = Link {
            rect,
            previous: END,
            next,
        };
        if next != END {
            self.links[next as usize].previous = id;
        }
        self.widths[row] |= 1 << column;
        self.heights |= 1 << row;
    }

    pub fn remove(&mut self, id: u32) {
        let Link {
            rect,
            previous,
            next,
        } = self.links[id as usize];
        if next != END {
            self.links[next as usize].previous = previous;
        }
        if previous != END {
            self.links[previous as usize].next = next;
            return;
        }
        let (row, column) = (class(rect.extent.height), class(rect.extent.width));
        self.heads[row][column] = next;
        self.widths[row] &= !(u64::from(next == END) << column);
        self.heights &= !(u64::from(self.widths[row] == 0) << row);
    }

    /// Shows `visit` the members that hold `size`, by class: the lowest first, and of those the
    /// narrowest. It sees at most `per_height` of each class of heights, and no further class once
    /// it has seen `enough`.
    #[inline]
    pub fn visit_holding(
        &self,
        size: Extent,
        per_height: usize,
        enough: usize,
        mut visit: impl FnMut(u32, Rect),
    ) {
        let mut seen = 0;
        for row in bits_from(self.heights, class(size.height)) {
            let limit = per_height.saturating_add(seen);
            'row: for column in bits_from(self.widths[row], class(size.width)) {
                let mut id = self.heads[row][column];
                while id != END {
                    let link = &self.links[id as usize];
                    if link.rect.extent.holds(size) {
                        visit(id, link.rect);
                        seen += 1;
                        if seen == limit {
                            break 'row;
                        }
                    }
                    id = link.next;
                }
            }
            if seen >= enough {
                return;
            }
        }
    }
}
