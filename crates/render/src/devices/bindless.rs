//! Where bindless mode's textures are in their descriptor sets.
//!
//! A set has an array of images, and an array of the scene's distinct samplers. A vertex carries a
//! *handle* with an index into each, so a shader loads nothing before it samples.

use texloom::{Sampler, TextureDesc, TextureId};

/// The low bits of a handle, which index the images. The rest index the samplers.
const IMAGE_BITS: u32 = 24;

/// The descriptor sets of a scene's textures.
#[derive(Clone, Debug)]
pub struct Bindless {
    /// The length of each set's array of images.
    pub(crate) images_per_set: u32,
    #[cfg_attr(
        not(any(feature = "vulkan", feature = "wgpu")),
        allow(dead_code, reason = "only they bind it")
    )]
    pub(crate) samplers: Vec<Sampler>,
    /// By texture id, an index into `samplers`.
    sampler_indices: Vec<u8>,
}

impl Bindless {
    /// The descriptors to leave for samplers: address modes and filters combine in 108 ways.
    pub const SAMPLERS: u32 = 128;

    /// As few sets as hold `descs` with at most `limit` images in each.
    pub fn new(descs: impl IntoIterator<Item = TextureDesc>, limit: u32) -> Self {
        let mut samplers = Vec::new();
        let index = |desc: TextureDesc| {
            let known = samplers.iter().position(|&other| other == desc.sampler);
            known.unwrap_or_else(|| {
                samplers.push(desc.sampler);
                samplers.len() - 1
            }) as u8
        };
        let sampler_indices: Vec<u8> = descs.into_iter().map(index).collect();
        // All sets have one layout, so an even split leaves the fewest descriptors unused.
        let textures = sampler_indices.len().max(1) as u32;
        let sets = textures.div_ceil(limit.clamp(1, 1 << IMAGE_BITS));
        Self {
            images_per_set: textures.div_ceil(sets),
            samplers,
            sampler_indices,
        }
    }

    /// How many sets there are. A draw call binds one.
    pub fn sets(&self) -> u32 {
        (self.sampler_indices.len() as u32).div_ceil(self.images_per_set)
    }

    /// The [`Draw::texture`](crate::gpu::Draw::texture) that binds the set of `texture`.
    pub fn set(&self, texture: TextureId) -> TextureId {
        TextureId(texture.0 / self.images_per_set)
    }

    /// The [`Vertex::texture`](crate::gpu::Vertex::texture) that samples `texture` from its set.
    pub fn handle(&self, texture: TextureId) -> u32 {
        let sampler = u32::from(self.sampler_indices[texture.index()]);
        (sampler << IMAGE_BITS) | (texture.0 % self.images_per_set)
    }
}

#[cfg(any(feature = "vulkan", feature = "wgpu"))]
impl Bindless {
    /// The bindings and `base_color`. naga takes an index that comes from a function's argument to
    /// be non-uniform, and marks the access so.
    pub(super) fn wgsl(&self) -> String {
        let (images, samplers) = (self.images_per_set, self.samplers.len());
        format!(
            "enable wgpu_binding_array;
            @group(1) @binding(0) var images: binding_array<texture_2d<f32>, {images}>;
            @group(1) @binding(1) var samplers: binding_array<sampler, {samplers}>;
            fn base_color(id: u32, uv: vec2<f32>) -> vec4<f32> {{
                let image = id & ((1u << {IMAGE_BITS}u) - 1u);
                return textureSample(images[image], samplers[id >> {IMAGE_BITS}u], uv);
            }}"
        )
    }

    /// Given the image views that have been added since `sets_made` sets were made, takes those of
    /// the next set if they are all there. The last set is padded with its last view.
    pub(super) fn take_set<View: Clone>(
        &self,
        sets_made: usize,
        views: &mut Vec<View>,
    ) -> Option<Vec<View>> {
        let length = self.images_per_set as usize;
        let is_last = sets_made * length + views.len() == self.sampler_indices.len();
        if views.len() < length && !is_last {
            return None;
        }
        views.resize(length, views.last()?.clone());
        Some(std::mem::take(views))
    }
}
