//! Vulkan objects that are destroyed together, and their memory.
#![allow(unsafe_code, reason = "it creates and destroys Vulkan objects")]

use super::{checked, context::Context, unsupported};
use crate::Error;
use ash::{
    Device,
    prelude::VkResult,
    vk::{self, MemoryPropertyFlags as Memory},
};
use std::{ptr::NonNull, sync::Arc};
use texloom::{BackendError, Extent};

/// Blocks double up to this size, so that an arena with little in it stays small.
const BLOCK_BYTES: std::ops::RangeInclusive<u64> = 1 << 16..=64 << 20;

type Destroy<T> = unsafe fn(&Device, T, Option<&vk::AllocationCallbacks<'_>>);
type Destructor = Box<dyn FnOnce(&Device)>;

/// Resources that may share a block. Keeping images apart from buffers meets any
/// `bufferImageGranularity`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Image,
    Buffer,
    Mapped,
}

struct Block {
    holds: (Kind, u32),
    memory: vk::DeviceMemory,
    mapping: Option<NonNull<u8>>,
    bytes: u64,
    used: u64,
}

/// Naive mode makes more images than a device need allow allocations, so memory comes in blocks.
///
/// The GPU must be done with an arena before it is dropped.
pub(super) struct Arena {
    pub context: Arc<Context>,
    destructors: Vec<Destructor>,
    blocks: Vec<Block>,
}

/// An image, and a view of all of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Image {
    pub raw: vk::Image,
    pub view: vk::ImageView,
    pub range: vk::ImageSubresourceRange,
}

impl Arena {
    pub fn new(context: &Arc<Context>) -> Self {
        Self {
            context: context.clone(),
            destructors: Vec::new(),
            blocks: Vec::new(),
        }
    }

    /// Creates an object that lasts as long as the arena.
    ///
    /// # Safety
    /// `create` must make a new object, and `destroy` must be its destructor.
    pub unsafe fn keep<T: Copy + 'static>(
        &mut self,
        create: impl FnOnce(&Device) -> VkResult<T>,
        destroy: Destroy<T>,
    ) -> Result<T, Error> {
        let object = checked(create(&self.context.device))?;
        // SAFETY: it runs once, when the arena drops.
        let destructor = move |device: &Device| unsafe { destroy(device, object, None) };
        self.destructors.push(Box::new(destructor));
        Ok(object)
    }

    /// A buffer on the device that copies can fill.
    pub fn buffer(
        &mut self,
        bytes: usize,
        usage: vk::BufferUsageFlags,
    ) -> Result<vk::Buffer, Error> {
        Ok(self.any_buffer(bytes, usage, Kind::Buffer)?.0)
    }

    /// A buffer in the CPU's memory that starts as `contents`, and its mapping.
    pub fn mapped(
        &mut self,
        contents: &[u8],
        usage: vk::BufferUsageFlags,
    ) -> Result<(vk::Buffer, NonNull<[u8]>), Error> {
        let (buffer, start) = self.any_buffer(contents.len(), usage, Kind::Mapped)?;
        let start = start.expect("the block is mapped");
        let mut mapping = NonNull::slice_from_raw_parts(start, contents.len());
        // SAFETY: the range is this buffer's alone, and the GPU has not heard of it yet.
        unsafe { mapping.as_mut() }.copy_from_slice(contents);
        Ok((buffer, mapping))
    }

    pub fn image(
        &mut self,
        size: Extent,
        levels: u32,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
    ) -> Result<Image, Error> {
        let largest = Extent::square(self.context.limits.max_image_dimension2_d);
        if size.area() == 0 || !largest.holds(size) {
            return Err(unsupported(format!("an image of {size}")));
        }
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(extent(size).into())
            .mip_levels(levels)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage);
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(match format {
                vk::Format::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
                _ => vk::ImageAspectFlags::COLOR,
            })
            .level_count(levels)
            .layer_count(1);
        // SAFETY: the size is within the limit, and the memory is chosen to fit.
        unsafe {
            let raw = self.keep(|d| d.create_image(&info, None), Device::destroy_image)?;
            let needs = self.context.device.get_image_memory_requirements(raw);
            let (memory, offset, _) = self.allocate(needs, Kind::Image)?;
            checked(self.context.device.bind_image_memory(raw, memory, offset))?;
            let info = vk::ImageViewCreateInfo::default()
                .image(raw)
                .view_type(vk::ImageViewType::TYPE_2D)
                .format(format)
                .subresource_range(range);
            let view = self.keep(
                |d| d.create_image_view(&info, None),
                Device::destroy_image_view,
            )?;
            Ok(Image { raw, view, range })
        }
    }

    fn any_buffer(
        &mut self,
        bytes: usize,
        usage: vk::BufferUsageFlags,
        kind: Kind,
    ) -> Result<(vk::Buffer, Option<NonNull<u8>>), Error> {
        let info = vk::BufferCreateInfo::default()
            .size(bytes.max(4) as u64)
            .usage(usage | vk::BufferUsageFlags::TRANSFER_DST);
        // SAFETY: the buffer is not empty, and the memory is chosen to fit.
        unsafe {
            let buffer = self.keep(|d| d.create_buffer(&info, None), Device::destroy_buffer)?;
            let needs = self.context.device.get_buffer_memory_requirements(buffer);
            let (memory, offset, mapping) = self.allocate(needs, kind)?;
            checked((self.context.device).bind_buffer_memory(buffer, memory, offset))?;
            Ok((buffer, mapping))
        }
    }

    fn allocate(
        &mut self,
        needs: vk::MemoryRequirements,
        kind: Kind,
    ) -> Result<(vk::DeviceMemory, u64, Option<NonNull<u8>>), Error> {
        let holds = (kind, self.memory_type(needs.memory_type_bits, kind)?);
        let start = |block: &Block| block.used.next_multiple_of(needs.alignment);
        let fits = |block: &Block| block.holds == holds && start(block) + needs.size <= block.bytes;
        let index = match self.blocks.iter().rposition(fits) {
            Some(index) => index,
            None => self.add_block(holds, needs.size)?,
        };
        let block = &mut self.blocks[index];
        let offset = start(block);
        block.used = offset + needs.size;
        // SAFETY: the offset is inside the block, all of which is mapped.
        let mapping = (block.mapping).map(|start| unsafe { start.add(offset as usize) });
        Ok((block.memory, offset, mapping))
    }

    fn memory_type(&self, allowed: u32, kind: Kind) -> Result<u32, Error> {
        let mapped = Memory::HOST_VISIBLE | Memory::HOST_COHERENT;
        let choices = match kind {
            Kind::Image | Kind::Buffer => [Memory::DEVICE_LOCAL, Memory::empty()],
            Kind::Mapped => [mapped | Memory::HOST_CACHED, mapped],
        };
        let first = |flags| {
            let mut types = (0..).zip(self.context.memory.memory_types_as_slice());
            types.find(|(i, ty)| allowed >> i & 1 == 1 && ty.property_flags.contains(flags))
        };
        let found = choices.into_iter().find_map(first);
        Ok(found.ok_or(BackendError::OutOfMemory)?.0)
    }

    fn add_block(&mut self, holds: (Kind, u32), at_least: u64) -> Result<usize, Error> {
        let alike = self.blocks.iter().filter(|block| block.holds == holds);
        let so_far: u64 = alike.map(|block| block.bytes).sum();
        let bytes = (so_far.clamp(*BLOCK_BYTES.start(), *BLOCK_BYTES.end())).max(at_least);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(bytes)
            .memory_type_index(holds.1);
        // SAFETY: the type is this device's, and is visible to the host if it is to be mapped.
        let (memory, mapping) = unsafe {
            let memory = self.keep(|d| d.allocate_memory(&info, None), Device::free_memory)?;
            let map = || (self.context.device).map_memory(memory, 0, bytes, Default::default());
            (
                memory,
                checked((holds.0 == Kind::Mapped).then(map).transpose())?,
            )
        };
        self.blocks.push(Block {
            holds,
            memory,
            mapping: mapping.and_then(|start| NonNull::new(start.cast())),
            bytes,
            used: 0,
        });
        Ok(self.blocks.len() - 1)
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        while let Some(destroy) = self.destructors.pop() {
            destroy(&self.context.device);
        }
    }
}

pub(super) fn extent(Extent { width, height }: Extent) -> vk::Extent2D {
    vk::Extent2D { width, height }
}
