//! What a run has measured. The report is these types as JSON.

use crate::fly::spread;
use serde::{Serialize, Serializer};
use std::fmt;
use texloom_render::flight::Spread;

#[derive(Serialize)]
pub struct Results {
    pub version: u32,
    pub backend: String,
    pub adapter: String,
    pub textures: usize,
    pub triangles: usize,
    pub size: [u32; 2],
    pub anisotropy: u8,
    pub budget_bytes: u64,
    pub seconds: f64,
    pub modes: Vec<Column>,
    /// What was left out, or done another way.
    pub notes: Vec<String>,
    pub failures: Vec<String>,
}

/// A mode, and a placement if it streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Setup {
    Naive,
    Bindless,
    Streamed,
    /// Streamed, with sparse placement.
    Sparse,
}

impl Setup {
    pub fn streams(self) -> bool {
        matches!(self, Self::Streamed | Self::Sparse)
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The figures of one set-up.
#[derive(Serialize)]
pub struct Column {
    pub mode: Setup,
    /// Whether its pictures were right, and nothing has failed since.
    pub passed: bool,
    /// The lower of the two views', against naive mode. It is infinite if they are identical.
    pub psnr: Option<f64>,
    pub overview: Option<Still>,
    pub close: Option<Still>,
    pub flight: Option<Flown>,
    pub transfers: Option<Transfers>,
}

impl Column {
    pub fn new(mode: Setup) -> Self {
        Self {
            mode,
            passed: true,
            psnr: None,
            overview: None,
            close: None,
            flight: None,
            transfers: None,
        }
    }
}

/// A view with nothing to load. Times are medians.
#[derive(Serialize)]
pub struct Still {
    pub frames: usize,
    pub draw_calls: u32,
    pub other_draw_calls: u32,
    pub peak_texture_bytes: u64,
    /// Between the GPU's timestamps, if it has them.
    pub gpu_ms: Option<f64>,
    pub submit_ms: f64,
    pub frame_ms: f64,
}

#[derive(Serialize)]
pub struct Flown {
    pub frames: usize,
    pub duration_seconds: f64,
    pub peak_texture_bytes: u64,
    #[serde(serialize_with = "as_row")]
    pub frame_ms: Spread,
    /// These two are for a set-up that streams.
    pub target_ms: Option<f64>,
    pub time_to_sharpen_ms: Option<Vec<Option<f64>>>,
}

/// All that a set-up streamed in the run, and what its backend measured of that.
#[derive(Default, Serialize)]
pub struct Transfers {
    pub uploads: u64,
    pub uploaded_bytes: u64,
    pub upload_ms: f64,
    /// Sparse pages that were bound or unbound.
    pub pages: u64,
    /// On the render thread, and beside the frames.
    pub bind_ms: f64,
    pub background_bind_ms: f64,
}

fn as_row<S: Serializer>(row: &Spread, serializer: S) -> Result<S::Ok, S::Error> {
    spread(*row).serialize(serializer)
}
