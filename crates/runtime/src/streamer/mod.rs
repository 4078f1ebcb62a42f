//! The streaming loop of Zhang et al. 2021, sections 3.2 to 3.7.

mod eviction;
mod observer;
mod planner;
mod sprites;
mod stats;

pub use stats::Stats;

use crate::{
    Config, Controller, Error, FadeMode, LoadFailure, Loaded, Loader, atlases::Atlases,
    load::Outcome, residency::Residency, store,
};
use alloc::{boxed::Box, vec::Vec};
use core::time::Duration;
use observer::Observer;
use planner::{Cycle, Planner, Verdict};
use texloom_hal::{Backend, Capabilities, Collect, Features, PixelPattern, Request};
use texloom_mip_align::{Lod, MipLevel};
use texloom_stream_controller::{Throttle, Unthrottled, ZhangController};
use texloom_tam::{TextureDesc, TextureId};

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
    /// Results that wait for their turn to be uploaded.
    loaded: Vec<Loaded>,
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
                Controller::Zhang => Box::new(ZhangController::new(config.target_frame_time)),
                Controller::Unthrottled => Box::new(Unthrottled),
            },
            state,
            atlases,
            observer: Observer::default(),
            planner: Planner::new(&config),
            verdict: Verdict::Working,
            loaded: Vec::new(),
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

    /// Adds a texture. Ids count up from zero. From the next update on it can be drawn, at first
    /// in its mean colour.
    pub fn add(&mut self, desc: TextureDesc) -> Result<TextureId, Error> {
        if desc.extent.area() == 0 || desc.extent.longest_side() > TextureDesc::MAX_SIDE {
            return Err(Error::BadExtent(desc.extent));
        }
        if !self.capabilities.supports(desc.format) {
            return Err(Error::UnsupportedFormat(desc.format));
        }
        if self.state.textures.len() >= self.capabilities.max_textures {
            return Err(Error::TableFull(self.capabilities.max_textures));
        }
        let admission = self.state.store.register(&self.backend, &desc)?;
        let id = self.state.textures.add(desc, admission);
        self.state.republish(id);
        self.unsettle();
        Ok(id)
    }

    /// Asks for a texture from the CPU, as a fragment would. Repeat it in every frame, or at least
    /// every 16, for as long as the texture is wanted. Unknown ids are ignored.
    pub fn request(&mut self, texture: TextureId, lod: Lod, weight: u32) {
        let request = Request {
            texture,
            lod,
            weight,
        };
        if observer::observe(&mut self.state.textures, request) {
            self.replan();
        }
    }

    /// Keeps all of a texture resident, seen or not, as far as the budget allows; or stops doing
    /// so. Unknown ids are ignored.
    pub fn set_pinned(&mut self, texture: TextureId, pinned: bool) {
        if let Some(tracked) = self.state.textures.activate(texture) {
            tracked.pinned = pinned;
            self.unsettle();
        }
    }

    /// Changes the budget. A lower one is met within a few frames.
    pub fn set_budget(&mut self, bytes: u64) {
        self.state.store.set_budget(self.atlases.set_budget(bytes));
        self.unsettle();
    }

    /// Reads feedback, uploads what has been loaded and starts new loads. It never waits.
    ///
    /// `frame_time` is how long the last frame took. That frame must have been submitted.
    ///
    /// # Errors
    /// If the backend fails. Nothing is lost, and the next call tries again.
    pub fn update(&mut self, frame_time: Duration) -> Result<(), Error> {
        if !self.refused {
            self.throttle.observe(frame_time);
            self.prepare(frame_time)?;
        }
        self.refused = true;
        self.backend.apply(&self.state.commands)?;
        self.refused = false;
        self.state.commands.advance();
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

    /// Current figures.
    pub fn stats(&self) -> Stats {
        let (store, totals) = (&self.state.store, self.state.totals);
        let allowance = self.throttle.allowance();
        Stats {
            textures: self.state.textures.len(),
            active_textures: self.state.textures.active().len() as u32,
            budget_bytes: store.budget() + self.atlases.budget(),
            allocated_bytes: store.allocated_bytes() + self.atlases.allocated_bytes(),
            peak_bytes: self.peak_bytes,
            uploads: totals.uploads,
            uploaded_bytes: totals.uploaded_bytes,
            evictions: totals.evictions,
            demotions: totals.demotions,
            loads_in_flight: self.state.in_flight as u32,
            load_size: allowance.bytes,
            mip_bias: allowance.mip_bias,
            budget_bias: self.planner.pressure().as_f32(),
        }
    }

    fn replan(&mut self) {
        if self.verdict == Verdict::Done {
            self.verdict = Verdict::Working;
        }
    }

    /// Builds this frame's list.
    fn prepare(&mut self, frame_time: Duration) -> Result<(), Error> {
        let now = self.state.commands.serial;
        if self.table_len < self.state.textures.len() {
            self.backend.grow_table(self.state.textures.len())?;
            self.table_len = self.state.textures.len();
        }
        let finished = self.backend.progress()?.finished;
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

        self.state.advance_fades(frame_time);
        if self.verdict != Verdict::Done {
            self.upload();
            self.plan()?;
        }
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

    /// Lands results, up to the load size.
    fn upload(&mut self) {
        self.loader.collect(&mut self.loaded);
        let limit = self.throttle.allowance().bytes;
        let (mut bytes, mut uploads) = (0, 0);
        let fits = |loaded: &&Loaded| {
            if matches!(loaded.outcome, Outcome::Texels(_)) {
                (bytes, uploads) = (bytes + loaded.job.bytes(), uploads + 1);
            }
            uploads <= 1 || (bytes <= limit && uploads <= self.config.max_changes)
        };
        let count = self.loaded.iter().take_while(fits).count();
        for loaded in self.loaded.drain(..count) {
            self.state.land(loaded);
        }
    }

    /// Starts the next cycle, once the last one is out of the way.
    fn plan(&mut self) -> Result<(), Error> {
        if !self.loaded.is_empty() || self.loader.has_waiting_jobs() {
            return Ok(());
        }
        let allowance = self.throttle.allowance();
        let mut cycle = Cycle {
            planner: &mut self.planner,
            state: &mut self.state,
            backend: &mut self.backend,
        };
        let verdict = cycle.run(allowance);
        if !self.state.jobs.is_empty() {
            self.loader.start(&mut self.state.jobs, allowance.time);
        }
        self.verdict = verdict?;
        Ok(())
    }
}
