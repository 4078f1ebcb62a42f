//! Giving up a level that the source could not supply.

use super::Residency;
use crate::{LoadFailure, material::Map, store::Homes};
use texloom_mip_align::MipLevel;
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::TextureId;

impl Residency {
    /// Gives up the level that failed, in all of the map with this index. A material's other maps
    /// are loaded again without it.
    pub(super) fn fail(&mut self, texture: TextureId, map: u8, failure: LoadFailure) {
        let (map, floor) = (
            self.textures.maps(texture)[usize::from(map)],
            failure.level.coarser(),
        );
        if self.textures.fail(texture, map, floor) {
            self.failures.push(failure);
        }
        self.enforce_floor(texture, map, floor);
        self.republish(texture);
    }

    /// Holds `id` and the tiles below it to the new `floor` of `map`.
    fn enforce_floor(&mut self, id: TextureId, map: Map, floor: MipLevel) {
        for child in self.trees.children(id) {
            self.enforce_floor(child, map, floor);
        }
        let texture = self.trees.texture_of(id);
        let (of_texture, is_material) = (self.textures.record(texture).floor, map.id != texture);
        let (record, tracked) = self.textures.get_mut(id);
        record.floor = record.floor.max(of_texture);
        tracked.forget_costs();

        // Without copies, mips that can no longer be loaded could never move again. A texture's
        // other tiles of that level may stay, but a material's rows know one floor for each map.
        let is_too_fine =
            |homes: &Homes| homes.of(map.index).is_some_and(|home| home.finest < floor);
        if is_material || record.kind != ItemKind::Tile {
            tracked.obsolete |= tracked.incoming.as_ref().is_some_and(is_too_fine);
            if tracked.homes().is_some_and(is_too_fine) {
                self.evict(id);
            }
        }
    }
}
