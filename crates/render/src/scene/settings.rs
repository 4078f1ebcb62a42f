//! How to render.

use crate::picture::to_linear;
use std::time::Duration;
use texloom::{Config, Extent, assets::MapChoice};

/// How textures reach the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Batched, with the mips that the view needs, within the budget.
    Streamed,
    /// Batched, with every mip loaded first and no budget.
    Resident,
    /// The baseline: each image a texture of its own with a hardware sampler, and a bind and a draw
    /// for each. It shares no sampling code with the two above.
    Naive,
    /// The strong baseline: naive mode's textures and samplers, all indexed in one draw call, after
    /// a depth pre-pass. It needs descriptor indexing, on wgpu or Vulkan.
    Bindless,
}

impl Mode {
    /// Whether each image is a texture of its own, so that there is no table and no streamer.
    pub(crate) fn is_baseline(self) -> bool {
        matches!(self, Self::Naive | Self::Bindless)
    }
}

/// A renderer's settings.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How textures reach the screen.
    pub mode: Mode,
    /// Whether base colour alone is drawn under diffuse light, or every map with glTF's lighting
    /// model. The scene must have been imported with the maps that are wanted.
    pub maps: MapChoice,
    /// The size of the picture.
    pub size: Extent,
    /// The colour behind the scene, as sRGB and alpha.
    pub background: [u8; 4],
    /// The streamer's settings. Its anisotropy holds in every mode.
    pub streaming: Config,
    /// Whether triangles outside the view are left out, in runs of a few hundred. It adds no draw
    /// call.
    pub cull: bool,
    /// Whether a small pass with a wider view asks for the textures just outside the picture. It
    /// needs feedback from the GPU, and does nothing without.
    pub prefetch: bool,
    /// Lowers the device's limit on the textures in a bindless draw call, for tests.
    #[doc(hidden)]
    pub bindless_limit: u32,
}

impl Settings {
    /// How many times as wide and as high as the picture's the view of the prefetch pass is.
    pub(crate) const PREFETCH_WIDTH: f32 = 1.5;

    /// The defaults for a camera that moves: with culling, and the streamer's own frame time.
    pub fn interactive() -> Self {
        let still = Self::default();
        Self {
            streaming: Config::new(still.streaming.budget),
            cull: true,
            ..still
        }
    }

    /// The background in linear light, multiplied by alpha.
    pub(crate) fn clear_color(&self) -> [f32; 4] {
        let [r, g, b, alpha] = self.background;
        [r, g, b, 255].map(|c| to_linear(c) * f32::from(alpha) / 255.0)
    }
}

impl Default for Settings {
    fn default() -> Self {
        let mut streaming = Config::new(256 << 20);
        // A picture that goes to a file has no deadline, and a software driver would miss 16 ms
        // with nothing to load.
        streaming.target_frame_time = Duration::from_secs(10);
        Self {
            mode: Mode::Streamed,
            maps: MapChoice::Color,
            size: Extent::new(1280, 720),
            background: [0xb4, 0xcd, 0xe6, 0xff],
            streaming,
            cull: false,
            prefetch: false,
            bindless_limit: u32::MAX,
        }
    }
}
