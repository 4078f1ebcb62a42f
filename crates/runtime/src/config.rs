//! What an engine chooses.

use crate::AtlasConfig;
use core::time::Duration;
use texloom_hal::Placement;

/// A streamer's settings. Start from [`Config::new`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// The most device memory to allocate for texels, in bytes. Gaps between textures, and memory
    /// that waits for frames in flight, count.
    pub budget: u64,
    /// α: the longest that a frame should take. Default: 16 ms.
    pub target_frame_time: Duration,
    /// How textures are kept in memory. Default: dense, which every backend has.
    pub placement: Placement,
    /// What gives way when memory is full.
    pub eviction: Eviction,
    /// What limits loading, until [`Streamer::set_throttle`](crate::Streamer::set_throttle).
    pub controller: Controller,
    /// How new mips appear.
    pub fade: FadeMode,
    /// A<sub>s</sub>: the most taps that a sample takes in one mip, from 1 to 16. For whole mips
    /// feedback assumes twice as many, so they arrive a little before they are needed. Default: 8.
    pub anisotropy: u8,
    /// The view depth, in the engine's units, within which textures load sooner. Default: 100.
    pub foreground_distance: f32,
    /// τ: while loading is behind, a texture that is not resident must weigh this much in a frame
    /// to be noticed. A pixel weighs 1 to 17. Default: 150.
    pub weight_cutoff: u32,
    /// Whether to read feedback from the GPU, where the backend can. If not, only
    /// [`Streamer::request`](crate::Streamer::request) and pinning load anything. Default: on.
    pub gpu_feedback: bool,
    /// The most textures and tiles that load or move in one frame. Default: 2,048.
    pub max_changes: usize,
    /// Transient atlases, with their share of the budget and of the array slots. Default: none.
    pub atlases: Option<AtlasConfig>,
    /// The backend's array slots that are set aside for
    /// [`Streamer::add_batched`](crate::Streamer::add_batched) and
    /// [`Streamer::add_pages`](crate::Streamer::add_pages). Default: 0.
    pub fixed_slots: u8,
}

impl Config {
    /// The defaults, within `budget` bytes.
    pub const fn new(budget: u64) -> Self {
        Self {
            budget,
            target_frame_time: Duration::from_millis(16),
            placement: Placement::Dense,
            eviction: Eviction::HiddenFirst,
            controller: Controller::Predictive,
            fade: FadeMode::Gradual(Duration::from_millis(150)),
            anisotropy: 8,
            foreground_distance: 100.0,
            weight_cutoff: 150,
            gpu_feedback: true,
            max_changes: 2048,
            atlases: None,
            fixed_slots: 0,
        }
    }
}

/// What limits loading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Controller {
    /// Each frame uploads what its spare time pays for, at prices measured on this device.
    Predictive,
    /// The adaptive load size and mip bias of Zhang et al., as published.
    Zhang,
    /// Their loop with no limit but [`Config::max_changes`].
    Unthrottled,
}

/// What gives way when memory is full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eviction {
    /// Hidden textures, oldest first. If the visible ones do not fit, all of them get evenly
    /// coarser.
    HiddenFirst,
    /// The layer ring of Zhang et al., for sparse placement: the oldest layer, visible or not. It
    /// thrashes when the view does not fit, and it loads whole mips.
    LayerRing,
}

/// How new mips appear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FadeMode {
    /// Cross-fade from the mean colour, and from mip to mip. The last level takes this long, and a
    /// picture that is further behind catches up faster. A settled frame is exact.
    Gradual(Duration),
    /// Equation 8 of Zhang et al.: blend towards the mean colour by how coarse the resident mip is.
    /// Distant textures stay washed out.
    Zhang,
    /// At once.
    Off,
}
