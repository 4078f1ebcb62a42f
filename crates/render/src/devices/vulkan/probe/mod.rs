//! Asking a shader which texels of a sparse array have memory.
#![allow(unsafe_code, reason = "it creates and dispatches a pipeline")]

mod shader;

use super::{
    arena::Arena,
    context::Context,
    descriptors::{Descriptor, Sets, pipeline_layout},
    stream::Stream,
    unsupported,
};
use crate::Error;
use ash::{
    Device,
    vk::{self, AccessFlags as Access, DescriptorType, PipelineStageFlags as Stage},
};
use std::sync::Arc;
use texloom::{BackendError, hal::Region, vulkan::VulkanBackend};

/// The workgroups that any device can dispatch at once.
const MAX_GROUPS: usize = 65_535;

pub(super) fn residency(
    context: &Arc<Context>,
    backend: &VulkanBackend,
    regions: &[Region],
) -> Result<Vec<bool>, Error> {
    if context.features.core.shader_resource_residency == vk::FALSE {
        return Err(unsupported("residency queries in shaders"));
    }
    let mut arena = Arena::new(context);
    let types = [
        DescriptorType::SAMPLED_IMAGE,
        DescriptorType::STORAGE_BUFFER,
    ];
    let mut sets = Sets::new(&mut arena, vk::ShaderStageFlags::COMPUTE, &types)?;
    let layout = pipeline_layout(&mut arena, &[sets.layout])?;
    let pipeline = pipeline(&mut arena, layout)?;
    let mut stream = Stream::new(context)?;

    let to = stream.record()?;
    let mut answers = Vec::new();
    let runs = regions.chunk_by(|a, b| a.array == b.array);
    for run in runs.flat_map(|run| run.chunks(MAX_GROUPS)) {
        let empty = || BackendError::Other(format!("slot {} has no array", run[0].array.0).into());
        let view = backend.image_view(run[0].array).ok_or_else(empty)?;
        let probe = |at: &Region| [at.rect.x, at.rect.y, at.layer, at.level.0.into()];
        let probes: Vec<[u32; 4]> = run.iter().map(probe).collect();
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let (buffer, mapping) = arena.mapped(bytemuck::cast_slice(&probes), usage)?;
        let image = Descriptor::Image(view, vk::ImageLayout::GENERAL);
        let set = sets.add(&mut arena, &[image, Descriptor::Buffer(buffer)])?;
        let point = vk::PipelineBindPoint::COMPUTE;
        // SAFETY: the set matches the shader, and there is one workgroup for each probe.
        unsafe {
            to.device.cmd_bind_pipeline(to.commands, point, pipeline);
            (to.device).cmd_bind_descriptor_sets(to.commands, point, layout, 0, &[set], &[]);
            to.device.cmd_dispatch(to.commands, run.len() as u32, 1, 1);
        }
        let written = (Stage::COMPUTE_SHADER, Access::SHADER_WRITE);
        to.barrier(buffer, written, (Stage::HOST, Access::HOST_READ));
        answers.push(mapping);
    }
    stream.finish()?;
    // SAFETY: the shader has run, and the arena is alive.
    let probes = (answers.iter()).flat_map(|mapping| unsafe { mapping.as_ref() }.chunks(16));
    Ok(probes.map(|probe| probe[..4] != [0; 4]).collect())
}

fn pipeline(arena: &mut Arena, layout: vk::PipelineLayout) -> Result<vk::Pipeline, Error> {
    let code = shader::words();
    let info = vk::ShaderModuleCreateInfo::default().code(&code);
    // SAFETY: the shader matches the layout, and the feature that it needs is enabled.
    unsafe {
        let create = |device: &Device| device.create_shader_module(&info, None);
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(arena.keep(create, Device::destroy_shader_module)?)
            .name(c"main");
        let info = [vk::ComputePipelineCreateInfo::default()
            .stage(stage)
            .layout(layout)];
        let create = |device: &Device| {
            let made = device.create_compute_pipelines(vk::PipelineCache::null(), &info, None);
            made.map(|all| all[0]).map_err(|(_, code)| code)
        };
        arena.keep(create, Device::destroy_pipeline)
    }
}
