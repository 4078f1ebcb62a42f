//! One pipeline for each pass and state, made when it is first needed.
#![allow(unsafe_code, reason = "it creates pipelines")]

use super::{arena::Arena, descriptors::pipeline_layout, indexing, target::Target};
use crate::{
    Error,
    devices::{shading::VertexStream, wgsl},
    gpu::{Alpha, Pass, State, Vertex},
};
use ash::{Device, vk};
use naga::{
    back::spv,
    proc::{BoundsCheckPolicies, BoundsCheckPolicy},
    valid::{Capabilities, ValidationFlags, Validator},
};
use std::{collections::HashMap, ffi::CString, mem::offset_of};
use texloom::BackendError;

const ATTRIBUTES: [(vk::Format, usize); 5] = [
    (vk::Format::R32G32B32_SFLOAT, offset_of!(Vertex, position)),
    (vk::Format::R32G32_SFLOAT, offset_of!(Vertex, uv)),
    (vk::Format::R16G16B16A16_UNORM, offset_of!(Vertex, color)),
    (
        vk::Format::R16G16B16A16_SNORM,
        offset_of!(Vertex, normal_and_cutoff),
    ),
    (vk::Format::R32_UINT, offset_of!(Vertex, texture)),
];

pub(super) struct Pipelines {
    pub layout: vk::PipelineLayout,
    module: vk::ShaderModule,
    /// How many the second vertex buffer has.
    more_attributes: u32,
    made: HashMap<(Pass, State), vk::Pipeline>,
}

impl Pipelines {
    pub fn new(
        arena: &mut Arena,
        source: &str,
        sets: [vk::DescriptorSetLayout; 2],
        stream: VertexStream<'_>,
    ) -> Result<Self, Error> {
        let code = compile(source).map_err(BackendError::Other)?;
        let info = vk::ShaderModuleCreateInfo::default().code(&code);
        // SAFETY: naga has validated the code.
        let module = unsafe {
            let create = |device: &Device| device.create_shader_module(&info, None);
            arena.keep(create, Device::destroy_shader_module)
        }?;
        Ok(Self {
            layout: pipeline_layout(arena, &sets)?,
            module,
            more_attributes: stream.attributes,
            made: HashMap::new(),
        })
    }

    pub fn get(
        &mut self,
        arena: &mut Arena,
        target: &Target,
        key: (Pass, State),
    ) -> Result<vk::Pipeline, Error> {
        if !self.made.contains_key(&key) {
            self.made.insert(key, self.create(arena, target, key)?);
        }
        Ok(self.made[&key])
    }

    fn create(
        &self,
        arena: &mut Arena,
        target: &Target,
        (pass, state): (Pass, State),
    ) -> Result<vk::Pipeline, Error> {
        let (vertex, fragment) = wgsl::entry_points(pass, state.alpha);
        let names = [vertex, fragment].map(|name| CString::new(name).expect("names have no nul"));
        let stage = vk::PipelineShaderStageCreateInfo::default().module(self.module);
        let stages = [
            stage.stage(vk::ShaderStageFlags::VERTEX).name(&names[0]),
            stage.stage(vk::ShaderStageFlags::FRAGMENT).name(&names[1]),
        ];

        let (buffers, attributes) = vertex_input(self.more_attributes);
        let input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&buffers)
            .vertex_attribute_descriptions(&attributes);
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);

        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let raster = vk::PipelineRasterizationStateCreateInfo::default()
            .front_face(vk::FrontFace::COUNTER_CLOCKWISE)
            .cull_mode(match state.double_sided {
                true => vk::CullModeFlags::NONE,
                false => vk::CullModeFlags::BACK,
            })
            .line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);

        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(true)
            .depth_write_enable(pass != Pass::Color)
            .depth_compare_op(vk::CompareOp::GREATER_OR_EQUAL);
        let color = [vk::PipelineColorBlendAttachmentState::default()
            .blend_enable(state.alpha == Alpha::Blend)
            .src_color_blend_factor(vk::BlendFactor::ONE)
            .src_alpha_blend_factor(vk::BlendFactor::ONE)
            .dst_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
            .dst_alpha_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_ALPHA)
            .color_write_mask(match pass {
                Pass::Depth => vk::ColorComponentFlags::empty(),
                Pass::Color | Pass::Both => vk::ColorComponentFlags::RGBA,
            })];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&color);

        let info = [vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .depth_stencil_state(&depth)
            .color_blend_state(&blend)
            .layout(self.layout)
            .render_pass(target.pass)];
        // SAFETY: the shaders match the layout, the vertices and the pass.
        unsafe {
            let create = |device: &Device| {
                let made = device.create_graphics_pipelines(vk::PipelineCache::null(), &info, None);
                made.map(|all| all[0]).map_err(|(_, code)| code)
            };
            arena.keep(create, Device::destroy_pipeline)
        }
    }
}

/// The vertex buffers and their attributes, given how many a [`VertexStream`] adds.
fn vertex_input(
    more_attributes: u32,
) -> (
    Vec<vk::VertexInputBindingDescription>,
    Vec<vk::VertexInputAttributeDescription>,
) {
    let buffer = |binding| vk::VertexInputBindingDescription::default().binding(binding);
    let mut buffers = vec![buffer(0).stride(size_of::<Vertex>() as u32)];
    if more_attributes > 0 {
        buffers.push(buffer(1).stride(more_attributes * VertexStream::ATTRIBUTE_BYTES));
    }
    let first = (0..).zip(ATTRIBUTES).map(|(location, (format, offset))| {
        vk::VertexInputAttributeDescription {
            location,
            binding: 0,
            format,
            offset: offset as u32,
        }
    });
    let more = (0..more_attributes).map(|n| vk::VertexInputAttributeDescription {
        location: VertexStream::FIRST_LOCATION + n,
        binding: 1,
        format: match n {
            0 => vk::Format::R32G32B32A32_UINT,
            _ => vk::Format::R32G32B32A32_SFLOAT,
        },
        offset: n * VertexStream::ATTRIBUTE_BYTES,
    });
    (buffers, first.chain(more).collect())
}

/// One module with every entry point.
pub(super) fn compile(source: &str) -> Result<Vec<u32>, Box<dyn std::error::Error + Send + Sync>> {
    let module = naga::front::wgsl::parse_str(source).map_err(|e| e.emit_to_string(source))?;
    let capabilities = Capabilities::EARLY_DEPTH_TEST
        | Capabilities::TEXTURE_AND_SAMPLER_BINDING_ARRAY
        | Capabilities::TEXTURE_AND_SAMPLER_BINDING_ARRAY_NON_UNIFORM_INDEXING;
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module)?;
    let options = spv::Options {
        lang_version: (1, 3),
        // naga would flip y by default, which the viewport does here.
        flags: spv::WriterFlags::empty(),
        // A vertex may carry an id that is not in the table.
        bounds_check_policies: BoundsCheckPolicies {
            buffer: BoundsCheckPolicy::Restrict,
            ..Default::default()
        },
        force_loop_bounding: false,
        ..Default::default()
    };
    let mut code = spv::write_vec(&module, &info, &options, None)?;
    indexing::mark_non_uniform(&mut code);
    Ok(code)
}
