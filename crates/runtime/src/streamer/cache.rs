//! The residency and its backend, as the planner sees them.

use crate::{load::is_large, residency::Residency, textures::Tracked};
use texloom_hal::{Backend, BackendError};
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::plan::{Cache, Item, ItemKind};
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
            .filter(|(_, resident)| store.is_condemned(&resident.home))
            .map(|(tracked, _)| tracked.id)
    }

    fn cost(&self, id: TextureId, level: MipLevel) -> u64 {
        self.state.textures.cost(id, level, &*self.state.store)
    }

    fn level_bytes(&self, id: TextureId, level: MipLevel) -> u64 {
        let record = self.state.textures.record(id);
        record.format.bytes(record.mip(level))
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

    fn change(
        &mut self,
        id: TextureId,
        level: MipLevel,
        pool_demand: u64,
    ) -> Result<Option<u64>, BackendError> {
        let mut request = self.state.textures.home_request(id, level, pool_demand);
        // A load can wait for a quieter frame. What is demoted or moved would be evicted instead.
        if request.current.is_none_or(|home| level < home.finest) {
            request.most_array_bytes = self.most_array_bytes;
        }
        let home = self.state.store.reserve(self.backend, request)?;
        Ok(home.map(|home| self.state.begin(id, home)))
    }

    fn evict(&mut self, id: TextureId) -> u64 {
        self.state.evict(id)
    }

    fn trim(&mut self, pool: u8) -> bool {
        self.state.store.trim(PoolId(pool))
    }

    fn vacate(&mut self, id: TextureId, level: MipLevel, max_moves: usize) -> bool {
        let Residency {
            store, textures, ..
        } = &mut *self.state;
        let home_of = |id| {
            let home = textures.tracked(id).and_then(Tracked::home);
            home.expect("it has a cell")
        };
        let moves = store.vacate(textures.home_request(id, level, 0), max_moves, &home_of);
        let any = !moves.is_empty();
        for (id, home) in moves {
            self.state.begin(id, home);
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
