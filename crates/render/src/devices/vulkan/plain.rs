//! The baselines' textures: an image each, with a hardware sampler.
#![allow(unsafe_code, reason = "it creates samplers and records uploads")]

use super::{
    arena::{Arena, Image, extent},
    descriptors::{Descriptor, Sets},
    stream::Recording,
};
use crate::{
    Error,
    devices::naive::NaiveSets,
    gpu::{Bindless, Shading},
};
use ash::{
    Device,
    vk::{self, AccessFlags as Access, ImageLayout, PipelineStageFlags as Stage},
};
use std::collections::HashMap;
use texloom::{
    AddressMode, Filter, MipLevel, Sampler, TextureDesc, hal::Capabilities, vulkan::image_format,
};

pub(super) struct PlainTextures {
    pub sets: Sets,
    /// What `Draw::texture` indexes.
    pub bound: Vec<vk::DescriptorSet>,
    naive: NaiveSets<[Descriptor; 2]>,
    bindless: Option<Bindless>,
    /// The images of a bindless set that is not yet full.
    unbound: Vec<Descriptor>,
    samplers: HashMap<Sampler, vk::Sampler>,
    anisotropy: f32,
}

impl PlainTextures {
    pub fn new(arena: &mut Arena, anisotropy: u8, shading: Shading<'_>) -> Result<Self, Error> {
        let (naive, bindless) = (NaiveSets::new(shading), shading.bindless());
        let types = [
            vk::DescriptorType::SAMPLED_IMAGE,
            vk::DescriptorType::SAMPLER,
        ]
        .repeat(naive.images_per_set());
        let lengths = bindless.map(|sets| vec![sets.images_per_set, sets.samplers.len() as u32]);
        Ok(Self {
            sets: Sets::of_arrays(
                arena,
                vk::ShaderStageFlags::FRAGMENT,
                &types,
                lengths.as_deref(),
            )?,
            bound: Vec::new(),
            naive,
            bindless: bindless.cloned(),
            unbound: Vec::new(),
            samplers: HashMap::new(),
            // The limit is 1 on a device without the feature.
            anisotropy: f32::from(anisotropy).min(arena.context.limits.max_sampler_anisotropy),
        })
    }

    pub fn add(
        &mut self,
        arena: &mut Arena,
        to: Recording<'_>,
        desc: &TextureDesc,
        mips: &[Vec<u8>],
    ) -> Result<(), Error> {
        let supported = Capabilities::new(arena.context.features.allows()).supports(desc.format);
        let format = image_format(desc.format).filter(|_| supported);
        let format = format.ok_or(texloom::Error::UnsupportedFormat(desc.format))?;
        let mips = match desc.sampler.mip {
            Some(_) => mips,
            None => &mips[..1],
        };
        let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
        let image = arena.image(desc.extent, mips.len() as u32, format, usage)?;
        upload(to, image, desc, mips)?;
        let image = Descriptor::Image(image.view, ImageLayout::SHADER_READ_ONLY_OPTIMAL);
        let Some(bindless) = &self.bindless else {
            let sampler = self.sampler(arena, desc.sampler)?;
            for set in self.naive.add([image, sampler]) {
                self.bound.push(self.sets.add(arena, set.as_flattened())?);
            }
            return Ok(());
        };
        self.unbound.push(image);
        if let Some(images) = bindless.take_set(self.bound.len(), &mut self.unbound) {
            let samplers = bindless.samplers.clone().into_iter();
            let samplers = samplers.map(|sampler| self.sampler(arena, sampler));
            let samplers = samplers.collect::<Result<Vec<_>, _>>()?;
            self.bound
                .push(self.sets.add_arrays(arena, [&images[..], &samplers])?);
        }
        Ok(())
    }

    fn sampler(&mut self, arena: &mut Arena, sampler: Sampler) -> Result<Descriptor, Error> {
        if !self.samplers.contains_key(&sampler) {
            let info = describe(sampler, self.anisotropy);
            // SAFETY: the anisotropy is within the limit.
            let raw =
                unsafe { arena.keep(|d| d.create_sampler(&info, None), Device::destroy_sampler) };
            self.samplers.insert(sampler, raw?);
        }
        Ok(Descriptor::Sampler(self.samplers[&sampler]))
    }
}

fn upload(
    to: Recording<'_>,
    image: Image,
    desc: &TextureDesc,
    mips: &[Vec<u8>],
) -> Result<(), Error> {
    let Recording {
        device,
        commands,
        scratch,
    } = to;
    let (mut regions, mut offset) = (Vec::new(), 0);
    for (level, texels) in (0..).zip(mips) {
        let size = desc.extent.mip(MipLevel(level));
        assert_eq!(texels.len() as u64, desc.format.bytes(size), "mip {level}");
        let subresource = vk::ImageSubresourceLayers::default()
            .aspect_mask(image.range.aspect_mask)
            .mip_level(level.into())
            .layer_count(1);
        let region = vk::BufferImageCopy::default().buffer_offset(offset);
        regions.push((region.image_subresource(subresource)).image_extent(extent(size).into()));
        offset += texels.len() as u64;
    }
    let (staged, _) = scratch.mapped(&mips.concat(), vk::BufferUsageFlags::TRANSFER_SRC)?;

    let new = (Stage::TOP_OF_PIPE, Access::empty(), ImageLayout::UNDEFINED);
    let copy = (
        Stage::TRANSFER,
        Access::TRANSFER_WRITE,
        ImageLayout::TRANSFER_DST_OPTIMAL,
    );
    let sample = (
        Stage::FRAGMENT_SHADER,
        Access::SHADER_READ,
        ImageLayout::SHADER_READ_ONLY_OPTIMAL,
    );
    let transition = |(from, written, old), (to, used, new)| {
        let barrier = [vk::ImageMemoryBarrier::default()
            .src_access_mask(written)
            .dst_access_mask(used)
            .old_layout(old)
            .new_layout(new)
            .image(image.raw)
            .subresource_range(image.range)];
        // SAFETY: the image is in the old layout.
        unsafe {
            device.cmd_pipeline_barrier(commands, from, to, Default::default(), &[], &[], &barrier)
        }
    };
    transition(new, copy);
    // SAFETY: each region is one whole level, and the buffer was seen to hold it.
    unsafe { device.cmd_copy_buffer_to_image(commands, staged, image.raw, copy.2, &regions) }
    transition(copy, sample);
    Ok(())
}

fn describe(sampler: Sampler, anisotropy: f32) -> vk::SamplerCreateInfo<'static> {
    let [u, v] = sampler.address.map(|mode| match mode {
        AddressMode::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        AddressMode::Repeat => vk::SamplerAddressMode::REPEAT,
        AddressMode::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
    });
    let [magnify, minify] = [sampler.magnify, sampler.minify].map(|filter| match filter {
        Filter::Nearest => vk::Filter::NEAREST,
        Filter::Linear => vk::Filter::LINEAR,
    });
    vk::SamplerCreateInfo::default()
        .address_mode_u(u)
        .address_mode_v(v)
        .mag_filter(magnify)
        .min_filter(minify)
        .mipmap_mode(match sampler.mip {
            Some(Filter::Linear) => vk::SamplerMipmapMode::LINEAR,
            Some(Filter::Nearest) | None => vk::SamplerMipmapMode::NEAREST,
        })
        .max_lod(vk::LOD_CLAMP_NONE)
        .anisotropy_enable(sampler.is_trilinear() && anisotropy > 1.0)
        .max_anisotropy(anisotropy)
}
