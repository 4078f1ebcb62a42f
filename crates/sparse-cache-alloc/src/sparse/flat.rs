//! Cells of any size in level 0 of a sparse array, for textures that have tiles.
//!
//! A page holds dozens of tiles. In the array's own levels, each tile that is seen would take a
//! page. Packed on shelves they take only their texels, and a texture's size is not limited by a
//! layer's.

use super::{LayerId, Shortage, SparseCache};
use crate::{
    Cell,
    dense::{Fit, Shelves},
};
use texloom_hal::Region;
use texloom_mip_align::{Extent, Format, Rect};
use texloom_tam::TextureId;

/// A layer that is filled one narrow column at a time, so that it touches few pages.
#[derive(Debug)]
pub(super) struct FlatLayer {
    format: Format,
    /// Its columns are their layers.
    shelves: Shelves,
    cells: u32,
}

impl SparseCache {
    /// The width of a column. It is whole pages in every standard format, and holds seven tiles.
    /// [Register](SparseCache::register) a square of this side before holding flat cells.
    #[doc(hidden)]
    pub const FLAT_COLUMN: u32 = 512;

    /// A cell of `size` in level 0, keeping [`SparseCache::page_bytes`] within `limit`.
    #[doc(hidden)]
    pub fn hold_flat(
        &mut self,
        owner: TextureId,
        format: Format,
        size: Extent,
        limit: u64,
    ) -> Result<Cell, Shortage> {
        // Gaps first, as their pages have memory already.
        let mut shortage = Shortage::Cell;
        for fit in [Fit::Snug, Fit::NewShelf, Fit::Loose] {
            let mut layers = self.flat.iter_mut().filter(|(_, l)| l.format == format);
            let found = layers.find_map(|(&id, layer)| layer.allocate(id, owner, size, fit));
            match found.map(|cell| self.hold_pages(cell, limit)) {
                Some(Ok(cell)) => return Ok(cell),
                Some(Err(lacking)) => shortage = lacking,
                None => {}
            }
        }
        if shortage != Shortage::Cell {
            return Err(shortage);
        }

        let id = self
            .unused_layer(format, Self::FLAT_COLUMN)
            .ok_or(shortage)?;
        let side = self.arrays[id.0.index()].desc.extent.width;
        let column = format.blocks(Extent::new(Self::FLAT_COLUMN, side));
        let mut layer = FlatLayer {
            format,
            shelves: Shelves::new(column, side / Self::FLAT_COLUMN),
            cells: 0,
        };
        let cell = layer
            .allocate(id, owner, size, Fit::NewShelf)
            .ok_or(shortage)?;
        self.flat.insert(id, layer);
        self.hold_pages(cell, limit)
    }

    /// Holds the pages under a new cell, or gives the cell back.
    fn hold_pages(&mut self, cell: Cell, limit: u64) -> Result<Cell, Shortage> {
        let layout = self.arrays[cell.array.index()].pages;
        let new = layout
            .pages(region(&cell))
            .filter(|&p| !self.pages.is_held(p));
        let added: u64 = new.map(|page| layout.bytes(page)).sum();
        if added > 0 && self.page_bytes() + added > limit {
            self.leave_shelf(cell);
            return Err(Shortage::Pages(self.page_bytes() + added));
        }
        for page in layout.pages(region(&cell)) {
            self.pages.hold(page, layout.bytes(page));
        }
        Ok(cell)
    }

    pub(super) fn free_flat(&mut self, cell: Cell) {
        for page in self.arrays[cell.array.index()].pages.pages(region(&cell)) {
            self.pages.let_go(page);
        }
        self.leave_shelf(cell);
    }

    fn leave_shelf(&mut self, cell: Cell) {
        let id = (cell.array, cell.layer);
        let layer = self.flat.get_mut(&id).expect("a flat cell has a layer");
        layer.shelves.free(cell.key);
        layer.cells -= 1;
        if layer.cells == 0 {
            self.flat.remove(&id);
        }
    }
}

impl FlatLayer {
    fn allocate(&mut self, id: LayerId, owner: TextureId, size: Extent, fit: Fit) -> Option<Cell> {
        let key = self
            .shelves
            .allocate(self.format.blocks(size), owner, fit)?;
        let ((column, at), side) = (self.shelves.locate(key), self.format.block_side());
        self.cells += 1;
        Some(Cell {
            array: id.0,
            layer: id.1,
            rect: Rect::new(
                column * SparseCache::FLAT_COLUMN + at.x * side,
                at.y * side,
                size,
            ),
            key,
        })
    }
}

fn region(cell: &Cell) -> Region {
    Region::new(cell.array, cell.layer, cell.rect)
}
