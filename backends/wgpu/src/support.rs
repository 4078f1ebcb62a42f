//! Small things that several parts of the backend need from wgpu.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
};
use texloom_hal::{BackendError, shader::WORKGROUP_SIZE};

/// Runs `create`, and turns the errors that wgpu would send to the host's handler into a result.
pub(crate) fn checked<T>(
    device: &wgpu::Device,
    create: impl FnOnce() -> T,
) -> Result<T, BackendError> {
    let validation = device.push_error_scope(wgpu::ErrorFilter::Validation);
    let memory = device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
    let value = create();
    // On native targets a scope has its answer at once.
    let errors = [memory, validation].map(|scope| {
        match pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(error) => error,
            Poll::Pending => None,
        }
    });
    match errors {
        [Some(_), _] => Err(BackendError::OutOfMemory),
        [_, Some(error)] => Err(BackendError::Other(error.to_string().into())),
        [None, None] => Ok(value),
    }
}

pub(crate) fn buffer(
    device: &wgpu::Device,
    label: &str,
    size: u64,
    usage: wgpu::BufferUsages,
) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some(label),
        size,
        usage,
        mapped_at_creation: false,
    })
}

/// Fills the start of `buffer` with `bytes`, if there are any, and returns a binding of just those.
pub(crate) fn stage<'a>(
    encoder: &mut wgpu::CommandEncoder,
    belt: &mut wgpu::util::StagingBelt,
    buffer: &'a wgpu::Buffer,
    bytes: &[u8],
) -> Option<wgpu::BufferBinding<'a>> {
    let size = wgpu::BufferSize::new(bytes.len() as u64)?;
    belt.write_buffer(encoder, buffer, 0, size)
        .copy_from_slice(bytes);
    Some(wgpu::BufferBinding {
        size: Some(size),
        ..buffer.as_entire_buffer_binding()
    })
}

/// A compute shader whose bindings are buffers, numbered from zero.
#[derive(Debug)]
pub(crate) struct Kernel(wgpu::ComputePipeline);

impl Kernel {
    pub fn new(device: &wgpu::Device, label: &str, wgsl: &str) -> Self {
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(label),
            source: wgpu::ShaderSource::Wgsl(wgsl.into()),
        });
        Self(
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(label),
                layout: None,
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            }),
        )
    }

    pub fn bind(&self, device: &wgpu::Device, buffers: &[wgpu::BufferBinding]) -> wgpu::BindGroup {
        let entries: Vec<_> = ((0..).zip(buffers))
            .map(|(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: wgpu::BindingResource::Buffer(buffer.clone()),
            })
            .collect();
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.0.get_bind_group_layout(0),
            entries: &entries,
        })
    }

    /// Runs over up to `items`. The kernels loop, so a modest grid serves any number.
    pub fn run(&self, encoder: &mut wgpu::CommandEncoder, bindings: &wgpu::BindGroup, items: u32) {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, bindings, &[]);
        pass.dispatch_workgroups(items.div_ceil(WORKGROUP_SIZE).min(256), 1, 1);
    }
}
