//! Command buffers for the graphics queue, a few in flight at once.
#![allow(unsafe_code, reason = "it records and submits commands")]

use super::{arena::Arena, checked, context::Context};
use crate::Error;
use ash::{
    Device,
    vk::{self, AccessFlags as Access, PipelineStageFlags as Stage},
};
use std::sync::{Arc, PoisonError};

const IN_FLIGHT: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Recording,
    Pending,
}

struct Batch {
    commands: vk::CommandBuffer,
    fence: vk::Fence,
    state: State,
    /// What only these commands use.
    scratch: Arena,
}

/// Dropping it waits for its work, so it goes before whatever that work uses.
pub(super) struct Stream {
    /// The one to record into, and then the others, oldest first.
    batches: Vec<Batch>,
    arena: Arena,
}

/// A command buffer that is recording.
pub(super) struct Recording<'a> {
    pub device: &'a Device,
    pub commands: vk::CommandBuffer,
    /// Lasts until the commands have run.
    pub scratch: &'a mut Arena,
}

impl Stream {
    pub fn new(context: &Arc<Context>) -> Result<Self, Error> {
        let mut arena = Arena::new(context);
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER)
            .queue_family_index(context.graphics.family);
        let mut batches = Vec::new();
        // SAFETY: the device has a queue of this family.
        unsafe {
            let create = |device: &Device| device.create_command_pool(&info, None);
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(arena.keep(create, Device::destroy_command_pool)?)
                .command_buffer_count(IN_FLIGHT as u32);
            for commands in checked(context.device.allocate_command_buffers(&info))? {
                let create = |device: &Device| device.create_fence(&Default::default(), None);
                batches.push(Batch {
                    commands,
                    fence: arena.keep(create, Device::destroy_fence)?,
                    state: State::Idle,
                    scratch: Arena::new(context),
                });
            }
        }
        Ok(Self { batches, arena })
    }

    /// The open command buffer. Opening one waits for the oldest, if all are in flight.
    pub fn record(&mut self) -> Result<Recording<'_>, Error> {
        let (context, batch) = (&self.arena.context, &mut self.batches[0]);
        if batch.state != State::Recording {
            batch.wait(context)?;
            let info = vk::CommandBufferBeginInfo::default()
                .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
            // SAFETY: it is not pending.
            checked(unsafe { context.device.begin_command_buffer(batch.commands, &info) })?;
            batch.state = State::Recording;
        }
        Ok(Recording {
            device: &context.device,
            commands: batch.commands,
            scratch: &mut batch.scratch,
        })
    }

    /// Submits the open command buffer, if there is one.
    pub fn submit(&mut self) -> Result<(), Error> {
        let (context, batch) = (&self.arena.context, &mut self.batches[0]);
        if batch.state != State::Recording {
            return Ok(());
        }
        batch.state = State::Idle;
        let (device, commands) = (&context.device, [batch.commands]);
        let info = vk::SubmitInfo::default().command_buffers(&commands);
        let _lock = (context.queue_lock.lock()).unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the buffer is recording, the fence is not in use and the queue is locked.
        unsafe {
            checked(device.end_command_buffer(batch.commands))?;
            checked(device.reset_fences(&[batch.fence]))?;
            checked(device.queue_submit(context.graphics.handle, &[info], batch.fence))?;
        }
        batch.state = State::Pending;
        self.batches.rotate_left(1);
        Ok(())
    }

    /// Waits for all that has been recorded here, or submitted by a backend.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.submit()?;
        let context = &self.arena.context;
        let lock = (context.queue_lock.lock()).unwrap_or_else(PoisonError::into_inner);
        // SAFETY: the queue is locked. A backend's work on other queues ends on this one.
        checked(unsafe { context.device.queue_wait_idle(context.graphics.handle) })?;
        drop(lock);
        (self.batches.iter_mut()).try_for_each(|batch| batch.wait(context))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        for batch in &mut self.batches {
            // It fails on a lost device, where nothing is in use.
            let _ = batch.wait(&self.arena.context);
        }
    }
}

impl Batch {
    fn wait(&mut self, context: &Arc<Context>) -> Result<(), Error> {
        if self.state == State::Pending {
            // SAFETY: the fence has been submitted.
            checked(unsafe { (context.device).wait_for_fences(&[self.fence], true, u64::MAX) })?;
            (self.state, self.scratch) = (State::Idle, Arena::new(context));
        }
        Ok(())
    }
}

impl Recording<'_> {
    /// Writes a range of a buffer that draws read, after the earlier draws and before the later.
    pub fn write(&mut self, buffer: vk::Buffer, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        /// The most that a command can carry.
        const INLINE: usize = 1 << 16;
        if bytes.is_empty() {
            return Ok(());
        }
        let draws = (
            Stage::VERTEX_INPUT | Stage::VERTEX_SHADER | Stage::FRAGMENT_SHADER,
            Access::VERTEX_ATTRIBUTE_READ | Access::INDEX_READ | Access::UNIFORM_READ,
        );
        let copies = (Stage::TRANSFER, Access::TRANSFER_WRITE);
        self.barrier(buffer, (draws.0 | copies.0, copies.1), copies);
        if bytes.len() <= INLINE {
            // SAFETY: callers write whole words inside the buffer.
            unsafe { (self.device).cmd_update_buffer(self.commands, buffer, offset, bytes) }
        } else {
            let (staged, _) = (self.scratch).mapped(bytes, vk::BufferUsageFlags::TRANSFER_SRC)?;
            let region = vk::BufferCopy::default().dst_offset(offset);
            let region = [region.size(bytes.len() as u64)];
            // SAFETY: as above.
            unsafe { (self.device).cmd_copy_buffer(self.commands, staged, buffer, &region) }
        }
        self.barrier(buffer, copies, draws);
        Ok(())
    }

    /// A barrier for one buffer. A global one could hide a barrier that the backend lacks.
    pub fn barrier(&self, buffer: vk::Buffer, from: (Stage, Access), to: (Stage, Access)) {
        let barrier = [vk::BufferMemoryBarrier::default()
            .src_access_mask(from.1)
            .dst_access_mask(to.1)
            .buffer(buffer)
            .size(vk::WHOLE_SIZE)];
        let (device, flags) = (self.device, vk::DependencyFlags::empty());
        // SAFETY: each access has a stage that performs it.
        unsafe {
            device.cmd_pipeline_barrier(self.commands, from.0, to.0, flags, &[], &barrier, &[])
        }
    }
}
