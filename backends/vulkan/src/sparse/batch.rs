//! The binds of one `vkQueueBindSparse`, with each run of pages joined into one.

use super::tiling::{Backing, Bind, Tiling};
use crate::{arrays::Arrays, timeline::Submission};
use ash::{prelude::VkResult, vk};
use std::collections::BTreeMap;
use texloom_hal::{ArrayId, MipLevel, Page};

/// One page of memory in an array. They are ordered by rows, so that runs lie side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Part {
    row_of: (ArrayId, u32, MipLevel, u32),
    pub page: Page,
    /// Which of a tail's pages it is.
    pub index: u32,
}

impl Part {
    pub fn new(page: Page, index: u32) -> Self {
        let row_of = match page {
            Page::Tile {
                array,
                layer,
                level,
                row,
                ..
            } => (array, layer, level, row),
            Page::Tail { array, layer } => (array, layer, MipLevel(u8::MAX), 0),
        };
        Self {
            row_of,
            page,
            index,
        }
    }
}

/// The new backing of each part. A batch may name a range only once, so the last change stands.
pub(super) type Changes = BTreeMap<Part, Backing>;

#[derive(Debug, Default)]
struct ImageBinds {
    image: vk::Image,
    tiles: Vec<vk::SparseImageMemoryBind>,
    tails: Vec<vk::SparseMemoryBind>,
}

/// The arguments of one call, in a form that can go to another thread.
#[derive(Debug)]
pub(crate) struct Binds {
    images: BTreeMap<ArrayId, ImageBinds>,
    pages: u32,
}

impl Binds {
    pub(super) fn new(arrays: &Arrays, changes: &Changes) -> Self {
        let mut images = BTreeMap::<_, ImageBinds>::new();
        for (part, &backing) in changes {
            let array = &arrays[part.page.array()];
            let tiling = array.tiling.expect("a page names a dense array");
            let binds = images.entry(part.page.array()).or_default();
            binds.image = array.image();
            binds.push(&tiling, tiling.bind(part.page, part.index, backing));
        }
        Self {
            images,
            pages: changes.len() as u32,
        }
    }

    pub fn pages(&self) -> u32 {
        self.pages
    }

    /// The caller holds the queue's lock.
    pub fn submit(&self, device: &ash::Device, submission: &Submission) -> VkResult<()> {
        let (mut tiles, mut tails) = (Vec::new(), Vec::new());
        for binds in self.images.values() {
            if !binds.tiles.is_empty() {
                let info = vk::SparseImageMemoryBindInfo::default();
                tiles.push(info.image(binds.image).binds(&binds.tiles));
            }
            if !binds.tails.is_empty() {
                let info = vk::SparseImageOpaqueMemoryBindInfo::default();
                tails.push(info.image(binds.image).binds(&binds.tails));
            }
        }
        let info = vk::BindSparseInfo::default();
        submission.bind(device, info.image_binds(&tiles).image_opaque_binds(&tails))
    }
}

impl ImageBinds {
    /// Adds the bind of one page, to the last one if it continues that in the image and in memory.
    fn push(&mut self, tiling: &Tiling, bind: Bind) {
        match bind {
            Bind::Tile(next) => {
                if !self
                    .tiles
                    .last_mut()
                    .is_some_and(|run| extend(tiling, run, &next))
                {
                    self.tiles.push(next);
                }
            }
            Bind::Opaque(next) => match self.tails.last_mut() {
                Some(run)
                    if run.resource_offset + run.size == next.resource_offset
                        && follows(
                            (run.memory, run.memory_offset + run.size),
                            next.memory,
                            next.memory_offset,
                        ) =>
                {
                    run.size += next.size;
                }
                _ => self.tails.push(next),
            },
        }
    }
}

/// Whether `memory` at `offset` goes on where a run ends. Unbinds have no memory, and always do.
fn follows(end: (vk::DeviceMemory, u64), memory: vk::DeviceMemory, offset: u64) -> bool {
    end.0 == memory && (end.1 == offset || memory == vk::DeviceMemory::null())
}

/// Joins one tile to a run, if it is the next along a row or down a column.
///
/// Rectangles are not joined. Their pages are released one by one, and Vulkan does not say in
/// which order a rectangle's tiles take their memory.
fn extend(
    tiling: &Tiling,
    run: &mut vk::SparseImageMemoryBind,
    next: &vk::SparseImageMemoryBind,
) -> bool {
    let (tile, size) = (tiling.layout.tile, run.extent);
    let [columns, rows] = [
        size.width.div_ceil(tile.width),
        size.height.div_ceil(tile.height),
    ];
    let end = run.memory_offset + u64::from(columns * rows) * tiling.layout.tile_bytes;
    let subresource = |bind: &vk::SparseImageMemoryBind| {
        (bind.subresource.array_layer, bind.subresource.mip_level)
    };
    if subresource(run) != subresource(next)
        || !follows((run.memory, end), next.memory, next.memory_offset)
    {
        return false;
    }
    let step = [next.offset.x - run.offset.x, next.offset.y - run.offset.y];
    if rows == 1 && step == [size.width as i32, 0] {
        run.extent.width += next.extent.width;
    } else if columns == 1 && step == [0, size.height as i32] {
        run.extent.height += next.extent.height;
    } else {
        return false;
    }
    true
}
