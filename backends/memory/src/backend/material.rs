//! Holding a material's rows to those of its maps, which the tap path reads.

use super::MemoryBackend;
use crate::{
    mapped::{Mapped, ancestor},
    violation::{Violation, require},
};
use texloom_hal::{Entry, MipLevel, TextureId, Tile};

const MAPS: u32 = 4;
/// The places of a map that is one colour.
const CONSTANT: u32 = u32::MAX;

impl MemoryBackend {
    /// If `id` is a material, checks that its usual path finds for each map the texels that the
    /// map's own entry has for that place and level.
    pub(super) fn check_material(&self, id: TextureId) -> Result<(), Violation> {
        let material = Mapped::new(&self.table, id).filter(|m| m.is_material() && m.is_usual());
        let Some(material) = material else {
            return Ok(());
        };
        let at = material.cell()?.residence.ok_or(Violation::BadEntry)?;
        let header = material.header().ok_or(Violation::BadEntry)?;
        let nodes = material.nodes()?;
        for index in 0..MAPS {
            let map = TextureId(id.0 + 1 + index);
            let places = |base: u32| Ok(material.row(base + 1)?[index as usize]);
            for level in at.finest.0..=at.last.0 {
                let row = header + 4 * u32::from(1 + at.last.0 - level) + index;
                let tile = Tile {
                    level: MipLevel(level),
                    column: 0,
                    row: 0,
                };
                self.check_map(material, map, tile, row, places(header)?)?;
            }
            for &(node, tile) in &nodes {
                let sharpest = f32::from_bits(material.row(node + 3)?[2]);
                let (fine, places) = (ancestor(tile, MipLevel(sharpest as u8)), places(node)?);
                self.check_map(
                    material,
                    map,
                    fine,
                    node + 8 + index,
                    places.rotate_right(16),
                )?;
                self.check_map(material, map, fine.parent(), node + 4 + index, places)?;
            }
        }
        Ok(())
    }

    /// Checks the transform in `row`, and the lower half of `places`, for the material's `tile`.
    fn check_map(
        &self,
        material: Mapped<'_>,
        map: TextureId,
        tile: Tile,
        row: u32,
        places: u32,
    ) -> Result<(), Violation> {
        let own = self.mapped.get(&map);
        let plain = self.table.get(map.index()).ok_or(Violation::BadEntry)?;
        let cell: Entry = own.map_or_else(|| plain.unpack(), |own| own.cell);
        let Some(at) = cell.residence else {
            return require(places == CONSTANT, Violation::BadEntry);
        };

        // Go up from the map's tile over the same place, until it has the texels.
        let shift = material.extent().top_level().0 - cell.extent.top_level().0;
        let mut found = ancestor(tile, MipLevel(shift));
        found.level = MipLevel(found.level.0 - shift);
        let paged = Mapped::new(&self.table, map);
        while found.level < at.finest {
            let node = paged.map(|paged| paged.find(found)).transpose()?.flatten();
            if node.is_some_and(|(_, level)| level == found.level) {
                break;
            }
            found = found.parent();
        }
        // A tile's own node may not show it yet, while one below it has faded in further.
        let in_cell = found.level.0.checked_sub(at.finest.0);
        let expected = match in_cell {
            Some(index) => Some(
                *self
                    .regions(&cell)?
                    .get(usize::from(index))
                    .ok_or(Violation::BadEntry)?,
            ),
            None => own.and_then(|own| own.tiles.get(&found)).copied(),
        };

        let place = places & 0xff | (places >> 8 & 0xff) << 16;
        let (in_tile, arrays) = (in_cell.is_none().then_some(found), &|slot| self.desc(slot));
        let actual =
            material
                .with_extent(cell.extent)
                .locate(row, place, found.level, in_tile, arrays)?;
        // A shader clamps as for the material's level, unless that is finer than the common one.
        let is_clamped = found.level.0 + shift <= tile.level.max(material.common_level()).0;
        require(
            expected.is_none_or(|expected| actual == expected) && is_clamped,
            Violation::BadEntry,
        )
    }
}
