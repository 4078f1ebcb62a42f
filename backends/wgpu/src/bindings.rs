//! The bind group that the host's pipelines use.

use crate::{arrays::Arrays, feedback::Feedback, sampler, support::buffer};
use texloom_hal::{
    PixelPattern, Serial,
    shader::{Bindings, Resource, UniformBlock},
};
use wgpu::{BindingType, BufferBindingType, BufferUsages};

/// The parameters repeat with the feedback pattern. With a buffer for each of its phases, a steady
/// frame only picks a bind group, where a write would cost half as much again as submitting it.
const RING: usize = PixelPattern::PHASES as usize;

#[derive(Debug)]
struct Phase {
    params: wgpu::Buffer,
    /// What `params` holds.
    written: Option<UniformBlock>,
    /// Made on first use.
    group: Option<wgpu::BindGroup>,
}

#[derive(Debug)]
pub(crate) struct Binder {
    pub numbers: Bindings,
    pub layout: wgpu::BindGroupLayout,
    sampler: wgpu::Sampler,
    phases: [Phase; RING],
    current: usize,
}

impl Binder {
    pub fn new(device: &wgpu::Device, numbers: Bindings, anisotropic: bool) -> Self {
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
            sampler: device.create_sampler(&sampler::describe(anisotropic)),
            phases: std::array::from_fn(|_| Phase {
                params: buffer(
                    device,
                    "texloom params",
                    size_of::<UniformBlock>() as u64,
                    usage,
                ),
                written: None,
                group: None,
            }),
            current: 0,
        }
    }

    pub fn group(&self) -> &wgpu::BindGroup {
        let group = self.phases[self.current].group.as_ref();
        group.expect("the backend binds after every change")
    }

    /// Moves on to the frame after list `serial`. [`Binder::bind`] must follow.
    pub fn select(&mut self, queue: &wgpu::Queue, serial: Serial, params: &UniformBlock) {
        self.current = serial.0 as usize % RING;
        let phase = &mut self.phases[self.current];
        if phase.written.replace(*params).as_ref() != Some(params) {
            queue.write_buffer(&phase.params, 0, bytemuck::bytes_of(params));
        }
    }

    /// Forgets the bind groups, after a resource has changed. [`Binder::bind`] must follow.
    pub fn invalidate(&mut self) {
        self.phases.iter_mut().for_each(|phase| phase.group = None);
    }

    /// Makes the current bind group, if it is missing.
    pub fn bind(
        &mut self,
        device: &wgpu::Device,
        arrays: &Arrays,
        table: &wgpu::Buffer,
        feedback: &Feedback,
    ) {
        let Phase { params, group, .. } = &mut self.phases[self.current];
        let entry = |resource| {
            let binding = self.numbers.number(resource);
            let resource = match resource {
                Resource::Params => params.as_entire_binding(),
                Resource::Table => table.as_entire_binding(),
                Resource::Sampler => wgpu::BindingResource::Sampler(&self.sampler),
                Resource::Tallies => feedback.tallies.as_entire_binding(),
                Resource::Touched => feedback.touched.as_entire_binding(),
                Resource::Array(slot) => wgpu::BindingResource::TextureView(arrays.view(slot)),
            };
            wgpu::BindGroupEntry { binding, resource }
        };
        group.get_or_insert_with(|| {
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("texloom"),
                layout: &self.layout,
                entries: &self.numbers.resources().map(entry).collect::<Vec<_>>(),
            })
        });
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
