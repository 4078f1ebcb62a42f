//! What an engine chooses for its atlases.

use texloom_packing::Packer;

/// The settings of transient atlases, for [`Config::atlases`](crate::Config::atlases). Start from
/// [`AtlasConfig::new`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AtlasConfig {
    /// The bytes of [`Config::budget`](crate::Config::budget) that are set aside for atlases. Old
    /// and new pages coexist during a rebuild, so allow two and a half times the loaded sprites.
    pub budget: u64,
    /// The backend's array slots that are set aside: one for each format, one to build in, and
    /// one more to show sources while their sprites wait for a plan. Default: 3.
    pub array_slots: u8,
    /// The longest side of a transient page, if the device allows it. Default: 4,096.
    pub max_side: u32,
    /// The algorithm that puts sprites on transient pages. The thesis compares [`Packer::Shelf`],
    /// its FFDH, with [`Packer::MaxRects`]. Default: [`Packer::Default`].
    pub packer: Packer,
    /// Where a page keeps its sprites' mips.
    pub mips: PageMips,
    /// Who runs the plans.
    pub planning: Planning,
    /// The most bytes to copy and upload in a frame. One row of blocks always goes.
    /// Default: 8 MiB.
    pub bytes_per_frame: u64,
    /// The most copies and uploads in a frame. One always goes. Default: 512.
    pub copies_per_frame: u32,
    /// The frames for which the loaded set must stand still before a plan. One that keeps
    /// changing is planned after [`interval`](Self::interval). Default: 4.
    pub quiet_frames: u32,
    /// The least frames between two plans for a format, unless a sprite has nothing to show. Usage
    /// is measured over as many. Default: 120.
    pub interval: u32,
    /// The share of the packed area that may be unloaded before the pages shrink. Default: 0.08.
    pub max_unloaded: f32,
    /// The share of page changes that a plan must save to be built for that alone. Default: 0.2.
    pub min_saving: f32,
}

impl AtlasConfig {
    /// The defaults, within `budget` bytes.
    pub const fn new(budget: u64) -> Self {
        Self {
            budget,
            array_slots: 3,
            max_side: 4096,
            packer: Packer::Default,
            mips: PageMips::Beside,
            planning: Planning::DEFAULT,
            bytes_per_frame: 8 << 20,
            copies_per_frame: 512,
            quiet_frames: 4,
            interval: 120,
            max_unloaded: 0.08,
            min_saving: 0.2,
        }
    }
}

/// Where a page keeps its sprites' mips. For sprites with one level it makes no difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PageMips {
    /// Beside each sprite, as for streamed textures. Sprites with any numbers of levels share a
    /// page and need no grid, but only `texloom_sample` finds their mips. The default.
    Beside,
    /// In the page's own levels, where a hardware sampler finds them, on the grid of section 3.6 of
    /// the thesis. Each number of levels takes pages, and an array slot, of its own.
    InLevels,
}

/// Who runs a [`PlanJob`](crate::PlanJob).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Planning {
    /// A thread that lasts as long as the job. The default with `std`.
    #[cfg(feature = "std")]
    Thread,
    /// The engine, which calls [`Streamer::take_plan_job`](crate::Streamer::take_plan_job) after
    /// each update. The default without `std`.
    Engine,
}

impl Planning {
    #[cfg(feature = "std")]
    const DEFAULT: Self = Self::Thread;
    #[cfg(not(feature = "std"))]
    const DEFAULT: Self = Self::Engine;
}
