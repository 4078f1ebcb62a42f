//! The default packer: bottom-left placement, tried in several directions and page shapes.
//!
//! The first attempt is the plain one, tallest first on full pages, and another replaces it only if
//! it is better. Further attempts are paid for by the time that placing whole rows has saved, so
//! the cost stays within a small multiple of the first.

use alloc::vec::Vec;

use super::bottom_left::BottomLeft;
use super::layout::{Batch, Layout, total_area};
use super::orientations;
use super::shrink::{self, LastPage};
use super::stock::Stock;
use crate::Extent;
use crate::cells::{Cells, turned};

/// The search may place one row for this many rectangles of the input.
const RECTANGLES_PER_ROW: usize = 3;
/// Bounds on the shapes tried for the last page, for each unit of effort.
const MIN_SHAPES: usize = 2;
const MAX_SHAPES: usize = 16;

/// A way to run the packer.
#[derive(Clone, Copy)]
struct Strategy {
    /// Widest first and in columns, instead of tallest first and in rows.
    transpose: bool,
    turn: Turn,
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Never,
    /// Standing if there is room for that, else lying.
    ToFit,
    /// Always lying, which keeps rows low.
    Flat,
}

impl Strategy {
    const UPRIGHT: &[Self] = &[Self::new(false, Turn::Never), Self::new(true, Turn::Never)];
    const ROTATING: &[Self] = &[
        Self::new(false, Turn::ToFit),
        Self::new(false, Turn::Flat),
        Self::new(true, Turn::ToFit),
        Self::new(true, Turn::Flat),
    ];

    const fn new(transpose: bool, turn: Turn) -> Self {
        Self { transpose, turn }
    }

    /// `size` as the packer sees it.
    fn view(self, size: Extent) -> Extent {
        if self.transpose { turned(size) } else { size }
    }

    fn batches(self, batches: &[Batch], page: Extent) -> Vec<Batch> {
        let view = |batch: &Batch| {
            let sizes = orientations(batch.size, self.turn == Turn::Flat);
            let sizes = sizes
                .filter(|&size| page.holds(size))
                .map(|size| self.view(size));
            let size = sizes.min_by_key(|size| size.height).unwrap_or(batch.size);
            Batch { size, ..*batch }
        };
        batches.iter().map(view).collect()
    }

    fn stock(self, batches: &[Batch], page: Extent) -> Stock {
        Stock::new(self.batches(batches, page), self.turn == Turn::ToFit)
    }

    fn run(
        self,
        packer: &mut BottomLeft,
        stock: Stock,
        bin: Extent,
        max_pages: usize,
    ) -> Option<Layout> {
        let mut layout = packer.pack(stock, self.view(bin), max_pages)?;
        if self.transpose {
            layout.transpose();
        }
        Some(layout)
    }
}

pub(super) fn pack(batches: &[Batch], cells: &Cells, rotate: bool, effort: u32) -> Layout {
    let strategies = if rotate {
        Strategy::ROTATING
    } else {
        Strategy::UPRIGHT
    };
    let effort = effort.max(1) as usize;
    let rectangles: usize = batches.iter().map(|batch| batch.count).sum();
    let budget = (rectangles / RECTANGLES_PER_ROW).saturating_mul(effort);

    let mut packer = BottomLeft::default();
    let on_full_pages = |packer: &mut BottomLeft, strategy: Strategy, max_pages| {
        strategy.run(
            packer,
            strategy.stock(batches, cells.page),
            cells.page,
            max_pages,
        )
    };
    let mut best = on_full_pages(&mut packer, strategies[0], usize::MAX)
        .expect("every size fits on an empty page");
    let first_work = packer.work;
    for &strategy in &strategies[1..] {
        // A single page is about to be packed again in any case.
        if best.pages.len() == 1 || (!rotate && packer.work + first_work > budget) {
            break;
        }
        let rank = |layout: &Layout| (layout.pages.len(), total_area(&layout.last_batches()));
        if let Some(other) = on_full_pages(&mut packer, strategy, best.pages.len())
            && rank(&other) < rank(&best)
            && other.improves_on(&best, cells)
        {
            best = other;
        }
    }

    if cells.power_of_two {
        shrink::last_page(&mut best, cells, |batches, bin| {
            let run = |strategy: &Strategy| {
                strategy.run(&mut packer, strategy.stock(batches, cells.page), bin, 1)
            };
            strategies.iter().find_map(run)
        });
        return best;
    }

    let batches = best.last_batches();
    let mut last = LastPage::new(&mut best, cells);
    let stocks: Vec<_> = strategies
        .iter()
        .map(|strategy| {
            (
                strategy.stock(&batches, cells.page),
                Widths::new(
                    strategy.batches(&batches, cells.page),
                    strategy.view(cells.page),
                ),
            )
        })
        .collect();
    let mut tried = Vec::new();
    for attempt in 0..MAX_SHAPES.saturating_mul(effort) {
        if tried.len() >= MIN_SHAPES.saturating_mul(effort) && packer.work >= budget {
            break;
        }
        let index = attempt % strategies.len();
        let (strategy, (stock, widths)) = (strategies[index], &stocks[index]);
        let width = widths.nth(attempt / strategies.len());
        if tried.contains(&(index, width)) {
            continue;
        }
        tried.push((index, width));
        let max_height = strategy.view(cells.page).height;
        let height = (last.area_to_beat() / u128::from(width)).min(max_height.into()) as u32;
        let bin = strategy.view(Extent::new(width, height));
        last.offer(strategy.run(&mut packer, stock.clone(), bin, 1));
    }
    best
}

/// Page widths that are worth a try.
struct Widths {
    /// Tallest first.
    batches: Vec<Batch>,
    square: u64,
    min: u64,
    max: u64,
}

impl Widths {
    fn new(mut batches: Vec<Batch>, page: Extent) -> Self {
        batches.sort_unstable_by_key(|batch| super::layout::tallest_first(batch.size));
        let area = total_area(&batches);
        let widest = batches
            .iter()
            .map(|batch| batch.size.width)
            .max()
            .unwrap_or(1);
        let min = (area.div_ceil(page.height.into()) as u64).max(widest.into());
        Self {
            batches,
            square: area.isqrt() as u64,
            min,
            max: page.width.into(),
        }
    }

    /// Targets spread evenly, however many are taken, from 0.7 to 1.7 times a square's side. Each
    /// is rounded up to where a rectangle of the first row ends, so that this row wastes nothing.
    fn nth(&self, n: usize) -> u32 {
        let low = (self.square * 7 / 10).max(self.min).min(self.max);
        let high = (low + self.square).min(self.max);
        // Multiples of the golden ratio, modulo one.
        let fraction = (n as u32 + 1).wrapping_mul(0x9E37_79B9);
        let target = low + (((high - low) * u64::from(fraction)) >> 32);

        let mut width = 0;
        for batch in &self.batches {
            let side = u64::from(batch.size.width);
            let wanted = (target - width).div_ceil(side).min(batch.count as u64);
            width += side * wanted.min((self.max - width) / side);
            if width >= target {
                break;
            }
        }
        width.max(low) as u32
    }
}
