//! Dense placement.

use super::{Admission, Home, Store, Wish};
use crate::{Error, records::Record};
use alloc::vec::Vec;
use texloom_hal::{ArrayDesc, Backend, BackendError, Footprint, Serial};
use texloom_mip_align::{Chain, Extent, MipLevel};
use texloom_sparse_cache_alloc::{ArrayShape, Cell, DenseCache, Limits, PoolId};
use texloom_tam::{ArrayId, MipLayout, TextureDesc, TextureId};

#[derive(Debug)]
pub(super) struct DenseStore {
    cache: DenseCache,
    limits: Limits,
    /// Destroyed arrays, each with the list until which frames in flight keep its memory.
    destroyed: Vec<(ArrayId, Serial)>,
}

fn cell_size(desc: &TextureDesc, finest: MipLevel) -> Extent {
    Chain::new(desc.extent, desc.format, finest).map_or(Extent::new(0, 0), Chain::cell)
}

impl DenseStore {
    pub fn new(budget: u64, limits: Limits) -> Self {
        let cache = DenseCache::new(budget, limits);
        Self {
            cache,
            limits,
            destroyed: Vec::new(),
        }
    }

    fn finest_that_fits(&self, desc: &TextureDesc) -> MipLevel {
        let mut finest = MipLevel::FULL;
        while !Extent::square(self.limits.max_side).holds(cell_size(desc, finest)) {
            finest = finest.coarser();
        }
        finest
    }

    /// Returns whether it is worth trying to allocate again.
    fn grow(&mut self, backend: &mut dyn Backend, wish: Wish<'_>) -> Result<bool, BackendError> {
        let describe = |s: &ArrayShape| ArrayDesc::flat(s.format, s.extent, s.layers);
        let size = cell_size(&wish.record.desc(), wish.finest);
        let mut failure = None;
        let plan = self
            .cache
            .plan_array(wish.record.pool, size, wish.pool_demand, |shape| {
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
        match backend.create_array(plan.slot, &describe(&plan.shape)) {
            Ok(()) => self.cache.add_array(plan),
            Err(BackendError::OutOfMemory) => {
                self.set_budget(self.allocated_bytes() + plan.bytes / 2);
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }
}

impl Store for DenseStore {
    fn register(&mut self, _: &dyn Backend, desc: &TextureDesc) -> Result<Admission, Error> {
        let finest = self.finest_that_fits(desc);
        let pool = self.cache.register(desc.format, cell_size(desc, finest));
        let pool = pool.ok_or(Error::NoArraySlot(desc.format, self.limits.array_slots))?;
        let last = desc.extent.top_level().finer();
        Ok(Admission { pool, finest, last })
    }

    fn unregister(&mut self, record: &Record) {
        let desc = record.desc();
        let cell = cell_size(&desc, self.finest_that_fits(&desc));
        self.cache.unregister(record.pool, cell);
    }

    fn pool_count(&self) -> u8 {
        self.cache.pools().count() as u8
    }

    fn cost(&self, desc: &TextureDesc, finest: MipLevel) -> u64 {
        desc.format.bytes(cell_size(desc, finest))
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

    fn retired_bytes(&self, pool: PoolId) -> u64 {
        self.cache.retired_bytes(pool)
    }

    fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        wish: Wish<'_>,
    ) -> Result<Option<Home>, BackendError> {
        let Wish {
            id, record, finest, ..
        } = wish;
        let size = cell_size(&record.desc(), finest);
        loop {
            if let Some(cell) = self.cache.allocate(record.pool, size, id) {
                let (last, layout) = (record.last, MipLayout::chain(record.desc().format));
                return Ok(Some(Home {
                    finest,
                    last,
                    layout,
                    cell,
                }));
            }
            if !self.grow(backend, wish)? {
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

    fn is_closing(&self) -> bool {
        self.cache.is_closing()
    }

    fn is_condemned(&self, home: &Home) -> bool {
        self.cache.is_slot_closing(home.cell.array())
    }

    fn trim(&mut self, pool: PoolId) -> bool {
        self.cache.trim(pool)
    }

    fn vacate<'a>(
        &mut self,
        wish: Wish<'_>,
        max_moves: usize,
        home_of: &dyn Fn(TextureId) -> &'a Home,
    ) -> Vec<(TextureId, Home)> {
        let size = cell_size(&wish.record.desc(), wish.finest);
        let moves = self.cache.vacate(wish.record.pool, size, max_moves);
        let home = |(id, cell): (TextureId, Cell)| {
            (
                id,
                Home {
                    cell,
                    ..*home_of(id)
                },
            )
        };
        moves.into_iter().flatten().map(home).collect()
    }
}
