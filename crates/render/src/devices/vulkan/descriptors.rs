//! Descriptor sets and pipeline layouts.
#![allow(unsafe_code, reason = "it allocates and writes descriptor sets")]

use super::{arena::Arena, checked};
use crate::Error;
use ash::{Device, vk};

/// Pools double up to this many sets.
const MAX_SETS_PER_POOL: usize = 1024;

/// What one binding points to.
#[derive(Clone, Copy, Debug)]
pub(super) enum Descriptor {
    Buffer(vk::Buffer),
    Image(vk::ImageView, vk::ImageLayout),
    Sampler(vk::Sampler),
}

/// Any number of sets with one layout of `N` bindings, numbered from zero.
pub(super) struct Sets<const N: usize> {
    pub layout: vk::DescriptorSetLayout,
    types: [vk::DescriptorType; N],
    spare: Vec<vk::DescriptorSet>,
    allocated: usize,
}

impl<const N: usize> Sets<N> {
    pub fn new(
        arena: &mut Arena,
        stages: vk::ShaderStageFlags,
        types: [vk::DescriptorType; N],
    ) -> Result<Self, Error> {
        let bindings: [_; N] = std::array::from_fn(|binding| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding as u32)
                .descriptor_type(types[binding])
                .descriptor_count(1)
                .stage_flags(stages)
        });
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: every device allows a few bindings of any type.
        let layout = unsafe {
            arena.keep(
                |device| device.create_descriptor_set_layout(&info, None),
                Device::destroy_descriptor_set_layout,
            )
        }?;
        Ok(Self {
            layout,
            types,
            spare: Vec::new(),
            allocated: 0,
        })
    }

    /// A new set. The descriptors must match the layout's types, and last as long as `arena`.
    pub fn add(
        &mut self,
        arena: &mut Arena,
        descriptors: [Descriptor; N],
    ) -> Result<vk::DescriptorSet, Error> {
        if self.spare.is_empty() {
            self.grow(arena)?;
        }
        let set = self.spare.pop().expect("a new pool has sets");
        for ((binding, ty), descriptor) in (0..).zip(self.types).zip(descriptors) {
            let mut buffer = [vk::DescriptorBufferInfo::default().range(vk::WHOLE_SIZE)];
            let mut image = [vk::DescriptorImageInfo::default()];
            match descriptor {
                Descriptor::Buffer(raw) => buffer[0].buffer = raw,
                Descriptor::Image(view, layout) => {
                    image[0] = image[0].image_view(view).image_layout(layout);
                }
                Descriptor::Sampler(raw) => image[0].sampler = raw,
            }
            let write = vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(binding)
                .descriptor_type(ty)
                .buffer_info(&buffer)
                .image_info(&image);
            // SAFETY: the set is new, and the type decides which of the two lists is read.
            unsafe { arena.context.device.update_descriptor_sets(&[write], &[]) }
        }
        Ok(set)
    }

    fn grow(&mut self, arena: &mut Arena) -> Result<(), Error> {
        let layouts = vec![self.layout; self.allocated.clamp(1, MAX_SETS_PER_POOL)];
        let sizes = self.types.map(|ty| vk::DescriptorPoolSize {
            ty,
            descriptor_count: layouts.len() as u32,
        });
        let info = vk::DescriptorPoolCreateInfo::default()
            .max_sets(layouts.len() as u32)
            .pool_sizes(&sizes);
        // SAFETY: the pool has room for exactly these sets.
        self.spare = unsafe {
            let pool = arena.keep(
                |device| device.create_descriptor_pool(&info, None),
                Device::destroy_descriptor_pool,
            )?;
            let info = vk::DescriptorSetAllocateInfo::default()
                .descriptor_pool(pool)
                .set_layouts(&layouts);
            checked(arena.context.device.allocate_descriptor_sets(&info))?
        };
        self.allocated += layouts.len();
        Ok(())
    }
}

pub(super) fn pipeline_layout(
    arena: &mut Arena,
    sets: &[vk::DescriptorSetLayout],
) -> Result<vk::PipelineLayout, Error> {
    let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets);
    // SAFETY: the set layouts are alive.
    unsafe {
        arena.keep(
            |device| device.create_pipeline_layout(&info, None),
            Device::destroy_pipeline_layout,
        )
    }
}
