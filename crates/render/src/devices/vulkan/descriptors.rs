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

/// Any number of sets with one layout, whose bindings are numbered from zero.
pub(super) struct Sets {
    pub layout: vk::DescriptorSetLayout,
    types: Vec<vk::DescriptorType>,
    /// Of each binding, if they are arrays.
    lengths: Option<Vec<u32>>,
    spare: Vec<vk::DescriptorSet>,
    allocated: usize,
}

impl Sets {
    pub fn new(
        arena: &mut Arena,
        stages: vk::ShaderStageFlags,
        types: &[vk::DescriptorType],
    ) -> Result<Self, Error> {
        Self::of_arrays(arena, stages, types, None)
    }

    /// With `lengths`, each binding is an array for [descriptor indexing](super::indexing).
    pub fn of_arrays(
        arena: &mut Arena,
        stages: vk::ShaderStageFlags,
        types: &[vk::DescriptorType],
        lengths: Option<&[u32]>,
    ) -> Result<Self, Error> {
        let bindings = Vec::from_iter((0..types.len()).map(|binding| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(binding as u32)
                .descriptor_type(types[binding])
                .descriptor_count(lengths.map_or(1, |lengths| lengths[binding]))
                .stage_flags(stages)
        }));
        let flags = vec![vk::DescriptorBindingFlags::UPDATE_AFTER_BIND; types.len()];
        let mut flags =
            vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
        let mut info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        if lengths.is_some() {
            info.flags = vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL;
            info = info.push_next(&mut flags);
        }
        // SAFETY: every device allows a few bindings of any type, and arrays are within its limit.
        let layout = unsafe {
            arena.keep(
                |device| device.create_descriptor_set_layout(&info, None),
                Device::destroy_descriptor_set_layout,
            )
        }?;
        Ok(Self {
            layout,
            types: types.into(),
            lengths: lengths.map(Vec::from),
            spare: Vec::new(),
            allocated: 0,
        })
    }

    /// A new set. The descriptors must match the layout's types, and last as long as `arena`.
    pub fn add(
        &mut self,
        arena: &mut Arena,
        descriptors: &[Descriptor],
    ) -> Result<vk::DescriptorSet, Error> {
        self.add_arrays(arena, descriptors.chunks(1))
    }

    /// The same, with an array of the layout's length for each binding.
    pub fn add_arrays<'a>(
        &mut self,
        arena: &mut Arena,
        arrays: impl IntoIterator<Item = &'a [Descriptor]>,
    ) -> Result<vk::DescriptorSet, Error> {
        if self.spare.is_empty() {
            self.grow(arena)?;
        }
        let set = self.spare.pop().expect("a new pool has sets");
        let elements = (0..).zip(arrays).flat_map(|(binding, array)| {
            (0..)
                .zip(array)
                .map(move |(element, &descriptor)| (binding, element, descriptor))
        });
        for (binding, element, descriptor) in elements {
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
                .dst_array_element(element)
                .descriptor_type(self.types[binding as usize])
                .buffer_info(&buffer)
                .image_info(&image);
            // SAFETY: the set is new, and the type decides which of the two lists is read.
            unsafe { arena.context.device.update_descriptor_sets(&[write], &[]) }
        }
        Ok(set)
    }

    fn grow(&mut self, arena: &mut Arena) -> Result<(), Error> {
        // A set of arrays is large, so it has a pool to itself.
        let (sets, flags) = match self.lengths {
            Some(_) => (1, vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND),
            None => (
                self.allocated.clamp(1, MAX_SETS_PER_POOL),
                Default::default(),
            ),
        };
        let layouts = vec![self.layout; sets];
        let size = |(binding, &ty): (usize, _)| vk::DescriptorPoolSize {
            ty,
            descriptor_count: self
                .lengths
                .as_ref()
                .map_or(sets as u32, |all| all[binding]),
        };
        let sizes = Vec::from_iter(self.types.iter().enumerate().map(size));
        let info = vk::DescriptorPoolCreateInfo::default()
            .flags(flags)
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
