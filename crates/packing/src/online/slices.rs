//! A page cut into slices, which are cut into slices the other way, and so on.
//!
//! The guillotine cuts of Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010, kept as a tree so
//! that they can be undone. Parallel cuts make siblings and not descendants, so any two free
//! neighbours merge, in whatever order they were cut.

use alloc::{vec, vec::Vec};

use super::bins::{Bins, END as NONE};
use crate::{Extent, Rect};

/// The side that a cut shortens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Width,
    Height,
}

#[derive(Clone, Copy, Debug)]
struct Slice {
    rect: Rect,
    /// The side of the parent that it shares out with its siblings.
    side: Side,
    is_free: bool,
    parent: u32,
    before: u32,
    after: u32,
}

/// The tree. No two free siblings are adjacent, and no slice but the page is an only child.
#[derive(Clone, Debug)]
pub(super) struct Slices {
    /// The one at `NONE` is never free, so that the end of a row needs no test.
    slices: Vec<Slice>,
    /// Indices to use again.
    spare: Vec<u32>,
    free: Bins,
}

impl Slices {
    pub fn new(page: Extent) -> Self {
        let whole = Slice {
            rect: Rect::new(0, 0, page),
            side: Side::Width,
            is_free: false,
            parent: NONE,
            before: NONE,
            after: NONE,
        };
        let mut tree = Self {
            slices: vec![whole],
            spare: Vec::new(),
            free: Bins::new(),
        };
        let root = tree.add(whole);
        tree.release(root);
        tree
    }

    pub fn free(&self) -> &Bins {
        &self.free
    }

    pub fn rect(&self, id: u32) -> Rect {
        self.slices[id as usize].rect
    }

    /// Takes a free slice.
    pub fn claim(&mut self, id: u32) {
        self.free.remove(id);
        self.slices[id as usize].is_free = false;
    }

    /// Shortens a claimed slice to `length` and frees the rest. Returns the part that is kept.
    #[inline]
    pub fn cut(&mut self, mut id: u32, side: Side, length: u32) -> u32 {
        let mut whole = self.slices[id as usize];
        // A second cut on the same side nests too, or it would leave two free siblings adjacent.
        if whole.side != side || self.is_free(whole.after) {
            whole = Slice {
                side,
                parent: id,
                before: NONE,
                after: NONE,
                ..whole
            };
            id = self.add(whole);
        }

        let Rect {
            x,
            y,
            extent: Extent { width, height },
        } = whole.rect;
        let (kept, rect) = match side {
            Side::Width => (
                Extent::new(length, height),
                Rect::new(x + length, y, Extent::new(width - length, height)),
            ),
            Side::Height => (
                Extent::new(width, length),
                Rect::new(x, y + length, Extent::new(width, height - length)),
            ),
        };
        let rest = self.add(Slice {
            rect,
            is_free: true,
            before: id,
            ..whole
        });
        self.free.insert(rest, rect);
        self.slices[id as usize].rect.extent = kept;
        self.link(id, rest);
        self.link(rest, whole.after);
        id
    }

    /// Frees a claimed slice, and undoes every cut that then has nothing on either side.
    pub fn release(&mut self, mut id: u32) {
        loop {
            let Slice {
                before,
                after,
                parent,
                ..
            } = self.slices[id as usize];
            if self.is_free(after) {
                self.claim(after);
                self.merge(id, after);
            }
            if self.is_free(before) {
                self.claim(before);
                self.merge(before, id);
                id = before;
            }
            let slice = &mut self.slices[id as usize];
            if slice.before != NONE || slice.after != NONE || parent == NONE {
                slice.is_free = true;
                return self.free.insert(id, slice.rect);
            }
            self.spare.push(id);
            id = parent;
        }
    }

    fn is_free(&self, id: u32) -> bool {
        self.slices[id as usize].is_free
    }

    fn merge(&mut self, first: u32, second: u32) {
        let Slice {
            rect: end, after, ..
        } = self.slices[second as usize];
        let rect = &mut self.slices[first as usize].rect;
        rect.extent = Extent::new(end.right() - rect.x, end.bottom() - rect.y);
        self.link(first, after);
        self.spare.push(second);
    }

    fn link(&mut self, first: u32, second: u32) {
        self.slices[first as usize].after = second;
        self.slices[second as usize].before = first;
    }

    fn add(&mut self, slice: Slice) -> u32 {
        if let Some(id) = self.spare.pop() {
            self.slices[id as usize] = slice;
            return id;
        }
        self.slices.push(slice);
        self.slices.len() as u32 - 1
    }
}
