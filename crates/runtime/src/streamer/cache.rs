//! The residency and its backend, as the planner sees them.

use crate::{
    load::is_large,
    residency::Residency,
    store::{Homes, Owner},
    textures::Tracked,
};
use alloc::collections::BTreeMap;
use texloom_hal::{Backend, BackendError};
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::plan::{Cache, Change, Item, ItemKind};
use texloom_tam::TextureId;

pub(super) struct DeviceCache<'a> {
    pub state: &'a mut Residency,
    pub backend: &'a mut dyn Backend,
    /// The bytes of the largest array that this frame has time to create.
    pub most_array_bytes: u64,
}

impl Cache for DeviceCache<'_> {
    type Id = TextureId;
    type Error = BackendError;

    fn now(&self) -> u64 {
        self.state.commands.serial.0
    }

    fn active(&self) -> impl Iterator<Item = Item<TextureId>> {
        self.state.textures.active()
    }

    fn item(&self, id: TextureId) -> Option<Item<TextureId>> {
        self.state.textures.item(id)
    }

    fn is_at_rest(&self, id: TextureId) -> bool {
        self.state.is_at_rest(id)
    }

    fn longest_hidden(&self, pool: u8) -> Option<TextureId> {
        let oldest = self.state.textures.longest_hidden(PoolId(pool))?;
        Some(self.state.finest_hidden(oldest))
    }

    fn condemned(&self) -> impl Iterator<Item = TextureId> {
        let store = &self.state.store;
        let residents = store.is_closing().then(|| self.state.textures.residents());
        (residents.into_iter().flatten())
            .filter(|(_, resident)| {
                resident
                    .homes
                    .maps
                    .iter()
                    .any(|home| store.is_condemned(home))
            })
            .map(|(tracked, _)| tracked.id)
    }

    fn cost(&self, id: TextureId, level: MipLevel) -> u64 {
        self.state
            .textures
            .cost(id, level, None, &*self.state.store)
    }

    fn cost_in(&self, id: TextureId, level: MipLevel, pool: u8) -> u64 {
        let store = &*self.state.store;
        self.state
            .textures
            .cost(id, level, Some(PoolId(pool)), store)
    }

    fn level_bytes(&self, id: TextureId, level: MipLevel) -> u64 {
        let parts = self.state.textures.parts(id, level);
        parts
            .map(|part| part.record.format.bytes(part.record.mip(part.finest)))
            .sum()
    }

    fn must_wait(&self, id: TextureId, level: MipLevel, load_size: u64) -> bool {
        let record = self.state.textures.record(id);
        if record.kind == ItemKind::Tile {
            return self.state.awaits_whole_mip(id);
        }
        // Pieces take many frames, and wait in memory meanwhile.
        self.state.large_bytes > load_size.saturating_mul(4) && is_large(record.mip(level))
    }

    fn is_growing(&self) -> bool {
        self.state.store.is_growing()
    }

    fn pool_count(&self) -> u8 {
        self.state.store.pool_count()
    }

    fn capacity(&self, pool: u8) -> u64 {
        self.state.store.capacity(PoolId(pool))
    }

    fn retired_bytes(&self, pool: u8) -> u64 {
        self.state.store.retired_bytes(PoolId(pool))
    }

    fn budget(&self) -> u64 {
        self.state.store.budget()
    }

    fn excess_bytes(&self) -> u64 {
        self.state.store.excess_bytes()
    }

    fn lacking_headroom(&self) -> u64 {
        self.state.store.lacking_headroom()
    }

    fn is_busy(&self) -> bool {
        self.state.is_busy()
    }

    fn shared_capacity(&self) -> u64 {
        self.state.store.shared_capacity()
    }

    fn would_gain(&self, pool: u8, demands: &[u64]) -> bool {
        self.state.store.would_gain(PoolId(pool), demands)
    }

    fn share(&mut self, demands: &[u64]) {
        self.state.store.share(demands);
    }

    fn is_sharing(&self) -> bool {
        self.state.store.is_sharing()
    }

    fn change(
        &mut self,
        id: TextureId,
        level: MipLevel,
        demands: &[u64],
    ) -> Result<Change, BackendError> {
        // A load can wait for a quieter frame. What is demoted or moved would be evicted instead.
        let finest = self.state.textures.tracked(id).and_then(Tracked::finest);
        let most_array_bytes = match finest.is_none_or(|finest| level < finest) {
            true => self.most_array_bytes,
            false => u64::MAX,
        };
        Ok(
            match self
                .state
                .reserve(self.backend, (id, level), demands, most_array_bytes)?
            {
                Ok(homes) => Change::Started(self.state.begin(id, homes)),
                Err(pool) => Change::NoRoom(pool.0),
            },
        )
    }

    fn evict(&mut self, id: TextureId) {
        self.state.evict(id);
    }

    fn trim(&mut self, pool: u8) -> bool {
        self.state.store.trim(PoolId(pool))
    }

    fn vacate(&mut self, pool: u8, id: TextureId, level: MipLevel, max_moves: usize) -> bool {
        let Residency {
            store, textures, ..
        } = &mut *self.state;
        let homes_of = |id| {
            textures
                .tracked(id)
                .and_then(Tracked::homes)
                .expect("it has a cell")
        };
        let home_of = |Owner { item, map }| homes_of(item).of(map).expect("it has that map");
        let parts = textures
            .parts(id, level)
            .filter(|part| part.record.pool == PoolId(pool));
        let Some(largest) = parts.max_by_key(|part| store.cost(&part.record, part.finest)) else {
            return false;
        };

        // Two maps of one material move in one change.
        let mut changes = BTreeMap::new();
        for (id, home) in store.vacate(&largest, max_moves, &home_of) {
            let homes = changes
                .entry(id)
                .or_insert_with(|| Homes::new(homes_of(id).finest));
            homes.maps.push(home);
        }
        let any = !changes.is_empty();
        for (id, homes) in changes {
            self.state.begin(id, homes);
        }
        any
    }

    fn turn_ring(&mut self) {
        for id in self.state.store.turn_ring() {
            if self.state.is_at_rest(id) {
                self.state.evict(id);
            }
        }
    }
}
