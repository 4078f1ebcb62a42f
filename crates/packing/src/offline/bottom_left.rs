//! Bottom-left placement, tallest first, driven by the holes instead of the rectangles.
//!
//! The rule is MAXRECTS-BL-BFF of Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010; as y
//! points down here, the bottom is the top. The layout is exactly the textbook's, but:
//!
//! - Pages are filled one after the other, and each hole knows the tallest remaining size that fits
//!   it. No rectangle is tried where it does not fit, and a hole that fits nothing is forgotten.
//! - Equal rectangles go down as a grid, wherever placing them one by one would give that grid.
//!
//! A grid costs O(holes on the page + log sizes). At worst all sizes differ and share one page:
//! each grid is then one rectangle, and the whole is quadratic or, with contrived holes, cubic.

use alloc::vec::Vec;

use super::layout::{Batch, Layout, Row};
use super::stock::Stock;
use crate::Extent;
use crate::free_space::{Bounds, FreeSpace};

/// The packer's memory, which is reused between attempts.
#[derive(Default)]
pub(super) struct BottomLeft {
    /// Each hole is tagged with the first entry of the stock that fits it.
    space: FreeSpace,
    /// The holes for the size that is being placed.
    candidates: Vec<Bounds>,
    /// Grids placed so far: a measure of time that is the same on every machine.
    pub work: usize,
}

impl BottomLeft {
    /// Packs all of `stock` on at most `max_pages` pages, or gives up.
    pub fn pack(&mut self, mut stock: Stock, bin: Extent, max_pages: usize) -> Option<Layout> {
        let mut layout = Layout::default();
        while !stock.is_empty() {
            if layout.pages.len() == max_pages {
                return None;
            }
            let first = stock.first_fitting(bin, 0)?;
            self.space.reset(bin, first);
            self.fill_page(&mut stock, &mut layout);
        }
        Some(layout)
    }

    fn fill_page(&mut self, stock: &mut Stock, layout: &mut Layout) {
        let page = layout.pages.len() as u32;
        while let Some(entry) = self.space.least_tag() {
            // There may be none left, if the batch ran out in its other orientation.
            let Batch {
                kind,
                size,
                count: mut left,
            } = stock.get(entry);
            while left > 0 {
                self.space.collect_tagged(entry, &mut self.candidates);
                let Some((used, columns, rows)) = next_grid(&self.candidates, size, left) else {
                    break;
                };
                left -= columns * rows;
                stock.take(entry, columns * rows);
                let batch = Batch {
                    kind,
                    size,
                    count: columns,
                };
                for y in (0..rows as u32).map(|row| used.top + row * size.height) {
                    layout.push(
                        Row {
                            batch,
                            page,
                            x: used.left,
                            y,
                            vertical: false,
                        },
                        used.right,
                        used.bottom,
                    );
                }
                self.space
                    .occupy_with(used, |piece, first| stock.first_fitting(piece, first));
                self.work += 1;
            }
            if left == 0 {
                stock.withdraw(entry);
                self.space
                    .retag(entry, |hole| stock.first_fitting(hole, entry + 1));
            }
        }
    }
}

/// Where the next of `left` rectangles go, given all `holes` that fit one, and in how many columns
/// and rows.
fn next_grid(holes: &[Bounds], size: Extent, left: usize) -> Option<(Bounds, usize, usize)> {
    let across = |hole: &Bounds| (hole.size().width / size.width) as usize;
    let down = |height: u32| (height / size.height) as usize;

    // A whole row is always right: the next place after a rectangle's own is the one beside it.
    let (index, first) = holes
        .iter()
        .enumerate()
        .min_by_key(|(_, hole)| hole.reading_order())?;
    let columns = across(first).min(left);
    let grid = |rows: usize| {
        Bounds::new(
            first.left,
            first.top,
            Extent::new(columns as u32 * size.width, rows as u32 * size.height),
        )
    };
    if left < 2 * columns {
        return Some((grid(1), columns, 1));
    }

    // Further rows are right if they start above any other hole that reaches into them,
    let mut rows = down(first.size().height).min(left / columns);
    for (other, hole) in holes.iter().enumerate() {
        if other != index && hole.overlaps(grid(rows)) {
            rows = rows.min((hole.top - first.top).div_ceil(size.height).max(1) as usize);
        }
    }
    // and if the rectangles do not run out before all holes are filled to that depth.
    let capacity = |depth: u32| {
        let rows = |hole: &Bounds| down(hole.bottom.min(depth).saturating_sub(hole.top));
        holes.iter().fold(0, |sum: usize, hole| {
            sum.saturating_add(rows(hole).saturating_mul(across(hole)))
        })
    };
    while rows > 1 && capacity(grid(rows).bottom) > left {
        rows /= 2;
    }
    Some((grid(rows), columns, rows))
}
