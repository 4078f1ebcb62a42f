//! The frame loop.

use crate::{
    Api, Camera, Content, Device, Error, Mode, Picture, Settings, Show,
    gpu::{Bindless, DrawCounts},
    scene::{
        camera::Space,
        engine::{AnyEngine, Memory},
        geometry::Geometry,
        supply::Supply,
    },
};
use rayon::prelude::*;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use texloom::{
    BackendError, Extent, FrameTime, LoadFailure, Stats,
    assets::{BatchedScene, MapChoice, Material, Mesh, Scene, SceneTextures},
    hal::{BackgroundProgress, Progress},
};

/// Frames are this long at least while settling, so that a tiny scene leaves the cores to the
/// loaders.
const SHORTEST_FRAME: Duration = Duration::from_millis(4);
/// The most texels, in bytes, that a mode without a budget will try to load.
const MOST_UNSTREAMED: u64 = 16 << 30;

/// What a frame took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct FrameTimes {
    /// On the CPU: updating the streamer.
    pub update: Duration,
    /// On the CPU: updating the streamer, recording and submitting.
    pub submit: Duration,
    /// From the same start until the GPU had finished.
    pub total: Duration,
}

/// What a renderer has done so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The graphics API.
    pub api: Api,
    /// The adapter's name and driver.
    pub adapter: String,
    /// The scene's textures: its base colours, and with [`MapChoice::All`] its other maps too.
    pub textures: usize,
    /// The scene's triangles, in the batches that were loaded.
    pub triangles: usize,
    /// Draw calls in the last frame's colour pass.
    pub draw_calls: u32,
    /// Its other draw calls.
    pub other_draw_calls: u32,
    /// The most device memory that was allocated for texels.
    pub peak_texture_bytes: u64,
    /// The texels uploaded.
    pub uploaded_bytes: u64,
    /// The frames drawn.
    pub frames: u64,
    /// Whether the picture is final.
    pub settled: bool,
    /// The streamer's figures, unless the mode is naive or bindless.
    pub streamer: Option<Stats>,
    /// The device memory for the table and for feedback, if the backend says.
    pub bookkeeping_bytes: Option<u64>,
    /// In naive or bindless mode, the textures kept as RGBA8 as their size is not whole blocks.
    pub uncompressed_textures: u32,
    /// In bindless mode, the descriptor sets that hold the textures. If the device's limit makes it
    /// more than one, draw calls are split between them.
    pub bindless_sets: Option<u32>,
}

/// Renders one scene.
pub struct Renderer {
    engine: Box<dyn AnyEngine>,
    space: Space,
    settings: Settings,
    api: Api,
    adapter: String,
    max_side: u32,
    /// Textures and triangles.
    content: (usize, usize),
    bindless_sets: Option<u32>,
    counts: DrawCounts,
    frames: u64,
    show: Show,
    /// What the next frame's update has taken.
    update_time: Duration,
    last_frame: FrameTime,
}

fn check_size(size: Extent, max_side: u32) -> Result<(), BackendError> {
    if size.area() == 0 || !Extent::square(max_side).holds(size) {
        return Err(BackendError::Unsupported(format!("a picture of {size}")));
    }
    Ok(())
}

impl Renderer {
    /// Uploads the geometry, and in any mode but streamed every texture.
    pub fn new(
        device: Device,
        scene: &Scene,
        textures: Arc<SceneTextures>,
        settings: Settings,
    ) -> Result<Self, Error> {
        let parts = [(&scene.meshes[..], &scene.materials[..])];
        Self::start(
            device,
            Space::of(scene),
            &parts,
            Supply::Whole(textures),
            settings,
        )
    }

    /// A renderer with all the textures of `scene`, and the triangles of some of its batches. Ask
    /// [`Camera::batches`] or [`Flight::batches`](crate::flight::Flight::batches) which.
    ///
    /// # Panics
    /// If the scene lacks one of `batches`.
    pub fn batched(
        device: Device,
        scene: Arc<dyn BatchedScene>,
        batches: &[usize],
        settings: Settings,
    ) -> Result<Self, Error> {
        let batches = batches.par_iter().map(|&index| scene.load_batch(index));
        let batches = batches.collect::<Result<Vec<_>, _>>()?;
        let parts: Vec<_> = (batches.iter())
            .map(|batch| (&batch.meshes[..], &batch.materials[..]))
            .collect();
        Self::start(
            device,
            Space::of(&*scene),
            &parts,
            Supply::Batched(scene),
            settings,
        )
    }

    /// A renderer with all of `content`.
    pub fn with_content(
        device: Device,
        content: &Content,
        settings: Settings,
    ) -> Result<Self, Error> {
        match content {
            Content::Whole(scene, textures) => Self::new(device, scene, textures.clone(), settings),
            Content::Batched(scene) => {
                let all = Vec::from_iter(0..scene.batches().len());
                Self::batched(device, scene.clone(), &all, settings)
            }
        }
    }

    fn start(
        device: Device,
        space: Space,
        parts: &[(&[Mesh], &[Material])],
        mut supply: Supply,
        mut settings: Settings,
    ) -> Result<Self, Error> {
        let capabilities = device.capabilities();
        check_size(settings.size, capabilities.max_side)?;
        if settings.maps != MapChoice::All {
            supply = supply.colors(parts.iter().flat_map(|(_, materials)| *materials));
        }
        if settings.mode != Mode::Streamed {
            let mut bytes = 0;
            for desc in supply.descs() {
                // The coarser mips add a third.
                bytes += desc.format.bytes(desc.extent) * 4 / 3;
                if !capabilities.supports(desc.format) {
                    return Err(texloom::Error::UnsupportedFormat(desc.format).into());
                } else if bytes > MOST_UNSTREAMED {
                    return Err(Error::MustStream);
                }
            }
        }
        settings.streaming.foreground_distance = space.district(supply.count()) as f32;
        let bindless = if settings.mode == Mode::Bindless {
            let limit = device.bindless_limit()?.min(settings.bindless_limit);
            let bindless = Bindless::new(supply.descs(), limit);
            // A surface's maps might lie in different sets, and a draw binds one.
            if settings.maps == MapChoice::All && bindless.sets() > 1 {
                let most = limit.saturating_sub(1);
                let what = format!("bindless mode with all maps and more than {most} textures");
                return Err(BackendError::Unsupported(what).into());
            }
            Some(bindless)
        } else {
            None
        };
        let geometry = Geometry::new(parts, &supply, &settings, bindless)?;
        Ok(Self {
            api: device.api(),
            adapter: device.adapter().into(),
            max_side: capabilities.max_side,
            content: (supply.count(), geometry.indices.len() / 3),
            bindless_sets: geometry.surfaces.bindless.as_ref().map(Bindless::sets),
            engine: device.start(&geometry, supply, settings)?,
            space,
            settings,
            counts: DrawCounts::default(),
            frames: 0,
            show: Show::Scene,
            update_time: Duration::ZERO,
            last_frame: SHORTEST_FRAME.into(),
        })
    }

    /// Chooses what the picture shows, from the next frame on.
    ///
    /// # Errors
    /// Naive and bindless mode have no table and no cache, so they show only the scene.
    pub fn show(&mut self, show: Show) -> Result<(), Error> {
        if self.settings.mode.is_baseline() && show != Show::Scene {
            return Err(Error::NothingToShow);
        }
        self.show = show;
        Ok(())
    }

    /// The settings, with any changes.
    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Changes the size of the picture. What is resident stays.
    ///
    /// # Errors
    /// If it has no area, or the device cannot hold it.
    pub fn resize(&mut self, size: Extent) -> Result<(), Error> {
        if size != self.settings.size {
            check_size(size, self.max_side)?;
            self.engine.resize(size)?;
            self.settings.size = size;
        }
        Ok(())
    }

    /// Changes the budget, which holds in streamed mode.
    pub fn set_budget(&mut self, bytes: u64) {
        self.settings.streaming.budget = bytes;
        self.engine.set_limits(&self.settings.streaming);
    }

    /// Changes the frame time above which loading slows down.
    pub fn set_target_frame_time(&mut self, time: Duration) {
        self.settings.streaming.target_frame_time = time;
        self.engine.set_limits(&self.settings.streaming);
    }

    /// Corrects what the streamer is told of the last frame, for a caller that did more in it.
    #[cfg(feature = "window")]
    pub(crate) fn set_last_frame(&mut self, time: FrameTime) {
        self.last_frame = time;
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.frames > 0 && self.engine.is_settled()
    }

    /// Writes the table and builds the pipelines, so that the first frame is like any other.
    /// `refresh` is the time between vsyncs, if frames will wait for them.
    pub fn warm_up(&mut self, refresh: Option<Duration>) -> Result<(), Error> {
        // A controller's history starts from what it is told first. If that were these empty
        // frames, it would take real ones for a stutter and hold back for hundreds of them.
        let work = self.settings.streaming.target_frame_time / 2;
        let total = refresh.unwrap_or(work);
        self.last_frame = FrameTime::new(total).with_slack(total.saturating_sub(work));
        // Feedback takes this many frames to come round.
        for _ in 0..4 {
            self.engine.update(self.last_frame)?;
            self.engine.rehearse()?;
            self.engine.finish()?;
        }
        Ok(())
    }

    /// [`Renderer::update`], then [`Renderer::draw`].
    pub fn frame(&mut self, camera: &Camera) -> Result<FrameTimes, Error> {
        self.update()?;
        self.draw(camera)
    }

    /// The first half of a frame, which is `Streamer::update` and nothing else.
    pub fn update(&mut self) -> Result<(), Error> {
        let start = Instant::now();
        self.engine.update(self.last_frame)?;
        self.update_time = start.elapsed();
        Ok(())
    }

    /// The second half: draws, and waits for the GPU.
    pub fn draw(&mut self, camera: &Camera) -> Result<FrameTimes, Error> {
        let (start, update) = (Instant::now(), std::mem::take(&mut self.update_time));
        let view = self.space.view(camera, self.settings.size)?;
        self.counts = self.engine.submit(&view, self.show)?;
        let submit = update + start.elapsed();
        self.engine.finish()?;
        let total = update + start.elapsed();
        (self.frames, self.last_frame) = (self.frames + 1, total.into());
        Ok(FrameTimes {
            update,
            submit,
            total,
        })
    }

    /// Sleeps after a frame, as it would for vsync, and returns for how long. The streamer is told.
    pub fn wait(&mut self, time: Duration) -> Duration {
        let start = Instant::now();
        std::thread::sleep(time);
        let (slept, last) = (start.elapsed(), self.last_frame);
        self.last_frame = FrameTime::new(last.total + slept).with_slack(last.slack + slept);
        slept
    }

    /// Draws frames until the picture is final, or `max_frames` at most, and says whether it is.
    /// `progress` sees the report after each.
    pub fn settle(
        &mut self,
        camera: &Camera,
        max_frames: u64,
        mut progress: impl FnMut(&Report),
    ) -> Result<bool, Error> {
        self.engine.unsettle();
        for _ in 0..max_frames {
            let times = self.frame(camera)?;
            progress(&self.report());
            if self.engine.is_settled() {
                return Ok(true);
            }
            self.wait(SHORTEST_FRAME.saturating_sub(times.total));
        }
        Ok(false)
    }

    /// Puts GPU timestamps around the picture's passes from now on, if the device has them.
    #[doc(hidden)]
    pub fn enable_timestamps(&mut self) -> Result<(), Error> {
        self.engine.enable_timestamps()
    }

    /// The time between the last frame's timestamps. It must have been drawn since they were
    /// enabled.
    #[doc(hidden)]
    pub fn gpu_time(&mut self) -> Result<Option<Duration>, Error> {
        self.engine.gpu_time()
    }

    /// What the backend has spent on uploads and binds, unless the mode is naive or bindless.
    #[doc(hidden)]
    pub fn progress(&mut self) -> Result<Option<(Progress, Option<BackgroundProgress>)>, Error> {
        self.engine.progress()
    }

    /// The last frame.
    pub fn picture(&mut self) -> Result<Picture, Error> {
        Ok(self.engine.read()?.unpremultiplied())
    }

    /// Takes the mips that could not be loaded since the last call. Naive and bindless mode have
    /// any only with [`MapChoice::All`]: with base colour alone, they fail to start.
    pub fn take_failures(&mut self) -> Vec<LoadFailure> {
        self.engine.take_failures()
    }

    /// The streamer's figures, unless the mode is naive or bindless.
    pub fn stats(&self) -> Option<Stats> {
        match self.engine.memory() {
            Memory::Streamer { stats, .. } => Some(stats),
            Memory::Plain(_) => None,
        }
    }

    /// The figures so far.
    pub fn report(&self) -> Report {
        let (peak, uploaded, streamer, bookkeeping_bytes, uncompressed) = match self.engine.memory()
        {
            Memory::Streamer { stats, bookkeeping } => (
                stats.peak_bytes,
                stats.uploaded_bytes,
                Some(stats),
                bookkeeping,
                0,
            ),
            Memory::Plain(plain) => (plain.bytes, plain.bytes, None, None, plain.uncompressed),
        };
        Report {
            api: self.api,
            adapter: self.adapter.clone(),
            textures: self.content.0,
            triangles: self.content.1,
            draw_calls: self.counts.color,
            other_draw_calls: self.counts.other,
            peak_texture_bytes: peak,
            uploaded_bytes: uploaded,
            frames: self.frames,
            settled: self.is_settled(),
            streamer,
            bookkeeping_bytes,
            uncompressed_textures: uncompressed,
            bindless_sets: self.bindless_sets,
        }
    }
}
