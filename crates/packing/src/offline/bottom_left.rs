//! Bottom-left placement, tallest first, driven by the holes instead of the rectangles.
//!
//! The rule is MAXRECTS-BL-BFF of Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010; as y
//! points down here, the bottom is the top. The layout is exactly the textbook's, but:
//!
//! - Pages are filled one after the other, and each hole knows the tallest remaining size that fits
//!   it. No rectangle is tried where it does not fit, and a hole that fits nothing is forgotten.
//! - Equal rectangles go down a row at a time, because the next place after a rectangle's own is
//!   the one beside it.
//!
//! A row costs O(holes on the page + log sizes). At worst all sizes differ and share one page: each
//! row is then one rectangle, and the whole is quadratic or, with contrived holes, cubic.

use super::layout::{Batch, Layout, Row};
use super::stock::Stock;
use crate::Extent;
use crate::free_space::{Bounds, FreeSpace};

/// The packer's memory, which is reused between attempts.
#[derive(Default)]
pub(super) struct BottomLeft {
    /// Each hole is tagged with the first entry of the stock that fits it.
    space: FreeSpace<usize>,
    /// Rows placed so far: a measure of time that is the same on every machine.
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
            self.space.holes.clear();
            self.space.holes.push((Bounds::new(0, 0, bin), first));
            self.fill_page(&mut stock, &mut layout);
        }
        Some(layout)
    }

    fn fill_page(&mut self, stock: &mut Stock, layout: &mut Layout) {
        let page = layout.pages.len() as u32;
        while let Some((hole, entry)) = self.next_hole() {
            let Batch {
                kind,
                size,
                count: left,
            } = stock.get(entry);
            let count = left.min((hole.size().width / size.width) as usize);
            // A batch may have run out in its other orientation.
            if count > 0 {
                stock.take(entry, count);
                let (x, y) = (hole.left, hole.top);
                let used = Bounds::new(x, y, Extent::new(size.width * count as u32, size.height));
                let batch = Batch { kind, size, count };
                layout.push(
                    Row {
                        batch,
                        page,
                        x,
                        y,
                        vertical: false,
                    },
                    used.right,
                    used.bottom,
                );
                self.space
                    .occupy_with(used, |piece, first| stock.first_fitting(piece, first));
                self.work += 1;
            }
            if count == left {
                stock.withdraw(entry);
                self.space.holes.retain_mut(|(hole, first)| {
                    *first != entry
                        || stock
                            .first_fitting(hole.size(), entry + 1)
                            .map(|next| *first = next)
                            .is_some()
                });
            }
        }
    }

    /// Of the holes that take the tallest size, the one nearest to the top, then to the left.
    fn next_hole(&self) -> Option<(Bounds, usize)> {
        self.space
            .holes
            .iter()
            .copied()
            .min_by_key(|&(hole, first)| {
                (first as u128) << 64 | u128::from(hole.top) << 32 | u128::from(hole.left)
            })
    }
}
