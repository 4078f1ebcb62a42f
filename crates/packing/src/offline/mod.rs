//! Packing a set that is known in advance.

mod aligned;
mod bottom_left;
mod layout;
mod max_rects;
mod search;
mod shelf;
mod shrink;
mod stock;
mod tally;

use alloc::vec::Vec;

use self::layout::{Batch, Layout};
pub(crate) use self::max_rects::best_short_side_fit;
use self::tally::Tally;
use crate::cells::{Cells, turned};
use crate::{Extent, Options, Packer};

/// Each unit of effort after the first pays for running the published packers, which are far
/// slower than the default but now and then tighter, on this many rectangles.
const RIVALS_PER_EFFORT: usize = 256;

/// Where a rectangle went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    /// An index into [`Packing::pages`].
    pub page: u32,
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// Whether width and height are swapped on the page.
    pub rotated: bool,
}

/// Pages, and a place on them for every rectangle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packing {
    /// The size of each page: no larger than its rectangles and the options need.
    pub pages: Vec<Extent>,
    /// One for each rectangle, in the order of the input.
    pub places: Vec<Place>,
}

impl Packing {
    /// The share of the pages that rectangles of `sizes` cover, from 0 to 1. No pages give 0.
    pub fn occupancy(&self, sizes: &[Extent]) -> f64 {
        let area = |extents: &[Extent]| extents.iter().map(|e| e.area() as f64).sum::<f64>();
        area(sizes) / area(&self.pages).max(1.0)
    }
}

/// A rectangle does not fit on an empty page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rectangle {index} is larger than a page")]
pub struct TooLarge {
    /// The position in the input of the first such rectangle.
    pub index: usize,
}

/// Puts rectangles of the given sizes on as few and as small pages as it can.
///
/// A side of zero counts as one. The same input always gives the same output, and the order of the
/// input only decides which of several equal rectangles goes where.
///
/// # Errors
///
/// If a rectangle, once aligned, fits on a page in no orientation that is allowed.
pub fn pack(sizes: &[Extent], options: &Options) -> Result<Packing, TooLarge> {
    let cells = Cells::new(options);
    let tally = Tally::new(sizes, &cells)?;
    if sizes.is_empty() {
        return Ok(Packing::default());
    }

    let arrange = |packer, rotate| arrange(tally.batches(), &cells, packer, rotate, options.effort);
    let better = |best: Layout, other: Layout| {
        if other.improves_on(&best, &cells) {
            other
        } else {
            best
        }
    };
    let rivals = (options.effort.saturating_sub(1) as usize).saturating_mul(RIVALS_PER_EFFORT);
    let best = |rotate| {
        let layout = arrange(options.packer, rotate);
        if options.packer != Packer::Default || sizes.len() > rivals {
            return layout;
        }
        [Packer::Shelf, Packer::MaxRects]
            .into_iter()
            .map(|rival| arrange(rival, rotate))
            .fold(layout, better)
    };
    // A greedy packer can do worse with more freedom, so it also runs without.
    let layout = if options.rotate {
        better(best(false), best(true))
    } else {
        best(false)
    };
    Ok(Packing {
        pages: layout
            .pages
            .iter()
            .map(|&used| cells.page_size(used))
            .collect(),
        places: tally.places(&layout.rows, cells.side),
    })
}

fn arrange(batches: &[Batch], cells: &Cells, packer: Packer, rotate: bool, effort: u32) -> Layout {
    let packer = match packer {
        Packer::Default => return search::pack(batches, cells, rotate, effort),
        Packer::Shelf => shelf::pack,
        Packer::MaxRects => max_rects::pack,
        Packer::Aligned => aligned::pack,
    };
    let mut layout = packer(batches, cells.page, rotate);
    shrink::last_page(&mut layout, cells, |batches, bin| {
        let fits = batches.iter().all(|batch| bin.holds(batch.size));
        fits.then(|| packer(batches, bin, rotate))
    });
    layout
}

/// The ways in which a rectangle may lie, the given one first.
fn orientations(size: Extent, rotate: bool) -> impl Iterator<Item = Extent> + Clone {
    let differs = rotate && size.width != size.height;
    [size, turned(size)]
        .into_iter()
        .take(1 + usize::from(differs))
}
