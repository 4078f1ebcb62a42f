//! The streaming loop of Zhang et al. 2021, sections 3.2 to 3.7.

mod cache;
mod catalogue;
mod coarseness;
mod fixed;
mod observer;
mod sprites;
mod stats;
mod upload_queue;

pub use coarseness::{Coarser, Limit};
pub use stats::{Resident, Stats};

use crate::{
    Config, Controller, Error, Eviction, FadeMode, LoadFailure, Loader,
    atlases::Atlases,
    fixed::FixedArrays,
    records::MAX_IDS,
    residency::{Background, Residency},
    store,
};
use alloc::{boxed::Box, vec::Vec};
use cache::DeviceCache;
use core::time::Duration;
use observer::Observer;
use texloom_hal::{
    Backend, Capabilities, Collect, Commands, Features, PixelPattern, Placement, Progress, Request,
    Serial,
};
use texloom_mip_align::{Lod, MipLevel};
use texloom_stream_controller::{
    Allowance, FrameTime, Observation, PredictiveController, Schedule, Throttle, Unthrottled, Work,
    ZhangController,
    plan::{self, Verdict},
};
use texloom_tam::{TextureId, pages::PageTables};
use upload_queue::UploadQueue;

/// With nothing to load, feedback is collected once in this many frames. It adds up on the GPU
/// meanwhile, so none is lost.
const IDLE_COLLECT_INTERVAL: u64 = 4;

/// The most texels for fixed arrays that are read ahead of their upload.
const MOST_FIXED_BYTES: u64 = 64 << 20;

type Planner = plan::Planner<TextureId>;

/// Keeps the mips and tiles that frames ask for on the GPU, within a budget.
///
/// Call [`Streamer::update`] once a frame, before drawing.
pub struct Streamer<B> {
    backend: B,
    capabilities: Capabilities,
    config: Config,
    loader: Box<dyn Loader>,
    throttle: Box<dyn Throttle + Send>,
    state: Residency,
    atlases: Atlases,
    observer: Observer,
    planner: Planner,
    /// The last plan's verdict, or `Working` if something has changed since.
    verdict: Verdict,
    uploads: UploadQueue,
    /// What the last list asked of the device, and the backend's totals before it.
    last_work: Work,
    progress: Progress,
    /// Whether the backend refused the current list, so that it must be offered again.
    refused: bool,
    peak_bytes: u64,
}

impl<B: Backend> Streamer<B> {
    /// A streamer that loads from `source` on threads of its own.
    #[cfg(feature = "std")]
    pub fn new(
        backend: B,
        source: impl crate::TextureSource + 'static,
        config: Config,
    ) -> Result<Self, Error> {
        let threads = crate::ThreadLoader::default_threads();
        let loader = crate::ThreadLoader::new(alloc::sync::Arc::new(source), threads)?;
        Self::with_loader(backend, loader, config)
    }

    /// A streamer that hands its jobs to `loader`. The backend must be new.
    pub fn with_loader(
        mut backend: B,
        loader: impl Loader + 'static,
        mut config: Config,
    ) -> Result<Self, Error> {
        let mut capabilities = backend.capabilities();
        capabilities.max_textures = capabilities.max_textures.min(MAX_IDS);
        let atlases = Atlases::set_aside(&mut config, &mut capabilities)?;
        // The slots are for streaming, then for fixed arrays, then for atlases.
        let slots = capabilities.array_slots;
        let streamed = slots.checked_sub(config.fixed_slots);
        capabilities.array_slots = streamed.ok_or(Error::FixedSlots {
            needed: config.fixed_slots.into(),
            left: slots.into(),
        })?;
        config.gpu_feedback &= capabilities.features.contains(Features::FEEDBACK);
        let fade_time = match config.fade {
            FadeMode::Gradual(time) => Some(time),
            FadeMode::Zhang | FadeMode::Off => None,
        };
        let store = store::open(&config, &capabilities)?;
        let has_tiles = store::has_tiles(&config, &capabilities);
        let background = backend.background_progress()?.map(Background::new);
        // A copy would need its pages bound in the same list. Only cells of 64² or less move in
        // sparse arrays, and those are loaded again instead.
        let mut usable = capabilities;
        if background.is_some() && config.placement == Placement::Sparse {
            usable.features -= Features::COPY;
        }
        let mut state = Residency::new(store, &usable, has_tiles, background, fade_time);
        state.fixed = FixedArrays::new(capabilities.array_slots..slots);
        let params = &mut state.commands.params;
        params.anisotropy = config.anisotropy.clamp(1, 16);
        params.feedback_anisotropy = 2 * params.anisotropy;
        params.foreground_distance = config.foreground_distance.max(f32::MIN_POSITIVE);
        params.zhang_fade = config.fade == FadeMode::Zhang;
        // A sparse array has levels, and a gradient could send the sampler to another one.
        params.hardware_anisotropy = capabilities.features.contains(Features::ANISOTROPY)
            && config.placement == Placement::Dense;
        Ok(Self {
            backend,
            capabilities,
            config,
            loader: Box::new(loader),
            throttle: match config.controller {
                Controller::Predictive => {
                    Box::new(PredictiveController::new(config.target_frame_time))
                }
                Controller::Zhang => Box::new(ZhangController::new(config.target_frame_time)),
                Controller::Unthrottled => Box::new(Unthrottled),
            },
            state,
            atlases,
            observer: Observer::default(),
            planner: Planner::new(config.max_changes, config.eviction == Eviction::LayerRing),
            verdict: Verdict::Working,
            uploads: UploadQueue::default(),
            last_work: Work::default(),
            progress: Progress::default(),
            refused: false,
            peak_bytes: 0,
        })
    }

    /// The backend, which says what to bind.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// The backend, for its own methods. Those of [`Backend`] are the streamer's to call.
    pub fn backend_mut(&mut self) -> &mut B {
        &mut self.backend
    }

    /// Asks for all of a texture from the CPU. Repeat it in every frame, or at least every 16, for
    /// as long as the texture is wanted. Unknown ids are ignored.
    pub fn request(&mut self, texture: TextureId, lod: Lod, weight: u32) {
        self.request_region(texture, [0.0; 2], [1.0; 2], lod, weight);
    }

    /// As [`Streamer::request`], for the rectangle from `min` to `max` in UV, which wraps as the
    /// texture does. A large texture then loads only the tiles under it.
    ///
    /// Each call reaches one level past what is resident, so a request in every frame sharpens
    /// soonest. Its cost follows the resident tiles under the rectangle.
    pub fn request_region(
        &mut self,
        texture: TextureId,
        min: [f32; 2],
        max: [f32; 2],
        lod: Lod,
        weight: u32,
    ) {
        let request = Request {
            texture,
            lod,
            weight,
        };
        if self.state.observe_region(request, min, max) {
            self.replan();
        }
    }

    /// Changes the budget. A lower one is met within a few frames, but it unloads no sprite and no
    /// fixed array.
    pub fn set_budget(&mut self, bytes: u64) {
        let streamed = self
            .atlases
            .set_budget(bytes)
            .saturating_sub(self.state.fixed.budget());
        self.state.store.set_budget(streamed);
        self.unsettle();
    }

    /// Changes [`Config::target_frame_time`].
    pub fn set_target_frame_time(&mut self, time: Duration) {
        self.throttle.set_target(time);
    }

    /// Puts `throttle` in the place of [`Config::controller`]: an engine's own, or one of those in
    /// [`controller`](crate::controller) with other parameters. It keeps the target that it has.
    pub fn set_throttle(&mut self, throttle: impl Throttle + Send + 'static) {
        self.throttle = Box::new(throttle);
        self.replan();
    }

    /// Reads feedback, uploads what has been loaded and starts new loads. It never waits.
    ///
    /// `frame_time` is how long the last frame took. That frame must have been submitted. Under
    /// vsync, say [how much of it was waiting](FrameTime::with_slack), and loading will use that time.
    ///
    /// # Errors
    /// If the backend fails. Nothing is lost, and the next call tries again.
    pub fn update(&mut self, frame_time: impl Into<FrameTime>) -> Result<(), Error> {
        if !self.refused {
            self.prepare(frame_time.into())?;
        }
        self.refused = true;
        self.backend.apply(&self.state.commands)?;
        self.refused = false;
        self.last_work = work_of(&self.state.commands);
        self.state.advance();
        Ok(())
    }

    /// Whether the last 30 frames wanted no upload and every fade is over. Feedback lags a few
    /// frames, so after a cut call [`Streamer::unsettle`] before waiting for this.
    pub fn is_settled(&self) -> bool {
        self.verdict == Verdict::Done
            && self.observer.is_quiet(self.planner.is_constrained())
            && self.atlases.is_settled()
    }

    /// Starts the count for [`Streamer::is_settled`] again.
    pub fn unsettle(&mut self) {
        self.observer.disturb(self.state.commands.serial);
        self.replan();
    }

    /// The finest mip of `texture` on the GPU, or `None` if it shows its mean colour. A mip
    /// in tiles counts once all of them that are asked for are there.
    pub fn resident_level(&self, texture: TextureId) -> Option<MipLevel> {
        let exists = self.state.textures.is_streamed(texture);
        exists.then(|| self.state.resident_level(texture))?
    }

    /// Takes the failures since the last call.
    pub fn take_failures(&mut self) -> Vec<LoadFailure> {
        core::mem::take(&mut self.state.failures)
    }

    fn replan(&mut self) {
        if self.verdict == Verdict::Done {
            self.verdict = Verdict::Working;
        }
    }

    /// Builds this frame's list.
    fn prepare(&mut self, frame_time: FrameTime) -> Result<(), Error> {
        let now = self.state.commands.serial;
        let progress = self.backend.progress()?;
        self.observe(frame_time, progress)?;
        let (finished, allowance) = (progress.finished, self.throttle.allowance());
        // Memory is free only once the background has done with it too.
        let idle = self
            .state
            .background
            .as_ref()
            .map_or(Serial(u64::MAX), Background::finished);
        let resized = self
            .state
            .store
            .reclaim(&mut self.backend, finished.min(idle), now)?;
        if resized {
            self.state.table.touch();
        }
        let state = &mut self.state;
        let demand_changed = if self.config.gpu_feedback {
            self.observer.read(&mut self.backend, state, now)?
        } else {
            self.observer.advance(state, now)
        };
        if resized || demand_changed {
            self.replan();
        }

        self.state.advance_fades(frame_time.total);
        if self.verdict != Verdict::Done {
            self.stream(allowance)?;
        }
        self.fill_fixed(allowance)?;
        self.release(allowance);
        if self.verdict != Verdict::Done || self.state.is_fading() {
            self.observer.disturb(now);
        }
        self.state.write_stale();
        let ids = self.state.textures.len();
        self.state.table.grow(&mut self.backend, ids)?;
        // The last step that can fail, so that it adds to a list only once.
        let others = self.state.store.allocated_bytes() + self.state.fixed.allocated_bytes();
        let commands = &mut self.state.commands;
        self.atlases
            .update(&mut self.backend, commands, finished, others)?;
        self.peak_bytes = self.peak_bytes.max(others + self.atlases.allocated_bytes());
        self.atlases.publish(&mut self.state.table);
        self.state.table.flush(ids, &mut self.state.commands);

        if self.config.gpu_feedback {
            let idle = self.verdict == Verdict::Done;
            let due = !idle || now.0.is_multiple_of(IDLE_COLLECT_INTERVAL);
            // The cutoff sheds work that there is no time for. With time to spare it would only
            // starve small textures.
            let cutoff = match self.verdict {
                Verdict::Behind => (self.config.weight_cutoff.div_ceil(PixelPattern::PHASES))
                    .min(PageTables::ROW_WEIGHT),
                Verdict::Working | Verdict::Done => 0,
            };
            self.state.commands.collect = due.then_some(Collect { cutoff });
            self.state.commands.params.pattern = PixelPattern::phase(now.0);
        }
        Ok(())
    }

    /// Tells the controller what the last frame took, and what its list had to do with that.
    fn observe(&mut self, frame: FrameTime, progress: Progress) -> Result<(), Error> {
        let mut observation = Observation::new(frame, self.last_work);
        if let Some(background) = &mut self.state.background
            && let Some(now) = self.backend.background_progress()?
        {
            let before = background.report(now);
            observation.background_pages = now.pages.saturating_sub(before.pages) as u32;
            observation.background_time = now.bind_time.saturating_sub(before.bind_time);
        }
        let before = core::mem::replace(&mut self.progress, progress);
        observation.upload_time = progress.upload_time.saturating_sub(before.upload_time);
        observation.bind_time = progress.bind_time.saturating_sub(before.bind_time);
        observation.clearing = self.state.store.take_clearing();
        self.last_work = Work::default();
        self.throttle.observe(&observation);
        Ok(())
    }

    /// Unbinds the unused pages that the frame, and the background, still have time for.
    fn release(&mut self, allowance: Allowance) {
        let work = work_of(&self.state.commands);
        let mut most = allowance.releases(work);
        if let Some(background) = &self.state.background {
            // An unbind takes as long as a bind, so loads come first until they run out of pages.
            let loading = self.state.in_flight > 0 && !self.planner.is_full(0);
            let yields = loading && allowance.schedule != Schedule::Serial;
            let under_way = background.pages_under_way() + work.pages;
            let vacant = allowance.background_pages().saturating_sub(under_way);
            most = most.min(if yields { 0 } else { vacant });
        }
        self.state.release(most);
    }

    /// Uploads what has been loaded, and starts the next cycle when its time has come.
    fn stream(&mut self, allowance: Allowance) -> Result<(), Error> {
        let (loader, state) = (&mut *self.loader, &mut self.state);
        if state.in_flight > 0 {
            loader.cancel(&|job| upload_queue::is_stale(job, state, &self.planner));
        }
        let Some(max_loads) = self.uploads.run(loader, state, &self.planner, allowance) else {
            return Ok(());
        };
        let mut cache = DeviceCache {
            state,
            backend: &mut self.backend,
            most_array_bytes: self.uploads.most_array_bytes(allowance),
        };
        let heard = self.observer.heard.0;
        let verdict = self.planner.run(&mut cache, allowance, max_loads, heard);
        let most_bytes = allowance.bytes.saturating_mul(4).min(MOST_FIXED_BYTES);
        state
            .jobs
            .extend(core::iter::from_fn(|| state.fixed.next_job(most_bytes)));
        self.uploads.start(loader, state, allowance);
        self.verdict = verdict?;
        Ok(())
    }
}

/// All that a list asks of the device. Even its background can take time from the frame.
fn work_of(commands: &Commands) -> Work {
    let aside = &commands.background;
    let uploads = || commands.uploads.iter().chain(&aside.uploads);
    let pages = [
        &commands.commits,
        &commands.releases,
        &aside.commits,
        &aside.releases,
    ];
    Work {
        transfers: (uploads().count() + commands.copies.len()) as u32,
        bytes: uploads().map(|upload| upload.texels.len() as u64).sum(),
        pages: pages.iter().map(|pages| pages.len() as u32).sum(),
    }
}
