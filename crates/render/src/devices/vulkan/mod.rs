//! The renderer on Vulkan.

mod arena;
mod context;
mod descriptors;
mod indexing;
mod instance;
mod painter;
mod pipelines;
mod plain;
mod probe;
mod stream;
mod target;
#[cfg(test)]
mod tests;
mod timestamps;

pub use painter::VulkanPainter;

use crate::{
    Error,
    gpu::{Gpu, Shading, Texturing, Vertex},
};
use context::Context;
use std::sync::Arc;
use texloom::{Extent, hal::Region, vulkan::VulkanBackend};

/// How to open a [`VulkanGpu`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Runs under the Khronos validation layer, with synchronisation validation. Opening fails
    /// if the layer is missing.
    pub validate: bool,
    /// Gives the backend a transfer queue and a sparse queue. Where the device has none to spare,
    /// the graphics queue is given again in that role, which runs the same semaphores.
    pub separate_queues: bool,
}

/// A headless Vulkan device. It lives until its backends and painters are gone too.
#[derive(Debug)]
pub struct VulkanGpu {
    context: Arc<Context>,
}

impl VulkanGpu {
    /// Opens the best device that has Vulkan 1.2.
    pub fn open(options: Options) -> Result<Self, Error> {
        let context = Context::open(options)?.into();
        Ok(Self { context })
    }

    /// Destroys the device, and returns what validation has reported since
    /// [`Gpu::take_diagnostics`], which includes every object that was leaked. A backend or a
    /// painter that is still alive keeps the device open, and is reported instead.
    pub fn close(self) -> Vec<String> {
        let messages = self.context.instance.messages.clone();
        let closed = Arc::into_inner(self.context).is_some();
        let mut messages = messages.take();
        if !closed {
            messages.push("a backend or a painter has outlived its device".into());
        }
        messages
    }
}

impl Gpu for VulkanGpu {
    type Backend = VulkanBackend;
    type Painter = VulkanPainter;

    fn adapter(&self) -> String {
        self.context.adapter.clone()
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.context.instance.messages.take()
    }

    fn probe_residency(
        &self,
        backend: &VulkanBackend,
        regions: &[Region],
    ) -> Result<Vec<bool>, Error> {
        probe::residency(&self.context, backend, regions)
    }

    fn bookkeeping_bytes(&self, backend: &VulkanBackend) -> Option<u64> {
        Some(backend.bookkeeping_bytes())
    }

    fn backend(&self) -> Result<VulkanBackend, Error> {
        Ok(Context::backend(self.context.host())?)
    }

    fn backend_with_slots(&self, array_slots: u8) -> Result<VulkanBackend, Error> {
        let mut options = texloom::vulkan::Options::default();
        options.array_slots = array_slots;
        Ok(Context::backend_with(self.context.host(), options)?)
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, VulkanBackend>,
    ) -> Result<VulkanPainter, Error> {
        self.shaded_painter(size, mesh, texturing, Shading::Basic)
    }

    fn bindless_limit(&self) -> Option<u32> {
        self.context.bindless_limit
    }

    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, VulkanBackend>,
        shading: Shading<'_>,
    ) -> Result<VulkanPainter, Error> {
        let limit = self.bindless_limit().unwrap_or(0);
        if shading
            .bindless()
            .is_some_and(|sets| sets.images_per_set > limit)
        {
            return Err(unsupported("so many bindless textures"));
        }
        VulkanPainter::new(&self.context, size, mesh, texturing, shading)
    }
}

/// Gives the result of a Vulkan call the renderer's error type.
fn checked<T>(result: ash::prelude::VkResult<T>) -> Result<T, Error> {
    result.map_err(|code| texloom::vulkan::backend_error(code).into())
}

fn unsupported(what: impl Into<String>) -> Error {
    texloom::BackendError::Unsupported(what.into()).into()
}
