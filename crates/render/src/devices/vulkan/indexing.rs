//! Descriptor indexing, which bindless mode needs from the device and from its SPIR-V.
#![allow(unsafe_code, reason = "it queries the device")]

use crate::gpu::Bindless;
use ash::vk;
use spirv::{Capability, Decoration, Op};
use std::collections::HashSet;

const HEADER_WORDS: usize = 5;

/// The images that one set can hold, if shaders can index them. Sets are written only once, but
/// the limits for update-after-bind are far higher on some devices.
pub(super) fn limit(instance: &ash::Instance, physical: vk::PhysicalDevice) -> Option<u32> {
    let mut has = vk::PhysicalDeviceVulkan12Features::default();
    let mut most = vk::PhysicalDeviceVulkan12Properties::default();
    let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut has);
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut most);
    // SAFETY: the device is this instance's, and has Vulkan 1.2.
    unsafe {
        instance.get_physical_device_features2(physical, &mut features);
        instance.get_physical_device_properties2(physical, &mut properties);
    }
    let needed = [
        features
            .features
            .shader_sampled_image_array_dynamic_indexing,
        has.shader_sampled_image_array_non_uniform_indexing,
        has.descriptor_binding_sampled_image_update_after_bind,
    ];
    let samplers = most
        .max_per_stage_descriptor_update_after_bind_samplers
        .min(most.max_descriptor_set_update_after_bind_samplers);
    let resources = most.max_per_stage_update_after_bind_resources;
    let images = most
        .max_per_stage_descriptor_update_after_bind_sampled_images
        .min(most.max_descriptor_set_update_after_bind_sampled_images)
        .min(resources.saturating_sub(Bindless::SAMPLERS));
    (needed == [vk::TRUE; 3] && samplers >= Bindless::SAMPLERS).then_some(images)
}

/// Completes naga's marking of non-uniform accesses. It decorates the image and the sampler, but
/// Vulkan asks for the operand of the sampling instruction, which is the `OpSampledImage` of the
/// two, and for a capability. Without them a driver may use one lane's texture for a whole wave.
pub(super) fn mark_non_uniform(code: &mut Vec<u32>) {
    let opcode = |op: Op, words: u32| words << 16 | op as u32;
    let (decorate, non_uniform) = (opcode(Op::Decorate, 3), Decoration::NonUniform as u32);

    // Decorations come before all functions, so one pass finds both.
    let (mut marked, mut added) = (HashSet::new(), Vec::new());
    let (mut at, mut among_decorations) = (HEADER_WORDS, 0);
    while at < code.len() {
        let length = (code[at] >> 16) as usize;
        match code[at..at + length] {
            [first, id, decoration] if first == decorate && decoration == non_uniform => {
                marked.insert(id);
                among_decorations = at;
            }
            [first, _, id, image, sampler]
                if first == opcode(Op::SampledImage, 5)
                    && (marked.contains(&image) || marked.contains(&sampler))
                    && !marked.contains(&id) =>
            {
                added.extend([decorate, id, non_uniform]);
            }
            _ => {}
        }
        at += length;
    }
    if !marked.is_empty() {
        code.splice(among_decorations..among_decorations, added);
        let capability = Capability::SampledImageArrayNonUniformIndexing as u32;
        let declaration = [opcode(Op::Capability, 2), capability];
        code.splice(HEADER_WORDS..HEADER_WORDS, declaration);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        devices::{vulkan::pipelines::compile, wgsl},
        gpu::Shading,
    };
    use texloom::{Extent, Format, TextureDesc};

    /// No picture can show this: a software driver shades one triangle at a time.
    #[test]
    fn every_bindless_sample_is_marked_non_uniform() {
        let desc = TextureDesc::new(Extent::square(4), Format::Rgba8, [0; 4]);
        let bindless = Bindless::new([desc; 2], 2);
        let code = compile(&wgsl::plain_source(Shading::Bindless(&bindless))).unwrap();
        let mut rest = &code[HEADER_WORDS..];
        let next = || rest.split_off(..(rest.first()? >> 16) as usize);
        let instructions: Vec<&[u32]> = std::iter::from_fn(next).collect();
        let operands = |op: Op| {
            let all = instructions.iter();
            all.filter(move |words| words[0] & 0xffff == op as u32)
                .map(|words| &words[1..])
        };
        assert!(operands(Op::ImageSampleImplicitLod).count() > 0);
        for sample in operands(Op::ImageSampleImplicitLod) {
            let wanted = [sample[2], Decoration::NonUniform as u32];
            assert!(operands(Op::Decorate).any(|decoration| decoration == wanted));
        }
        let wanted = [Capability::SampledImageArrayNonUniformIndexing as u32];
        assert!(operands(Op::Capability).any(|capability| capability == wanted));
    }
}
