//! The texture arrays, by slot.
#![allow(unsafe_code, reason = "it binds memory and creates views")]

use crate::{
    backend_error,
    device::{Device, Location},
    error::Result,
    image::{Image, WHOLE},
    object::Owned,
    sparse::Tiling,
};
use ash::vk;
use std::{ops::Index, sync::Arc};
use texloom_hal::{ArrayDesc, ArrayId, Extent, Footprint, Format};

/// Fields drop in order, and each depends on the next.
#[derive(Debug)]
pub(crate) struct Array {
    view: Owned<vk::ImageView>,
    image: Image,
    _memory: Option<Owned<vk::DeviceMemory>>,
    pub desc: ArrayDesc,
    /// Set if it is sparse.
    pub tiling: Option<Tiling>,
}

impl Array {
    /// Gives `image` its memory, unless it has a `tiling`. Its layout is still undefined.
    pub fn new(
        device: &Arc<Device>,
        desc: &ArrayDesc,
        image: Image,
        tiling: Option<Tiling>,
    ) -> Result<Self> {
        let memory = tiling.is_none().then(|| back(device, &image)).transpose()?;
        let info = vk::ImageViewCreateInfo::default()
            .image(image.raw.handle())
            .view_type(vk::ImageViewType::TYPE_2D_ARRAY)
            .format(image.format)
            .subresource_range(WHOLE);
        Ok(Self {
            // SAFETY: the image is either sparse or bound.
            view: unsafe { device.create(&info) }?,
            image,
            _memory: memory,
            desc: *desc,
            tiling,
        })
    }

    pub fn image(&self) -> vk::Image {
        self.image.raw.handle()
    }

    pub fn view(&self) -> vk::ImageView {
        self.view.handle()
    }

    pub fn footprint(&self) -> Footprint {
        footprint(&self.image, self.tiling)
    }

    /// What it takes of the sparse address space.
    pub fn address_bytes(&self) -> u64 {
        self.tiling.map_or(0, |_| self.image.needs.size)
    }
}

pub(crate) fn footprint(image: &Image, tiling: Option<Tiling>) -> Footprint {
    match tiling {
        Some(tiling) => Footprint::Sparse(tiling.layout),
        None => Footprint::Dense(image.needs.size),
    }
}

fn back(device: &Arc<Device>, Image { raw, needs, .. }: &Image) -> Result<Owned<vk::DeviceMemory>> {
    let ty = device.memory_type(needs.memory_type_bits, Location::Device)?;
    let memory = device.allocate(needs.size, ty, Some(raw))?;
    // SAFETY: the memory was made for this image, which has none yet.
    let bound = unsafe { (device.raw).bind_image_memory(raw.handle(), memory.handle(), 0) };
    bound.map_err(backend_error)?;
    Ok(memory)
}

#[derive(Debug)]
pub(crate) struct Arrays {
    slots: [Option<Array>; ArrayId::LIMIT as usize],
    /// What an empty slot binds.
    pub blank: Array,
}

impl Arrays {
    pub const BLANK: ArrayDesc = ArrayDesc::flat(Format::Rgba8, Extent::square(1), 1);

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let image = Image::new(device, &Self::BLANK)?;
        Ok(Self {
            slots: Default::default(),
            blank: Array::new(device, &Self::BLANK, image, None)?,
        })
    }

    pub fn get(&self, slot: ArrayId) -> Option<&Array> {
        self.slots.get(slot.index())?.as_ref()
    }

    pub fn replace(&mut self, slot: ArrayId, array: Option<Array>) -> Option<Array> {
        std::mem::replace(&mut self.slots[slot.index()], array)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ArrayId, &Array)> {
        let slots = (0..).map(ArrayId).zip(&self.slots);
        slots.filter_map(|(slot, array)| Some((slot, array.as_ref()?)))
    }

    pub fn extents(&self) -> impl Iterator<Item = Option<Extent>> {
        (self.slots.iter()).map(|slot| slot.as_ref().map(|array| array.desc.extent))
    }
}

impl Index<ArrayId> for Arrays {
    type Output = Array;

    fn index(&self, slot: ArrayId) -> &Array {
        self.get(slot).expect("a command names an empty slot")
    }
}
