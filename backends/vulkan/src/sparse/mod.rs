//! Sparse residency: which page of memory backs which page of an array.

mod batch;
mod pool;
mod tiling;

pub(crate) use batch::Binds;
pub(crate) use tiling::Tiling;

use crate::{
    arrays::Arrays,
    device::{Device, Location, MemoryType},
    error::{Result, unsupported},
    image::Image,
    object::Owned,
    queues::{BindOrder, Queues, Tick},
};
use ash::vk;
use batch::{Changes, Part};
use pool::{Pool, Slot};
use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
};
use texloom_hal::{ArrayDesc, ArrayId, BackendError, Commands, Page, Placement, Serial};
use tiling::Backing;

/// Binds for the background, from one list or from several in a row.
#[derive(Debug)]
struct Batch {
    first_list: Serial,
    changes: Changes,
    /// The pages of memory that are free once it has run.
    freed: Vec<Slot>,
}

#[derive(Debug)]
pub(crate) struct Pages {
    memory_type: MemoryType,
    page_bytes: u64,
    step_bytes: u64,
    pool: Pool<Owned<vk::DeviceMemory>>,
    bound: HashMap<Part, Slot>,
    /// Pages that lists have unbound themselves, each with the tick that covers that.
    releasing: VecDeque<(Tick, Slot)>,
    /// The batches on the sparse queue, each with its number there, oldest first.
    running: VecDeque<(Tick, Batch)>,
    /// What gathers meanwhile. Some drivers take long over any call, however few its pages.
    waiting: Option<Batch>,
}

impl Pages {
    /// An array that stands for any sparse one, before there are any.
    pub const TRIAL: ArrayDesc = ArrayDesc {
        placement: Placement::Sparse,
        ..Arrays::BLANK
    };

    /// An empty pool.
    pub fn new(device: &Arc<Device>, step_bytes: u64) -> Result<Self> {
        let needs = Image::new(device, &Self::TRIAL)?.needs;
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
            running: VecDeque::new(),
            waiting: None,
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
        if bytes > device.heap_bytes(self.memory_type) {
            return Err(BackendError::OutOfMemory);
        }
        let target = bytes.div_ceil(self.step_bytes) as usize;
        let allocate =
            |steps: usize| device.allocate(steps as u64 * self.step_bytes, self.memory_type, None);
        let Some(added) = target.checked_sub(self.pool.steps()) else {
            let mut freed = self.pool.shrink(target);
            freed.extend(self.pool.cut(target, |steps| allocate(steps).ok()));
            return Ok(freed);
        };

        // Small allocations are the easiest to give back, but a device may allow only 4,096, and
        // the host needs half. So once the pool has a quarter, they are as large as they can be.
        let most = device.limits.max_memory_allocation_count as usize / 2;
        let steps_each = match self.pool.allocations() + added <= most / 2 {
            true => 1,
            false => (device.max_allocation_bytes / self.step_bytes) as usize,
        };
        let sizes = (0..added)
            .step_by(steps_each)
            .map(|done| steps_each.min(added - done));
        if self.pool.allocations() + sizes.len() > most {
            return Err(BackendError::OutOfMemory);
        }
        let allocations = sizes.map(|steps| Ok((allocate(steps)?, steps)));
        self.pool.grow(allocations.collect::<Result<Vec<_>>>()?);
        Ok(Vec::new())
    }

    /// Fails unless the pool can back all commits of a list.
    pub fn check_room(&self, arrays: &Arrays, commands: &Commands) -> Result<()> {
        let needed = [&commands.commits, &commands.background.commits]
            .map(|pages| parts(arrays, pages).count());
        match needed[0] + needed[1] <= self.pool.free_pages() {
            true => Ok(()),
            false => Err(BackendError::OutOfMemory),
        }
    }

    /// Whether the list's releases must follow its other work, because it may use their pages.
    pub fn releases_come_last(&self, arrays: &Arrays, commands: &Commands) -> bool {
        let mut sources = commands.copies.iter().map(|copy| &arrays[copy.from.array]);
        let mut releases = commands.releases.iter();
        !commands.releases.is_empty()
            && (sources.any(|array| array.tiling.is_some())
                || releases.any(|&page| !self.bound.contains_key(&Part::new(page, 0))))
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
        // The background may name the same pages, and came first.
        self.submit_waiting(arrays, queues)?;
        let mut changes = Changes::new();
        self.commit(arrays, commits, &mut changes);
        changes.extend(parts(arrays, releases).map(|part| (part, Backing::default())));
        let order = match releases {
            [] => BindOrder::BeforeTick,
            _ => BindOrder::BetweenTicks,
        };

        let result = queues.bind(Binds::new(arrays, &changes), order);
        let mut unbind = |part| self.bound.remove(&part);
        if result.is_ok() {
            let slots = parts(arrays, releases).filter_map(&mut unbind);
            (self.releasing).extend(slots.map(|slot| (queues.next(), slot)));
        } else {
            let slots = parts(arrays, commits).filter_map(&mut unbind);
            slots.for_each(|slot| self.pool.give_back(slot));
        }
        result.map(drop)
    }

    /// Adds the binds in the background of a list to the next batch.
    pub fn queue(&mut self, arrays: &Arrays, commands: &Commands) {
        let (commits, releases) = (&commands.background.commits, &commands.background.releases);
        if commits.is_empty() && releases.is_empty() {
            return;
        }
        let mut batch = self.waiting.take().unwrap_or(Batch {
            first_list: commands.serial,
            changes: Changes::new(),
            freed: Vec::new(),
        });
        self.commit(arrays, commits, &mut batch.changes);
        for part in parts(arrays, releases) {
            batch.changes.insert(part, Backing::default());
            batch.freed.extend(self.bound.remove(&part));
        }
        self.waiting = Some(batch);
    }

    /// Starts the next batch, unless one is still running. If that fails the batch stays.
    pub fn advance(&mut self, arrays: &Arrays, queues: &mut Queues) -> Result<()> {
        match self.running.is_empty() {
            true => self.submit_waiting(arrays, queues),
            false => Ok(()),
        }
    }

    /// The oldest list whose binds in the background may not have run.
    pub fn first_unbound(&self) -> Option<Serial> {
        let running = self.running.front().map(|(_, batch)| batch);
        running
            .or(self.waiting.as_ref())
            .map(|batch| batch.first_list)
    }

    fn submit_waiting(&mut self, arrays: &Arrays, queues: &mut Queues) -> Result<()> {
        if let Some(batch) = &self.waiting {
            let tick = queues.bind(Binds::new(arrays, &batch.changes), BindOrder::Background)?;
            self.running
                .extend(self.waiting.take().map(|batch| (tick, batch)));
        }
        Ok(())
    }

    /// Takes memory for `pages`, in their order in the image, so that runs get runs of it.
    fn commit(&mut self, arrays: &Arrays, pages: &[Page], changes: &mut Changes) {
        let mut sorted: Vec<Part> = parts(arrays, pages).collect();
        sorted.sort_unstable();
        for part in sorted {
            let (slot, memory) = self.pool.take().expect("the free pages were counted");
            let backing = Backing {
                memory: memory.handle(),
                offset: u64::from(slot.page) * self.page_bytes,
            };
            changes.insert(part, backing);
            self.bound.insert(part, slot);
        }
    }

    /// Takes back the pages of an array that nothing will read or write again. Other arrays may
    /// alias them at once.
    pub fn forget(&mut self, array: ArrayId) {
        for (_, slot) in self.bound.extract_if(|part, _| part.page.array() == array) {
            self.pool.give_back(slot);
        }
    }

    /// Frees the pages that are unbound, now that the graphics queue has `reached` a tick and the
    /// sparse queue has `bound` one.
    pub fn reclaim(&mut self, reached: Tick, bound: Tick) {
        while let Some((_, batch)) = self.running.pop_front_if(|(tick, _)| *tick <= bound) {
            batch
                .freed
                .into_iter()
                .for_each(|slot| self.pool.give_back(slot));
        }
        while let Some((_, slot)) = self.releasing.pop_front_if(|(tick, _)| *tick <= reached) {
            self.pool.give_back(slot);
        }
    }
}

/// Each page of memory that `pages` take.
fn parts(arrays: &Arrays, pages: &[Page]) -> impl Iterator<Item = Part> {
    pages.iter().flat_map(|&page| {
        let tiling = (arrays[page.array()].tiling).expect("a page names a dense array");
        (0..tiling.parts(page)).map(move |index| Part::new(page, index))
    })
}
