//! Sparse residency: which page of memory backs which page of an array.

mod batch;
mod pool;
mod tiling;

pub(crate) use tiling::Tiling;

use crate::{
    arrays::Arrays,
    device::{Device, Location, MemoryType},
    error::{Result, unsupported},
    image::Image,
    object::Owned,
    queues::{Queues, Tick},
};
use ash::vk;
use batch::Batch;
use pool::{Pool, Slot};
use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
};
use texloom_hal::{ArrayDesc, ArrayId, BackendError, Commands, Page, Placement};
use tiling::Backing;

#[derive(Debug)]
pub(crate) struct Pages {
    memory_type: MemoryType,
    page_bytes: u64,
    step_bytes: u64,
    pool: Pool<Owned<vk::DeviceMemory>>,
    /// By page and part.
    bound: HashMap<(Page, u32), Slot>,
    /// Pages whose unbinding may not have run, oldest first.
    releasing: VecDeque<(Tick, Slot)>,
    batch: Batch,
}

impl Pages {
    /// An empty pool. It is sized before any array exists, so a trial image says what it holds.
    pub fn new(device: &Arc<Device>, step_bytes: u64) -> Result<Self> {
        let trial = ArrayDesc {
            placement: Placement::Sparse,
            ..Arrays::BLANK
        };
        let needs = Image::new(device, &trial)?.needs;
        let page_bytes = needs.alignment;
        if step_bytes > device.max_allocation_bytes {
            return Err(unsupported(format!("allocations of {step_bytes} bytes")));
        }
        let pages_per_step = step_bytes.div_ceil(page_bytes).clamp(1, u32::MAX.into());
        Ok(Self {
            memory_type: device.memory_type(needs.memory_type_bits, Location::Device)?,
            page_bytes,
            step_bytes: pages_per_step * page_bytes,
            pool: Pool::new(pages_per_step as u32),
            bound: HashMap::new(),
            releasing: VecDeque::new(),
            batch: Batch::default(),
        })
    }

    pub fn step_bytes(&self) -> u64 {
        self.step_bytes
    }

    pub fn pool_bytes(&self) -> u64 {
        self.pool.steps() as u64 * self.step_bytes
    }

    /// How `image` divides into pages, if they are the pool's kind.
    pub fn tiling(&self, device: &Device, desc: &ArrayDesc, image: &Image) -> Result<Tiling> {
        let fits = image.needs.alignment == self.page_bytes
            && image.needs.memory_type_bits >> self.memory_type.0 & 1 == 1;
        if !fits {
            let what = format!("sparse arrays in {:?} on common pages", desc.format);
            return Err(unsupported(what));
        }
        Tiling::new(desc, self.page_bytes, &image.sparse_needs(device))
    }

    /// Grows in full or not at all, or shrinks as far as it can and returns what it gave up.
    pub fn resize(
        &mut self,
        device: &Arc<Device>,
        bytes: u64,
    ) -> Result<Vec<Owned<vk::DeviceMemory>>> {
        let target = bytes.div_ceil(self.step_bytes);
        // The host needs allocations too.
        let most = u64::from(device.limits.max_memory_allocation_count / 2);
        if target > most || bytes > device.heap_bytes(self.memory_type) {
            return Err(BackendError::OutOfMemory);
        }
        let step = |_| device.allocate(self.step_bytes, self.memory_type, None);
        let added = (self.pool.steps()..target as usize).map(step);
        self.pool.grow(added.collect::<Result<_>>()?);
        Ok(self.pool.shrink(target as usize))
    }

    /// Whether the list's releases must follow its other work, because it may use their pages.
    pub fn releases_come_last(&self, arrays: &Arrays, commands: &Commands) -> bool {
        let mut sources = commands.copies.iter().map(|copy| &arrays[copy.from.array]);
        let mut releases = commands.releases.iter();
        !commands.releases.is_empty()
            && (sources.any(|array| array.tiling.is_some())
                || releases.any(|&page| !self.bound.contains_key(&(page, 0))))
    }

    /// Binds and unbinds in one batch, which the next tick waits for.
    pub fn bind(
        &mut self,
        arrays: &Arrays,
        queues: &mut Queues,
        commits: &[Page],
        releases: &[Page],
    ) -> Result<()> {
        if commits.is_empty() && releases.is_empty() {
            return Ok(());
        }
        if parts(arrays, commits).count() > self.pool.free_pages() {
            return Err(BackendError::OutOfMemory);
        }
        for (tiling, page, part) in parts(arrays, commits) {
            let (slot, memory) = self.pool.take().expect("the free pages were counted");
            let backing = Backing {
                memory: memory.handle(),
                offset: u64::from(slot.page) * self.page_bytes,
            };
            (self.batch).push(page.array(), tiling.bind(page, part, backing));
            self.bound.insert((page, part), slot);
        }
        for (tiling, page, part) in parts(arrays, releases) {
            (self.batch).push(page.array(), tiling.bind(page, part, Backing::default()));
        }

        let result = self.batch.submit(arrays, queues, !releases.is_empty());
        let mut unbind = |(_, page, part)| self.bound.remove(&(page, part));
        if result.is_ok() {
            let slots = parts(arrays, releases).filter_map(&mut unbind);
            (self.releasing).extend(slots.map(|slot| (queues.next(), slot)));
        } else {
            let slots = parts(arrays, commits).filter_map(&mut unbind);
            slots.for_each(|slot| self.pool.give_back(slot));
        }
        result
    }

    /// Takes back the pages of an array that nothing will read or write again. Other arrays may
    /// alias them at once.
    pub fn forget(&mut self, array: ArrayId) {
        for (_, slot) in self.bound.extract_if(|(page, _), _| page.array() == array) {
            self.pool.give_back(slot);
        }
    }

    pub fn reclaim(&mut self, reached: Tick) {
        while let Some((_, slot)) = self.releasing.pop_front_if(|(tick, _)| *tick <= reached) {
            self.pool.give_back(slot);
        }
    }
}

/// Each page of memory that `pages` take.
fn parts(arrays: &Arrays, pages: &[Page]) -> impl Iterator<Item = (Tiling, Page, u32)> {
    pages.iter().flat_map(|&page| {
        let tiling = (arrays[page.array()].tiling).expect("a page names a dense array");
        (0..tiling.parts(page)).map(move |part| (tiling, page, part))
    })
}
