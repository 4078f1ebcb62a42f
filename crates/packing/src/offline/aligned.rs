//! Placement that crosses no power-of-two line.
//!
//! Matthias Wloka, "Improve Batching Using Texture Atlases", NVIDIA, 2004. A box filter then keeps
//! two textures apart until one of them is less than a texel across.

use super::layout::{Batch, Layout, tallest_first};
use super::{max_rects, orientations};
use crate::Extent;
use crate::free_space::Bounds;

/// Gives each rectangle, tallest first, the first free slot: a rectangle with its sides rounded up
/// to powers of two, at a multiple of those.
///
/// Costs O(rectangles × holes); aligned slots leave few holes. Squares with power-of-two sides fill
/// such a page without a gap, while sides just above a power of two waste three quarters of a slot.
pub(super) fn pack(batches: &[Batch], bin: Extent, rotate: bool) -> Layout {
    let mut batches = batches.to_vec();
    batches.sort_by_key(|batch| tallest_first(slot(batch.size, bin)));
    max_rects::first_fit(&batches, bin, |space, size| {
        orientations(size, rotate)
            .filter(|&size| bin.holds(size))
            .find_map(|size| {
                let slot = slot(size, bin);
                let places = space
                    .holding(slot)
                    .filter_map(|hole| first_place(hole, slot));
                let place = places.min_by_key(|place| place.reading_order())?;
                Some((place, size))
            })
    })
}

/// A slot that is larger than the page is cut to it, and so can only start at its edge.
fn slot(size: Extent, bin: Extent) -> Extent {
    let side = |side: u32, limit: u32| {
        side.checked_next_power_of_two()
            .map_or(limit, |side| side.min(limit))
    };
    Extent::new(side(size.width, bin.width), side(size.height, bin.height))
}

fn first_place(hole: Bounds, slot: Extent) -> Option<Bounds> {
    let start = |from: u32, to: u32, side: u32| {
        let start = from.checked_next_multiple_of(side)?;
        (start.checked_add(side)? <= to).then_some(start)
    };
    let left = start(hole.left, hole.right, slot.width)?;
    let top = start(hole.top, hole.bottom, slot.height)?;
    Some(Bounds::new(left, top, slot))
}
