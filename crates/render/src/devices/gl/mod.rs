//! The renderer on OpenGL, through EGL with no window.

mod backend;
mod context;
mod egl;
mod objects;
mod painter;
mod plain;
mod programs;
#[cfg(test)]
mod tests;

use crate::{
    Error,
    gpu::{Gpu, Shading, Texturing, Vertex},
};
pub use backend::CurrentBackend;
use context::Context;
pub use painter::GlPainter;
use std::rc::Rc;
use texloom::{BackendError, Extent, gl::Tier};

/// Which path to take. The default is the best that the driver has, without debug output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether to collect the driver's errors for [`Gpu::take_diagnostics`]. It needs `KHR_debug`.
    pub debug: bool,
    /// Whether arrays are bindless, where the driver allows.
    pub bindless: bool,
    /// The version to ask for. Drivers often give a later one, whose additions then go unused.
    pub version: Option<(u8, u8)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            debug: false,
            bindless: true,
            version: None,
        }
    }
}

impl Options {
    fn allows(&self, version: (u8, u8)) -> bool {
        self.version.is_none_or(|asked| asked >= version)
    }

    fn max_tier(&self) -> Tier {
        match (self.allows((4, 3)), self.bindless) {
            (false, _) => Tier::Baseline,
            (true, false) => Tier::Feedback,
            (true, true) => Tier::Bindless,
        }
    }
}

/// A headless OpenGL context.
///
/// It, its backends and its painters each make the context current before they use it, so a thread
/// can interleave any number of devices.
#[derive(Clone, Debug)]
pub struct GlGpu {
    context: Rc<Context>,
    tier: Tier,
}

impl GlGpu {
    /// Opens the first EGL device with OpenGL 3.3, preferring hardware unless
    /// `LIBGL_ALWAYS_SOFTWARE` is set.
    pub fn open(options: Options) -> Result<Self, Error> {
        let context = Rc::new(Context::new(options)?);
        let tier = CurrentBackend::new(&context, options.max_tier(), None)?.tier();
        Ok(Self { context, tier })
    }
}

impl Gpu for GlGpu {
    type Backend = CurrentBackend;
    type Painter = GlPainter;

    fn adapter(&self) -> String {
        let arrays = match self.tier {
            Tier::Bindless => "bindless",
            _ => "texture units",
        };
        let glsl = self.tier.glsl_version();
        format!("{}, GLSL {glsl}, {arrays}", self.context.name)
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.context.take_diagnostics()
    }

    fn bookkeeping_bytes(&self, backend: &CurrentBackend) -> Option<u64> {
        Some(backend.enter().ok()?.bookkeeping_bytes())
    }

    fn backend(&self) -> Result<CurrentBackend, Error> {
        Ok(CurrentBackend::new(&self.context, self.tier, None)?)
    }

    fn backend_with_slots(&self, array_slots: u8) -> Result<CurrentBackend, Error> {
        Ok(CurrentBackend::new(
            &self.context,
            self.tier,
            Some(array_slots),
        )?)
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, CurrentBackend>,
    ) -> Result<GlPainter, Error> {
        self.shaded_painter(size, mesh, texturing, Shading::Basic)
    }

    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, CurrentBackend>,
        shading: Shading<'_>,
    ) -> Result<GlPainter, Error> {
        if shading.bindless().is_some() {
            return Err(BackendError::Unsupported("bindless mode".into()).into());
        }
        GlPainter::new(&self.context, size, mesh, texturing, shading)
    }
}
