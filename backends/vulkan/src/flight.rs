//! What one submission needs to itself until it has run.
#![allow(unsafe_code, reason = "it allocates descriptor sets")]

use crate::{
    Host, backend_error, device::Device, error::Result, kernel::Kernels, object::Owned,
    queues::Tick, recorder::CommandBuffer,
};
use ash::vk;
use std::{collections::VecDeque, sync::Arc};

#[derive(Debug)]
pub(crate) struct Flight {
    pub graphics: CommandBuffer,
    pub scatter_set: vk::DescriptorSet,
    pub compact_set: vk::DescriptorSet,
    _pool: Owned<vk::DescriptorPool>,
    free_at: Tick,
}

/// As many flights as have ever been in the air at once, oldest first.
#[derive(Debug)]
pub(crate) struct Flights {
    ring: VecDeque<Flight>,
    graphics_family: u32,
    layouts: [vk::DescriptorSetLayout; 2],
}

impl Flights {
    pub fn new(host: &Host<'_>, kernels: &Kernels) -> Self {
        Self {
            ring: VecDeque::new(),
            graphics_family: host.graphics.family,
            layouts: [kernels.scatter.set_layout(), kernels.compact.set_layout()],
        }
    }

    /// A flight that the GPU is done with. It stays the idle one until it is launched.
    pub fn idle(&mut self, device: &Arc<Device>, reached: Tick) -> Result<&Flight> {
        if (self.ring.front()).is_none_or(|oldest| oldest.free_at > reached) {
            self.ring.push_front(self.create(device)?);
        }
        Ok(&self.ring[0])
    }

    /// Notes that the idle flight was submitted as `tick`.
    pub fn launch(&mut self, tick: Tick) {
        self.ring[0].free_at = tick;
        self.ring.rotate_left(1);
    }

    fn create(&self, device: &Arc<Device>) -> Result<Flight> {
        let sizes = [vk::DescriptorPoolSize {
            ty: vk::DescriptorType::STORAGE_BUFFER,
            descriptor_count: Kernels::BUFFERS,
        }];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(2);
        // SAFETY: the pool has room for one set of each kernel, and the kernels outlive it.
        let (pool, sets) = unsafe {
            let pool = device.create(&info.pool_sizes(&sizes))?;
            let info = vk::DescriptorSetAllocateInfo::default()
                .descriptor_pool(pool.handle())
                .set_layouts(&self.layouts);
            let sets = device.raw.allocate_descriptor_sets(&info);
            (pool, sets.map_err(backend_error)?)
        };
        Ok(Flight {
            graphics: CommandBuffer::new(device, self.graphics_family)?,
            scatter_set: sets[0],
            compact_set: sets[1],
            _pool: pool,
            free_at: Tick(0),
        })
    }
}
