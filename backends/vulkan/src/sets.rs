//! The descriptor sets that the host's frames bind.
//!
//! Each set has a uniform block to itself, and neither changes while a frame may use it. Only a
//! submission can tell when a frame has run, so sets are also found again by their contents:
//! parameters that repeat with the feedback pattern then cost no submission and no write.
#![allow(unsafe_code, reason = "it allocates and writes descriptor sets")]

use crate::{
    arrays::Arrays,
    backend_error,
    buffer::Mapped,
    device::{Device, Location},
    error::Result,
    feedback::Feedback,
    image::LAYOUT,
    object::Owned,
    queues::Tick,
    sampler,
    table::Table,
};
use ash::vk;
use std::sync::Arc;
use texloom_hal::{
    PixelPattern, ShaderParams,
    shader::{Bindings, Resource, UniformBlock},
};

const PHASES: usize = PixelPattern::PHASES as usize;
const SETS_PER_POOL: usize = 2 * PHASES;
const BLOCK_BYTES: u64 = size_of::<UniformBlock>() as u64;
/// 256 is the most that a device may ask of the offset of a uniform buffer.
const BLOCK_STRIDE: u64 = BLOCK_BYTES.next_multiple_of(256);

/// What a set points to, besides its own block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contents<'a> {
    pub arrays: &'a Arrays,
    pub table: &'a Table,
    pub feedback: Option<&'a Feedback>,
}

#[derive(Debug)]
struct Set {
    raw: vk::DescriptorSet,
    /// What its block holds, or `None` if its descriptors are out of date.
    params: Option<UniformBlock>,
    free_at: Tick,
}

/// A set that is ready for the next frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prepared(usize);

#[derive(Debug)]
pub(crate) struct Sets {
    pub bindings: Bindings,
    /// Each with the blocks of its sets.
    pools: Vec<(Owned<vk::DescriptorPool>, Mapped)>,
    sets: Vec<Set>,
    current: usize,
    layout: Owned<vk::DescriptorSetLayout>,
    sampler: Owned<vk::Sampler>,
}

impl Sets {
    pub fn new(device: &Arc<Device>, bindings: Bindings, contents: Contents<'_>) -> Result<Self> {
        let binding = |resource| {
            vk::DescriptorSetLayoutBinding::default()
                .binding(bindings.number(resource))
                .descriptor_type(descriptor_type(resource))
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::FRAGMENT | vk::ShaderStageFlags::COMPUTE)
        };
        let all: Vec<_> = bindings.resources().map(binding).collect();
        let layout = vk::DescriptorSetLayoutCreateInfo::default().bindings(&all);
        let sampler = sampler::describe(device.anisotropic);
        // SAFETY: the layout is within the limits that `capabilities` checked. The sampler is
        // anisotropic only if the host enabled that, and then within the device's limit.
        let (layout, sampler) = unsafe { (device.create(&layout)?, device.create(&sampler)?) };
        let mut sets = Self {
            bindings,
            pools: Vec::new(),
            sets: Vec::new(),
            current: 0,
            layout,
            sampler,
        };
        let first = sets.prepare(device, contents, &ShaderParams::default(), Tick(0))?;
        sets.switch(first, Tick(0));
        Ok(sets)
    }

    pub fn layout(&self) -> vk::DescriptorSetLayout {
        self.layout.handle()
    }

    pub fn current(&self) -> vk::DescriptorSet {
        self.sets[self.current].raw
    }

    /// Marks every set as out of date, after a change of [`Contents`].
    pub fn invalidate(&mut self) {
        self.sets.iter_mut().for_each(|set| set.params = None);
    }

    /// Finds a set that holds `params`, or fills one that no frame is using.
    pub fn prepare(
        &mut self,
        device: &Arc<Device>,
        contents: Contents<'_>,
        params: &ShaderParams,
        reached: Tick,
    ) -> Result<Prepared> {
        let params = UniformBlock::new(params, contents.arrays.extents());
        if let Some(found) = self.sets.iter().position(|set| set.params == Some(params)) {
            return Ok(Prepared(found));
        }
        let free = (0..self.sets.len()).filter(|&i| self.sets[i].free_at <= reached);
        let index =
            match free.min_by_key(|&i| (self.sets[i].params.is_some(), self.sets[i].free_at)) {
                Some(stalest) => stalest,
                None => self.grow(device)?,
            };
        let blocks = &mut self.pools[index / SETS_PER_POOL].1;
        let offset = (index % SETS_PER_POOL) as u64 * BLOCK_STRIDE;
        blocks.write(offset, bytemuck::bytes_of(&params));
        let block = blocks.buffer.range(offset, BLOCK_BYTES);
        if self.sets[index].params.replace(params).is_none() {
            self.describe(device, self.sets[index].raw, block, contents);
        }
        Ok(Prepared(index))
    }

    /// Moves on to the next frame. `tick` is the first submission that follows the last one.
    pub fn switch(&mut self, Prepared(next): Prepared, tick: Tick) {
        self.sets[self.current].free_at = tick;
        self.sets[next].free_at = Tick::NEVER;
        self.current = next;
    }

    /// Whether more sets are waiting for `tick` than a repeating pattern explains.
    pub fn needs_tick(&self, tick: Tick) -> bool {
        self.sets.iter().filter(|set| set.free_at == tick).count() > PHASES
    }

    /// Adds a pool, and returns the first of its sets.
    fn grow(&mut self, device: &Arc<Device>) -> Result<usize> {
        let (bytes, usage) = (
            SETS_PER_POOL as u64 * BLOCK_STRIDE,
            vk::BufferUsageFlags::UNIFORM_BUFFER,
        );
        let blocks = Mapped::new(device, bytes, usage, Location::Upload)?;
        let size = |resource| vk::DescriptorPoolSize {
            ty: descriptor_type(resource),
            descriptor_count: SETS_PER_POOL as u32,
        };
        let sizes: Vec<_> = self.bindings.resources().map(size).collect();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(SETS_PER_POOL as u32);
        let layouts = [self.layout(); SETS_PER_POOL];
        // SAFETY: the pool has room for exactly these sets.
        let (pool, sets) = unsafe {
            let pool = device.create(&info.pool_sizes(&sizes))?;
            let info = vk::DescriptorSetAllocateInfo::default()
                .descriptor_pool(pool.handle())
                .set_layouts(&layouts);
            let sets = device.raw.allocate_descriptor_sets(&info);
            (pool, sets.map_err(backend_error)?)
        };
        let first = self.sets.len();
        self.pools.push((pool, blocks));
        self.sets.extend(sets.into_iter().map(|raw| Set {
            raw,
            params: None,
            free_at: Tick(0),
        }));
        Ok(first)
    }

    fn describe(
        &self,
        device: &Device,
        set: vk::DescriptorSet,
        block: vk::DescriptorBufferInfo,
        contents: Contents<'_>,
    ) {
        let feedback = || contents.feedback.expect("the bindings have feedback");
        for resource in self.bindings.resources() {
            let write = vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(self.bindings.number(resource))
                .descriptor_type(descriptor_type(resource));
            let (mut buffer, mut image) = (block, vk::DescriptorImageInfo::default());
            match resource {
                Resource::Params => {}
                Resource::Table => buffer = contents.table.0.whole(),
                Resource::Tallies => buffer = feedback().tallies.whole(),
                Resource::Touched => buffer = feedback().touched.whole(),
                Resource::Sampler => image.sampler = self.sampler.handle(),
                Resource::Array(slot) => {
                    let array = contents.arrays.get(slot).unwrap_or(&contents.arrays.blank);
                    image = image.image_view(array.view()).image_layout(LAYOUT);
                }
            }
            // The descriptor's type decides which of the two is read.
            let (buffer, image) = ([buffer], [image]);
            let write = write.buffer_info(&buffer).image_info(&image);
            // SAFETY: no frame is using the set, and the descriptor matches its binding.
            unsafe { device.raw.update_descriptor_sets(&[write], &[]) }
        }
    }
}

fn descriptor_type(resource: Resource) -> vk::DescriptorType {
    match resource {
        Resource::Params => vk::DescriptorType::UNIFORM_BUFFER,
        Resource::Table | Resource::Tallies | Resource::Touched => {
            vk::DescriptorType::STORAGE_BUFFER
        }
        Resource::Sampler => vk::DescriptorType::SAMPLER,
        Resource::Array(_) => vk::DescriptorType::SAMPLED_IMAGE,
    }
}
