//! Sparse placement. Pages fit any format, so all textures are in one pool.
//!
//! A texture with no tiles has a square cell, and its mips lie in the array's levels. Tiles, and the
//! coarse mips of their textures, have flat cells as with dense placement.

use super::{Admission, Home, HomeRequest, Store};
use crate::{Error, material::Part, records::Record};
use alloc::vec::Vec;
use texloom_hal::{
    ArrayDesc, Backend, BackendError, Capabilities, Footprint, Page, PageLayout, Placement, Region,
    Serial,
};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_sparse_cache_alloc::{PoolId, Shortage, SparseCache, Unplaceable, Want};
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::{ArrayId, MipLayout, TextureDesc, TextureId};

/// The pool grows by at least one part in this many.
const POOL_GROWTH: u64 = 256;

#[derive(Debug)]
pub(super) struct SparseStore {
    cache: SparseCache,
    layer_extents: [Extent; ArrayId::LIMIT as usize],
    page_layouts: [Option<PageLayout>; ArrayId::LIMIT as usize],
    budget: u64,
    capabilities: Capabilities,
    /// The size of the backend's pool of pages.
    pool_bytes: u64,
    /// The size of a page in each format.
    page_extents: Vec<(Format, Extent)>,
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
            layer_extents: Default::default(),
            page_layouts: Default::default(),
            budget,
            capabilities: *capabilities,
            pool_bytes: 0,
            page_extents: Vec::new(),
        }
    }

    /// The largest pool within the budget.
    fn limit(&self) -> u64 {
        self.budget - self.budget % self.capabilities.page_pool_step
    }

    fn page_extent(&self, format: Format) -> Option<Extent> {
        Some(self.page_extents.iter().find(|(f, _)| *f == format)?.1)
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
            Ok(layout) => {
                self.layer_extents[slot.index()] = desc.extent;
                self.page_layouts[slot.index()] = Some(layout);
                self.cache.add_array(desc, layout);
            }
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
        // A large pool grows by a share of its size, or a device would run out of allocations.
        let step = self.capabilities.page_pool_step;
        let roomy = self.pool_bytes + self.pool_bytes / POOL_GROWTH / step * step;
        let wanted = bytes.next_multiple_of(step).max(roomy.min(self.limit()));
        match backend.resize_page_pool(wanted) {
            Ok(bytes) => self.pool_bytes = bytes,
            Err(BackendError::OutOfMemory) => self.budget = wanted - 1,
            Err(error) => return Err(error),
        }
        Ok(self.pool_bytes >= wanted)
    }
}

impl Store for SparseStore {
    fn register(
        &mut self,
        backend: &dyn Backend,
        desc: &TextureDesc,
        tiled: bool,
    ) -> Result<Admission, Error> {
        let TextureDesc { format, extent, .. } = *desc;
        if self.page_extent(format).is_none() {
            let side = self.capabilities.max_side.min(1024);
            let probe = ArrayDesc {
                placement: Placement::Sparse,
                ..ArrayDesc::flat(format, Extent::square(side), 1)
            };
            self.page_extents
                .push((format, page_layout(backend, &probe)?.tile));
        }
        let square = Extent::square(SparseCache::FLAT_COLUMN);
        self.cache
            .register(format, if tiled { square } else { extent })
            .map_err(|why| match why {
                Unplaceable::TooLarge => Error::TooLargeForSparse(extent),
                Unplaceable::NoSlot => Error::NoArraySlot(format, self.capabilities.array_slots),
            })?;
        if tiled {
            return Ok(Admission::tiled(PoolId(0), desc));
        }
        Ok(Admission {
            pool: PoolId(0),
            kind: ItemKind::Whole,
            finest: MipLevel::FULL,
            last: SparseCache::last_level(format, extent),
        })
    }

    fn pool_count(&self) -> u8 {
        1
    }

    fn cost(&self, record: &Record, finest: MipLevel) -> u64 {
        if record.kind != ItemKind::Whole {
            return record.format.bytes(record.cell(finest));
        }
        let page = self
            .page_extent(record.format)
            .filter(|_| finest < record.top);
        page.map_or(0, |page| {
            SparseCache::cost(record.format, record.extent(), finest, page)
        })
    }

    fn layer_extent(&self, array: ArrayId) -> Extent {
        self.layer_extents[array.index()]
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
        self.budget_cap().unwrap_or(self.limit())
    }

    fn budget_cap(&self) -> Option<u64> {
        self.cache.budget_cap(self.limit())
    }

    fn retired_bytes(&self, _: PoolId) -> u64 {
        self.cache.releasing_bytes()
    }

    fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        request: HomeRequest<'_>,
    ) -> Result<Option<Home>, BackendError> {
        let (id, Part { record, finest, .. }) = (request.owner(), *request.part);
        let TextureDesc { extent, format, .. } = record.desc();
        let want = Want {
            owner: id,
            extent,
            format,
            finest,
        };
        loop {
            let limit = self.pool_bytes.min(self.limit());
            let home = if record.kind == ItemKind::Whole {
                let current = request.current.map(|home| &home.cell);
                self.cache.hold(want, current, limit).map(|cell| Home {
                    layout: MipLayout::ArrayLevels,
                    ..Home::flat(request.part, cell)
                })
            } else {
                let cell = self.cache.hold_flat(id, format, record.cell(finest), limit);
                cell.map(|cell| Home::flat(request.part, cell))
            };
            let again = match home {
                Ok(home) => return Ok(Some(home)),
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

    fn page_layout(&self, array: ArrayId) -> Option<PageLayout> {
        self.page_layouts[array.index()]
    }

    fn pages_to_commit(&self, region: Region) -> u32 {
        self.cache.uncommitted(region).count() as u32
    }

    fn commit(&mut self, region: Region, commits: &mut Vec<Page>) {
        self.cache.commit(region, commits);
    }

    fn release(&mut self, list: Serial, most: u32, releases: &mut Vec<Page>) {
        self.cache.release(list.0, most, releases);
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
