//! Which hole a rectangle takes, and how the hole is cut.
//!
//! Under churn, a page fails when a large rectangle finds no large hole, so every rule here is
//! about letting such holes form again. The weights come from a search on the benchmark's churn
//! test.

use alloc::boxed::Box;
use core::hint::select_unpredictable;

use super::slices::{Side, Slices};
use crate::{Extent, Rect};

/// The page is first cut into columns of this width. Without them, the first few rectangles make
/// page-long cuts that are never undone, and the page fails by the time it is half full.
const COLUMN: u32 = 256;
/// Rectangles are counted in squares as wide as a column, on a grid that wraps after this many.
const DISTRICTS: u32 = 32;

/// The holes that are compared come from this many classes of heights, and this many from each.
const HEIGHTS: usize = 3;
const HOLES_PER_HEIGHT: usize = 3;
/// If all of those are just too small, this many that are not.
const FURTHER_HOLES: usize = 4;

/// The allocator without its handles. Sizes are multiples of the alignment.
#[derive(Clone, Debug)]
pub(super) struct Page {
    slices: Slices,
    column: u32,
    districts: Box<[District; DISTRICTS.pow(2) as usize]>,
}

#[derive(Clone, Copy, Debug)]
struct District {
    rectangles: u32,
    /// What it costs to move in. Crowded districts are cheap, so that the others drain.
    rent: u32,
}

impl District {
    const fn new(rectangles: u32) -> Self {
        Self {
            rectangles,
            rent: 4096 / (rectangles + 3),
        }
    }

    const fn of(rect: Rect) -> usize {
        (rect.y / COLUMN % DISTRICTS * DISTRICTS + rect.x / COLUMN % DISTRICTS) as usize
    }
}

impl Page {
    pub fn new(size: Extent, alignment: u32) -> Self {
        Self {
            slices: Slices::new(size),
            column: COLUMN.next_multiple_of(alignment),
            districts: Box::new([District::new(0); _]),
        }
    }

    pub fn rect(&self, slice: u32) -> Rect {
        self.slices.rect(slice)
    }

    /// Takes the best of a few holes that are close to `size`. Fails only if no hole holds it.
    pub fn allocate(&mut self, size: Extent) -> Option<u32> {
        // With the slice in the low half, keeping the best takes no branch.
        let mut best = u64::MAX;
        let bid = |slice, hole| u64::from(self.cost(hole, size)) << 32 | u64::from(slice);
        let holes = self.slices.free();
        holes.visit_closest::<HEIGHTS, HOLES_PER_HEIGHT>(size, |slice, hole| {
            // Not `Extent::holds`, whose `&&` makes the allocator a tenth slower.
            let fits = (hole.extent.width >= size.width) & (hole.extent.height >= size.height);
            best = best.min(select_unpredictable(fits, bid(slice, hole), u64::MAX));
        });
        if best == u64::MAX {
            let further = holes.holding(size).take(FURTHER_HOLES);
            best = further.map(|(slice, hole)| bid(slice, hole)).min()?;
        }
        Some(self.carve(best as u32, size))
    }

    /// Takes the first hole, column by column, if that comes before `rect`. Looks at all that fit.
    pub fn allocate_before(&mut self, rect: Rect, size: Extent) -> Option<u32> {
        let order = |rect: Rect| (rect.x / self.column, rect.y, rect.x);
        let holes = self.slices.free().holding(size);
        let (first, slice) = holes.map(|(slice, hole)| (order(hole), slice)).min()?;
        (first < order(rect)).then(|| self.carve(slice, size))
    }

    pub fn free(&mut self, slice: u32) {
        let district = &mut self.districts[District::of(self.slices.rect(slice))];
        *district = District::new(district.rectangles - 1);
        self.slices.release(slice);
    }

    /// Chiefly the lesser of the two margins: a hole that fits one way leaves one piece, not two.
    /// It means nothing for a hole that is too small.
    fn cost(&self, hole: Rect, size: Extent) -> u32 {
        // Capped, so that no sum overflows.
        let cap = |side: u32| side.min(4096);
        let Extent { width, height } = hole.extent;
        let (across, down) = (
            cap(width.wrapping_sub(size.width)),
            cap(height.wrapping_sub(size.height)),
        );
        let cuts = u32::from(across > 0) + u32::from(down > 0);
        let cost = 72 * (across.min(down) + 2 * cuts)
            + across
            + 16 * down
            + 28 * cap(width.min(height))
            + cap(width) * cap(height) / 32
            + self.districts[District::of(hole)].rent;
        // Open ground is the last resort, and the least of it goes first.
        let open = (1 << 22) + cap(width) + cap(height);
        select_unpredictable(width.min(height) >= COLUMN, open, cost)
    }

    fn carve(&mut self, mut slice: u32, size: Extent) -> u32 {
        self.slices.claim(slice);
        let hole = self.slices.rect(slice);
        let district = &mut self.districts[District::of(hole)];
        *district = District::new(district.rectangles + 1);

        let mut width = hole.extent.width;
        if width / 2 >= self.column
            && let Some(columns) = size.width.checked_next_multiple_of(self.column)
            && columns < width
        {
            slice = self.slices.cut(slice, Side::Width, columns);
            width = columns;
        }

        // The first cut runs across the whole hole. It goes where it keeps the larger margin in
        // one piece, and leans towards shelves.
        let (across, down) = (width - size.width, hole.extent.height - size.height);
        let mut cuts = [
            (Side::Height, size.height, down),
            (Side::Width, size.width, across),
        ];
        if down < across.div_ceil(3) {
            cuts.reverse();
        }
        for (side, length, margin) in cuts {
            // A sliver is of no use to others, and comes back whole if it stays attached.
            if margin > (length / 8).min(16) {
                slice = self.slices.cut(slice, side, length);
            }
        }
        slice
    }
}
