//! A pipeline from WGSL, with no vertex buffer, depth or blending. Plain Vulkan.

use crate::{Result, canvas::SIZE};
use ash::vk;
use naga::{back::spv, valid};

pub struct Pipeline {
    pub raw: vk::Pipeline,
    pub layout: vk::PipelineLayout,
}

impl Pipeline {
    pub fn new(
        device: &ash::Device,
        pass: vk::RenderPass,
        wgsl: &str,
        sets: &[vk::DescriptorSetLayout],
    ) -> Result<Self> {
        let code = compile(wgsl)?;
        let input = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let (width, height) = (SIZE.width as f32, SIZE.height as f32);
        let viewports = [vk::Viewport::default().width(width).height(height)];
        let scissors = [SIZE.into()];
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewports(&viewports)
            .scissors(&scissors);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let color = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&color);
        // SAFETY: naga has validated the code, which binds nothing but `sets`.
        unsafe {
            let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets);
            let layout = device.create_pipeline_layout(&info, None)?;
            let info = vk::ShaderModuleCreateInfo::default().code(&code);
            let module = device.create_shader_module(&info, None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default().module(module);
            let stages = [
                stage.stage(vk::ShaderStageFlags::VERTEX).name(c"vertex"),
                (stage.stage(vk::ShaderStageFlags::FRAGMENT)).name(c"fragment"),
            ];
            let info = vk::GraphicsPipelineCreateInfo::default()
                .stages(&stages)
                .vertex_input_state(&input)
                .input_assembly_state(&assembly)
                .viewport_state(&viewport)
                .rasterization_state(&raster)
                .multisample_state(&samples)
                .color_blend_state(&blend)
                .layout(layout)
                .render_pass(pass);
            let made = device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None);
            device.destroy_shader_module(module, None);
            let raw = made.map_err(|(_, code)| code)?[0];
            Ok(Self { raw, layout })
        }
    }

    pub fn destroy(self, device: &ash::Device) {
        // SAFETY: the last frame has run.
        unsafe {
            device.destroy_pipeline(self.raw, None);
            device.destroy_pipeline_layout(self.layout, None);
        }
    }
}

fn compile(wgsl: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(wgsl)?;
    let mut validator = valid::Validator::new(Default::default(), Default::default());
    let options = spv::Options {
        // The default flips y.
        flags: spv::WriterFlags::empty(),
        ..Default::default()
    };
    let info = validator.validate(&module)?;
    Ok(spv::write_vec(&module, &info, &options, None)?)
}
