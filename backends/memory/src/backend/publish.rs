//! Writing the table, and following which blocks it lets a shader read.

use super::MemoryBackend;
use crate::{
    array::State,
    mapped::Mapped,
    table,
    violation::{Violation, require},
};
use alloc::{collections::BTreeMap, vec::Vec};
use texloom_hal::{Commands, Entry, Features, PackedEntry, Region, TextureId, Tile};

/// What a mapped entry let a shader read after the last list.
#[derive(Debug)]
pub(super) struct Published {
    pub cell: Entry,
    pub tiles: BTreeMap<Tile, Region>,
}

impl MemoryBackend {
    pub(super) fn publish(&mut self, commands: &Commands) -> Result<(), Violation> {
        let ascending = commands.table.is_sorted_by(|a, b| a.texture < b.texture);
        require(ascending, Violation::TableOrder)?;
        let first_before = self.params.first_page_row;
        let is_entry = |id: TextureId, first: Option<u32>| first.is_none_or(|first| id.0 < first);

        for write in &commands.table {
            let (id, row) = (write.texture, self.table.get_mut(write.texture.index()));
            let old = core::mem::replace(row.ok_or(Violation::NoSuchTexture)?, write.entry);
            if !is_entry(id, commands.params.first_page_row) {
                self.needs(Features::TILES)?;
                continue;
            }
            let old = if is_entry(id, first_before) {
                old
            } else {
                PackedEntry::default()
            };
            let old = self.mapped.remove(&id).unwrap_or(Published {
                cell: old.unpack(),
                tiles: BTreeMap::new(),
            });
            if Mapped::new(&self.table, id).is_some() {
                self.needs(Features::TILES)?;
                self.mapped.insert(id, old);
            } else {
                self.swap_tiles(&old.tiles, &BTreeMap::new())?;
                self.swap_cell(&old.cell, &write.entry.unpack())?;
            }
        }

        // A page table can change without its entry.
        let written = |id: TextureId| {
            commands
                .table
                .binary_search_by_key(&id, |write| write.texture)
                .is_ok()
        };
        if self.device.keeps_texels && !commands.table.is_empty() {
            let is_paged = |id| {
                Mapped::new(&self.table, id)
                    .and_then(Mapped::paged_header)
                    .is_some()
            };
            let changed = self
                .mapped
                .extract_if(.., |&id, _| written(id) || is_paged(id));
            let changed: Vec<_> = changed.collect();
            let ids = Vec::from_iter(changed.iter().map(|&(id, _)| id));
            for (id, old) in changed {
                let new = self.reachable(id)?;
                self.swap_cell(&old.cell, &new.cell)?;
                self.swap_tiles(&old.tiles, &new.tiles)?;
                self.mapped.insert(id, new);
            }
            ids.into_iter().try_for_each(|id| self.check_material(id))?;
        }
        Ok(())
    }

    fn reachable(&self, id: TextureId) -> Result<Published, Violation> {
        let mapped = Mapped::new(&self.table, id).ok_or(Violation::BadEntry)?;
        let (cell, arrays) = (mapped.cell()?, &|slot| self.desc(slot));
        if mapped.is_material() {
            // Its maps publish the blocks.
            let (cell, tiles) = (PackedEntry::default().unpack(), BTreeMap::new());
            return Ok(Published { cell, tiles });
        }
        let mips = self.regions(&cell)?;
        require(mapped.cell_mips(arrays)? == mips, Violation::BadEntry)?;
        let mut tiles = BTreeMap::new();
        for (row, tile) in mapped.nodes()? {
            let at = cell.residence.ok_or(Violation::BadEntry)?;
            for shown in mapped.shown(row, tile, arrays)? {
                // All nodes that show a tile or a mip must agree on its place.
                let place = match shown.tile.level.0.checked_sub(at.finest.0) {
                    Some(index) => mips.get(usize::from(index)).copied(),
                    None => Some(*tiles.entry(shown.tile).or_insert(shown.region)),
                };
                require(place == Some(shown.region), Violation::BadEntry)?;
            }
        }
        Ok(Published { cell, tiles })
    }

    fn swap_cell(&mut self, old: &Entry, new: &Entry) -> Result<(), Violation> {
        if !self.device.keeps_texels || table::same_texels(old, new) {
            return Ok(());
        }
        let (old, new, now) = (self.regions(old)?, self.regions(new)?, self.applied);
        // The new entry may keep some of the old one's blocks.
        self.transition(&old, |_| Ok(State::Written(now)))?;
        self.transition(&new, |state| match state {
            State::Written(_) => Ok(State::Published),
            State::Published => Err(Violation::Overlap),
            State::Undefined | State::Unpublished(_) => Err(Violation::PublishBeforeUpload),
        })?;
        self.transition(&old, |state| match state {
            State::Published => Ok(state),
            _ => Ok(State::Unpublished(now)),
        })
    }

    fn swap_tiles(
        &mut self,
        old: &BTreeMap<Tile, Region>,
        new: &BTreeMap<Tile, Region>,
    ) -> Result<(), Violation> {
        let only_in = |a: &BTreeMap<Tile, Region>, b: &BTreeMap<Tile, Region>| -> Vec<Region> {
            let differing = a
                .iter()
                .filter(|&(tile, region)| b.get(tile) != Some(region));
            differing.map(|(_, &region)| region).collect()
        };
        let now = self.applied;
        self.transition(&only_in(old, new), |_| Ok(State::Unpublished(now)))?;
        // While tiles fade in, one can be shown by a descendant, by no node, and then by its own.
        self.transition(&only_in(new, old), |state| match state {
            State::Written(_) | State::Unpublished(_) => Ok(State::Published),
            State::Published => Err(Violation::Overlap),
            State::Undefined => Err(Violation::PublishBeforeUpload),
        })
    }

    fn transition(
        &mut self,
        regions: &[Region],
        step: impl Fn(State) -> Result<State, Violation>,
    ) -> Result<(), Violation> {
        let now = self.applied;
        for &region in regions {
            let array = self.array(region.array)?;
            array.last_use = now;
            array.visit(region, |block| step(block.state).map(|s| block.state = s))?;
        }
        Ok(())
    }
}
