//! How to render.

use std::time::Duration;
use texloom::{Config, Extent};

/// How textures reach the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Batched, with the mips that the view needs, within the budget.
    Streamed,
    /// Batched, with every mip loaded first and no budget.
    Resident,
    /// The baseline: each image a texture of its own with a hardware sampler, and a bind and a draw
    /// for each. It shares no sampling code with the other two.
    Naive,
}

/// A renderer's settings.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// How textures reach the screen.
    pub mode: Mode,
    /// The size of the picture.
    pub size: Extent,
    /// The colour behind the scene, as sRGB and alpha.
    pub background: [u8; 4],
    /// The streamer's settings. Its anisotropy holds in every mode.
    pub streaming: Config,
}

impl Default for Settings {
    fn default() -> Self {
        let mut streaming = Config::new(256 << 20);
        // A picture that goes to a file has no deadline, and a software driver would miss 16 ms
        // with nothing to load.
        streaming.target_frame_time = Duration::from_secs(10);
        Self {
            mode: Mode::Streamed,
            size: Extent::new(1280, 720),
            background: [0xb4, 0xcd, 0xe6, 0xff],
            streaming,
        }
    }
}
