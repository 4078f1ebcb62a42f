//! The trait's methods, and what the host binds.
#![allow(unsafe_code, reason = "it takes the host's raw handles")]

mod list;
mod resources;

use crate::{
    Host, Options,
    arrays::{Array, Arrays},
    capabilities::capabilities,
    device::Device,
    error::Result,
    feedback::Feedback,
    flight::Flights,
    kernel::Kernels,
    queues::{Queues, Tick},
    recorder::Scope,
    retired::Retired,
    sets::{Contents, Sets},
    sparse::Pages,
    staging::Staging,
    table::Table,
    transfer::Transfers,
    uploader::Uploader,
};
use ash::vk;
use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackgroundProgress, Capabilities, Commands, Features,
    FeedbackReport, Footprint, Progress, Request, Serial,
    shader::{Bindings, FeedbackLayout},
};

/// [`Backend`] on Vulkan, with dense and sparse placement.
///
/// [`Progress::bind_time`] is the time that the caller spent inside `vkQueueBindSparse`, and
/// [`BackgroundProgress::bind_time`] the rest, until each bind's semaphore was signalled.
///
/// If a list's first submission succeeds and a later one fails, the list can be neither finished
/// nor taken back. Like `vkQueueSubmit` in that position, the backend then reports
/// [`DeviceLost`](texloom_hal::BackendError::DeviceLost), and does so from then on.
#[derive(Debug)]
pub struct VulkanBackend {
    capabilities: Capabilities,
    max_requests: u32,
    queues: Queues,
    flights: Flights,
    sets: Sets,
    retired: Retired,
    arrays: Arrays,
    /// After the arrays, whose memory it holds.
    pages: Option<Pages>,
    table: Table,
    feedback: Option<Feedback>,
    kernels: Kernels,
    staging: Staging,
    transfers: Transfers,
    /// There if the host gave a transfer queue.
    uploader: Option<Uploader>,
    /// Lists that may not have run, oldest first.
    unfinished: VecDeque<(Tick, Serial)>,
    applied: Serial,
    upload_time: Duration,
    finished: Serial,
    device: Arc<Device>,
}

impl VulkanBackend {
    /// A backend on the host's device.
    ///
    /// # Safety
    /// - The handles belong together and outlive the backend, and [`Host::features`] names
    ///   nothing that is not enabled.
    /// - While a method of [`Backend`] runs, or the backend is dropped, no other thread uses the
    ///   queues without holding [`Host::queue_lock`].
    /// - If there is a [`Host::sparse_lock`], nothing ever uses that queue without holding it.
    /// - Its caller keeps the contract of [`Backend`], as a streamer does. In particular, frames
    ///   that bind its descriptor set are submitted to [`Host::graphics`] before the next list.
    pub unsafe fn new(host: Host<'_>, options: Options) -> Result<Self> {
        // SAFETY: passed on to the caller.
        let device = unsafe { Device::new(&host) }?;
        let features = host.features.allows();
        let queues = Queues::new(&device, &host)?;
        let pages = (features.contains(Features::SPARSE) && queues.can_bind())
            .then(|| Pages::new(&device, options.page_pool_step))
            .transpose()?;
        let capabilities = capabilities(&device, features, pages.as_ref(), &options)?;
        let feedback = (features.contains(Features::FEEDBACK))
            .then(|| Feedback::new(&device, FeedbackLayout::new(1, 1)))
            .transpose()?;
        let (arrays, table) = (Arrays::new(&device)?, Table::new(&device, 1)?);
        let bindings = Bindings {
            group: options.set,
            first: 0,
            array_slots: options.array_slots,
            feedback: feedback.is_some(),
        };
        let contents = Contents {
            arrays: &arrays,
            table: &table,
            feedback: feedback.as_ref(),
        };
        let kernels = Kernels::new(&device)?;
        let mut backend = Self {
            capabilities,
            max_requests: options.max_requests,
            queues,
            flights: Flights::new(&host, &kernels),
            sets: Sets::new(&device, bindings, contents)?,
            retired: Retired::default(),
            arrays,
            pages,
            table,
            feedback,
            kernels,
            staging: Staging::default(),
            transfers: Transfers::default(),
            uploader: host.transfer.map(|queue| Uploader::new(queue.family)),
            unfinished: VecDeque::new(),
            applied: Serial(0),
            upload_time: Duration::ZERO,
            finished: Serial(0),
            device,
        };
        backend.set_up(|recorder, contents| {
            recorder.initialize(&contents.arrays.blank);
            contents.table.initialize(recorder, None);
            if let Some(feedback) = contents.feedback {
                feedback.initialize(recorder);
            }
            recorder.barrier(Scope::Transfers, Scope::Device);
        })?;
        Ok(backend)
    }

    /// Where the shader library's resources are. It gives the library's source to match.
    pub fn bindings(&self) -> Bindings {
        self.sets.bindings
    }

    /// The layout for pipelines, at index [`Options::set`], visible to fragment and compute
    /// shaders. It never changes, and the backend destroys it.
    pub fn descriptor_set_layout(&self) -> vk::DescriptorSetLayout {
        self.sets.layout()
    }

    /// The set for this frame. Ask again after each update of the streamer.
    pub fn descriptor_set(&self) -> vk::DescriptorSet {
        self.sets.current()
    }

    /// A 2D array view of all that is in `slot`, in `VK_IMAGE_LAYOUT_GENERAL`, for debugging
    /// tools. It may be used wherever this frame's descriptor set may.
    pub fn image_view(&self, slot: ArrayId) -> Option<vk::ImageView> {
        self.arrays.get(slot).map(Array::view)
    }

    /// The bytes of the buffers that it has made for the table and for feedback. They come on top of
    /// the budget.
    pub fn bookkeeping_bytes(&self) -> u64 {
        self.table.0.bytes() + self.feedback.as_ref().map_or(0, Feedback::bytes)
    }

    /// Frees whatever the GPU is done with, and returns how far it has come.
    fn reclaim(&mut self) -> Result<Tick> {
        let reached = self.queues.poll()?;
        while let Some((_, serial)) = self.unfinished.pop_front_if(|(tick, _)| *tick <= reached) {
            self.finished = serial;
        }
        self.retired.reclaim(reached);
        self.staging.reclaim(reached, self.applied);
        if let Some(pages) = &mut self.pages {
            pages.reclaim(reached, self.queues.bound());
        }
        if let Some(uploader) = &mut self.uploader {
            uploader.reclaim(self.queues.uploaded(), self.applied);
        }
        Ok(reached)
    }
}

impl Backend for VulkanBackend {
    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint> {
        self.measure(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<()> {
        self.add_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<()> {
        self.remove_array(slot);
        Ok(())
    }

    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64> {
        self.resize_pool(bytes)
    }

    fn grow_table(&mut self, entries: u32) -> Result<()> {
        match self.capabilities.grown_table(self.table.len(), entries)? {
            Some(len) => self.replace_table(len),
            None => Ok(()),
        }
    }

    fn apply(&mut self, commands: &Commands) -> Result<()> {
        let (start, bound) = (Instant::now(), self.queues.bind_time());
        self.start(commands)?;
        if commands.changes_textures() {
            self.upload_time += start
                .elapsed()
                .saturating_sub(self.queues.bind_time() - bound);
        }
        Ok(())
    }

    fn progress(&mut self) -> Result<Progress> {
        self.reclaim()?;
        let mut progress = Progress::new(self.finished);
        progress.upload_time = self.upload_time;
        progress.bind_time = self.queues.bind_time();
        Ok(progress)
    }

    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>> {
        self.reclaim()?;
        if let Some(pages) = &mut self.pages {
            pages.advance(&self.arrays, &mut self.queues)?;
        }
        let before = |first: Option<Serial>| first.map_or(self.applied, |list| Serial(list.0 - 1));
        let (mut progress, totals) = (BackgroundProgress::default(), self.queues.bind_totals());
        progress.bound = before(self.pages.as_ref().and_then(Pages::first_unbound));
        progress.uploaded = self.uploader.as_ref().map(|u| before(u.first_unfinished()));
        progress.pages = totals.pages;
        progress.bind_time = totals.time;
        Ok(Some(progress))
    }

    fn read_feedback(&mut self, requests: &mut Vec<Request>) -> Result<Option<FeedbackReport>> {
        let reached = self.queues.poll()?;
        Ok((self.feedback.as_mut()).and_then(|feedback| feedback.read(reached, requests)))
    }
}

impl Drop for VulkanBackend {
    /// Waits for the queues to go idle, since frames may be using what is about to go.
    fn drop(&mut self) {
        self.queues.drain();
    }
}
