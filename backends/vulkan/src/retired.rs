//! Resources that the backend has let go of, but that frames may still have bound.

use crate::{arrays::Array, buffer::Buffer, object::Owned, queues::Tick};
use ash::vk;

#[derive(Debug)]
#[expect(dead_code, reason = "some are held only to be dropped later")]
pub(crate) enum Resource {
    Array(Array),
    Buffer(Buffer),
    Memory(Owned<vk::DeviceMemory>),
}

/// The host may bind the current descriptor set until the next list. So it is that list's tick,
/// and not just the next one, after which a resource is free.
#[derive(Debug, Default)]
pub(crate) struct Retired(Vec<(Tick, Resource)>);

impl Retired {
    pub fn push(&mut self, resource: Resource) {
        self.0.push((Tick::NEVER, resource));
    }

    pub fn needs_tick(&self) -> bool {
        self.0.last().is_some_and(|&(tick, _)| tick == Tick::NEVER)
    }

    /// Notes that a list was submitted as `tick`.
    pub fn stamp(&mut self, tick: Tick) {
        for (free_at, _) in &mut self.0 {
            *free_at = tick.min(*free_at);
        }
    }

    pub fn reclaim(&mut self, reached: Tick) {
        self.0.retain(|&(free_at, _)| free_at > reached);
    }

    /// What the arrays among them take of the sparse address space.
    pub fn address_bytes(&self) -> u64 {
        let bytes = |(_, resource): &(Tick, Resource)| match resource {
            Resource::Array(array) => array.address_bytes(),
            Resource::Buffer(_) | Resource::Memory(_) => 0,
        };
        self.0.iter().map(bytes).sum()
    }
}
