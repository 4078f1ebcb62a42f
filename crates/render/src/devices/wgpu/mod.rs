//! The renderer on wgpu.

mod painter;
mod pipelines;
mod plain;
#[cfg(test)]
mod tests;
mod timestamps;

use crate::{
    Error,
    gpu::{Bindless, Gpu, Shading, Texturing, Vertex},
};
pub use painter::WgpuPainter;
use std::{
    num::NonZeroU32,
    sync::{Arc, Mutex, PoisonError},
};
use texloom::{BackendError, Extent, wgpu::WgpuBackend};

/// What bindless mode needs.
const BINDLESS: wgpu::Features = wgpu::Features::TEXTURE_BINDING_ARRAY
    .union(wgpu::Features::SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING);

/// How to open a [`WgpuGpu`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The APIs to look at. Default: `WGPU_BACKEND`, or else Vulkan, Metal and Direct3D 12.
    pub backends: wgpu::Backends,
    /// Whether to turn on the API's own validation, whose findings wgpu logs.
    pub validate: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backends: wgpu::Backends::from_env().unwrap_or(wgpu::Backends::PRIMARY),
            validate: false,
        }
    }
}

/// A headless wgpu device.
#[derive(Clone, Debug)]
pub struct WgpuGpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    downlevel: wgpu::DownlevelFlags,
    /// The first error since the last check. wgpu would panic with it.
    error: Arc<Mutex<Option<BackendError>>>,
}

impl WgpuGpu {
    /// Opens the best adapter. `WGPU_ADAPTER_NAME` picks one by a part of its name.
    pub fn open(options: Options) -> Result<Self, Error> {
        let backends = options.backends;
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        descriptor.backends = backends;
        descriptor.flags = wgpu::InstanceFlags::empty().with_env();
        if options.validate {
            descriptor.flags |= wgpu::InstanceFlags::debugging();
        }
        let instance = wgpu::Instance::new(descriptor);
        let wanted = std::env::var("WGPU_ADAPTER_NAME")
            .unwrap_or_default()
            .to_lowercase();
        let adapter = pollster::block_on(instance.enumerate_adapters(backends))
            .into_iter()
            .filter(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted))
            .min_by_key(|adapter| match adapter.get_info().device_type {
                wgpu::DeviceType::DiscreteGpu => 0,
                wgpu::DeviceType::IntegratedGpu => 1,
                wgpu::DeviceType::Cpu => 3,
                _ => 2,
            })
            .ok_or_else(|| {
                Error::NoDevice("no adapter was found; is a driver installed?".into())
            })?;

        let features = WgpuBackend::FEATURES
            | wgpu::Features::SHADER_EARLY_DEPTH_TEST
            | wgpu::Features::TIMESTAMP_QUERY
            | BINDLESS;
        let request = adapter.request_device(&wgpu::DeviceDescriptor {
            required_features: features & adapter.features(),
            required_limits: adapter.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (device, queue) =
            pollster::block_on(request).map_err(|error| Error::NoDevice(error.to_string()))?;
        let error = Arc::<Mutex<Option<BackendError>>>::default();
        let sink = error.clone();
        device.on_uncaptured_error(Arc::new(move |error| {
            let mut first = sink.lock().unwrap_or_else(PoisonError::into_inner);
            first.get_or_insert(match error {
                wgpu::Error::OutOfMemory { .. } => BackendError::OutOfMemory,
                error => BackendError::Other(error.to_string().into()),
            });
        }));
        Ok(Self {
            device,
            queue,
            downlevel: adapter.get_downlevel_capabilities().flags,
            error,
        })
    }

    /// Waits for the device, and returns any error that it has reported.
    fn finish(&self) -> Result<(), Error> {
        let waited = self.device.poll(wgpu::PollType::wait_indefinitely());
        let error = self
            .error
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        let error = error.or(waited.err().map(|error| BackendError::Other(error.into())));
        error.map_or(Ok(()), |error| Err(error.into()))
    }

    fn buffer(&self, size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size.max(4) as u64,
            usage: usage | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        })
    }

    /// Waits for the commands of `fill`, and returns what they left in a buffer of `size` bytes.
    fn read_back(
        &self,
        size: usize,
        fill: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Result<Vec<u8>, Error> {
        let buffer = self.buffer(size, wgpu::BufferUsages::MAP_READ);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        fill(&mut encoder, &buffer);
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., |_| {});
        self.queue.submit([encoder.finish()]);
        self.finish()?;
        let bytes = buffer.get_mapped_range(..);
        Ok(bytes.map_err(|_| BackendError::DeviceLost)?.to_vec())
    }

    fn texture(
        &self,
        size: Extent,
        levels: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: extent(size),
            mip_level_count: levels,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        })
    }

    /// Each binding is a type and, for an array, its length.
    fn layout(
        &self,
        stages: wgpu::ShaderStages,
        bindings: &[(wgpu::BindingType, Option<u32>)],
    ) -> wgpu::BindGroupLayout {
        let entry =
            |(binding, &(ty, length)): (u32, &(_, Option<u32>))| wgpu::BindGroupLayoutEntry {
                binding,
                visibility: stages,
                ty,
                count: length.and_then(NonZeroU32::new),
            };
        self.device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: None,
                entries: &(0..).zip(bindings).map(entry).collect::<Vec<_>>(),
            })
    }

    fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &(0..).zip(resources).map(entry).collect::<Vec<_>>(),
        })
    }
}

fn extent(size: Extent) -> wgpu::Extent3d {
    wgpu::Extent3d {
        width: size.width,
        height: size.height,
        depth_or_array_layers: 1,
    }
}

impl Gpu for WgpuGpu {
    type Backend = WgpuBackend;
    type Painter = WgpuPainter;

    fn adapter(&self) -> String {
        let info = self.device.adapter_info();
        format!("{}, {:?}, {}", info.name, info.backend, info.driver_info)
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.finish().err().iter().map(Error::to_string).collect()
    }

    fn bookkeeping_bytes(&self, backend: &WgpuBackend) -> Option<u64> {
        Some(backend.bookkeeping_bytes())
    }

    fn backend(&self) -> Result<WgpuBackend, Error> {
        self.backend_with_slots(texloom::wgpu::Options::default().array_slots)
    }

    fn backend_with_slots(&self, array_slots: u8) -> Result<WgpuBackend, Error> {
        let mut options = texloom::wgpu::Options::default();
        options.array_slots = array_slots;
        options.downlevel = self.downlevel;
        Ok(WgpuBackend::new(&self.device, &self.queue, options)?)
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, WgpuBackend>,
    ) -> Result<WgpuPainter, Error> {
        self.shaded_painter(size, mesh, texturing, Shading::Basic)
    }

    fn bindless_limit(&self) -> Option<u32> {
        let limits = self.device.limits();
        let samplers = limits.max_binding_array_sampler_elements_per_shader_stage;
        let elements = limits.max_binding_array_elements_per_shader_stage;
        let usable = self.device.features().contains(BINDLESS) && samplers >= Bindless::SAMPLERS;
        // wgpu counts samplers among the elements.
        elements.checked_sub(Bindless::SAMPLERS).filter(|_| usable)
    }

    fn shaded_painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, WgpuBackend>,
        shading: Shading<'_>,
    ) -> Result<WgpuPainter, Error> {
        WgpuPainter::new(self.clone(), size, mesh, texturing, shading)
    }
}
