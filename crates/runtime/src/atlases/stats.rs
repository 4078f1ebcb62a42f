//! Figures for an overlay or a report.

use core::time::Duration;

/// The state of the transient atlases, and their totals since the streamer was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AtlasStats {
    /// Sources added and not removed.
    pub sources: u32,
    /// The same for sprites.
    pub sprites: u32,
    /// Sprites that are loaded.
    pub loaded_sprites: u32,
    /// Those of them that still show their mean colour.
    pub waiting_sprites: u32,
    /// The texels in the first level of the loaded sprites.
    pub loaded_area: u64,
    /// Transient pages on the device, old and new.
    pub pages: u32,
    /// The texels in their first level, gaps included.
    pub page_area: u64,
    /// The device memory that sources take.
    pub source_bytes: u64,
    /// The device memory that sources and transient pages take.
    pub allocated_bytes: u64,
    /// The most that has been.
    pub peak_bytes: u64,
    /// Plans that were run.
    pub plans: u64,
    /// The time that they took. Without `std` there is no clock, and it is zero.
    pub planning_time: Duration,
    /// Plans that were built.
    pub rebuilds: u64,
    /// Plans that found no room, in the budget, the slots or the device.
    pub refusals: u64,
    /// Copies on the GPU.
    pub copies: u64,
    /// Their bytes.
    pub copied_bytes: u64,
    /// Uploads of sources, and of sprites that could not be copied.
    pub uploads: u64,
    /// Their bytes.
    pub uploaded_bytes: u64,
    /// Times that a sprite's place changed. While it stands still, every
    /// [`SpritePlace`](crate::SpritePlace) does.
    pub switches: u64,
}
