//! The cache and the backend's arrays, kept in step.

use crate::Error;
use alloc::vec::Vec;
use texloom_hal::{ArrayDesc, Backend, BackendError, Capabilities, Footprint, Region, Serial};
use texloom_mip_align::{Chain, Extent, MipLevel};
use texloom_sparse_cache_alloc::{ArrayShape, Cell, DenseCache, Limits, PoolId};
use texloom_tam::{ArrayId, MipLayout, Residence, TextureDesc, TextureId};

/// Room for one texture's mips from `finest` on.
#[derive(Debug)]
pub(crate) struct Home {
    pub finest: MipLevel,
    cell: Cell,
}

impl Home {
    pub fn region(&self) -> Region {
        Region::new(self.cell.array(), self.cell.layer(), self.cell.rect())
    }

    pub fn chain(&self, desc: &TextureDesc) -> Chain {
        chain(desc, self.finest).expect("a home holds at least one mip")
    }

    pub fn residence(&self, desc: &TextureDesc, fade: u8) -> Residence {
        Residence {
            array: self.cell.array(),
            layer: self.cell.layer(),
            x: self.cell.rect().x,
            y: self.cell.rect().y,
            layout: MipLayout::chain(desc.format),
            finest: self.finest,
            last: self.chain(desc).last(),
            fade,
        }
    }
}

fn chain(desc: &TextureDesc, finest: MipLevel) -> Option<Chain> {
    Chain::new(desc.extent, desc.format, finest)
}

fn cell_size(desc: &TextureDesc, finest: MipLevel) -> Extent {
    chain(desc, finest).map_or(Extent::new(0, 0), Chain::cell)
}

#[derive(Debug)]
pub(crate) struct Store {
    cache: DenseCache,
    limits: Limits,
}

impl Store {
    pub fn new(budget: u64, capabilities: &Capabilities) -> Self {
        let limits = Limits {
            array_slots: capabilities.array_slots.min(ArrayId::LIMIT),
            max_side: capabilities.max_side.min(TextureDesc::MAX_SIDE),
            max_layers: capabilities.max_layers.min(Residence::LAYER_LIMIT),
            max_array_bytes: capabilities.max_array_bytes,
        };
        let cache = DenseCache::new(budget, limits);
        Self { cache, limits }
    }

    /// Returns the texture's pool, and the finest level whose cell fits in a layer.
    pub fn register(&mut self, desc: &TextureDesc) -> Result<(PoolId, MipLevel), Error> {
        let mut floor = MipLevel::FULL;
        while !Extent::square(self.limits.max_side).holds(cell_size(desc, floor)) {
            floor = floor.coarser();
        }
        let pool = self.cache.register(desc.format, cell_size(desc, floor));
        let full = Error::TooManyFormats(desc.format, self.limits.array_slots);
        Ok((pool.ok_or(full)?, floor))
    }

    /// The bytes that a texture takes from `finest` on.
    pub fn cost(&self, desc: &TextureDesc, finest: MipLevel) -> u64 {
        desc.format.bytes(cell_size(desc, finest))
    }

    pub fn cache(&self) -> &DenseCache {
        &self.cache
    }

    pub fn set_budget(&mut self, budget: u64) {
        self.cache.set_budget(budget);
    }

    /// Finds room, in a new array if need be. `demand` is what the pool will soon hold.
    pub fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        (id, desc, pool): (TextureId, &TextureDesc, PoolId),
        finest: MipLevel,
        demand: u64,
    ) -> Result<Option<Home>, BackendError> {
        let size = cell_size(desc, finest);
        loop {
            if let Some(cell) = self.cache.allocate(pool, size, id) {
                return Ok(Some(Home { finest, cell }));
            }
            if !self.grow(backend, pool, size, demand)? {
                return Ok(None);
            }
        }
    }

    /// Returns whether it is worth trying to allocate again.
    fn grow(
        &mut self,
        backend: &mut dyn Backend,
        pool: PoolId,
        size: Extent,
        demand: u64,
    ) -> Result<bool, BackendError> {
        let describe =
            |shape: &ArrayShape| ArrayDesc::flat(shape.format, shape.extent, shape.layers);
        let mut failure = None;
        let plan = self.cache.plan_array(pool, size, demand, |shape| {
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
            // The device has less than the budget. Go on with what it may still have.
            Err(BackendError::OutOfMemory) => {
                let budget = self.cache.allocated_bytes() + plan.bytes / 2;
                self.cache.set_budget(budget);
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Gives back room that no command has named.
    pub fn cancel(&mut self, home: Home) {
        self.cache.free(home.cell);
    }

    /// Gives back room that list `serial` takes out of the table.
    pub fn retire(&mut self, home: Home, serial: Serial) {
        self.cache.retire(home.cell, serial.0);
    }

    /// Frees what the GPU is done with, and destroys arrays that the budget no longer covers.
    /// Returns whether it destroyed any.
    pub fn reclaim(
        &mut self,
        backend: &mut dyn Backend,
        finished: Serial,
    ) -> Result<bool, BackendError> {
        self.cache.reclaim(finished.0);
        self.cache.rebalance();
        let mut destroyed = false;
        while let Some(slot) = self.cache.empty_closed_array() {
            backend.destroy_array(slot)?;
            self.cache.remove_array(slot);
            destroyed = true;
        }
        Ok(destroyed)
    }

    /// Whether `home` is in an array that must be emptied.
    pub fn is_condemned(&self, home: &Home) -> bool {
        self.cache.is_slot_closing(home.cell.array())
    }

    /// Tidies the pool without moving anything, and returns whether that freed room.
    pub fn trim(&mut self, pool: PoolId) -> bool {
        self.cache.trim(pool)
    }

    /// New homes for the textures that stand in the way of `desc` at `finest`. `level_of` gives
    /// each one's resident level.
    pub fn vacate(
        &mut self,
        (desc, pool): (&TextureDesc, PoolId),
        finest: MipLevel,
        max_moves: usize,
        level_of: impl Fn(TextureId) -> MipLevel,
    ) -> Vec<(TextureId, Home)> {
        let moves = self.cache.vacate(pool, cell_size(desc, finest), max_moves);
        let home = |(id, cell)| {
            let finest = level_of(id);
            (id, Home { finest, cell })
        };
        moves.into_iter().flatten().map(home).collect()
    }
}
