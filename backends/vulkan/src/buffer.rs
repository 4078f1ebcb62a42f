//! Buffers, on the device and mapped.
#![allow(unsafe_code, reason = "it creates buffers and maps their memory")]

use crate::{
    backend_error,
    device::{Device, Location},
    error::Result,
    object::Owned,
};
use ash::vk::{self, BufferUsageFlags as Usage};
use std::{ptr, slice, sync::Arc};

/// A buffer with an allocation of its own. The backend has few, and they live long.
#[derive(Debug)]
pub(crate) struct Buffer {
    raw: Owned<vk::Buffer>,
    memory: Owned<vk::DeviceMemory>,
    bytes: u64,
}

impl Buffer {
    /// A buffer on the device, for shaders and copies.
    pub fn storage(device: &Arc<Device>, bytes: u64) -> Result<Self> {
        let usage = Usage::STORAGE_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        Self::new(device, bytes, usage, Location::Device)
    }

    fn new(device: &Arc<Device>, bytes: u64, usage: Usage, location: Location) -> Result<Self> {
        let mut info = vk::BufferCreateInfo::default().size(bytes).usage(usage);
        if location == Location::Upload {
            let (mode, families) = device.sharing();
            info = info.sharing_mode(mode).queue_family_indices(families);
        }
        // SAFETY: no caller asks for an empty buffer, and the memory is made to fit it.
        unsafe {
            let raw = device.create(&info)?;
            let needs = device.raw.get_buffer_memory_requirements(raw.handle());
            let ty = device.memory_type(needs.memory_type_bits, location)?;
            let memory = device.allocate(needs.size, ty, None)?;
            let bound = (device.raw).bind_buffer_memory(raw.handle(), memory.handle(), 0);
            bound.map_err(backend_error)?;
            Ok(Self { raw, memory, bytes })
        }
    }

    pub fn handle(&self) -> vk::Buffer {
        self.raw.handle()
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn range(&self, offset: u64, bytes: u64) -> vk::DescriptorBufferInfo {
        vk::DescriptorBufferInfo {
            buffer: self.handle(),
            offset,
            range: bytes,
        }
    }

    pub fn whole(&self) -> vk::DescriptorBufferInfo {
        self.range(0, self.bytes)
    }
}

/// A buffer in coherent memory that the CPU can reach.
#[derive(Debug)]
pub(crate) struct Mapped {
    pub buffer: Buffer,
    start: *mut u8,
}

// SAFETY: the mapping belongs to this value alone, and is valid on any thread.
unsafe impl Send for Mapped {}
// SAFETY: writing takes `&mut self`.
unsafe impl Sync for Mapped {}

impl Mapped {
    pub fn new(device: &Arc<Device>, bytes: u64, usage: Usage, location: Location) -> Result<Self> {
        let buffer = Buffer::new(device, bytes, usage, location)?;
        let (memory, flags) = (buffer.memory.handle(), vk::MemoryMapFlags::empty());
        // SAFETY: the memory is new and visible to the host. Freeing it unmaps it.
        let start = unsafe { device.raw.map_memory(memory, 0, vk::WHOLE_SIZE, flags) };
        let start = start.map_err(backend_error)?.cast();
        Ok(Self { buffer, start })
    }

    /// Writes to a range that the GPU is not reading.
    pub fn write(&mut self, offset: u64, bytes: &[u8]) {
        assert!(offset + bytes.len() as u64 <= self.buffer.bytes);
        // SAFETY: the range is inside the mapping, to which no reference exists.
        unsafe {
            ptr::copy_nonoverlapping(bytes.as_ptr(), self.start.add(offset as usize), bytes.len());
        }
    }

    /// # Safety
    /// The GPU must have written the first `bytes` of the buffer, and be done with it.
    pub unsafe fn words(&self, bytes: u64) -> &[u32] {
        assert!(bytes <= self.buffer.bytes);
        // SAFETY: a mapping is aligned to 64 bytes, and the caller vouches for its contents.
        unsafe { slice::from_raw_parts(self.start.cast(), bytes as usize / 4) }
    }
}
