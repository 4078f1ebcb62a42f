//! The frame loop.

use crate::{
    Api, Camera, Device, Error, Mode, Picture, Settings,
    camera::Space,
    engine::{AnyEngine, Memory},
    geometry::{DrawOrder, Geometry},
    gpu::{DrawCounts, Frame},
    picture::to_linear,
};
use glam::Vec3;
use std::{
    sync::Arc,
    time::{Duration, Instant},
};
use texloom::{
    BackendError, Extent, LoadFailure, Stats,
    assets::{Scene, SceneTextures},
};

/// Frames are this long at least while settling, so that a tiny scene leaves the cores to the
/// loaders.
const SHORTEST_FRAME: Duration = Duration::from_millis(4);

/// What a frame took.
#[derive(Clone, Copy, Debug)]
pub struct FrameTimes {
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
    /// The scene's textures.
    pub textures: usize,
    /// The scene's triangles.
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
    /// The streamer's figures, unless the mode is naive.
    pub streamer: Option<Stats>,
    /// In naive mode, the textures kept as RGBA8 because their size is not whole blocks.
    pub uncompressed_textures: u32,
}

/// Renders one scene.
pub struct Renderer {
    engine: Box<dyn AnyEngine>,
    order: DrawOrder,
    space: Space,
    settings: Settings,
    api: Api,
    adapter: String,
    /// Textures and triangles.
    content: (usize, usize),
    counts: DrawCounts,
    frames: u64,
    last_frame: Duration,
}

impl Renderer {
    /// Uploads the geometry, and in naive and resident mode every texture.
    pub fn new(
        device: Device,
        scene: &Scene,
        textures: Arc<SceneTextures>,
        mut settings: Settings,
    ) -> Result<Self, Error> {
        let (capabilities, size) = (device.capabilities(), settings.size);
        if size.area() == 0 || !Extent::square(capabilities.max_side).holds(size) {
            return Err(BackendError::Unsupported(format!("a picture of {size}")).into());
        }
        let mut formats = textures.descs().iter().map(|desc| desc.format);
        if let Some(format) = formats.find(|&format| !capabilities.supports(format)) {
            return Err(texloom::Error::UnsupportedFormat(format).into());
        }
        let space = Space::of(scene);
        settings.streaming.foreground_distance = space.radius as f32;
        let geometry = Geometry::new(scene, settings.mode != Mode::Naive)?;
        Ok(Self {
            api: device.api(),
            adapter: device.adapter().into(),
            content: (scene.textures.len(), geometry.indices.len() / 3),
            engine: device.start(&geometry, textures, &settings)?,
            order: geometry.order,
            space,
            settings,
            counts: DrawCounts::default(),
            frames: 0,
            last_frame: SHORTEST_FRAME,
        })
    }

    /// Draws one frame and waits for it.
    pub fn frame(&mut self, camera: &Camera) -> Result<FrameTimes, Error> {
        let start = Instant::now();
        let view = self.space.view(camera, self.settings.size)?;
        if let Some((first, indices)) = self.order.sort(Vec3::from_slice(&view.eye)) {
            self.engine.write_indices(first, &indices)?;
        }
        let [r, g, b, alpha] = self.settings.background;
        let frame = Frame {
            view,
            background: [r, g, b, 255].map(|c| to_linear(c) * f32::from(alpha) / 255.0),
            draws: self.order.draws(),
            depth_prepass: self.settings.mode != Mode::Naive,
        };
        self.counts = self.engine.submit(&frame, self.last_frame)?;
        let submit = start.elapsed();
        self.engine.finish()?;
        let total = start.elapsed();
        (self.frames, self.last_frame) = (self.frames + 1, total);
        Ok(FrameTimes { submit, total })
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
            std::thread::sleep(SHORTEST_FRAME.saturating_sub(times.total));
            self.last_frame = times.total.max(SHORTEST_FRAME);
        }
        Ok(false)
    }

    /// The last frame.
    pub fn picture(&mut self) -> Result<Picture, Error> {
        Ok(self.engine.read()?.unpremultiplied())
    }

    /// Takes the mips that could not be loaded since the last call.
    pub fn take_failures(&mut self) -> Vec<LoadFailure> {
        self.engine.take_failures()
    }

    /// The figures so far.
    pub fn report(&self) -> Report {
        let (peak, uploaded, streamer, uncompressed) = match self.engine.memory() {
            Memory::Streamer(stats) => (stats.peak_bytes, stats.uploaded_bytes, Some(stats), 0),
            Memory::Plain {
                bytes,
                uncompressed,
            } => (bytes, bytes, None, uncompressed),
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
            settled: self.frames > 0 && self.engine.is_settled(),
            streamer,
            uncompressed_textures: uncompressed,
        }
    }
}
