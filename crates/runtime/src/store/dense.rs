//! Dense placement.

use super::{Admission, Home, HomeRequest, Owner, Store};
use crate::{Error, material::Part, records::Record};
use alloc::{collections::BTreeMap, vec::Vec};
use texloom_hal::{ArrayDesc, Backend, BackendError, Footprint, Page, Region, Serial};
use texloom_mip_align::{Chain, Extent, MipLevel, Tile};
use texloom_sparse_cache_alloc::{ArrayShape, Cell, DenseCache, Limits, PoolId};
use texloom_stream_controller::{Clearing, plan::ItemKind};
use texloom_tam::{ArrayId, TextureDesc, TextureId};

#[derive(Debug)]
pub(super) struct DenseStore {
    cache: DenseCache,
    layer_extents: [Extent; ArrayId::LIMIT as usize],
    limits: Limits,
    /// Destroyed arrays, each with the list until which frames in flight keep its memory.
    destroyed: Vec<(ArrayId, Serial)>,
    /// The bytes of each layer that has never been written.
    unwritten: BTreeMap<(ArrayId, u32), u64>,
    clearing: Clearing,
    growing: bool,
}

fn cell_size(desc: &TextureDesc, finest: MipLevel) -> Extent {
    Chain::new(desc.extent, desc.format, finest).map_or(Extent::new(0, 0), Chain::cell)
}

/// The bytes of all slots that a texture's tiles could take.
fn tile_bytes(TextureDesc { extent, format, .. }: &TextureDesc) -> u64 {
    let levels = (0..Tile::root(*extent).level.0).map(MipLevel);
    let slot = |level| format.bytes(Tile::slot(*extent, *format, level));
    levels
        .map(|level| Tile::grid(*extent, level).area() * slot(level))
        .sum()
}

impl DenseStore {
    pub fn new(budget: u64, limits: Limits) -> Self {
        let cache = DenseCache::new(budget, limits);
        Self {
            cache,
            layer_extents: Default::default(),
            limits,
            destroyed: Vec::new(),
            unwritten: BTreeMap::new(),
            clearing: Clearing::default(),
            growing: false,
        }
    }

    /// The finest level of a texture's largest cell.
    fn finest_that_fits(&self, desc: &TextureDesc, tiled: bool) -> MipLevel {
        if tiled {
            return Tile::root(desc.extent).level;
        }
        let mut finest = MipLevel::FULL;
        while !Extent::square(self.limits.max_side).holds(cell_size(desc, finest)) {
            finest = finest.coarser();
        }
        finest
    }

    /// Returns whether it is worth trying to allocate again.
    fn grow(
        &mut self,
        backend: &mut dyn Backend,
        request: HomeRequest<'_>,
    ) -> Result<bool, BackendError> {
        let describe = |s: &ArrayShape| ArrayDesc::flat(s.format, s.extent, s.layers);
        let Part { record, finest, .. } = request.part;
        let size = record.cell(*finest);
        let mut failure = None;
        let plan = self
            .cache
            .plan_array(record.pool, size, request.pool_demand, |shape| {
                match backend.measure_array(&describe(shape)) {
                    Ok(Footprint::Dense(bytes)) => return Some(bytes),
                    Ok(Footprint::Sparse(_)) => {}
                    Err(error) => failure = Some(error),
                }
                None
            });
        let Some(plan) = plan else {
            return failure.map_or(Ok(false), Err);
        };
        if plan.bytes > request.most_array_bytes {
            self.growing = true;
            return Ok(false);
        }
        match backend.create_array(plan.slot, &describe(&plan.shape)) {
            Ok(()) => {
                let ArrayShape {
                    format,
                    extent,
                    layers,
                } = plan.shape;
                let layers = (0..layers).map(|layer| ((plan.slot, layer), format.bytes(extent)));
                self.unwritten.extend(layers);
                self.clearing.array_bytes += plan.bytes;
                self.layer_extents[plan.slot.index()] = plan.shape.extent;
                self.cache.add_array(plan);
            }
            Err(BackendError::OutOfMemory) => {
                self.set_budget(self.allocated_bytes() + plan.bytes / 2);
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }
}

impl Store for DenseStore {
    fn register(
        &mut self,
        _: &dyn Backend,
        desc: &TextureDesc,
        tiled: bool,
    ) -> Result<Admission, Error> {
        let finest = self.finest_that_fits(desc, tiled);
        let pool = self.cache.register(desc.format, cell_size(desc, finest));
        let pool = pool.ok_or(Error::NoArraySlot(desc.format, self.limits.array_slots))?;
        if tiled {
            let slot = Tile::slot(desc.extent, desc.format, MipLevel::FULL);
            self.cache.register_tiles(pool, slot, tile_bytes(desc));
            return Ok(Admission::tiled(pool, desc));
        }
        Ok(Admission {
            pool,
            kind: ItemKind::Whole,
            finest,
            last: desc.extent.top_level().finer(),
        })
    }

    fn unregister(&mut self, record: &Record) {
        let (desc, tiled) = (record.desc(), record.kind == ItemKind::Root);
        let cell = record.cell(self.finest_that_fits(&desc, tiled));
        self.cache.unregister(record.pool, cell);
        if tiled {
            self.cache.unregister_tiles(record.pool, tile_bytes(&desc));
        }
    }

    fn pool_count(&self) -> u8 {
        self.cache.pools().count() as u8
    }

    fn cost(&self, record: &Record, finest: MipLevel) -> u64 {
        record.format.bytes(record.cell(finest))
    }

    fn layer_extent(&self, array: ArrayId) -> Extent {
        self.layer_extents[array.index()]
    }

    fn budget(&self) -> u64 {
        self.cache.budget()
    }

    fn set_budget(&mut self, budget: u64) {
        self.cache.set_budget(budget);
    }

    fn allocated_bytes(&self) -> u64 {
        self.cache.allocated_bytes()
    }

    fn capacity(&self, pool: PoolId) -> u64 {
        self.cache.capacity(pool)
    }

    fn shared_capacity(&self) -> u64 {
        self.cache.shared_capacity()
    }

    fn would_gain(&self, pool: PoolId, demands: &[u64]) -> bool {
        self.cache.would_gain(pool, demands)
    }

    fn share(&mut self, demands: &[u64]) {
        self.cache.share(demands);
    }

    fn is_sharing(&self) -> bool {
        self.cache.is_sharing()
    }

    fn budget_cap(&self) -> Option<u64> {
        self.cache.budget_cap()
    }

    fn is_capped(&self, pool: PoolId) -> bool {
        self.cache.is_capped(pool)
    }

    fn retired_bytes(&self, pool: PoolId) -> u64 {
        self.cache.retired_bytes(pool)
    }

    fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        request: HomeRequest<'_>,
    ) -> Result<Option<Home>, BackendError> {
        let Part { record, finest, .. } = request.part;
        let size = record.cell(*finest);
        self.growing = false;
        loop {
            if let Some(cell) = self.cache.allocate(record.pool, size, request.owner()) {
                return Ok(Some(Home::flat(request.part, cell)));
            }
            if !self.grow(backend, request)? {
                return Ok(None);
            }
        }
    }

    fn cancel(&mut self, home: Home) {
        self.cache.free(home.cell);
    }

    fn retire(&mut self, home: Home, serial: Serial) {
        self.cache.retire(home.cell, serial.0);
    }

    fn reclaim(
        &mut self,
        backend: &mut dyn Backend,
        finished: Serial,
        now: Serial,
    ) -> Result<bool, BackendError> {
        self.cache.reclaim(finished.0);
        self.cache.rebalance();
        let mut changed = false;
        for (slot, _) in self
            .destroyed
            .extract_if(.., |(_, until)| *until <= finished)
        {
            self.cache.remove_array(slot);
            changed = true;
        }
        for slot in self.cache.empty_closed_arrays() {
            if self.destroyed.iter().all(|&(other, _)| other != slot) {
                backend.destroy_array(slot)?;
                self.destroyed.push((slot, now));
                changed = true;
            }
        }
        Ok(changed)
    }

    fn is_growing(&self) -> bool {
        self.growing
    }

    fn take_clearing(&mut self) -> Clearing {
        core::mem::take(&mut self.clearing)
    }

    fn unwritten_layer_bytes(&self, Region { array, layer, .. }: Region) -> u64 {
        self.unwritten.get(&(array, layer)).copied().unwrap_or(0)
    }

    fn commit(&mut self, Region { array, layer, .. }: Region, _: &mut Vec<Page>) {
        self.clearing.layer_bytes += self.unwritten.remove(&(array, layer)).unwrap_or(0);
    }

    fn is_closing(&self) -> bool {
        self.cache.is_closing() || self.cache.is_sharing()
    }

    fn is_condemned(&self, home: &Home) -> bool {
        self.cache.is_slot_closing(home.cell.array())
    }

    fn trim(&mut self, pool: PoolId) -> bool {
        self.cache.trim(pool)
    }

    fn vacate<'a>(
        &mut self,
        Part { record, finest, .. }: &Part,
        max_moves: usize,
        home_of: &dyn Fn(Owner) -> &'a Home,
    ) -> Vec<(TextureId, Home)> {
        let moves = self
            .cache
            .vacate(record.pool, record.cell(*finest), max_moves);
        let home = |(owner, cell): (TextureId, Cell)| {
            let owner = Owner::unpack(owner);
            let old = home_of(owner);
            (owner.item, Home { cell, ..*old })
        };
        moves.into_iter().flatten().map(home).collect()
    }
}
