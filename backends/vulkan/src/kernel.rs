//! The two compute shaders.
#![allow(unsafe_code, reason = "it creates and dispatches pipelines")]

use crate::{device::Device, error::Result, object::Owned, recorder::Recorder};
use ash::vk;
use std::{ffi::CStr, sync::Arc};
use texloom_hal::shader::WORKGROUP_SIZE;

const SCATTER: &[u32] = &include!(concat!(env!("OUT_DIR"), "/scatter.rs"));
const COMPACT: &[u32] = &include!(concat!(env!("OUT_DIR"), "/compact.rs"));

/// The kernels loop, so a modest grid serves any number of items.
const MAX_GROUPS: u32 = 256;

#[derive(Debug)]
pub(crate) struct Kernels {
    pub scatter: Kernel<2>,
    pub compact: Kernel<4>,
}

impl Kernels {
    /// The storage buffers that they bind between them.
    pub const BUFFERS: u32 = 2 + 4;

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self {
            scatter: Kernel::new(device, c"scatter", SCATTER)?,
            compact: Kernel::new(device, c"compact", COMPACT)?,
        })
    }
}

/// A compute shader that binds `N` storage buffers, numbered from zero.
#[derive(Debug)]
pub(crate) struct Kernel<const N: usize> {
    pipeline: Owned<vk::Pipeline>,
    layout: Owned<vk::PipelineLayout>,
    set_layout: Owned<vk::DescriptorSetLayout>,
}

impl<const N: usize> Kernel<N> {
    fn new(device: &Arc<Device>, name: &CStr, code: &[u32]) -> Result<Self> {
        let bindings: [_; N] = std::array::from_fn(|binding| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding as u32)
                .descriptor_type(vk::DescriptorType::STORAGE_BUFFER)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE)
        });
        // SAFETY: the code was validated when it was built, and has these bindings.
        unsafe {
            let set_layout =
                device.create(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings))?;
            let sets = [set_layout.handle()];
            let layout =
                device.create(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets))?;
            let module = device.create(&vk::ShaderModuleCreateInfo::default().code(code))?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(module.handle())
                .name(name);
            let info = vk::ComputePipelineCreateInfo::default().stage(stage);
            Ok(Self {
                pipeline: device.create(&info.layout(layout.handle()))?,
                layout,
                set_layout,
            })
        }
    }

    pub fn set_layout(&self) -> vk::DescriptorSetLayout {
        self.set_layout.handle()
    }

    /// Runs over up to `items`, binding `buffers` through `set`, which nothing else may be using.
    pub fn run(
        &self,
        &Recorder { device, raw }: &Recorder<'_>,
        set: vk::DescriptorSet,
        buffers: [vk::DescriptorBufferInfo; N],
        items: u32,
    ) {
        // One write runs on into the following bindings, since they are alike.
        let write = vk::WriteDescriptorSet::default()
            .dst_set(set)
            .descriptor_type(vk::DescriptorType::STORAGE_BUFFER)
            .buffer_info(&buffers);
        let point = vk::PipelineBindPoint::COMPUTE;
        // SAFETY: the set has this kernel's layout, and belongs to the flight being recorded.
        unsafe {
            device.update_descriptor_sets(&[write], &[]);
            device.cmd_bind_pipeline(raw, point, self.pipeline.handle());
            device.cmd_bind_descriptor_sets(raw, point, self.layout.handle(), 0, &[set], &[]);
            device.cmd_dispatch(raw, items.div_ceil(WORKGROUP_SIZE).min(MAX_GROUPS), 1, 1);
        }
    }
}
