//! Figures for an overlay or a report.

/// The streamer's state, and its totals since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Textures added.
    pub textures: u32,
    /// Textures that are visible, pinned or loading.
    pub active_textures: u32,
    /// The budget in force. It falls below the configured one if the device runs out of memory.
    pub budget_bytes: u64,
    /// Device memory allocated for texels.
    pub allocated_bytes: u64,
    /// The most that has been.
    pub peak_bytes: u64,
    /// Uploads in total.
    pub uploads: u64,
    /// Their bytes.
    pub uploaded_bytes: u64,
    /// Textures that lost all their mips, in total.
    pub evictions: u64,
    /// Textures that lost some of their mips, in total.
    pub demotions: u64,
    /// Loads that have not reached the GPU.
    pub loads_in_flight: u32,
    /// The controller's limit on bytes in a cycle.
    pub load_size: u64,
    /// The levels by which the controller holds loading back.
    pub mip_bias: f32,
    /// The levels by which the budget makes the picture coarser.
    pub budget_bias: f32,
}
