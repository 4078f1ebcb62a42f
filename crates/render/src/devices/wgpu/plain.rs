//! The baselines' textures: an image each, with a hardware sampler.

use super::{WgpuGpu, extent};
use crate::{
    Error,
    devices::naive::NaiveSets,
    gpu::{Bindless, Shading},
};
use std::collections::HashMap;
use texloom::{AddressMode, Filter, MipLevel, Sampler, TextureDesc, wgpu::texture_format};

#[derive(Debug)]
pub(super) struct PlainTextures {
    pub layout: wgpu::BindGroupLayout,
    /// What `Draw::texture` indexes.
    pub groups: Vec<wgpu::BindGroup>,
    naive: NaiveSets<(wgpu::TextureView, wgpu::Sampler)>,
    bindless: Option<Bindless>,
    /// The views of a bindless set that is not yet full.
    unbound: Vec<wgpu::TextureView>,
    samplers: HashMap<Sampler, wgpu::Sampler>,
    anisotropy: u8,
}

impl PlainTextures {
    pub fn new(gpu: &WgpuGpu, anisotropy: u8, shading: Shading<'_>) -> Self {
        let (naive, bindless) = (NaiveSets::new(shading), shading.bindless());
        let texture = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let bindings = [
            (texture, bindless.map(|sets| sets.images_per_set)),
            (sampler, bindless.map(|sets| sets.samplers.len() as u32)),
        ]
        .repeat(naive.images_per_set());
        Self {
            layout: gpu.layout(wgpu::ShaderStages::FRAGMENT, &bindings),
            groups: Vec::new(),
            naive,
            bindless: bindless.cloned(),
            unbound: Vec::new(),
            samplers: HashMap::new(),
            anisotropy,
        }
    }

    pub fn add(
        &mut self,
        gpu: &WgpuGpu,
        desc: &TextureDesc,
        mips: &[Vec<u8>],
    ) -> Result<(), Error> {
        let format = texture_format(desc.format);
        let format = format.ok_or(texloom::Error::UnsupportedFormat(desc.format))?;
        let usage = wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST;
        let levels = if desc.sampler.mip.is_some() {
            mips.len() as u8
        } else {
            1
        };
        let texture = gpu.texture(desc.extent, levels.into(), format, usage);
        for (level, texels) in (0..levels).zip(mips) {
            let size = desc.format.pad(desc.extent.mip(MipLevel(level)));
            let to = wgpu::TexelCopyTextureInfo {
                mip_level: level.into(),
                ..texture.as_image_copy()
            };
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(desc.format.row_bytes(size)),
                ..Default::default()
            };
            gpu.queue.write_texture(to, texels, layout, extent(size));
        }
        let view = texture.create_view(&Default::default());
        let mut sampler = |sampler: &Sampler| {
            let create = || {
                gpu.device
                    .create_sampler(&describe(*sampler, self.anisotropy))
            };
            self.samplers.entry(*sampler).or_insert_with(create).clone()
        };
        let Some(bindless) = &self.bindless else {
            for set in self.naive.add((view, sampler(&desc.sampler))) {
                let resources = set.iter().flat_map(|(view, sampler)| {
                    [
                        wgpu::BindingResource::TextureView(view),
                        wgpu::BindingResource::Sampler(sampler),
                    ]
                });
                self.groups.push(gpu.bind(&self.layout, resources));
            }
            return Ok(());
        };
        self.unbound.push(view);
        if let Some(views) = bindless.take_set(self.groups.len(), &mut self.unbound) {
            let samplers = Vec::from_iter(bindless.samplers.iter().map(sampler));
            let resources = [
                wgpu::BindingResource::TextureViewArray(&Vec::from_iter(&views)),
                wgpu::BindingResource::SamplerArray(&Vec::from_iter(&samplers)),
            ];
            self.groups.push(gpu.bind(&self.layout, resources));
        }
        Ok(())
    }
}

fn describe(sampler: Sampler, anisotropy: u8) -> wgpu::SamplerDescriptor<'static> {
    let [address_mode_u, address_mode_v] = sampler.address.map(|mode| match mode {
        AddressMode::Clamp => wgpu::AddressMode::ClampToEdge,
        AddressMode::Repeat => wgpu::AddressMode::Repeat,
        AddressMode::Mirror => wgpu::AddressMode::MirrorRepeat,
    });
    let [mag_filter, min_filter] = [sampler.magnify, sampler.minify].map(|filter| match filter {
        Filter::Nearest => wgpu::FilterMode::Nearest,
        Filter::Linear => wgpu::FilterMode::Linear,
    });
    wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter,
        min_filter,
        mipmap_filter: match sampler.mip {
            Some(Filter::Linear) => wgpu::MipmapFilterMode::Linear,
            Some(Filter::Nearest) | None => wgpu::MipmapFilterMode::Nearest,
        },
        anisotropy_clamp: if sampler.is_trilinear() {
            anisotropy.max(1).into()
        } else {
            1
        },
        ..Default::default()
    }
}
