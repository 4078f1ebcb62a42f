//! The bind group that the host's pipelines use.

use crate::{arrays::Arrays, feedback::Feedback, support::buffer};
use texloom_hal::shader::{Bindings, Resource, UniformBlock};
use wgpu::{BindingType, BufferBindingType, BufferUsages};

#[derive(Debug)]
pub(crate) struct Binder {
    pub numbers: Bindings,
    pub layout: wgpu::BindGroupLayout,
    pub params: wgpu::Buffer,
    sampler: wgpu::Sampler,
}

impl Binder {
    pub fn new(device: &wgpu::Device, numbers: Bindings) -> Self {
        let entry = |resource| wgpu::BindGroupLayoutEntry {
            binding: numbers.number(resource),
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty: binding_type(resource),
            count: None,
        };
        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        Self {
            numbers,
            layout: device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: Some("texloom"),
                entries: &numbers.resources().map(entry).collect::<Vec<_>>(),
            }),
            params: buffer(
                device,
                "texloom params",
                size_of::<UniformBlock>() as u64,
                usage,
            ),
            sampler: device.create_sampler(&wgpu::SamplerDescriptor {
                label: Some("texloom"),
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                ..Default::default()
            }),
        }
    }

    pub fn bind(
        &self,
        device: &wgpu::Device,
        arrays: &Arrays,
        table: &wgpu::Buffer,
        feedback: &Feedback,
    ) -> wgpu::BindGroup {
        let entry = |resource| {
            let binding = self.numbers.number(resource);
            let resource = match resource {
                Resource::Params => self.params.as_entire_binding(),
                Resource::Table => table.as_entire_binding(),
                Resource::Sampler => wgpu::BindingResource::Sampler(&self.sampler),
                Resource::Tallies => feedback.tallies.as_entire_binding(),
                Resource::Touched => feedback.touched.as_entire_binding(),
                Resource::Array(slot) => wgpu::BindingResource::TextureView(arrays.view(slot)),
            };
            wgpu::BindGroupEntry { binding, resource }
        };
        device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("texloom"),
            layout: &self.layout,
            entries: &self.numbers.resources().map(entry).collect::<Vec<_>>(),
        })
    }
}

fn binding_type(resource: Resource) -> BindingType {
    let buffer = |ty| BindingType::Buffer {
        ty,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    match resource {
        Resource::Params => buffer(BufferBindingType::Uniform),
        Resource::Table => buffer(BufferBindingType::Storage { read_only: true }),
        Resource::Sampler => BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
        Resource::Tallies | Resource::Touched => {
            buffer(BufferBindingType::Storage { read_only: false })
        }
        Resource::Array(_) => BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2Array,
            multisampled: false,
        },
    }
}
