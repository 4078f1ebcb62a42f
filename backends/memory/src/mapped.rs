//! Reading mapped entries and page tables as the shader library does.

use crate::violation::{Violation, require};
use alloc::vec::Vec;
use texloom_hal::{
    ArrayDesc, ArrayId, Entry, Extent, MipLevel, PackedEntry, Rect, Region, TextureId, Tile,
};

const IN_TILE: u32 = 1 << 21;

/// The array in a slot.
pub(crate) type Arrays<'a> = &'a dyn Fn(ArrayId) -> Result<ArrayDesc, Violation>;

/// A mapped entry, in its table.
#[derive(Clone, Copy)]
pub(crate) struct Mapped<'a> {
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

impl<'a> Mapped<'a> {
    /// The entry of `texture`, if it is mapped.
    pub fn new(table: &'a [PackedEntry], texture: TextureId) -> Option<Self> {
        let entry: [u32; 4] = bytemuck::cast(*table.get(texture.index())?);
        let words = bytemuck::cast_slice(table);
        (entry[2] >> 29 & 3 == 3).then_some(Self { words, entry })
    }

    /// Enough of the entry of a texture of `extent` to [locate](Self::locate) its transforms.
    pub fn with_extent(mut self, extent: Extent) -> Self {
        self.entry[0] = (extent.width - 1) | (extent.height - 1) << 16;
        self
    }

    pub fn extent(self) -> Extent {
        Extent::new((self.entry[0] & 0xffff) + 1, (self.entry[0] >> 16) + 1)
    }

    pub fn is_material(self) -> bool {
        self.entry[2] >> 28 & 1 != 0
    }

    /// Whether it takes the usual path.
    pub fn is_usual(self) -> bool {
        self.entry[2] >> 27 & 1 == 0
    }

    /// The level from which a material's maps all have texels of one size.
    pub fn common_level(self) -> MipLevel {
        MipLevel(self.entry[3] as u8 & 15)
    }

    /// The first row of the header, if it has a page table.
    pub fn paged_header(self) -> Option<u32> {
        self.header().filter(|_| self.entry[1] >> 24 & 15 != 0)
    }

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
        let mut plain = match self.header() {
            Some(header) => self.row(header)?,
            None => [0, self.entry[1], self.entry[2] & 1 << 31, self.entry[3]],
        };
        plain[1] &= 15 << 28;
        Ok(Entry {
            extent: self.extent(),
            ..bytemuck::cast::<_, PackedEntry>(plain).unpack()
        })
    }

    /// Where the usual path finds each mip of the cell, finest first.
    pub fn cell_mips(self, arrays: Arrays<'_>) -> Result<Vec<Region>, Violation> {
        let (Some(at), Some(header)) = (self.cell()?.residence, self.header()) else {
            return Ok(Vec::new());
        };
        let sharpest = (16 * at.finest.0).saturating_add(at.fade);
        let summary = u32::from(at.last.0) | u32::from(sharpest) << 4;
        require(self.entry[3] >> 20 == summary, Violation::BadEntry)?;
        let mip = |level: u8| {
            let row = header + 1 + u32::from(at.last.0 - level);
            self.locate(row, self.entry[3], MipLevel(level), None, arrays)
        };
        (at.finest.0..=at.last.0).map(mip).collect()
    }

    /// The blocks that the transform in `row` leads to: a whole mip, or the slot of `tile`.
    pub fn locate(
        self,
        row: u32,
        place: u32,
        level: MipLevel,
        tile: Option<Tile>,
        arrays: Arrays<'_>,
    ) -> Result<Region, Violation> {
        let array = ArrayId((place >> 16 & 15) as u8);
        let (ArrayDesc { format, extent, .. }, mip) = (arrays(array)?, self.extent().mip(level));
        let transform = self.row(row)?.map(|word| f64::from(f32::from_bits(word)));
        let corner = |axis: usize, layer: u32, side: u32, index: Option<u32>| {
            let [scale, offset] = [axis, axis + 2].map(|at| transform[at] * f64::from(layer));
            let start = index.map_or(0.0, |n| f64::from(n * Tile::SIDE) - f64::from(Tile::BORDER));
            let corner = offset - f64::from(side) / 2.0 + start;
            let whole = (corner + 0.5) as u32;
            let error = (scale - f64::from(side))
                .abs()
                .max((corner - f64::from(whole)).abs());
            require(error < 0.01, Violation::BadEntry).map(|()| whole)
        };
        let x = corner(0, extent.width, mip.width, tile.map(|tile| tile.column))?;
        let y = corner(1, extent.height, mip.height, tile.map(|tile| tile.row))?;
        let size = tile.map_or(format.pad(mip), |_| {
            Tile::slot(self.extent(), format, level)
        });
        Ok(Region::new(array, place & 0xffff, Rect::new(x, y, size)))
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
    pub fn shown(self, row: u32, tile: Tile, arrays: Arrays<'_>) -> Result<[Shown; 2], Violation> {
        let [coarse, fine, sharpest, _] = self.row(row + 3)?;
        let sharpest = (16.0 * f32::from_bits(sharpest)) as u8;
        require(sharpest / 16 >= tile.level.0, Violation::BadEntry)?;
        let mip = |row: u32, place: u32, level: u8| {
            let tile = ancestor(tile, MipLevel(level));
            let is_tile = tile.level < Tile::root(self.extent()).level;
            require(is_tile == (place & IN_TILE != 0), Violation::BadEntry)?;
            Ok(Shown {
                tile,
                region: self.locate(row, place, tile.level, is_tile.then_some(tile), arrays)?,
                fade: sharpest % 16,
            })
        };
        Ok([
            mip(row + 1, fine, sharpest / 16)?,
            mip(row, coarse, sharpest / 16 + 1)?,
        ])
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
        let square = (self.entry[1] & 0xf_ffff) * 64 + depth + (1 << (2 * bits)) / 3;
        self.word(square + ((tile.row / 8) << bits) + tile.column / 8)
            .map(Some)
    }

    fn word(self, index: u32) -> Result<u32, Violation> {
        let word = self.words.get(index as usize);
        word.copied().ok_or(Violation::BadEntry)
    }

    pub fn row(self, row: u32) -> Result<[u32; 4], Violation> {
        let row = self.words.as_chunks().0.get(row as usize);
        row.copied().ok_or(Violation::BadEntry)
    }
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
