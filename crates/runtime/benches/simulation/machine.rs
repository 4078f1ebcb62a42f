//! A backend and a loader that take virtual time.

use crate::{
    costs::{self, Model, Waiter},
    flight::Setup,
    noise::Noise,
};
use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex},
    time::Duration,
};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, BackgroundProgress, Capabilities, Commands,
    Features, FeedbackReport, Footprint, Progress, Request, Serial,
};
use texloom_memory::{Device, MemoryBackend};
use texloom_runtime::{Job, Loaded, Loader, Mip};

pub const BUDGET: u64 = 1 << 30;
const PAGE_BYTES: u64 = 64 << 10;

/// Virtual milliseconds since the start.
#[derive(Clone, Default)]
pub struct Clock(Arc<Mutex<f64>>);

impl Clock {
    pub fn now(&self) -> f64 {
        *self.0.lock().unwrap()
    }

    pub fn advance(&self, millis: f64) {
        *self.0.lock().unwrap() += millis;
    }
}

pub fn duration(millis: f64) -> Duration {
    Duration::from_secs_f64(millis / 1e3)
}

/// The pages that one call binds and unbinds.
#[derive(Clone, Copy, Debug)]
struct Batch {
    first_list: Serial,
    commits: u64,
    releases: u64,
}

/// A batch that has been submitted.
#[derive(Clone, Copy, Debug)]
struct Running {
    batch: Batch,
    end: f64,
    /// Its time, less the caller's.
    background_time: f64,
}

/// The memory backend, with the costs of a [`Model`]. Like the Vulkan backend it runs one bind at
/// a time in the background, and gathers those of later lists for the next.
pub struct Gpu {
    pub memory: MemoryBackend,
    clock: Clock,
    model: Model,
    /// Whether it reports its times.
    measures: bool,
    totals: Progress,
    background: BackgroundProgress,
    running: Option<Running>,
    waiting: Option<Batch>,
    /// The bytes of each layer that has never been written.
    unwritten: HashMap<(ArrayId, u32), u64>,
    pages: u64,
    noise: Noise,
    /// Spikes have numbers of their own, so that every controller meets the same ones.
    spikes: Noise,
    next_spike: f64,
}

impl Gpu {
    pub fn new(clock: Clock, setup: Setup) -> Self {
        let Setup {
            model,
            reports_times: measures,
            seed,
            ..
        } = setup;
        let mut device = Device::default();
        device
            .capabilities
            .features
            .set(Features::TILES, setup.tiles);
        (device.tile_aspect, device.keeps_texels) = (2, false);
        device.background_lag = (model.waiter != Waiter::List).then_some(0);
        device.capabilities.max_sparse_array_bytes = Some(1 << 38);
        device.capabilities.sparse_address_space = 1 << 40;
        Self {
            memory: MemoryBackend::new(device),
            clock,
            model,
            measures,
            totals: Progress::default(),
            background: BackgroundProgress::default(),
            running: None,
            waiting: None,
            unwritten: HashMap::new(),
            pages: 0,
            noise: Noise::new(seed + 1),
            spikes: Noise::new(seed + 2),
            next_spike: costs::SPIKE_INTERVAL / 2.0,
        }
    }

    fn bind_time(&mut self, commits: u64, releases: u64) -> f64 {
        if commits + releases == 0 {
            return 0.0;
        }
        self.pages = self.pages + commits - releases;
        let [empty, full] = self.model.page;
        let page = empty + (full - empty) * (self.pages * PAGE_BYTES) as f64 / BUDGET as f64;
        let count = (commits + releases) as f64;
        let time = self.model.call + page * count * (1.0 + count / self.model.crowding);
        let mut spike = 0.0;
        while self.next_spike <= self.clock.now() {
            self.next_spike += costs::SPIKE_INTERVAL * (0.5 + self.spikes.unit());
            spike = self.model.spike;
        }
        time * self.noise.factor(self.model.noise) + spike
    }

    /// Ends the running batch if its time has come, and then starts the next.
    fn advance_background(&mut self) {
        let now = self.clock.now();
        if let Some(Running {
            batch,
            background_time,
            ..
        }) = self.running.take_if(|running| running.end <= now)
        {
            self.background.pages += batch.commits + batch.releases;
            self.background.bind_time += duration(background_time);
        }
        let Some(batch) = self.waiting.take_if(|_| self.running.is_none()) else {
            return;
        };
        let time = self.bind_time(batch.commits, batch.releases);
        let (from_caller, from_frame, in_all) = match self.model.waiter {
            Waiter::List | Waiter::Caller => (time, time, time),
            Waiter::Queue => (0.0, time, time),
            Waiter::Nobody { latency } => (0.0, 0.0, time + latency),
        };
        self.totals.bind_time += duration(from_caller);
        self.clock.advance(from_frame);
        self.running = Some(Running {
            batch,
            end: now + in_all,
            background_time: in_all - from_caller,
        });
    }

    /// What the GPU spends on a list's barriers and first writes.
    fn unseen_time(&mut self, commands: &Commands) -> f64 {
        let uploads = commands.uploads.iter().map(|upload| upload.to);
        let written = uploads.chain(commands.copies.iter().map(|copy| copy.to));
        let each = written.map(|to| {
            let cleared = self.unwritten.remove(&(to.array, to.layer)).unwrap_or(0);
            self.model.barrier + self.model.layer_megabyte * cleared as f64 / 1e6
        });
        each.sum()
    }
}

impl Backend for Gpu {
    fn capabilities(&self) -> Capabilities {
        self.memory.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.memory.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        let bytes = desc.format.bytes(desc.extent);
        self.unwritten
            .extend((0..desc.layers).map(|layer| ((slot, layer), bytes)));
        self.clock
            .advance(self.model.array_megabyte * desc.texel_bytes() as f64 / 1e6);
        self.memory.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.memory.destroy_array(slot)
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        self.memory.resize_page_pool(bytes)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.memory.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        let bytes: usize = commands
            .uploads
            .iter()
            .map(|upload| upload.texels.len())
            .sum();
        let transfers = commands.uploads.len() + commands.copies.len();
        let upload = costs::TRANSFER * transfers as f64 + costs::MEGABYTE * bytes as f64 / 1e6;
        let bind = self.bind_time(
            commands.commits.len() as u64,
            commands.releases.len() as u64,
        );
        let unseen = self.unseen_time(commands);
        self.clock.advance(upload + bind + unseen);
        if self.measures {
            self.totals.upload_time += duration(upload);
            self.totals.bind_time += duration(bind);
        }

        let aside = &commands.background;
        if !aside.is_empty() {
            let batch = self.waiting.get_or_insert(Batch {
                first_list: commands.serial,
                commits: 0,
                releases: 0,
            });
            batch.commits += aside.commits.len() as u64;
            batch.releases += aside.releases.len() as u64;
            self.advance_background();
        }
        self.memory.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.totals.finished = self.memory.progress()?.finished;
        Ok(self.totals)
    }

    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>, BackendError> {
        let Some(checked) = self.memory.background_progress()? else {
            return Ok(None);
        };
        self.advance_background();
        let mut progress = self.background;
        let oldest = self.running.map(|running| running.batch).or(self.waiting);
        progress.bound = oldest.map_or(checked.bound, |batch| {
            checked.bound.min(Serial(batch.first_list.0 - 1))
        });
        Ok(Some(progress))
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.memory.read_feedback(requests)
    }
}

/// Serves jobs in order, with the time limit of `ThreadLoader`.
pub struct Disk {
    clock: Clock,
    waiting: VecDeque<Job>,
    /// Each with the time at which it is ready.
    results: VecDeque<(f64, Loaded)>,
    free_at: f64,
    deadline: f64,
}

impl Disk {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            waiting: VecDeque::new(),
            results: VecDeque::new(),
            free_at: 0.0,
            deadline: 0.0,
        }
    }

    fn catch_up(&mut self) {
        let now = self.clock.now();
        while self.free_at <= now
            && let Some(job) = self.waiting.pop_front()
        {
            let spent = Mutex::new(0.0);
            let read = |mip: Mip, _: &mut [u8]| {
                *spent.lock().unwrap() +=
                    costs::READ + costs::READ_MEGABYTE * mip.bytes() as f64 / 1e6;
                Ok(())
            };
            let in_time = self.free_at <= self.deadline;
            let loaded = if in_time { job.run(&read) } else { job.skip() };
            self.free_at += spent.into_inner().unwrap();
            self.results.push_back((self.free_at, loaded));
        }
    }
}

impl Loader for Disk {
    fn start(&mut self, jobs: &mut Vec<Job>, time_limit: Duration) {
        self.catch_up();
        self.free_at = self.free_at.max(self.clock.now());
        self.deadline = self.free_at + time_limit.as_secs_f64() * 1e3;
        self.waiting.extend(jobs.drain(..));
    }

    fn waiting_jobs(&self) -> usize {
        self.waiting.len()
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        self.catch_up();
        let now = self.clock.now();
        while let Some((_, loaded)) = self.results.pop_front_if(|(ready, _)| *ready <= now) {
            results.push(loaded);
        }
    }
}
