//! The few commands that the backend records.
//!
//! Whatever a command names must live until its submission has run.
#![allow(unsafe_code, reason = "it records commands")]

use crate::{
    arrays::Array,
    backend_error,
    buffer::Buffer,
    device::Device,
    error::Result,
    image::{LAYOUT, WHOLE},
    object::Owned,
};
use ash::vk::{self, AccessFlags as Access, PipelineStageFlags as Stage};
use std::sync::Arc;

/// A command buffer with a pool to itself, which is the cheapest kind to reset.
#[derive(Debug)]
pub(crate) struct CommandBuffer {
    pool: Owned<vk::CommandPool>,
    raw: vk::CommandBuffer,
}

impl CommandBuffer {
    pub fn new(device: &Arc<Device>, family: u32) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(family);
        // SAFETY: the device has a queue of this family.
        unsafe {
            let pool = device.create(&info)?;
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(pool.handle())
                .command_buffer_count(1);
            let raw = (device.raw.allocate_command_buffers(&info)).map_err(backend_error)?[0];
            Ok(Self { pool, raw })
        }
    }

    /// Replaces its commands. The last ones must have run, if they were submitted.
    pub fn record(
        &self,
        device: &Device,
        commands: impl FnOnce(&Recorder<'_>),
    ) -> Result<vk::CommandBuffer> {
        let (device, raw) = (&device.raw, self.raw);
        let info = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the buffer is not pending, and a reset ends any recording that failed.
        let recorded = unsafe {
            (device.reset_command_pool(self.pool.handle(), Default::default()))
                .and_then(|()| device.begin_command_buffer(raw, &info))
                .map(|()| commands(&Recorder { device, raw }))
                .and_then(|()| device.end_command_buffer(raw))
        };
        recorded.map(|()| raw).map_err(backend_error)
    }
}

/// The stages and accesses on one side of a barrier.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scope {
    /// Copies alone: all that a transfer queue knows.
    Transfers,
    /// Copies, the kernels and the host's shaders.
    Device,
    /// Those, and the CPU's reading of feedback.
    DeviceAndCpu,
}

impl Scope {
    fn masks(self) -> (Stage, Access) {
        let (mut stages, mut access) = (Stage::TRANSFER, Access::TRANSFER_READ);
        access |= Access::TRANSFER_WRITE;
        if let Self::Device | Self::DeviceAndCpu = self {
            stages |= Stage::COMPUTE_SHADER | Stage::FRAGMENT_SHADER;
            access |= Access::SHADER_READ | Access::SHADER_WRITE;
        }
        if let Self::DeviceAndCpu = self {
            stages |= Stage::HOST;
            access |= Access::HOST_READ;
        }
        (stages, access)
    }
}

/// A command buffer that is recording.
pub(crate) struct Recorder<'a> {
    pub device: &'a ash::Device,
    pub raw: vk::CommandBuffer,
}

impl Recorder<'_> {
    /// Orders all memory at once. That reaches other submissions to the queue, so frames too.
    pub fn barrier(&self, before: Scope, after: Scope) {
        let ((from, written), (to, used)) = (before.masks(), after.masks());
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(written)
            .dst_access_mask(used)];
        let flags = vk::DependencyFlags::empty();
        // SAFETY: each access has a stage that performs it.
        unsafe { (self.device).cmd_pipeline_barrier(self.raw, from, to, flags, &memory, &[], &[]) }
    }

    /// Puts a new array into the layout that it keeps.
    pub fn initialize(&self, array: &Array) {
        let (from, (to, used)) = (Stage::TOP_OF_PIPE, Scope::Device.masks());
        let image = [vk::ImageMemoryBarrier::default()
            .dst_access_mask(used)
            .new_layout(LAYOUT)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(array.image())
            .subresource_range(WHOLE)];
        let flags = vk::DependencyFlags::empty();
        // SAFETY: nothing has used the image yet.
        unsafe { (self.device).cmd_pipeline_barrier(self.raw, from, to, flags, &[], &[], &image) }
    }

    /// Zeroes whole words.
    pub fn zero(&self, buffer: &Buffer, bytes: std::ops::Range<u64>) {
        let size = bytes.end - bytes.start;
        // SAFETY: callers name whole words inside a storage buffer, and at least one.
        unsafe { (self.device).cmd_fill_buffer(self.raw, buffer.handle(), bytes.start, size, 0) }
    }

    /// Writes a few words at the start of `buffer`.
    pub fn write(&self, buffer: &Buffer, words: &[u32]) {
        let bytes = bytemuck::cast_slice(words);
        // SAFETY: callers write a header, which fits both the buffer and the command.
        unsafe { (self.device).cmd_update_buffer(self.raw, buffer.handle(), 0, bytes) }
    }

    /// Copies the first `bytes`, or as many as both buffers hold.
    pub fn copy(&self, from: &Buffer, to: &Buffer, bytes: u64) {
        let region = [vk::BufferCopy::default().size(bytes.min(from.bytes()).min(to.bytes()))];
        // SAFETY: the region is inside both.
        unsafe { (self.device).cmd_copy_buffer(self.raw, from.handle(), to.handle(), &region) }
    }
}
