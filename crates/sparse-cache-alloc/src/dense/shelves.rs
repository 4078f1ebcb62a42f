//! Cells on shelves in the layers of one array. All sizes here are in blocks.

use super::spans::{SpanId, Spans};
use alloc::vec::Vec;
use texloom_mip_align::{Extent, Rect, Tile};
use texloom_tam::TextureId;

/// The height of the shelf for a cell `height` tall: the next number with three significant bits.
/// That wastes a fifth at worst, and nothing for a power-of-two chain. Tiles, in texels or in
/// blocks, are so many that their shelves fit exactly.
pub(super) fn shelf_height(height: u32) -> u32 {
    const SLOT: u32 = Tile::SIDE + 2 * Tile::BORDER;
    if height == SLOT || height == SLOT / 4 {
        return height;
    }
    height.next_multiple_of(1 << height.max(4).ilog2().saturating_sub(2))
}

/// Where to look for room, from the best place to the last resort.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fit {
    /// A shelf of about the right height.
    Snug,
    /// A new shelf.
    NewShelf,
    /// The end of any taller shelf.
    Loose,
}

/// Marks room that is held back while a band is emptied.
const FENCE: TextureId = TextureId(u32::MAX);

#[derive(Clone, Copy, Debug)]
enum Row {
    /// A shelf, by its first span.
    Shelf(SpanId),
    Fence,
}

/// Neighbouring rows of one layer.
#[derive(Debug)]
pub(crate) struct Band {
    rows: Vec<SpanId>,
    /// The blocks that its cells take.
    pub occupied: u64,
}

/// The free room of a [`Band`], held so that nothing moves into it.
#[derive(Debug, Default)]
pub(crate) struct Fence {
    rows: Vec<SpanId>,
    cells: Vec<SpanId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Shelves {
    layer: Extent,
    /// One line for each layer.
    rows: Spans<Row>,
    first_rows: Vec<SpanId>,
    /// One line for each shelf, named by its row and grouped by its height.
    cells: Spans<(TextureId, Extent)>,
}

impl Shelves {
    pub fn new(layer: Extent, layers: u32) -> Self {
        let mut rows = Spans::new();
        let first_rows = (0..layers).map(|n| rows.open(n, 0, layer.height)).collect();
        Self {
            layer,
            rows,
            first_rows,
            cells: Spans::new(),
        }
    }

    pub fn allocate(&mut self, size: Extent, owner: TextureId, fit: Fit) -> Option<SpanId> {
        if !self.layer.holds(size) {
            return None;
        }
        let height = self.height_for(size);
        let span = match fit {
            Fit::Snug => self.cells.find(height..=height + height / 2, size.width)?,
            Fit::Loose => self.cells.find(height..=u32::MAX, size.width)?,
            Fit::NewShelf => {
                let row = self.rows.find(0..=0, height)?;
                let span = self.cells.open(row, height, self.layer.width);
                self.rows.take(row, height, Row::Shelf(span));
                span
            }
        };
        self.cells.take(span, size.width, (owner, size));
        Some(span)
    }

    pub fn free(&mut self, cell: SpanId) {
        let row = self.cells.get(cell).line;
        let merged = self.cells.give_back(cell);
        if self.cells.close_if_empty(merged) {
            self.rows.give_back(row);
        }
    }

    /// The layer and the rectangle of a cell.
    pub fn locate(&self, cell: SpanId) -> (u32, Rect) {
        let span = self.cells.get(cell);
        let row = self.rows.get(span.line);
        let size = span.content.map_or_else(Extent::default, |(_, size)| size);
        (row.line, Rect::new(span.start, row.start, size))
    }

    /// Lowers each shelf to its tallest cell, and returns whether any changed. Visits every cell.
    pub fn trim(&mut self) -> bool {
        let rows = self
            .first_rows
            .iter()
            .flat_map(|&first| self.rows.walk(first));
        let too_tall: Vec<(SpanId, SpanId, u32)> = rows
            .filter_map(|(id, row)| {
                let needed = self.cells_in(id).map(|c| self.height_for(c.1)).max()?;
                match row.content {
                    Some(Row::Shelf(first)) if needed < row.len => Some((id, first, needed)),
                    _ => None,
                }
            })
            .collect();
        for &(row, first, height) in &too_tall {
            self.rows.shorten(row, height);
            self.cells.regroup(first, height);
        }
        !too_tall.is_empty()
    }

    /// The band that would hold `size` and has the least in it. Visits every cell once.
    pub fn emptiest_band(&self, size: Extent) -> Option<Band> {
        if !self.layer.holds(size) {
            return None;
        }
        let height = self.height_for(size);
        let mut best: Option<Band> = None;
        for &first in &self.first_rows {
            let rows: Vec<(SpanId, u32, u64)> = (self.rows.walk(first))
                .map(|(id, row)| (id, row.len, self.cells_in(id).map(|c| c.1.area()).sum()))
                .collect();
            let (mut start, mut tall, mut occupied) = (0, 0, 0);
            for (end, &(_, len, area)) in rows.iter().enumerate() {
                (tall, occupied) = (tall + len, occupied + area);
                while tall - rows[start].1 >= height {
                    (tall, occupied) = (tall - rows[start].1, occupied - rows[start].2);
                    start += 1;
                }
                if tall >= height && best.as_ref().is_none_or(|band| occupied < band.occupied) {
                    let rows = rows[start..=end].iter().map(|row| row.0).collect();
                    best = Some(Band { rows, occupied });
                }
            }
        }
        best
    }

    /// The owners and sizes of the cells in `band`.
    pub fn tenants(&self, band: &Band) -> impl Iterator<Item = (TextureId, Extent)> {
        band.rows.iter().flat_map(|&row| self.cells_in(row))
    }

    pub fn fence(&mut self, band: &Band) -> Fence {
        let mut fence = Fence::default();
        for &id in &band.rows {
            let row = self.rows.get(id);
            if let Some(Row::Shelf(first)) = row.content {
                let free = self.cells.walk(first).filter(|(_, s)| s.content.is_none());
                fence.cells.extend(free.map(|(id, _)| id));
            } else {
                self.rows.take(id, row.len, Row::Fence);
                fence.rows.push(id);
            }
        }
        for &id in &fence.cells {
            let len = self.cells.get(id).len;
            self.cells.take(id, len, (FENCE, Extent::default()));
        }
        fence
    }

    pub fn unfence(&mut self, fence: Fence) {
        for row in fence.rows {
            self.rows.give_back(row);
        }
        for cell in fence.cells {
            self.free(cell);
        }
    }

    fn height_for(&self, size: Extent) -> u32 {
        shelf_height(size.height).min(self.layer.height)
    }

    fn cells_in(&self, row: SpanId) -> impl Iterator<Item = (TextureId, Extent)> {
        let first = match self.rows.get(row).content {
            Some(Row::Shelf(first)) => Some(first),
            _ => None,
        };
        (first.into_iter().flat_map(|first| self.cells.walk(first))).filter_map(|(_, s)| s.content)
    }
}
