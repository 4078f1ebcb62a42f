//! Reading page tables as the shader library does.

use crate::violation::{Violation, require};
use alloc::vec::Vec;
use texloom_hal::{
    ArrayId, Entry, Extent, Format, MipLevel, PackedEntry, Rect, Region, TextureId, Tile,
};

const IN_TILE: u32 = 1 << 24;

/// A paged entry, in its table.
#[derive(Clone, Copy)]
pub(crate) struct Paged<'a> {
    words: &'a [u32],
    entry: [u32; 4],
}

/// One of the two mips that a node shows.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    /// The tile, or from the root's level on the whole mip.
    pub tile: Tile,
    /// The tile's slot, or the mip's blocks.
    pub region: Region,
    /// The node's fade, in sixteenths of a level.
    pub fade: u8,
}

impl<'a> Paged<'a> {
    /// The entry of `texture`, if it is paged.
    pub fn new(table: &'a [PackedEntry], texture: TextureId) -> Option<Self> {
        let entry: [u32; 4] = bytemuck::cast(*table.get(texture.index())?);
        let words = bytemuck::cast_slice(table);
        (entry[2] >> 25 & 3 == 0 && entry[0] != 0).then_some(Self { words, entry })
    }

    pub fn extent(self) -> Extent {
        unpack_extent(self.entry[0])
    }

    /// The first row of the header, if it has a page table.
    pub fn header(self) -> Option<u32> {
        Some(self.entry[2] & 0xff_ffff).filter(|&row| row != 0)
    }

    /// The levels that have tiles, coarsest first.
    pub fn levels(self) -> impl Iterator<Item = MipLevel> + use<> {
        let [finest, root] = [20, 24].map(|shift| (self.entry[1] >> shift & 15) as u8);
        (finest..root).rev().map(MipLevel)
    }

    /// The entry that the texture would have with its cell alone.
    pub fn cell(self) -> Result<Entry, Violation> {
        let unpack = |row| bytemuck::cast::<_, PackedEntry>(row).unpack();
        let residence = match self.header() {
            Some(header) => unpack(self.row(header)?).residence,
            None => None,
        };
        Ok(Entry {
            extent: self.extent(),
            residence,
            ..unpack(self.entry)
        })
    }

    /// The first row and the level of the node that a shader finds for `tile`.
    pub fn find(self, tile: Tile) -> Result<Option<(u32, MipLevel)>, Violation> {
        let Some(finest) = self.levels().last() else {
            return Ok(None);
        };
        let tile = ancestor(tile, finest.max(tile.level));
        let Some(leaf) = self.leaf(tile)? else {
            return Ok(None);
        };
        let up = (leaf & 31).checked_sub(u32::from(tile.level.0) + 6);
        let up = up.ok_or(Violation::BadEntry)?;
        let word = self.word((leaf & !63) + 8 * (tile.row >> up & 7) + (tile.column >> up & 7))?;
        Ok((word != 0).then_some((word >> 4, MipLevel(word as u8 & 15))))
    }

    /// The mips that the node at `row`, which is that of `tile`, shows.
    pub fn shown(self, row: u32, tile: Tile, format: Format) -> Result<[Shown; 2], Violation> {
        let sharpest = (self.row(row)?[2] >> 16) as u8;
        require(sharpest / 16 >= tile.level.0, Violation::BadEntry)?;
        let mip = |index: u8| {
            let [x, y, place, extent] = self.row(row + u32::from(index))?;
            let (tile, full) = (
                ancestor(tile, MipLevel(sharpest / 16 + index)),
                self.extent(),
            );
            let is_tile = tile.level < Tile::root(full).level;
            let consistent = unpack_extent(extent) == full.mip(tile.level);
            require(
                consistent && is_tile == (place & IN_TILE != 0),
                Violation::BadEntry,
            )?;
            let (border, size) = match is_tile {
                true => (Tile::BORDER, Tile::slot(full, format, tile.level)),
                false => (0, format.pad(full.mip(tile.level))),
            };
            let corner = |offset: u32, index: u32| {
                (f32::from_bits(offset) + (index * Tile::SIDE) as f32 - border as f32) as u32
            };
            let rect = Rect::new(corner(x, tile.column), corner(y, tile.row), size);
            Ok(Shown {
                tile,
                region: Region::new(ArrayId((place >> 11 & 15) as u8), place & 0x7ff, rect),
                fade: sharpest % 16,
            })
        };
        Ok([mip(0)?, mip(1)?])
    }

    /// Every tile that has a node, with its row. Each other one must lead to what its parent does.
    pub fn nodes(self) -> Result<Vec<(u32, Tile)>, Violation> {
        let mut nodes = Vec::new();
        for level in self.levels() {
            let grid = Tile::grid(self.extent(), level);
            for first in tiles(level, Rect::new(0, 0, grid), 8) {
                let leaf = self.leaf(first)?;
                if leaf.is_none_or(|leaf| leaf & 31 != u32::from(level.0) + 6) {
                    require(leaf == self.leaf(first.parent())?, Violation::BadEntry)?;
                    continue;
                }
                let size = Extent::new(
                    8.min(grid.width - first.column),
                    8.min(grid.height - first.row),
                );
                for tile in tiles(level, Rect::new(first.column, first.row, size), 1) {
                    match self.find(tile)? {
                        Some((row, found)) if found == level => nodes.push((row, tile)),
                        found => require(found == self.find(tile.parent())?, Violation::BadEntry)?,
                    }
                }
            }
        }
        Ok(nodes)
    }

    /// The directory's word for the leaf over `tile`, unless the cell has its level.
    fn leaf(self, tile: Tile) -> Result<Option<u32>, Violation> {
        let depth = (self.entry[1] >> 24 & 15).saturating_sub(tile.level.0.into());
        if depth == 0 {
            return Ok(None);
        }
        let bits = depth.saturating_sub(3);
        let square = (self.entry[1] & 0xf_ffff) * 64 + depth - bits + (1 << (2 * bits)) / 3;
        self.word(square + ((tile.row / 8) << bits) + tile.column / 8)
            .map(Some)
    }

    fn word(self, index: u32) -> Result<u32, Violation> {
        let word = self.words.get(index as usize);
        word.copied().ok_or(Violation::BadEntry)
    }

    fn row(self, row: u32) -> Result<[u32; 4], Violation> {
        let row = self.words.as_chunks().0.get(row as usize);
        row.copied().ok_or(Violation::BadEntry)
    }
}

fn unpack_extent(word: u32) -> Extent {
    Extent::new((word & 0xffff) + 1, (word >> 16) + 1)
}

/// The tile of `level` over `tile`.
pub(crate) fn ancestor(tile: Tile, level: MipLevel) -> Tile {
    (tile.level.0..level.0).fold(tile, |tile, _| tile.parent())
}

/// Every `step`th tile of every `step`th row in `rect`.
pub(crate) fn tiles(level: MipLevel, rect: Rect, step: usize) -> impl Iterator<Item = Tile> {
    let row = move |row| {
        (rect.x..rect.right())
            .step_by(step)
            .map(move |column| Tile { level, column, row })
    };
    (rect.y..rect.bottom()).step_by(step).flat_map(row)
}
