//! Sparse placement. Pages fit any format, so all textures are in one pool.

use super::{Admission, Home, Store, Wish};
use crate::Error;
use alloc::vec::Vec;
use texloom_hal::{
    ArrayDesc, Backend, BackendError, Capabilities, Commands, Footprint, Page, PageLayout,
    Placement, Region, Serial,
};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_sparse_cache_alloc::{PoolId, Shortage, SparseCache, Unplaceable, Want};
use texloom_tam::{MipLayout, TextureDesc, TextureId};

#[derive(Debug)]
pub(super) struct SparseStore {
    cache: SparseCache,
    budget: u64,
    capabilities: Capabilities,
    /// The size of the backend's pool of pages.
    pool_bytes: u64,
    /// The size of a page in each format.
    tiles: Vec<(Format, Extent)>,
}

fn page_layout(backend: &dyn Backend, desc: &ArrayDesc) -> Result<PageLayout, BackendError> {
    match backend.measure_array(desc)? {
        Footprint::Sparse(layout) => Ok(layout),
        Footprint::Dense(_) => Err(BackendError::Unsupported("sparse arrays".into())),
    }
}

impl SparseStore {
    pub fn new(cache: SparseCache, budget: u64, capabilities: &Capabilities) -> Self {
        Self {
            cache,
            budget,
            capabilities: *capabilities,
            pool_bytes: 0,
            tiles: Vec::new(),
        }
    }

    /// The largest pool within the budget.
    fn limit(&self) -> u64 {
        self.budget - self.budget % self.capabilities.page_pool_step
    }

    fn tile(&self, format: Format) -> Option<Extent> {
        Some(self.tiles.iter().find(|(f, _)| *f == format)?.1)
    }

    /// Returns whether it is worth trying again.
    fn add_array(
        &mut self,
        backend: &mut dyn Backend,
        format: Format,
    ) -> Result<bool, BackendError> {
        let Some((slot, desc)) = self.cache.plan_array(format) else {
            return Ok(false);
        };
        let layout = page_layout(backend, &desc);
        match layout.and_then(|layout| backend.create_array(slot, &desc).map(|()| layout)) {
            Ok(layout) => self.cache.add_array(desc, layout),
            Err(BackendError::OutOfMemory | BackendError::Unsupported(_)) => {
                self.cache.halve_arrays()
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Returns whether it is worth trying again.
    fn grow_pool(&mut self, backend: &mut dyn Backend, bytes: u64) -> Result<bool, BackendError> {
        if bytes > self.limit() {
            return Ok(false);
        }
        let wanted = bytes.next_multiple_of(self.capabilities.page_pool_step);
        match backend.resize_page_pool(wanted) {
            Ok(bytes) => self.pool_bytes = bytes,
            Err(BackendError::OutOfMemory) => self.budget = wanted - 1,
            Err(error) => return Err(error),
        }
        Ok(self.pool_bytes >= wanted)
    }
}

impl Store for SparseStore {
    fn register(&mut self, backend: &dyn Backend, desc: &TextureDesc) -> Result<Admission, Error> {
        let TextureDesc { format, extent, .. } = *desc;
        if self.tile(format).is_none() {
            let side = self.capabilities.max_side.min(1024);
            let probe = ArrayDesc {
                placement: Placement::Sparse,
                ..ArrayDesc::flat(format, Extent::square(side), 1)
            };
            self.tiles
                .push((format, page_layout(backend, &probe)?.tile));
        }
        self.cache
            .register(format, extent)
            .map_err(|why| match why {
                Unplaceable::TooLarge => Error::TooLargeForSparse(extent),
                Unplaceable::NoSlot => Error::NoArraySlot(format, self.capabilities.array_slots),
            })?;
        Ok(Admission {
            pool: PoolId(0),
            finest: MipLevel::FULL,
            last: SparseCache::last_level(format, extent),
        })
    }

    fn pool_count(&self) -> u8 {
        1
    }

    fn cost(&self, desc: &TextureDesc, finest: MipLevel) -> u64 {
        let tile = self
            .tile(desc.format)
            .filter(|_| finest < desc.extent.top_level());
        tile.map_or(0, |tile| {
            SparseCache::cost(desc.format, desc.extent, finest, tile)
        })
    }

    fn budget(&self) -> u64 {
        self.budget
    }

    fn set_budget(&mut self, budget: u64) {
        self.budget = budget;
    }

    fn allocated_bytes(&self) -> u64 {
        self.pool_bytes
    }

    fn capacity(&self, _: PoolId) -> u64 {
        self.limit()
    }

    fn retired_bytes(&self, _: PoolId) -> u64 {
        self.cache.releasing_bytes()
    }

    fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        wish: Wish<'_>,
    ) -> Result<Option<Home>, BackendError> {
        let Wish {
            id, record, finest, ..
        } = wish;
        let TextureDesc { extent, format, .. } = record.desc();
        let want = Want {
            owner: id,
            extent,
            format,
            finest,
        };
        loop {
            let limit = self.pool_bytes.min(self.limit());
            let again = match self
                .cache
                .hold(want, wish.current.map(|home| &home.cell), limit)
            {
                Ok(cell) => {
                    let (last, layout) = (record.last, MipLayout::ArrayLevels);
                    return Ok(Some(Home {
                        finest,
                        last,
                        layout,
                        cell,
                    }));
                }
                Err(Shortage::Cell) => self.add_array(backend, want.format)?,
                Err(Shortage::Pages(bytes)) => self.grow_pool(backend, bytes)?,
                Err(Shortage::InFlight) => false,
            };
            if !again {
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
        _: Serial,
    ) -> Result<bool, BackendError> {
        self.cache.reclaim(finished.0);
        let before = self.pool_bytes;
        if before > self.limit() && self.excess_bytes() == 0 {
            self.pool_bytes = backend.resize_page_pool(self.limit())?;
        }
        Ok(self.pool_bytes < before)
    }

    fn pages_to_commit(&self, region: Region) -> u32 {
        self.cache.uncommitted(region).count() as u32
    }

    fn commit(&mut self, region: Region, commits: &mut Vec<Page>) {
        self.cache.commit(region, commits);
    }

    fn release(&mut self, commands: &mut Commands, most: u32) {
        (self.cache).release(commands.serial.0, most, &mut commands.releases);
    }

    fn excess_bytes(&self) -> u64 {
        self.cache.page_bytes().saturating_sub(self.limit())
    }

    fn lacking_headroom(&self) -> u64 {
        let staying = self
            .cache
            .page_bytes()
            .saturating_sub(self.cache.releasing_bytes());
        staying.saturating_sub(self.limit() - self.limit() / 8)
    }

    fn turn_ring(&mut self) -> Vec<TextureId> {
        self.cache.turn_ring()
    }
}
