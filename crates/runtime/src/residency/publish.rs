//! Writing what is resident to the table: entries, and the rows of page tables.

use super::Residency;
use crate::records::{Status, tile_index};
use texloom_hal::{PackedEntry, Region, TableWrite};
use texloom_mip_align::MipLevel;
use texloom_tam::{
    TextureId,
    pages::{Resident, Texels},
};

impl Residency {
    /// Has the entry of a texture, or the node of a tile, written with this list.
    pub fn republish(&mut self, id: TextureId) {
        self.stale.push(id);
    }

    /// Moves the page tables on if the ids have reached them.
    pub fn make_way_for_ids(&mut self) {
        if self.trees.tables.make_way(self.textures.len()) {
            self.stale.extend(self.trees.roots.keys());
            self.stale.extend(self.trees.tables.mapped());
        }
    }

    /// Puts the tile `id` in its page table, and returns whether there was room.
    pub(super) fn insert_node(&mut self, id: TextureId) -> bool {
        let branch = &mut self.trees.branches[tile_index(id).expect("it is a tile")];
        let root = self.trees.roots.get_mut(&branch.texture);
        let table = &mut root.expect("a tile that is wanted has a tree").table;
        branch.node = self.trees.tables.insert(table, id, branch.tile);
        self.trees.resident_tiles += u32::from(branch.node.is_some());
        self.stale.push(branch.texture);
        branch.node.is_some()
    }

    /// Takes the tile `id` out of its page table.
    pub(super) fn remove_node(&mut self, id: TextureId) {
        let branch = &mut self.trees.branches[tile_index(id).expect("it is a tile")];
        let root = self.trees.roots.get_mut(&branch.texture);
        let table = &mut root.expect("a resident tile has a tree").table;
        let node = branch.node.take().expect("a resident tile has a node");
        self.trees.tables.remove(table, node);
        self.trees.resident_tiles -= 1;
        self.stale.push(branch.texture);
    }

    /// Brings the entries and nodes that are out of date up to date, which may take more rows.
    pub fn write_stale(&mut self) {
        let mut stale = core::mem::take(&mut self.stale);
        stale.append(&mut self.textures.turned);
        // Those of an update that failed are still in the list.
        stale.extend(self.commands.table.drain(..).map(|write| write.texture));
        stale.sort_unstable();
        stale.dedup();
        for id in stale.drain(..) {
            if tile_index(id).is_some() {
                self.write_node(id);
            } else {
                let entry = self.entry(id);
                self.commands.table.push(TableWrite { texture: id, entry });
            }
        }
        self.stale = stale;
    }

    /// Completes the list with the rows that have changed.
    pub fn flush(&mut self) {
        let (tables, commands) = (&mut self.trees.tables, &mut self.commands);
        commands.params.first_page_row = (tables.row_count() > 0).then(|| tables.first_row());
        tables.flush(self.textures.len(), |row, entry| {
            let texture = TextureId(row);
            commands.table.push(TableWrite { texture, entry });
        });
    }

    /// The entry of `texture`. If that is mapped, it also brings the header up to date.
    fn entry(&mut self, texture: TextureId) -> PackedEntry {
        let record = self.textures.record(texture);
        if record.status == Status::Removed {
            return PackedEntry::default();
        }
        let cell = self.textures.tracked(texture).and_then(|tracked| {
            let at = tracked.home()?.residence(tracked.fade.sixteenths());
            Some((at, self.store.layer_extent(at.array)))
        });
        let resident = Resident {
            desc: &record.desc(),
            cell,
            table: self.trees.roots.get(&texture).map(|root| &root.table),
            visible: self.textures.has_headers && self.textures.has_active(texture),
        };
        self.trees.tables.entry(texture, resident)
    }

    fn write_node(&mut self, id: TextureId) {
        let Some(branch) = self.trees.branch(id).filter(|branch| branch.node.is_some()) else {
            return;
        };
        // While a tile fades in, its node shows ancestors. It cannot show the mean colour.
        let fade = self.textures.tracked(id).map_or(0, |t| t.fade.sixteenths());
        let last = self.textures.record(branch.texture).last;
        let shown = (16 * branch.tile.level.0)
            .saturating_add(fade)
            .min(16 * last.0 - 1);
        let level = MipLevel(shown / 16);
        let mips = [level, level.coarser()].map(|level| self.texels_over(id, level));

        let trees = &mut self.trees;
        let branch = &trees.branches[tile_index(id).expect("it is a tile")];
        let (table, node) = (&trees.roots[&branch.texture].table, &branch.node);
        let node = node.as_ref().expect("it is resident");
        trees.tables.set_node(table, node, mips, shown % 16);
    }

    /// Where `level` has the texels for the resident tile `id`: in it, an ancestor or the cell.
    fn texels_over(&self, mut id: TextureId, level: MipLevel) -> Texels {
        while let Some(parent) = self
            .trees
            .parent(id)
            .filter(|_| self.tile(id).level < level)
        {
            id = parent;
        }
        let home = self.textures.tracked(id).and_then(|tracked| tracked.home());
        let home = home.expect("a resident tile has all its ancestors");
        let Region {
            array, layer, rect, ..
        } = home.mip(self.textures.record(id), level);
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
