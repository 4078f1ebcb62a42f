//! The smallest last page that a packer can fill, found by running it on smaller bins.

use super::layout::{Batch, Layout, total_area};
use crate::Extent;
use crate::cells::Cells;

/// The ratio of sides beyond which a page that stands alone counts as larger than it is.
pub(super) const MAX_ASPECT: u128 = 4;

/// The best arrangement so far of the rectangles on a layout's last page.
pub(super) struct LastPage<'a> {
    layout: &'a mut Layout,
    cells: &'a Cells,
}

impl<'a> LastPage<'a> {
    pub fn new(layout: &'a mut Layout, cells: &'a Cells) -> Self {
        Self { layout, cells }
    }

    /// The area in cells that a page must not exceed to be an improvement.
    pub fn area_to_beat(&self) -> u128 {
        self.cost(self.layout.last_page()).0 / u128::from(self.cells.side).pow(2)
    }

    /// Keeps `attempt` if it is better. Returns whether it is a single page at all.
    pub fn offer(&mut self, attempt: Option<Layout>) -> bool {
        let Some(single) = attempt.filter(|attempt| attempt.pages.len() == 1) else {
            return false;
        };
        if self.cost(single.last_page()) < self.cost(self.layout.last_page()) {
            self.layout.replace_last_page(single);
        }
        true
    }

    /// Area first, then squareness. A single row is often the smallest page, and no use to anyone.
    fn cost(&self, used: Extent) -> (u128, u32) {
        let size = self.cells.page_size(used);
        let mut area = u128::from(size.area());
        if self.layout.pages.len() == 1 {
            area = area.max(u128::from(size.longest_side()).pow(2) / MAX_ASPECT);
        }
        (area, size.longest_side())
    }
}

/// Packs the last page again with `pack`, which may give up, and keeps the best result.
///
/// Takes O(log side) runs of `pack`, or O(log² side) at worst for power-of-two pages.
pub(super) fn last_page(
    layout: &mut Layout,
    cells: &Cells,
    mut pack: impl FnMut(&[Batch], Extent) -> Option<Layout>,
) {
    let batches = layout.last_batches();
    let area = total_area(&batches);
    let mut best = LastPage::new(layout, cells);
    let mut fits = |best: &mut LastPage, bin: Extent| {
        u128::from(bin.area()) >= area && best.offer(pack(&batches, bin))
    };

    let page = cells.page;
    if cells.power_of_two {
        let sides = |limit: u32| {
            let sides = (0..u32::BITS).map(|log| (1 << log) / cells.side);
            sides.filter(move |side| (1..=limit).contains(side))
        };
        for width in sides(page.width) {
            for height in sides(page.height) {
                let bin = Extent::new(width, height);
                if u128::from(bin.area()) > best.area_to_beat() || fits(&mut best, bin) {
                    break;
                }
            }
        }
    } else {
        let square = |side: u32| Extent::new(side.min(page.width), side.min(page.height));
        let bin = square(bisect(page.longest_side(), |side| {
            fits(&mut best, square(side))
        }));
        let height = bisect(bin.height, |height| {
            fits(&mut best, Extent { height, ..bin })
        });
        bisect(bin.width, |width| {
            fits(&mut best, Extent::new(width, height))
        });
    }
}

/// The least value up to `high` that `fits`. Packers are not quite monotonic, so it may miss one.
fn bisect(mut high: u32, mut fits: impl FnMut(u32) -> bool) -> u32 {
    let mut low = 0;
    while high - low > 1 {
        let middle = low.midpoint(high);
        if fits(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}
