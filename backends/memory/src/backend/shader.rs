//! What a shader would do, for the caller who plays the GPU.

use super::MemoryBackend;
use crate::mapped::{Mapped, Shown, ancestor, tiles};
use alloc::{vec, vec::Vec};
use texloom_hal::{Entry, MipLevel, Rect, Region, Request, ShaderParams, TextureId, Tile};

/// The row of a page table's header whose tally asks for whole mips.
const WHOLE_ROW: u32 = 4;
/// What the tally of a page table's row starts from.
const PAGE_ROW_WEIGHT: u32 = 1 << 16;

impl MemoryBackend {
    /// Adds to the feedback, as fragments of the current frame would that cover all of a texture.
    pub fn request(&mut self, request: Request) {
        let header = self.mapped(request.texture).and_then(Mapped::paged_header);
        self.tally(header.map(|row| row + WHOLE_ROW), request);
    }

    /// Adds to the feedback, as a fragment would at a `texel` of the full image.
    pub fn request_at(&mut self, request: Request, [x, y]: [u32; 2]) {
        let row = self.mapped(request.texture).and_then(|mapped| {
            let (header, extent) = (mapped.paged_header()?, mapped.extent());
            let finest = Tile {
                level: MipLevel::FULL,
                column: x.min(extent.width - 1) / Tile::SIDE,
                row: y.min(extent.height - 1) / Tile::SIDE,
            };
            let node = mapped.find(ancestor(finest, request.lod.level())).ok()?;
            let (row, level) = node.unwrap_or((header, Tile::root(extent).level));
            Some(row + ancestor(finest, level.finer()).quadrant() as u32)
        });
        self.tally(row, request);
    }

    /// What the shader would be told in the current frame.
    pub fn params(&self) -> ShaderParams {
        self.params
    }

    /// The table's entry for `texture`. If it has tiles, the place is that of its cell, and the
    /// finest mip is the last of which a shader finds every tile.
    pub fn entry(&self, texture: TextureId) -> Option<Entry> {
        let Some(mapped) = self.mapped(texture) else {
            let is_entry = self
                .params
                .first_page_row
                .is_none_or(|first| texture.0 < first);
            return Some(
                self.table
                    .get(texture.index())
                    .filter(|_| is_entry)?
                    .unpack(),
            );
        };
        let mut entry = mapped.cell().ok()?;
        if let Some(at) = &mut entry.residence {
            for level in mapped.levels() {
                let grid = Rect::new(0, 0, Tile::grid(entry.extent, level));
                let mut shown = tiles(level, grid, 1).map(|tile| self.shown(texture, tile));
                let Some(fade) = shown.try_fold(0, |fade, tile| Some(tile?.fade.max(fade))) else {
                    break;
                };
                (at.finest, at.fade) = (level, fade);
            }
        }
        Some(entry)
    }

    /// The blocks that a shader finds for one mip, or `None` if the entry does not offer it all.
    pub fn read(&mut self, texture: TextureId, level: MipLevel) -> Option<Vec<u8>> {
        let entry = match self.mapped(texture) {
            Some(mapped) => mapped.cell().ok()?,
            None => self.entry(texture)?,
        };
        let at = entry.residence?;
        if let Some(skip) = level.0.checked_sub(at.finest.0) {
            let region = *self.regions(&entry).ok()?.get(usize::from(skip))?;
            return self.read_region(region);
        }
        let (format, full) = (self.desc(at.array).ok()?.format, entry.extent);
        let grid = tiles(level, Rect::new(0, 0, Tile::grid(full, level)), 1);
        let parts: Option<Vec<_>> = grid
            .map(|tile| Some((tile, self.read_tile(texture, tile)?)))
            .collect();
        let (parts, all) = (parts?, Rect::new(0, 0, full.mip(level)));
        let mut mip = vec![0; format.bytes(all.extent) as usize];
        for (tile, blocks) in parts {
            let rect = tile.rect(full, format);
            format.copy_blocks(rect, (&blocks, rect), (&mut mip, all));
        }
        Some(mip)
    }

    /// The blocks of [`Tile::rect`] that a shader finds, or `None` if it finds a coarser level.
    pub fn read_tile(&mut self, texture: TextureId, tile: Tile) -> Option<Vec<u8>> {
        let (slot, full) = (
            self.shown(texture, tile)?.region,
            self.mapped(texture)?.extent(),
        );
        let rect = tile.rect(full, self.desc(slot.array).ok()?.format);
        let x = rect.x + Tile::BORDER - tile.column * Tile::SIDE;
        let y = rect.y + Tile::BORDER - tile.row * Tile::SIDE;
        self.read_region(slot.part(Rect::new(x, y, rect.extent)))
    }

    /// Adds `request` to a row of a page table, or else to its texture.
    fn tally(&mut self, row: Option<u32>, request: Request) {
        let texture = row.map_or(request.texture, TextureId);
        let start = row.map_or(0, |_| PAGE_ROW_WEIGHT);
        self.feedback.add(Request { texture, ..request }, start);
    }

    fn mapped(&self, texture: TextureId) -> Option<Mapped<'_>> {
        let is_entry = self
            .params
            .first_page_row
            .is_none_or(|first| texture.0 < first);
        Mapped::new(&self.table, texture).filter(|_| is_entry)
    }

    /// Where a shader finds `tile` itself.
    fn shown(&self, texture: TextureId, tile: Tile) -> Option<Shown> {
        let mapped = self.mapped(texture)?;
        let (row, _) = mapped
            .find(tile)
            .ok()?
            .filter(|&(_, level)| level == tile.level)?;
        let [finer, _] = mapped.shown(row, tile, &|slot| self.desc(slot)).ok()?;
        (finer.tile == tile).then_some(finer)
    }

    fn read_region(&mut self, region: Region) -> Option<Vec<u8>> {
        let size = self.desc(region.array).ok()?.format.block_bytes() as usize;
        let blocks = self.blocks(region).ok()?;
        Some(
            blocks
                .iter()
                .flat_map(|b| &b.bytes[..size])
                .copied()
                .collect(),
        )
    }
}
