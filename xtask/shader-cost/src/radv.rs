//! AMD's shader compiler, ACO, reached through RADV on a device that exists only by name.
//!
//! With `RADV_FORCE_FAMILY` set, RADV offers a device that compiles pipelines and runs nothing.
//! Creating an image on it crashes the driver, so the pipelines use dynamic rendering.

#![allow(unsafe_code)]

use ash::{khr, vk};
use texloom_hal::shader::{Bindings, Resource};

use crate::Result;

/// What the driver made of a fragment shader.
pub struct Compiled {
    pub assembly: String,
    /// The vector registers that a wave is given.
    pub vgprs: u32,
    /// How many waves fit on a SIMD at once.
    pub waves: u32,
}

/// A device to compile on. It and all that it makes last until the process ends.
pub struct Compiler {
    _library: ash::Entry,
    device: ash::Device,
    executables: khr::pipeline_executable_properties::Device,
}

impl Compiler {
    /// Opens the device that is named after `gpu`. A `robust` one checks the bounds of buffers, as
    /// wgpu's does.
    pub fn open(gpu: &str, robust: bool) -> Result<Self> {
        // SAFETY: The loader's initialisers have no preconditions.
        let library = unsafe { ash::Entry::load() }?;
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        // SAFETY: `info` is complete, and the instance is never destroyed.
        let instance = unsafe { library.create_instance(&info, None) }?;
        let is_wanted = |&physical: &vk::PhysicalDevice| {
            // SAFETY: The instance listed this device.
            let properties = unsafe { instance.get_physical_device_properties(physical) };
            let name = properties.device_name_as_c_str().unwrap_or_default();
            name.to_string_lossy().to_lowercase().contains(gpu)
        };
        // SAFETY: The instance is alive.
        let listed = unsafe { instance.enumerate_physical_devices() }?;
        let physical = listed.into_iter().find(is_wanted);
        let physical = physical.ok_or_else(|| format!("RADV offers no device named {gpu}"))?;

        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [
            khr::pipeline_executable_properties::NAME.as_ptr(),
            ash::ext::robustness2::NAME.as_ptr(),
        ];
        let core = vk::PhysicalDeviceFeatures::default()
            .fragment_stores_and_atomics(true)
            .robust_buffer_access(robust);
        let mut robustness =
            vk::PhysicalDeviceRobustness2FeaturesEXT::default().robust_buffer_access2(robust);
        let mut rendering = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true);
        let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&core)
            .push_next(&mut robustness)
            .push_next(&mut rendering)
            .push_next(&mut statistics);
        // SAFETY: `info` is complete, and the driver refuses what it lacks.
        let device = unsafe { instance.create_device(physical, &info, None) }?;
        Ok(Self {
            executables: khr::pipeline_executable_properties::Device::new(&instance, &device),
            device,
            _library: library,
        })
    }

    /// Links two shaders whose entry points are `main`, and reports on the fragment shader.
    pub fn compile(
        &self,
        vertex: &[u32],
        fragment: &[u32],
        bindings: Bindings,
    ) -> Result<Compiled> {
        let pipeline = self.pipeline(vertex, fragment, self.layout(bindings)?)?;
        let info = vk::PipelineInfoKHR::default().pipeline(pipeline);
        // SAFETY: The pipeline is this device's.
        let stages = unsafe { self.executables.get_pipeline_executable_properties(&info) }?;
        let index = stages
            .iter()
            .position(|stage| stage.stages == vk::ShaderStageFlags::FRAGMENT)
            .ok_or("the pipeline has no fragment shader")?;
        let executable = vk::PipelineExecutableInfoKHR::default()
            .pipeline(pipeline)
            .executable_index(index as u32);
        Ok(Compiled {
            assembly: self.assembly(&executable)?,
            vgprs: self.statistic(&executable, "VGPRs")?,
            waves: self.statistic(&executable, "Subgroups per SIMD")?,
        })
    }

    fn layout(&self, bindings: Bindings) -> Result<vk::PipelineLayout> {
        let entries = Vec::from_iter(bindings.resources().map(|resource| {
            let kind = match resource {
                Resource::Params => vk::DescriptorType::UNIFORM_BUFFER,
                Resource::Sampler => vk::DescriptorType::SAMPLER,
                Resource::Array(_) => vk::DescriptorType::SAMPLED_IMAGE,
                Resource::Table | Resource::Tallies | Resource::Touched => {
                    vk::DescriptorType::STORAGE_BUFFER
                }
            };
            vk::DescriptorSetLayoutBinding::default()
                .binding(bindings.number(resource))
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::FRAGMENT)
        }));
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&entries);
        // SAFETY: The bindings' numbers are distinct.
        let sets = [unsafe { self.device.create_descriptor_set_layout(&info, None) }?];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        // SAFETY: The set's layout is this device's.
        Ok(unsafe { self.device.create_pipeline_layout(&info, None) }?)
    }

    /// An opaque draw of triangles into one RGBA8 target.
    fn pipeline(
        &self,
        vertex: &[u32],
        fragment: &[u32],
        layout: vk::PipelineLayout,
    ) -> Result<vk::Pipeline> {
        let stage = |stage, code| -> Result<_> {
            let info = vk::ShaderModuleCreateInfo::default().code(code);
            // SAFETY: The code comes from a compiler that validated its source.
            let module = unsafe { self.device.create_shader_module(&info, None) }?;
            let info = vk::PipelineShaderStageCreateInfo::default();
            Ok(info.stage(stage).module(module).name(c"main"))
        };
        let stages = [
            stage(vk::ShaderStageFlags::VERTEX, vertex)?,
            stage(vk::ShaderStageFlags::FRAGMENT, fragment)?,
        ];
        let input = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let samples = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let targets = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&targets);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let mut rendering = vk::PipelineRenderingCreateInfo::default()
            .color_attachment_formats(&[vk::Format::R8G8B8A8_UNORM]);
        let info = vk::GraphicsPipelineCreateInfo::default()
            .flags(
                vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
                    | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR,
            )
            .stages(&stages)
            .vertex_input_state(&input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&raster)
            .multisample_state(&samples)
            .color_blend_state(&blend)
            .dynamic_state(&dynamic)
            .layout(layout)
            .push_next(&mut rendering);
        let cache = vk::PipelineCache::null();
        // SAFETY: The state is complete, and the layout has all that the shaders bind.
        let made = unsafe { self.device.create_graphics_pipelines(cache, &[info], None) };
        Ok(made.map_err(|(_, error)| error)?[0])
    }

    fn statistic(&self, executable: &vk::PipelineExecutableInfoKHR, name: &str) -> Result<u32> {
        // SAFETY: The pipeline was made to capture its statistics.
        let all = unsafe {
            self.executables
                .get_pipeline_executable_statistics(executable)
        }?;
        let found = all.iter().find(|statistic| {
            statistic.format == vk::PipelineExecutableStatisticFormatKHR::UINT64
                && statistic.name_as_c_str().map(|found| found.to_bytes()) == Ok(name.as_bytes())
        });
        let found = found.ok_or_else(|| format!("RADV has no statistic `{name}`"))?;
        // SAFETY: The format says which member of the union is set.
        Ok(unsafe { found.value.u64 }.try_into()?)
    }

    fn assembly(&self, executable: &vk::PipelineExecutableInfoKHR) -> Result<String> {
        // SAFETY: The pipeline was made to capture these. With no buffers, this gives their sizes.
        let mut texts = unsafe {
            self.executables
                .get_pipeline_executable_internal_representations(executable)
        }?;
        let found = texts
            .iter_mut()
            .find(|text| text.name_as_c_str() == Ok(c"Assembly"))
            .ok_or("RADV gives no assembly")?;
        let mut bytes = vec![0u8; found.data_size];
        found.p_data = bytes.as_mut_ptr().cast();
        let functions = self.executables.fp();
        let read = functions.get_pipeline_executable_internal_representations_khr;
        let mut count = texts.len() as u32;
        // SAFETY: `texts` has `count` elements, and the one buffer has the size that it states.
        unsafe {
            read(
                self.device.handle(),
                executable,
                &mut count,
                texts.as_mut_ptr(),
            )
        }
        .result()?;
        Ok(String::from_utf8(bytes)?.trim_end_matches('\0').to_owned())
    }
}
