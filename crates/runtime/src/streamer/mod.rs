//! The streaming loop of Zhang et al. 2021, sections 3.2 to 3.7.

mod catalogue;
mod eviction;
mod landing;
mod observer;
mod planner;
mod sprites;
mod stats;

pub use stats::{Resident, Stats};

use crate::{
    Config, Controller, Error, FadeMode, LoadFailure, Loader, atlases::Atlases,
    residency::Residency, store,
};
use alloc::{boxed::Box, vec::Vec};
use core::time::Duration;
use landing::Landing;
use observer::{Observer, Origin};
use planner::{Cycle, Planner, Verdict};
use texloom_hal::{
    Backend, Capabilities, Collect, Commands, Features, PixelPattern, Progress, Request,
};
use texloom_mip_align::{Lod, MipLevel};
use texloom_stream_controller::{
    Allowance, FrameTime, Observation, PredictiveController, Throttle, Unthrottled, Work,
    ZhangController,
};
use texloom_tam::TextureId;

/// With nothing to load, feedback is collected once in this many frames. It adds up on the GPU
/// meanwhile, so none is lost.
const IDLE_COLLECT_INTERVAL: u64 = 4;

/// Keeps the mips that frames ask for on the GPU, within a budget.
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
    landing: Landing,
    /// What the last list asked of the device, and the backend's totals before it.
    last_work: Work,
    progress: Progress,
    table_len: u32,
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
        backend: B,
        loader: impl Loader + 'static,
        mut config: Config,
    ) -> Result<Self, Error> {
        let mut capabilities = backend.capabilities();
        let atlases = Atlases::set_aside(&mut config, &mut capabilities)?;
        config.gpu_feedback &= capabilities.features.contains(Features::FEEDBACK);
        let fade_time = match config.fade {
            FadeMode::Gradual(time) => Some(time),
            FadeMode::Zhang | FadeMode::Off => None,
        };
        let store = store::open(&config, &capabilities)?;
        let can_copy = capabilities.features.contains(Features::COPY);
        let mut state = Residency::new(store, can_copy, fade_time);
        let params = &mut state.commands.params;
        params.anisotropy = config.anisotropy.clamp(1, 16);
        params.feedback_anisotropy = 2 * params.anisotropy;
        params.foreground_distance = config.foreground_distance.max(f32::MIN_POSITIVE);
        params.zhang_fade = config.fade == FadeMode::Zhang;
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
            planner: Planner::new(&config),
            verdict: Verdict::Working,
            landing: Landing::default(),
            last_work: Work::default(),
            progress: Progress::default(),
            table_len: 0,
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

    /// Asks for a texture from the CPU, as a fragment would. Repeat it in every frame, or at least
    /// every 16, for as long as the texture is wanted. Unknown ids are ignored.
    pub fn request(&mut self, texture: TextureId, lod: Lod, weight: u32) {
        let request = Request {
            texture,
            lod,
            weight,
        };
        let now = self.state.commands.serial;
        if observer::observe(&mut self.state.textures, request, Origin::Engine, now) {
            self.replan();
        }
    }

    /// Changes the budget. A lower one is met within a few frames, but it unloads no sprite.
    pub fn set_budget(&mut self, bytes: u64) {
        self.state.store.set_budget(self.atlases.set_budget(bytes));
        self.unsettle();
    }

    /// Changes [`Config::target_frame_time`].
    pub fn set_target_frame_time(&mut self, time: Duration) {
        self.throttle.set_target(time);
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

    /// The finest mip of `texture` on the GPU, or `None` if it shows its mean colour.
    pub fn resident_level(&self, texture: TextureId) -> Option<MipLevel> {
        self.state.resident_level(texture)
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
        if self.table_len < self.state.textures.len() {
            self.backend.grow_table(self.state.textures.len())?;
            self.table_len = self.state.textures.len();
        }
        let progress = self.backend.progress()?;
        self.observe(frame_time, progress);
        let (finished, allowance) = (progress.finished, self.throttle.allowance());
        let resized = self.state.store.reclaim(&mut self.backend, finished, now)?;
        if resized {
            self.state.republish(TextureId(0));
        }
        let textures = &mut self.state.textures;
        let demand_changed = if self.config.gpu_feedback {
            self.observer.read(&mut self.backend, textures, now)?
        } else {
            self.observer.advance(textures, now)
        };
        if resized || demand_changed {
            self.replan();
        }

        self.state.advance_fades(frame_time.total);
        if self.verdict != Verdict::Done {
            self.stream(allowance)?;
        }
        let releases = allowance.releases(work_of(&self.state.commands));
        (self.state.store).release(&mut self.state.commands, releases);
        if self.verdict != Verdict::Done || self.state.is_fading() {
            self.observer.disturb(now);
        }
        // The last step that can fail, so that it adds to a list only once.
        let (streamed, commands) = (self.state.store.allocated_bytes(), &mut self.state.commands);
        (self.atlases).update(&mut self.backend, commands, finished, streamed)?;
        self.peak_bytes = (self.peak_bytes).max(streamed + self.atlases.allocated_bytes());
        self.state.flush();
        self.atlases.flush(&mut self.state.commands);

        if self.config.gpu_feedback {
            let idle = self.verdict == Verdict::Done;
            let due = !idle || now.0.is_multiple_of(IDLE_COLLECT_INTERVAL);
            // The cutoff sheds work that there is no time for. With time to spare it would only
            // starve small textures.
            let cutoff = match self.verdict {
                Verdict::Behind => self.config.weight_cutoff.div_ceil(PixelPattern::PHASES),
                Verdict::Working | Verdict::Done => 0,
            };
            self.state.commands.collect = due.then_some(Collect { cutoff });
            self.state.commands.params.pattern = PixelPattern::phase(now.0);
        }
        Ok(())
    }

    /// Tells the controller what the last frame took, and what its list had to do with that.
    fn observe(&mut self, frame: FrameTime, progress: Progress) {
        let before = core::mem::replace(&mut self.progress, progress);
        let mut observation = Observation::new(frame, core::mem::take(&mut self.last_work));
        observation.upload_time = progress.upload_time.saturating_sub(before.upload_time);
        observation.bind_time = progress.bind_time.saturating_sub(before.bind_time);
        self.throttle.observe(&observation);
    }

    /// Uploads what has been loaded, and starts the next cycle when its time has come.
    fn stream(&mut self, allowance: Allowance) -> Result<(), Error> {
        let (loader, state) = (&mut *self.loader, &mut self.state);
        if state.in_flight > 0 {
            loader.cancel(&|job| self.planner.is_stale(&state.textures, job.texture()));
        }
        let Some(max_loads) = self.landing.run(loader, state, &self.planner, allowance) else {
            return Ok(());
        };
        let mut cycle = Cycle {
            planner: &mut self.planner,
            state,
            backend: &mut self.backend,
        };
        let verdict = cycle.run(allowance, max_loads, self.observer.heard);
        self.landing.start(loader, &mut state.jobs, allowance);
        self.verdict = verdict?;
        Ok(())
    }
}

fn work_of(commands: &Commands) -> Work {
    let bytes = commands
        .uploads
        .iter()
        .map(|upload| upload.texels.len() as u64);
    Work {
        transfers: (commands.uploads.len() + commands.copies.len()) as u32,
        bytes: bytes.sum(),
        pages: (commands.commits.len() + commands.releases.len()) as u32,
    }
}
