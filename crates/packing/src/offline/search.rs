//! The default packer: bottom-left placement, tried in several directions and page shapes.
//!
//! The first attempt is the plain one, tallest first on full pages, and another replaces it only if
//! it is better. Further attempts are paid for by the time that placing whole grids has saved, so
//! the cost stays within a small multiple of the first.

use alloc::vec::Vec;

use super::bottom_left::BottomLeft;
use super::layout::{Batch, Layout, tallest_first, total_area};
use super::orientations;
use super::shrink::{self, LastPage};
use super::stock::Stock;
use crate::Extent;
use crate::cells::{Cells, turned};

/// For each unit of effort, the search may place one grid for this many rectangles of the input,
const RECTANGLES_PER_GRID: usize = 4;
/// or this many grids, which take some tens of microseconds,
const MIN_BUDGET: usize = 128;
/// and try this many shapes for the last page.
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
    let mut search = Search {
        packer: BottomLeft::default(),
        strategies: if rotate {
            Strategy::ROTATING
        } else {
            Strategy::UPRIGHT
        },
        cells,
        effort: effort.max(1) as usize,
        budget: 0,
    };
    let mut layout = search.all_pages(batches);
    if cells.power_of_two {
        shrink::last_page(&mut layout, cells, |batches, bin| {
            let mut strategies = search.strategies.iter();
            strategies.find_map(|strategy| {
                strategy.run(
                    &mut search.packer,
                    strategy.stock(batches, cells.page),
                    bin,
                    1,
                )
            })
        });
    } else {
        search.last_page(&mut layout);
    }
    layout
}

struct Search<'a> {
    packer: BottomLeft,
    strategies: &'static [Strategy],
    cells: &'a Cells,
    effort: usize,
    /// No attempt starts that is expected to take the packer's work beyond this.
    budget: usize,
}

impl Search<'_> {
    /// The best layout on pages of the largest size.
    fn all_pages(&mut self, batches: &[Batch]) -> Layout {
        let page = self.cells.page;
        let plain = self.strategies[0];
        let stock = plain.stock(batches, page);

        // A set that would be a thin strip across the page starts from a square instead.
        let area = total_area(batches);
        let square = (area * shrink::MAX_ASPECT < u128::from(page.width).pow(2))
            .then(|| Extent {
                width: Widths::new(plain.batches(batches, page), page).near_square(),
                ..page
            })
            .and_then(|bin| plain.run(&mut self.packer, stock.clone(), bin, 1));
        let mut best = square
            .or_else(|| plain.run(&mut self.packer, stock, page, usize::MAX))
            .expect("every size fits on an empty page");
        best.put_smallest_page_last();

        let work = self.packer.work;
        let rectangles: usize = batches.iter().map(|batch| batch.count).sum();
        let budget = (rectangles / RECTANGLES_PER_GRID)
            .max(work + work / 8)
            .max(MIN_BUDGET);
        self.budget = budget.saturating_mul(self.effort);

        for strategy in &self.strategies[1..] {
            // A single page is about to be packed again in any case.
            if best.pages.len() == 1 || self.packer.work + work > self.budget {
                break;
            }
            let stock = strategy.stock(batches, page);
            if let Some(mut other) = strategy.run(&mut self.packer, stock, page, best.pages.len()) {
                other.put_smallest_page_last();
                if (other.pages.len(), other.last_page().area())
                    < (best.pages.len(), best.last_page().area())
                {
                    best = other;
                }
            }
        }
        best
    }

    /// Packs the last page again at other widths, taking the strategies in turn.
    fn last_page(&mut self, layout: &mut Layout) {
        let page = self.cells.page;
        let batches = layout.last_batches();
        let mut expected_work = 2 * batches.len();
        let mut best = LastPage::new(layout, self.cells);
        let mut prepared = Vec::new();
        let mut tried = Vec::new();
        for attempt in 0..MAX_SHAPES.saturating_mul(self.effort) {
            if self.packer.work + expected_work > self.budget {
                break;
            }
            let (round, index) = (
                attempt / self.strategies.len(),
                attempt % self.strategies.len(),
            );
            let strategy = self.strategies[index];
            if round == 0 {
                let widths = Widths::new(strategy.batches(&batches, page), strategy.view(page));
                prepared.push((strategy.stock(&batches, page), widths));
            }
            let (stock, widths) = &prepared[index];
            let width = widths.nth(round);
            if tried.contains(&(index, width)) {
                continue;
            }
            tried.push((index, width));

            // A bin too low to lose in ends a poor attempt early.
            let height =
                (best.area_to_beat() / u128::from(width)).min(strategy.view(page).height.into());
            let bin = strategy.view(Extent::new(width, height as u32));
            let before = self.packer.work;
            best.offer(strategy.run(&mut self.packer, stock.clone(), bin, 1));
            expected_work = self.packer.work - before;
        }
    }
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
        batches.sort_unstable_by_key(|batch| tallest_first(batch.size));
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

    fn near_square(&self) -> u32 {
        self.snap(self.square)
    }

    /// Widths from 0.7 to 1.4 times a square's side, spread evenly however many are taken.
    fn nth(&self, n: usize) -> u32 {
        let low = (self.square * 7 / 10).max(self.min).min(self.max);
        let high = (low + self.square * 7 / 10).min(self.max);
        // Multiples of the golden ratio, modulo one.
        let fraction = (n as u32).wrapping_add(1).wrapping_mul(0x9E37_79B9);
        self.snap(low + (((high - low) * u64::from(fraction)) >> 32))
    }

    /// Rounds `target` up to where a rectangle of the first row ends, so that this row is full.
    fn snap(&self, target: u64) -> u32 {
        let target = target.max(self.min).min(self.max);
        let mut width = 0;
        for batch in &self.batches {
            let side = u64::from(batch.size.width);
            let wanted = (target - width).div_ceil(side).min(batch.count as u64);
            width += side * wanted.min((self.max - width) / side);
            if width >= target {
                break;
            }
        }
        width.max(self.min).min(self.max) as u32
    }
}
