//! What packers take and give: batches of equal rectangles, and rows of them on pages.

use alloc::vec::Vec;

use crate::Extent;
use crate::cells::{Cells, turned};

/// Rectangles of one size, in cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Batch {
    /// Which of the input's distinct sizes this is.
    pub kind: usize,
    pub size: Extent,
    pub count: usize,
}

/// Equal rectangles that abut in a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// The rectangles, with their size as they lie on the page.
    pub batch: Batch,
    pub page: u32,
    pub x: u32,
    pub y: u32,
    /// Whether the line runs down instead of across.
    pub vertical: bool,
}

impl Row {
    pub fn single(kind: usize, size: Extent, page: usize, x: u32, y: u32) -> Self {
        Self {
            batch: Batch {
                kind,
                size,
                count: 1,
            },
            page: page as u32,
            x,
            y,
            vertical: false,
        }
    }
}

/// A packing, in cells.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// The bounding box of each page's rectangles.
    pub pages: Vec<Extent>,
    pub rows: Vec<Row>,
}

impl Layout {
    /// Adds a row that reaches to `right` and `bottom`, on an existing page or the next one.
    pub fn push(&mut self, row: Row, right: u32, bottom: u32) {
        match self.pages.get_mut(row.page as usize) {
            Some(used) => *used = Extent::new(used.width.max(right), used.height.max(bottom)),
            None => self.pages.push(Extent::new(right, bottom)),
        }
        self.rows.push(row);
    }

    /// Mirrors every page in its diagonal.
    pub fn transpose(&mut self) {
        for page in &mut self.pages {
            *page = turned(*page);
        }
        for row in &mut self.rows {
            row.batch.size = turned(row.batch.size);
            (row.x, row.y, row.vertical) = (row.y, row.x, !row.vertical);
        }
    }

    /// Makes the page with the least bounding box the last, which is the one that gets shrunk.
    pub fn put_smallest_page_last(&mut self) {
        let pages = self.pages.iter().enumerate().rev();
        let Some((smallest, _)) = pages.min_by_key(|(_, used)| used.area()) else {
            return;
        };
        self.pages[smallest..].rotate_left(1);
        let (smallest, last) = (smallest as u32, self.pages.len() as u32 - 1);
        for row in self.rows.iter_mut().filter(|row| row.page >= smallest) {
            row.page = if row.page == smallest {
                last
            } else {
                row.page - 1
            };
        }
    }

    pub fn last_page(&self) -> Extent {
        self.pages.last().copied().unwrap_or_default()
    }

    /// What the last page holds, tallest first, each rectangle as it lies.
    pub fn last_batches(&self) -> Vec<Batch> {
        let rows = self
            .rows
            .iter()
            .filter(|row| row.page as usize + 1 == self.pages.len());
        let mut batches: Vec<_> = rows.map(|row| row.batch).collect();
        batches.sort_unstable_by_key(|batch| (tallest_first(batch.size), batch.kind));
        batches.dedup_by(|next, kept| {
            let same = (next.kind, next.size) == (kept.kind, kept.size);
            kept.count += if same { next.count } else { 0 };
            same
        });
        batches
    }

    /// Swaps the last page for `single`, a one-page layout of the same rectangles.
    pub fn replace_last_page(&mut self, single: Self) {
        self.pages.pop();
        let page = self.pages.len() as u32;
        self.rows.retain(|row| row.page != page);
        self.rows
            .extend(single.rows.iter().map(|&row| Row { page, ..row }));
        self.pages.push(single.last_page());
    }

    /// Whether this has fewer pages, or as many with a smaller last one and no more area in all.
    pub fn improves_on(&self, other: &Self, cells: &Cells) -> bool {
        let area = |used: Extent| u128::from(cells.page_size(used).area());
        let total = |layout: &Self| layout.pages.iter().copied().map(area).sum::<u128>();
        if self.pages.len() != other.pages.len() {
            return self.pages.len() < other.pages.len();
        }
        area(self.last_page()) < area(other.last_page()) && total(self) <= total(other)
    }
}

/// A sort key: by decreasing height, then by decreasing width.
pub(super) fn tallest_first(size: Extent) -> u64 {
    !(u64::from(size.height) << 32 | u64::from(size.width))
}

pub(super) fn total_area(batches: &[Batch]) -> u128 {
    batches
        .iter()
        .map(|batch| u128::from(batch.size.area()) * batch.count as u128)
        .sum()
}
