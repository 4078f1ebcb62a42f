//! Materials: rows that give all of a material's maps from one address.
//!
//! A material is laid out as a texture the size of its largest map. Where a texture's header or
//! node has one transform, a material's has four, and its second row has their places. Each map
//! also has an entry of its own, which the tap path reads.

use super::{
    Node, PageTable, PageTables, Resident, Texels,
    header::{NOT_TRILINEAR, chain_texels, mapped_entry, plain_entry},
    mapping,
};
use crate::{PackedEntry, Residence, TextureDesc, TextureId};
use texloom_mip_align::{Extent, MipLevel};

/// The most maps in a material.
pub const MAX_MAPS: usize = 4;

/// The most layers in an array that holds maps.
pub const MAX_LAYERS: u32 = 256;

/// In a mapped entry's third word.
const MATERIAL: u32 = 1 << 28;
/// The places of a map that is one colour.
const CONSTANT: u32 = u32::MAX;
/// Of a material with a page table, whose cell has six levels at most.
pub(super) const HEADER_ROWS: u32 = 32;
pub(super) const NODE_ROWS: u32 = 16;

/// One of a material's maps.
#[derive(Clone, Copy, Debug)]
pub struct Map {
    /// The texture.
    pub desc: TextureDesc,
    /// Its cell, and the size of the layer that has it. Without one it is its mean colour.
    pub cell: Option<(Residence, Extent)>,
    /// Its level 0 stands at this level of the material, as [`Map::shift_in`] gives it.
    pub shift: u8,
    /// The finest of its own levels that it can have.
    pub floor: MipLevel,
}

impl Map {
    /// The level of a material of size `full` at which a map of `extent` needs its full image.
    pub fn shift_in(full: Extent, extent: Extent) -> u8 {
        let ratio = (full.width.div_ceil(extent.width)).max(full.height.div_ceil(extent.height));
        ratio.next_power_of_two().ilog2() as u8
    }

    /// Whether the mips and tiles of a map of `extent` are exactly those of a material of size
    /// `full`, from some level on. One that is a single texel fits any.
    pub fn is_on_grid(full: Extent, extent: Extent) -> bool {
        let shift = Self::shift_in(full, extent);
        extent.area() == 1 || Extent::new(extent.width << shift, extent.height << shift) == full
    }

    /// The level that it shows at `level` of the material.
    pub fn level_at(&self, level: MipLevel) -> MipLevel {
        MipLevel(level.0.saturating_sub(self.shift)).max(self.floor)
    }

    /// Its transform at one level, or without texels its mean colour in linear light.
    fn row(&self, texels: Option<Texels>) -> [u32; 4] {
        let [r, g, b, alpha] = self.desc.mean.map(|byte| f32::from(byte) / 255.0);
        let decode = |c| match self.desc.format.is_srgb() {
            true => srgb_to_linear(c),
            false => c,
        };
        match texels {
            Some(texels) => texels.transform(self.desc.extent),
            None => [decode(r), decode(g), decode(b), alpha].map(f32::to_bits),
        }
    }
}

/// The finest level of a material at which all its maps have texels of one size.
fn common_level(maps: &[Map]) -> MipLevel {
    let with_texels = maps.iter().filter(|map| map.cell.is_some());
    let finest = with_texels.map(|map| map.shift + map.floor.0).max();
    MipLevel(finest.unwrap_or(0))
}

/// The word that names a map's arrays and layers: the coarser mip's, and the finer one's above it.
fn places(mips: Option<[Texels; 2]>) -> u32 {
    let place = |mip: Texels| mip.layer | u32::from(mip.array.0) << 8;
    mips.map_or(CONSTANT, |[fine, coarse]| place(coarse) | place(fine) << 16)
}

/// The power 2.4 is a square times the square's fifth root, which Newton's method finds without
/// `std`.
fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    let base = (encoded + 0.055) / 1.055;
    let square = base * base;
    let step = |root: f32, _| (4.0 * root + square / (root * root * root * root)) / 5.0;
    square * (0..10).fold(1.0, step)
}

impl PageTables {
    /// As [`PageTables::entry`], for a material. Only the levels and the fade of its cell count.
    pub fn material_entry(
        &mut self,
        id: TextureId,
        material: Resident<'_>,
        maps: &[Map],
    ) -> PackedEntry {
        let Resident { desc, cell, .. } = material;
        let plain = plain_entry(desc, cell);
        let at = cell.map(|(at, _)| at).filter(|_| {
            let on_grid = |map: &Map| Map::is_on_grid(desc.extent, map.desc.extent);
            let has_chain = |map: &Map| chain_texels(&map.desc, map.cell, map.floor).is_some();
            let shares = |map: &Map| on_grid(map) && (map.cell.is_none() || has_chain(map));
            desc.sampler.is_trilinear() && maps.iter().all(shares)
        });

        // Without a shared address, the header is only there for requests to read the filters.
        let rows = at.map_or(4, |at| {
            (4 * u32::from(at.last.0 - at.finest.0 + 2)).next_multiple_of(16)
        });
        let wanted = material.visible && material.table.is_none() && self.rows.is_under_half_full();
        let own = self.resize_header(id, wanted.then_some(rows));
        let header = material.table.map(|table| table.header).or(own);
        if let Some(header) = header {
            self.rows.set(header, plain);
        }
        let (flags, summary) = match header.zip(at) {
            Some((header, at)) => (MATERIAL, self.write_cell(header, at, maps)),
            None => (MATERIAL | NOT_TRILINEAR, plain[3]),
        };
        let header = header.map(|row| self.first_row() + row);
        let paging = self.paging(material.table);
        mapped_entry(desc, plain, paging, header, flags, summary)
    }

    /// Writes the places and the transforms of a material's cell, and returns its entry's last word.
    fn write_cell(&mut self, header: u32, at: Residence, maps: &[Map]) -> u32 {
        let texels = |map: &Map, level| chain_texels(&map.desc, map.cell, map.level_at(level));
        let mut words = [CONSTANT; MAX_MAPS];
        for (word, map) in words.iter_mut().zip(maps) {
            *word = places(texels(map, at.finest).map(|texels| [texels; 2]));
        }
        self.rows.set(header + 1, words);
        let levels = (at.finest.0..=at.last.0).rev().map(MipLevel);
        for (first, level) in (header + 4..).step_by(MAX_MAPS).zip(levels) {
            for index in 0..MAX_MAPS {
                let row = maps.get(index).map(|map| map.row(texels(map, level)));
                self.rows.set(first + index as u32, row.unwrap_or_default());
            }
        }
        mapping::summary(at) | u32::from(common_level(maps).0)
    }

    /// As [`PageTables::set_node`], for a material. It shows the level of detail `sharpest`, in
    /// sixteenths. `mips` has the two for each map that is not one colour, the finer first.
    pub fn set_material_node(
        &mut self,
        table: &PageTable,
        node: &Node,
        maps: &[Map],
        mips: &[Option<[Texels; 2]>],
        sharpest: u8,
    ) {
        let mut words = [CONSTANT; MAX_MAPS];
        for (index, (map, &mips)) in maps.iter().zip(mips).enumerate() {
            words[index] = places(mips);
            let row = node.row + 4 + index as u32;
            self.rows.set(row, map.row(mips.map(|[_, coarse]| coarse)));
            self.rows.set(row + 4, map.row(mips.map(|[fine, _]| fine)));
        }
        self.rows.set(node.row + 1, words);
        let shown = MipLevel(sharpest / 16).max(common_level(maps));
        let [bounds, rest] = mapping::limits(&table.desc, node.tile, sharpest, shown);
        self.rows.set(node.row + 2, bounds);
        self.rows.set(node.row + 3, rest);
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;

    #[test]
    fn a_mean_colour_is_decoded_as_the_srgb_standard_says() {
        for encoded in (11..=255).map(|byte| f64::from(byte) / 255.0) {
            let exact = ((encoded + 0.055) / 1.055).powf(2.4);
            let error = f64::from(srgb_to_linear(encoded as f32)) / exact - 1.0;
            assert!(error.abs() < 1e-5, "{encoded}: {error}");
        }
    }

    #[test]
    fn a_map_is_on_the_grid_if_doubling_it_gives_the_material() {
        let full = Extent::new(1000, 600);
        let fit = |width, height| {
            let extent = Extent::new(width, height);
            (Map::shift_in(full, extent), Map::is_on_grid(full, extent))
        };
        assert_eq!(fit(1000, 600), (0, true));
        assert_eq!(fit(125, 75), (3, true));
        // The next mip has rounded its size down, so its tiles would drift.
        assert_eq!(fit(62, 37), (5, false));
        assert_eq!(fit(1000, 300), (1, false));
        assert!(fit(1, 1).1);
    }
}
