//! The layer's sparse images: their mip tails, and the rules for binding them.
//!
//! lavapipe has no tail, and gives each small mip of each layer a page. The layer reports those
//! pages as a tail, and turns an opaque bind of one into the bind of its mip.

use super::{GRAPHICS, Log, TRANSFER, layer, lock, slice};
use ash::vk;
use std::collections::{HashMap, HashSet};

const PAGE: u64 = 1 << 16;
/// Where the first tail lies among an image's bytes, and the gap before the next, in pages.
const TAIL_START: u64 = 3;
const TAIL_GAP: u64 = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in super::super) enum Tail {
    #[default]
    PerLayer,
    /// One for all layers.
    Single,
}

#[derive(Clone, Copy, Debug, Default)]
struct Image {
    extent: vk::Extent3D,
    layers: u32,
    levels: u32,
    is_compressed: bool,
    /// What the layer has reported of it.
    needs: vk::SparseImageMemoryRequirements,
    /// Whether its tail is the driver's own.
    has_real_tail: bool,
}

/// A page of an image: a tile by layer, level, column and row, or a page of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Tile([u32; 4]),
    Opaque(u64),
}

#[derive(Default)]
pub(super) struct Images {
    images: HashMap<vk::Image, Image>,
    allocations: HashMap<vk::DeviceMemory, u64>,
    bound: HashMap<(vk::Image, Place), (vk::DeviceMemory, u64)>,
    used: HashSet<(vk::DeviceMemory, u64)>,
    /// What the batch at hand has named.
    named: HashSet<(vk::Image, Place)>,
}

/// A batch as the driver gets it.
#[derive(Default)]
pub(super) struct Binds {
    pub tiles: Vec<(vk::Image, vk::SparseImageMemoryBind)>,
    pub tails: Vec<(vk::Image, vk::SparseMemoryBind)>,
}

impl Image {
    fn mip(&self, level: u32) -> [u32; 2] {
        [self.extent.width, self.extent.height].map(|side| (side >> level).max(1))
    }

    fn tile(&self) -> [u32; 2] {
        let tile = self.needs.format_properties.image_granularity;
        [tile.width, tile.height]
    }

    /// The layer whose tail has the page at `offset` among the image's bytes, and which page of
    /// that tail it is.
    fn tail_page(&self, offset: u64) -> Option<(u64, u64)> {
        let needs = &self.needs;
        let offset = offset.checked_sub(needs.image_mip_tail_offset)?;
        let (layer, within) = match needs
            .format_properties
            .flags
            .contains(vk::SparseImageFormatFlags::SINGLE_MIPTAIL)
        {
            true => (0, offset),
            false => (
                offset / needs.image_mip_tail_stride,
                offset % needs.image_mip_tail_stride,
            ),
        };
        (layer < self.layers.into() && within < needs.image_mip_tail_size)
            .then_some((layer, within / PAGE))
    }
}

impl Images {
    /// Checks a batch, and puts it in the driver's terms.
    ///
    /// # Safety
    /// The pointers in `info` must be valid.
    pub unsafe fn translate(&mut self, info: &vk::BindSparseInfo<'_>, log: &mut Log) -> Binds {
        let mut binds = Binds::default();
        self.named.clear();
        // SAFETY: passed on to the caller.
        unsafe {
            for of_image in slice(info.p_image_binds, info.image_bind_count) {
                log.require(of_image.bind_count > 0, "an image with no binds");
                for &bind in slice(of_image.p_binds, of_image.bind_count) {
                    self.bind_tiles(of_image.image, bind, log);
                    binds.tiles.push((of_image.image, bind));
                }
            }
            for of_image in slice(info.p_image_opaque_binds, info.image_opaque_bind_count) {
                log.require(of_image.bind_count > 0, "an image with no opaque binds");
                for &bind in slice(of_image.p_binds, of_image.bind_count) {
                    self.bind_tail(of_image.image, bind, log, &mut binds);
                }
            }
        }
        binds
    }

    fn bind_tiles(&mut self, handle: vk::Image, bind: vk::SparseImageMemoryBind, log: &mut Log) {
        let image = self.images[&handle];
        let vk::ImageSubresource {
            aspect_mask,
            mip_level: level,
            array_layer: layer,
        } = bind.subresource;
        let exists = aspect_mask == vk::ImageAspectFlags::COLOR
            && layer < image.layers
            && level < image.levels;
        log.require(exists, "a subresource that the image lacks");
        log.require(
            level < image.needs.image_mip_tail_first_lod,
            "a mip in the tail bound by tiles",
        );
        log.require(
            (bind.offset.z, bind.extent.depth) == (0, 1),
            "a depth other than one",
        );
        let (starts, sizes) = (
            [bind.offset.x, bind.offset.y],
            [bind.extent.width, bind.extent.height],
        );
        let [columns, rows] = [0, 1].map(|axis| {
            let (start, tile, side) = (
                starts[axis] as u32,
                image.tile()[axis],
                image.mip(level)[axis],
            );
            let end = start + sizes[axis];
            log.require(start < end && end <= side, "tiles outside their mip");
            let whole = start.is_multiple_of(tile) && (end.is_multiple_of(tile) || end == side);
            log.require(whole, "a part of a tile");
            start / tile..end.div_ceil(tile)
        });
        let places = rows.flat_map(|row| {
            columns
                .clone()
                .map(move |column| Place::Tile([layer, level, column, row]))
        });
        self.back(handle, places, bind.memory, bind.memory_offset, log);
    }

    fn bind_tail(
        &mut self,
        handle: vk::Image,
        bind: vk::SparseMemoryBind,
        log: &mut Log,
        binds: &mut Binds,
    ) {
        let image = self.images[&handle];
        let whole = bind.size > 0
            && bind.size.is_multiple_of(PAGE)
            && bind.resource_offset.is_multiple_of(PAGE);
        log.require(
            whole && bind.flags.is_empty(),
            "an opaque range that is not whole pages",
        );
        let steps = (0..bind.size).step_by(PAGE as usize);
        let places = steps
            .clone()
            .map(|step| Place::Opaque(bind.resource_offset + step));
        self.back(handle, places, bind.memory, bind.memory_offset, log);
        binds
            .tails
            .extend(image.has_real_tail.then_some((handle, bind)));

        let first = image.needs.image_mip_tail_first_lod;
        let mips = u64::from(image.levels.saturating_sub(first)).max(1);
        for step in steps {
            let Some((layer, page)) = image.tail_page(bind.resource_offset + step) else {
                return log.require(false, "an opaque range outside the mip tails");
            };
            log.tail_pages += 1;
            let level = first + (page % mips) as u32;
            let [width, height] = image.mip(level);
            let of_mip = vk::SparseImageMemoryBind::default()
                .subresource(vk::ImageSubresource {
                    aspect_mask: vk::ImageAspectFlags::COLOR,
                    mip_level: level,
                    array_layer: (layer + page / mips) as u32,
                })
                .extent(vk::Extent3D {
                    width,
                    height,
                    depth: 1,
                })
                .memory(bind.memory)
                .memory_offset(bind.memory_offset + step);
            binds
                .tiles
                .extend((!image.has_real_tail).then_some((handle, of_mip)));
        }
    }

    /// Notes that one bind gives `places` the pages of `memory` from `offset` on, or none.
    fn back(
        &mut self,
        image: vk::Image,
        places: impl Iterator<Item = Place>,
        memory: vk::DeviceMemory,
        offset: u64,
        log: &mut Log,
    ) {
        log.binds += 1;
        for (place, offset) in places.zip((offset..).step_by(PAGE as usize)) {
            log.pages += 1;
            log.require(
                self.named.insert((image, place)),
                "a range bound twice in one batch",
            );
            if let Some(old) = self.bound.remove(&(image, place)) {
                self.used.remove(&old);
            }
            if memory == vk::DeviceMemory::null() {
                log.unbound_pages += 1;
                continue;
            }
            let size = self.allocations.get(&memory).copied().unwrap_or(0);
            log.require(
                offset.is_multiple_of(PAGE) && offset < size,
                "a page outside its memory",
            );
            log.require(
                self.used.insert((memory, offset)),
                "memory bound in two places",
            );
            self.bound.insert((image, place), (memory, offset));
        }
    }
}

pub(super) fn intercept(v1_0: &mut ash::DeviceFnV1_0) {
    v1_0.create_image = create_image;
    v1_0.create_buffer = create_buffer;
    v1_0.allocate_memory = allocate_memory;
    v1_0.get_image_sparse_memory_requirements = sparse_requirements;
}

unsafe extern "system" fn create_image(
    device: vk::Device,
    info: *const vk::ImageCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    image: *mut vk::Image,
) -> vk::Result {
    let layer = layer();
    let mut state = lock(&layer.state);
    // SAFETY: `info` is valid, and goes on for the driver's one family.
    unsafe {
        let families = slice(
            (*info).p_queue_family_indices,
            (*info).queue_family_index_count,
        );
        let shared =
            (*info).sharing_mode == vk::SharingMode::CONCURRENT && families == [GRAPHICS, TRANSFER];
        state.log.require(
            shared == layer.quirks.upload_time.is_some(),
            "an image that its queues do not share",
        );
        let info = (*info).sharing_mode(vk::SharingMode::EXCLUSIVE);
        let result = (layer.context.device.fp_v1_0().create_image)(device, &info, allocator, image);
        let blocks = vk::Format::BC1_RGB_UNORM_BLOCK..=vk::Format::BC7_SRGB_BLOCK;
        let known = Image {
            extent: info.extent,
            layers: info.array_layers,
            levels: info.mip_levels,
            is_compressed: blocks.contains(&info.format),
            ..Image::default()
        };
        state.images.images.insert(*image, known);
        result
    }
}

unsafe extern "system" fn create_buffer(
    device: vk::Device,
    info: *const vk::BufferCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    buffer: *mut vk::Buffer,
) -> vk::Result {
    // SAFETY: `info` is valid, and goes on for the driver's one family.
    unsafe {
        let info = (*info).sharing_mode(vk::SharingMode::EXCLUSIVE);
        (layer().context.device.fp_v1_0().create_buffer)(device, &info, allocator, buffer)
    }
}

unsafe extern "system" fn allocate_memory(
    device: vk::Device,
    info: *const vk::MemoryAllocateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    memory: *mut vk::DeviceMemory,
) -> vk::Result {
    let layer = layer();
    // SAFETY: the arguments are valid, and go on as they came.
    unsafe {
        let result =
            (layer.context.device.fp_v1_0().allocate_memory)(device, info, allocator, memory);
        lock(&layer.state)
            .images
            .allocations
            .insert(*memory, (*info).allocation_size);
        result
    }
}

unsafe extern "system" fn sparse_requirements(
    device: vk::Device,
    handle: vk::Image,
    count: *mut u32,
    out: *mut vk::SparseImageMemoryRequirements,
) {
    let layer = layer();
    // SAFETY: the arguments go on as they came, and the driver has then filled `out`, if any.
    let needs = unsafe {
        (layer
            .context
            .device
            .fp_v1_0()
            .get_image_sparse_memory_requirements)(device, handle, count, out);
        out.as_mut()
    };
    let mut state = lock(&layer.state);
    let (Some(needs), Some(image)) = (needs, state.images.images.get_mut(&handle)) else {
        return;
    };
    // The specification counts a tile in texels, and lavapipe in blocks.
    let tile = &mut needs.format_properties.image_granularity;
    if image.is_compressed && u64::from(tile.width * tile.height) < PAGE {
        (tile.width, tile.height) = (4 * tile.width, 4 * tile.height);
    }
    let tile = [tile.width, tile.height];
    image.has_real_tail = needs.image_mip_tail_first_lod < image.levels;
    if !image.has_real_tail {
        let is_small = |&level: &u32| (0..2).any(|axis| image.mip(level)[axis] < tile[axis]);
        let first = (0..image.levels).find(is_small).unwrap_or(image.levels);
        let pages = u64::from(image.levels - first);
        needs.image_mip_tail_first_lod = first;
        needs.image_mip_tail_offset = TAIL_START * PAGE;
        // The stride of a single tail is undefined.
        let (flags, size, stride) = match layer.quirks.tail {
            Tail::PerLayer => (vk::SparseImageFormatFlags::empty(), pages, pages + TAIL_GAP),
            Tail::Single => (
                vk::SparseImageFormatFlags::SINGLE_MIPTAIL,
                pages * u64::from(image.layers),
                999,
            ),
        };
        needs.format_properties.flags = flags;
        (needs.image_mip_tail_size, needs.image_mip_tail_stride) = (size * PAGE, stride * PAGE);
    }
    image.needs = *needs;
}
