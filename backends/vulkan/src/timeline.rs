//! One of the host's queues, with a timeline semaphore that counts the backend's work on it.
#![allow(unsafe_code, reason = "it submits to queues")]

use crate::{Queue, device::Device, error::Result, object::Owned};
use ash::{prelude::VkResult, vk};
use std::sync::Arc;

/// A semaphore and one of its values.
pub(crate) type Point = (vk::Semaphore, u64);

#[derive(Debug)]
pub(crate) struct Timeline {
    pub queue: Queue,
    semaphore: Owned<vk::Semaphore>,
    pub submitted: u64,
    /// What the last [`Timeline::poll`] found.
    pub reached: u64,
}

impl Timeline {
    pub fn new(device: &Arc<Device>, queue: Queue) -> Result<Self> {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        Ok(Self {
            queue,
            // SAFETY: `Device::new` saw that timeline semaphores are enabled.
            semaphore: unsafe { device.create(&info) }?,
            submitted: 0,
            reached: 0,
        })
    }

    pub fn at(&self, value: u64) -> Point {
        (self.semaphore.handle(), value)
    }

    pub fn poll(&mut self, device: &ash::Device) -> VkResult<()> {
        if self.reached < self.submitted {
            // SAFETY: it is a live timeline semaphore.
            let value = unsafe { device.get_semaphore_counter_value(self.semaphore.handle()) }?;
            // Some drivers signal every value when they lose the device.
            if value > self.submitted {
                return Err(vk::Result::ERROR_DEVICE_LOST);
            }
            self.reached = value;
        }
        Ok(())
    }

    /// What its next value takes. The caller counts it as submitted once it is.
    pub fn next(&self, waits: [Option<Point>; 2]) -> Submission {
        let mut submission = Submission {
            queue: self.queue.handle,
            signal: self.at(self.submitted + 1),
            ..Submission::default()
        };
        for (semaphore, value) in waits.into_iter().flatten().filter(|&(_, value)| value > 0) {
            submission.semaphores[submission.waits] = semaphore;
            submission.values[submission.waits] = value;
            submission.waits += 1;
        }
        submission
    }
}

/// A queue, and what one batch on it waits for and signals.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Submission {
    queue: vk::Queue,
    semaphores: [vk::Semaphore; 2],
    values: [u64; 2],
    waits: usize,
    pub signal: Point,
}

impl Submission {
    /// The semaphores that it waits for, and their values.
    pub fn waits(&self) -> (&[vk::Semaphore], &[u64]) {
        (&self.semaphores[..self.waits], &self.values[..self.waits])
    }

    /// The caller holds the queue's lock.
    pub fn run(&self, device: &ash::Device, commands: &[vk::CommandBuffer]) -> VkResult<()> {
        let (signal, mut values) = ([self.signal.0], self.values());
        let stages = [vk::PipelineStageFlags::ALL_COMMANDS; 2];
        let info = vk::SubmitInfo::default()
            .wait_semaphores(self.waits().0)
            .wait_dst_stage_mask(&stages[..self.waits])
            .command_buffers(commands)
            .signal_semaphores(&signal)
            .push_next(&mut values);
        // SAFETY: the commands are recorded for this family, every value waited for will be
        // signalled, and no other thread is using the queue.
        unsafe { device.queue_submit(self.queue, &[info], vk::Fence::null()) }
    }

    /// The caller holds the queue's lock.
    pub fn bind(&self, device: &ash::Device, binds: vk::BindSparseInfo<'_>) -> VkResult<()> {
        let (signal, mut values) = ([self.signal.0], self.values());
        let info = binds
            .wait_semaphores(self.waits().0)
            .signal_semaphores(&signal)
            .push_next(&mut values);
        // SAFETY: as for `run`, and this family can bind.
        unsafe { device.queue_bind_sparse(self.queue, &[info], vk::Fence::null()) }
    }

    fn values(&self) -> vk::TimelineSemaphoreSubmitInfo<'_> {
        vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(self.waits().1)
            .signal_semaphore_values(std::slice::from_ref(&self.signal.1))
    }
}
