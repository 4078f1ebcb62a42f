//! Free rectangles by size, for a best fit without a search.
//!
//! The segregated lists and bitmaps of TLSF (Masmano, Ripoll, Crespo and Real, 2004), in two
//! dimensions.

use alloc::{boxed::Box, vec, vec::Vec};
use core::{hint::select_unpredictable, iter};

use crate::{Extent, Rect};

const CLASSES: usize = 64;
/// No member. It has a link of its own, with an empty rectangle and itself as the next, so that
/// the end of a list needs no test.
pub(super) const END: u32 = 0;

/// Eight classes to each power of two. The last also takes every longer side.
fn class(side: u32) -> usize {
    // An allocation and a free need a dozen of these.
    static TABLE: [u8; 1024] = {
        let (mut table, mut side) = ([0; _], 0);
        while side < table.len() {
            let shift = (side | 8).ilog2() as usize - 3;
            table[side] = (shift * 8 + (side >> shift)) as u8;
            side += 1;
        }
        table
    };
    // The remainder changes nothing, and spares the callers their bounds checks.
    usize::from(TABLE[(side as usize).min(TABLE.len() - 1)]) % CLASSES
}

/// The bits of `mask` from `first` on.
fn from(mask: u64, first: usize) -> u64 {
    mask & u64::MAX << first
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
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

/// A set of small integers other than [`END`], each with a rectangle. Insertion and removal take
/// constant time.
#[derive(Clone, Debug)]
pub(super) struct Bins {
    /// For each class of heights, a bit for each class of widths that has a member.
    widths: [u64; CLASSES + 1],
    /// The length of each of those, up to its last bit.
    widest: [u8; CLASSES],
    /// The last row and column stay empty, for a mask with no bit to point at.
    heads: Box<[[u32; CLASSES + 1]; CLASSES + 1]>,
    links: Vec<Link>,
}

impl Bins {
    pub fn new() -> Self {
        Self {
            widths: [0; _],
            widest: [0; _],
            heads: Box::new([[END; _]; _]),
            links: vec![Link::default()],
        }
    }

    #[inline]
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
        self.links[next as usize].previous = id;
        self.widths[row] |= 1 << column;
        self.widest[row] = self.widest[row].max(column as u8 + 1);
    }

    #[inline]
    pub fn remove(&mut self, id: u32) {
        let Link {
            rect,
            previous,
            next,
        } = self.links[id as usize];
        let (row, column) = (class(rect.extent.height), class(rect.extent.width));
        self.links[next as usize].previous = previous;
        self.links[previous as usize].next = next;
        self.links[END as usize].next = END;
        let head = &mut self.heads[row][column];
        *head = select_unpredictable(previous == END, next, *head);
        self.widths[row] &= !(u64::from(*head == END) << column);
        self.widest[row] = (u64::BITS - self.widths[row].leading_zeros()) as u8;
    }

    /// The classes of heights with a member that may be as wide as `size`, from its own on.
    fn rows_for(&self, size: Extent) -> u64 {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        // Eight at a time: the sum carries into a byte's top bit, and the product gathers those.
        let threshold = (127 - class(size.width) as u64) * ONES;
        let mut rows = 0;
        for &eight in self.widest.as_chunks().0.iter().rev() {
            let wide = (u64::from_le_bytes(eight) + threshold) >> 7 & ONES;
            rows = rows << 8 | wide.wrapping_mul(0x0102_0408_1020_4080) >> 56;
        }
        from(rows, class(size.height))
    }

    /// Shows `visit` the first `EACH` members of the first `ROWS` classes of heights that are
    /// likely to hold `size`, the narrowest first. Some do not, and where members run out it is
    /// shown an empty rectangle: a fixed count of steps leaves no branch to mispredict.
    #[inline]
    pub fn visit_closest<const ROWS: usize, const EACH: usize>(
        &self,
        size: Extent,
        mut visit: impl FnMut(u32, Rect),
    ) {
        let mut rows = self.rows_for(size);
        for _ in 0..ROWS {
            let row = rows.trailing_zeros() as usize;
            rows &= rows.wrapping_sub(1);
            let (mut columns, mut id) = (from(self.widths[row], class(size.width)), END);
            for _ in 0..EACH {
                let head = self.heads[row][columns.trailing_zeros() as usize];
                let rest = columns & columns.wrapping_sub(1);
                columns = select_unpredictable(id == END, rest, columns);
                id = select_unpredictable(id == END, head, id);
                let link = &self.links[id as usize];
                visit(id, link.rect);
                id = link.next;
            }
        }
    }

    /// Every member that holds `size`: the lowest classes first, and of those the narrowest.
    pub fn holding(&self, size: Extent) -> impl Iterator<Item = (u32, Rect)> {
        let heads = bits(self.rows_for(size)).flat_map(move |row| {
            bits(from(self.widths[row], class(size.width)))
                .map(move |column| self.heads[row][column])
        });
        let next = |&id: &u32| Some(self.links[id as usize].next).filter(|&id| id != END);
        let members = heads.flat_map(move |head| iter::successors(Some(head), next));
        members
            .map(|id| (id, self.links[id as usize].rect))
            .filter(move |(_, rect)| rect.extent.holds(size))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::collections::BTreeMap;
    use proptest::{collection::vec, prelude::*};

    fn extent() -> impl Strategy<Value = Extent> {
        let side = || prop_oneof![30..36u32, 1..1100u32, Just(u32::MAX)];
        (side(), side()).prop_map(|(width, height)| Extent::new(width, height))
    }

    proptest! {
        #[test]
        fn a_search_finds_what_a_scan_does(steps in vec((1..40u32, extent(), extent()), 0..200)) {
            let (mut bins, mut members) = (Bins::new(), BTreeMap::new());
            for (id, extent, size) in steps {
                if members.remove(&id).is_some() {
                    bins.remove(id);
                } else {
                    bins.insert(id, *members.entry(id).or_insert(Rect::new(id, 0, extent)));
                }
                let mut found = Vec::from_iter(bins.holding(size));
                let mut closest = Vec::new();
                bins.visit_closest::<CLASSES, 40>(size, |id, rect| {
                    closest.extend(rect.extent.holds(size).then_some((id, rect)));
                });
                prop_assert_eq!(&closest, &found);

                found.sort_by_key(|&(id, _)| id);
                let scan = members.clone().into_iter().filter(|(_, rect)| rect.extent.holds(size));
                prop_assert_eq!(found, Vec::from_iter(scan));
            }
        }
    }
}
