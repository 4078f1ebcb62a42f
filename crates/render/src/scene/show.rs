//! Debug views.

use crate::gpu::ViewBlock;

/// What a renderer's picture shows. Streaming goes on in the same way whichever it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Show {
    /// The scene.
    #[default]
    Scene,
    /// The scene with each texture grey by the size of its finest resident mip, lighter for larger,
    /// and red where that mip is too coarse.
    Mips,
    /// The layers of the cache side by side, with every texture where it lies. Those that wait to
    /// be evicted are blue.
    Cache,
}

impl ViewBlock {
    /// The same view, drawn with `texloom_debug_mips` and no light.
    #[must_use]
    pub fn showing_mips(mut self) -> Self {
        self.eye[3] = 1.0;
        self
    }

    /// The same view as a pass that only calls `texloom_prefetch`, with `scale`.
    #[must_use]
    pub fn prefetching(mut self, scale: f32) -> Self {
        self.sun[3] = scale;
        self
    }
}
