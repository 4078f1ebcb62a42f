//! Working out the entries, and the rows of page tables, for what is resident.

use super::Residency;
use crate::{
    material::Map,
    records::{Status, tile_index},
    store::Homes,
    textures::Tracked,
};
use smallvec::SmallVec;
use texloom_hal::{PackedEntry, Region};
use texloom_mip_align::{MipLevel, Tile};
use texloom_tam::{
    ArrayId, MipLayout, Residence, TextureId,
    pages::{self, MAX_MAPS, Resident, Texels},
};

/// The level of detail that `tracked` shows at its finest, in sixteenths, while it holds `finest`.
fn sharpest(tracked: &Tracked, finest: MipLevel) -> u8 {
    (16 * finest.0).saturating_add(tracked.fade.sixteenths())
}

impl Residency {
    /// Has the entries of a texture or a material, or the nodes of a tile, written with this list.
    pub fn republish(&mut self, id: TextureId) {
        self.stale.push(id);
    }

    /// The same for the tiles whose nodes name a home of `id`. Children blend with it, and in a
    /// material any descendant may show its smaller maps.
    pub(super) fn republish_below(&mut self, id: TextureId) {
        let is_material = self.textures.is_material(self.trees.texture_of(id));
        for child in self.trees.children(id) {
            self.republish(child);
            if is_material {
                self.republish_below(child);
            }
        }
    }

    /// Moves the page tables on if the ids have reached them.
    pub fn make_way_for_ids(&mut self) {
        if self.table.pages.make_way(self.textures.len()) {
            self.stale.extend(self.trees.roots.keys());
            self.stale.extend(self.table.pages.mapped());
        }
    }

    /// Puts the tile `id` in its page table, and in those of the maps that have `homes` in it.
    /// Returns whether there was room.
    pub(super) fn insert_nodes(&mut self, id: TextureId, homes: &Homes) -> bool {
        let branch = &mut self.trees.branches[tile_index(id).expect("it is a tile")];
        let root = self.trees.roots.get_mut(&branch.texture);
        let root = root.expect("a tile that is wanted has a tree");
        branch.node = self.table.pages.insert(&mut root.table, id, branch.tile);
        if branch.node.is_none() {
            return false;
        }
        self.trees.resident_tiles += 1;
        self.stale.push(branch.texture);

        for home in &homes.maps {
            let Some(table) = root.map_tables.get_mut(&home.map) else {
                continue;
            };
            let tile = Tile {
                level: home.finest,
                ..branch.tile
            };
            let Some(node) = self.table.pages.insert(table, id, tile) else {
                self.remove_nodes(id);
                return false;
            };
            branch.map_nodes.push((home.map, node));
        }
        true
    }

    /// Takes the tile `id` out of all page tables.
    pub(super) fn remove_nodes(&mut self, id: TextureId) {
        let branch = &mut self.trees.branches[tile_index(id).expect("it is a tile")];
        let root = self.trees.roots.get_mut(&branch.texture);
        let root = root.expect("a resident tile has a tree");
        let node = branch.node.take().expect("a resident tile has a node");
        self.table.pages.remove(&mut root.table, node);
        for (map, node) in branch.map_nodes.drain(..) {
            let table = root.map_tables.get_mut(&map).expect("a node has a table");
            self.table.pages.remove(table, node);
        }
        self.trees.resident_tiles -= 1;
        self.stale.push(branch.texture);
    }

    /// Brings the entries and nodes that are out of date up to date, which may take more rows.
    pub fn write_stale(&mut self) {
        let mut stale = core::mem::take(&mut self.stale);
        stale.append(&mut self.textures.turned);
        stale.sort_unstable();
        stale.dedup();
        for id in stale.drain(..) {
            if tile_index(id).is_some() {
                self.write_nodes(id);
                continue;
            }
            match self.textures.record(id).status {
                Status::Streamed | Status::Failed => self.write_entries(id),
                // A map is written with its material, which comes before it, unless that has gone.
                Status::Map | Status::FailedMap if self.textures.is_in_material(id) => {}
                Status::Map | Status::FailedMap | Status::Removed => {
                    self.table.set(id, PackedEntry::default());
                }
                Status::Unstreamed => {}
            }
        }
        self.stale = stale;
    }

    /// Writes the entry of `texture` and of its maps, and the headers that those point to.
    fn write_entries(&mut self, texture: TextureId) {
        let (desc, root) = (
            self.textures.record(texture).desc(),
            self.trees.roots.get(&texture),
        );
        let maps = self.maps_with_cells(texture);
        let mut resident = Resident {
            desc: &desc,
            cell: maps[0].cell,
            table: root.map(|root| &root.table),
            visible: self.textures.has_headers && self.textures.has_active(texture),
        };
        if !self.textures.is_material(texture) {
            let entry = self.table.pages.entry(texture, resident);
            return self.table.set(texture, entry);
        }

        resident.cell = self.textures.tracked(texture).and_then(|tracked| {
            let levels = Residence {
                array: ArrayId(0),
                layer: 0,
                x: 0,
                y: 0,
                layout: MipLayout::TexelChain,
                finest: tracked.finest()?,
                last: self.textures.record(texture).last,
                fade: tracked.fade.sixteenths(),
            };
            Some((levels, desc.extent))
        });
        let entry = self.table.pages.material_entry(texture, resident, &maps);
        self.table.set(texture, entry);
        for (map, with_cell) in self.textures.maps(texture).into_iter().zip(&maps) {
            let resident = Resident {
                desc: &with_cell.desc,
                cell: with_cell.cell,
                table: root.and_then(|root| root.map_tables.get(&map.index)),
                // Only the tap path reads it, and that needs no header.
                visible: false,
            };
            let entry = self.table.pages.entry(map.id, resident);
            self.table.set(map.id, entry);
        }
    }

    /// Each map of `texture`, with where its cell is.
    fn maps_with_cells(&self, texture: TextureId) -> SmallVec<[pages::Map; MAX_MAPS]> {
        let with_cell = |map: Map| {
            let record = self.textures.record(map.id);
            let cell = self.textures.tracked(texture).and_then(|tracked| {
                let homes = tracked.homes()?;
                let home = homes.of(map.index)?;
                // All maps show one level of detail, so a smaller one has less of the fade left.
                let ahead = 16 * (map.shift + home.finest.0).saturating_sub(homes.finest.0);
                let at = home.residence(tracked.fade.sixteenths().saturating_sub(ahead));
                Some((at, self.store.layer_extent(at.array)))
            });
            pages::Map {
                desc: record.desc(),
                cell,
                shift: map.shift,
                floor: record.floor,
            }
        };
        self.textures
            .maps(texture)
            .into_iter()
            .map(with_cell)
            .collect()
    }

    fn write_nodes(&mut self, id: TextureId) {
        let branch = &self.trees.branches[tile_index(id).expect("it is a tile")];
        let (Some(node), Some(tracked)) = (&branch.node, self.textures.tracked(id)) else {
            return;
        };
        let (root, maps) = (
            &self.trees.roots[&branch.texture],
            self.textures.maps(branch.texture),
        );
        // While a tile fades in, its node shows ancestors. It cannot show the mean colour.
        let last = self.textures.record(branch.texture).last;
        let shown = sharpest(tracked, branch.tile.level).min(16 * last.0 - 1);
        let two_mips = |this: &Self, map: Map| {
            let level = MipLevel(shown / 16 - map.shift);
            [level, level.coarser()].map(|level| this.texels_over(id, map, level))
        };
        if !self.textures.is_material(branch.texture) {
            let mips = two_mips(self, maps[0]);
            return self
                .table
                .pages
                .set_node(&root.table, node, mips, shown % 16);
        }

        for (map, node) in &branch.map_nodes {
            let mips = two_mips(self, maps[usize::from(*map)]);
            self.table
                .pages
                .set_node(&root.map_tables[map], node, mips, shown % 16);
        }
        let with_cells = self.maps_with_cells(branch.texture);
        let level = MipLevel(shown / 16);
        let mips = maps.iter().zip(&with_cells).map(|(&map, with_cell)| {
            let levels = [level, level.coarser()].map(|level| with_cell.level_at(level));
            with_cell
                .cell
                .map(|_| levels.map(|level| self.texels_over(id, map, level)))
        });
        let mips: SmallVec<[_; MAX_MAPS]> = mips.collect();
        self.table
            .pages
            .set_material_node(&root.table, node, &with_cells, &mips, shown);
    }

    /// Where the `level` of `map` has the texels for the resident tile `id`: in it, an ancestor or
    /// the cell.
    fn texels_over(&self, mut id: TextureId, map: Map, level: MipLevel) -> Texels {
        let is_too_fine = |id| self.tile(id).level.0 < level.0 + map.shift;
        while let Some(parent) = self.trees.parent(id).filter(|_| is_too_fine(id)) {
            id = parent;
        }
        let homes = self.textures.tracked(id).and_then(Tracked::homes);
        let home = homes.and_then(|homes| homes.of(map.index));
        let home = home.expect("a resident tile has all its ancestors");
        let Region {
            array, layer, rect, ..
        } = home.mip(&self.textures.record_in(id, map), level);
        Texels {
            array,
            layer,
            corner: [rect.x, rect.y],
            layer_extent: self.store.layer_extent(array),
            level,
            tile: self
                .trees
                .branch(id)
                .map(|at| [at.tile.column, at.tile.row]),
        }
    }
}
