//! MAXRECTS-BSSF-BFF-DESCSS: maximal rectangles, best short side fit.
//!
//! Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010, as used in section 3.5 of van Dortmont's
//! 2017 thesis on data-guided texture atlases.

use alloc::vec::Vec;
use core::cmp::Reverse;

use super::layout::{Batch, Layout, Row};
use super::orientations;
use crate::Extent;
use crate::free_space::{Bounds, FreeSpace};

/// Puts each rectangle, by decreasing shorter side, in the best hole of the first page with room.
///
/// Costs O(rectangles × holes): quadratic as a rule, and cubic at worst. Long thin rectangles come
/// last, when the holes are small, and can open a page of their own.
pub(super) fn pack(batches: &[Batch], bin: Extent, rotate: bool) -> Layout {
    let mut batches = batches.to_vec();
    batches.sort_by_key(|Batch { size, .. }| {
        Reverse((size.width.min(size.height), size.longest_side()))
    });
    first_fit(&batches, bin, |space, size| {
        best_short_side_fit(space, size, rotate).map(|place| (place, place.size()))
    })
}

/// The place that leaves the least over along one side of its hole, then along the other.
pub(crate) fn best_short_side_fit(space: &FreeSpace, size: Extent, rotate: bool) -> Option<Bounds> {
    let candidates = orientations(size, rotate)
        .flat_map(|size| space.holding(size).map(move |hole| (hole, size)));
    let (hole, size) = candidates.min_by_key(|(hole, size)| {
        let (across, down) = (
            hole.size().width - size.width,
            hole.size().height - size.height,
        );
        (across.min(down), across.max(down), hole.reading_order())
    })?;
    Some(Bounds::new(hole.left, hole.top, size))
}

/// Puts each rectangle, in order, on the first page where `find` has a place for it.
///
/// `find` returns the space to take and the rectangle's size as it lies there. It must succeed on
/// an empty page.
pub(super) fn first_fit(
    batches: &[Batch],
    bin: Extent,
    find: impl Fn(&FreeSpace, Extent) -> Option<(Bounds, Extent)>,
) -> Layout {
    let mut pages = Vec::new();
    let mut layout = Layout::default();
    for batch in batches {
        // A page that refused one rectangle refuses its equals.
        let (mut page, mut left) = (0, batch.count);
        while left > 0 {
            if page == pages.len() {
                pages.push(FreeSpace::new(bin));
            }
            let Some((place, size)) = find(&pages[page], batch.size) else {
                page += 1;
                continue;
            };
            pages[page].occupy(place);
            let row = Row::single(batch.kind, size, page, place.left, place.top);
            layout.push(row, place.right, place.bottom);
            left -= 1;
        }
    }
    layout
}
