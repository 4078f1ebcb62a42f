//! The host's device, its limits and its memory.
#![allow(unsafe_code, reason = "it queries the device and allocates memory")]

use crate::{
    Host,
    error::{Result, unsupported},
    object::Owned,
    sampler,
};
use ash::vk::{self, MemoryPropertyFlags as Flags};
use std::{fmt, sync::Arc};
use texloom_hal::{BackendError, Features};

/// Who reads and writes some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Device,
    /// The CPU writes it.
    Upload,
    /// The CPU reads it.
    Readback,
}

/// An index into the device's memory types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemoryType(pub u32);

/// Handles that stay valid for as long as this does, by the contract of `VulkanBackend::new`.
pub(crate) struct Device {
    pub raw: ash::Device,
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub limits: vk::PhysicalDeviceLimits,
    pub max_allocation_bytes: u64,
    /// Whether the library's sampler is anisotropic.
    pub anisotropic: bool,
    memory: vk::PhysicalDeviceMemoryProperties,
    /// The queue families that touch texels, if there are two.
    families: Option<[u32; 2]>,
    _owner: Option<Arc<dyn Send + Sync>>,
}

impl Device {
    /// # Safety
    /// As for `VulkanBackend::new`.
    pub unsafe fn new(host: &Host<'_>) -> Result<Arc<Self>> {
        if !host.features.timeline_semaphore {
            return Err(unsupported("timeline semaphores, or they are not enabled"));
        }
        let (instance, physical) = (host.instance, host.physical_device);
        let mut maintenance = vk::PhysicalDeviceMaintenance3Properties::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut maintenance);
        // SAFETY: the caller vouches for the handles.
        let memory = unsafe {
            instance.get_physical_device_properties2(physical, &mut properties);
            instance.get_physical_device_memory_properties(physical)
        };
        let families = (host.transfer).map(|queue| [host.graphics.family, queue.family]);
        Ok(Arc::new(Self {
            raw: host.device.clone(),
            instance: instance.clone(),
            physical,
            limits: properties.properties.limits,
            anisotropic: host.features.allows().contains(Features::ANISOTROPY)
                && sampler::can_be_anisotropic(&properties.properties),
            max_allocation_bytes: maintenance.max_memory_allocation_size,
            memory,
            families: families.filter(|[graphics, transfer]| graphics != transfer),
            _owner: host.owner.clone(),
        }))
    }

    /// How to share what both queues touch. Ownership passes by whole subresources, and the two
    /// work on one layer at the same time, so it cannot be exclusive.
    pub fn sharing(&self) -> (vk::SharingMode, &[u32]) {
        match &self.families {
            Some(families) => (vk::SharingMode::CONCURRENT, families),
            None => (vk::SharingMode::EXCLUSIVE, &[]),
        }
    }

    /// The best of the types in the mask `allowed`.
    pub fn memory_type(&self, allowed: u32, location: Location) -> Result<MemoryType> {
        let mapped = Flags::HOST_VISIBLE | Flags::HOST_COHERENT;
        let (preferred, required) = match location {
            Location::Device => (Flags::DEVICE_LOCAL, Flags::empty()),
            Location::Upload => (mapped, mapped),
            Location::Readback => (mapped | Flags::HOST_CACHED, mapped),
        };
        // Drivers list plainer and faster types first.
        let first = |flags| {
            let mut types = (0..).zip(self.memory.memory_types_as_slice());
            types.find(|(i, ty)| allowed >> i & 1 == 1 && ty.property_flags.contains(flags))
        };
        let found = first(preferred).or_else(|| first(required));
        (found.map(|(index, _)| MemoryType(index)))
            .ok_or_else(|| unsupported(format!("{location:?} memory for a resource")))
    }

    pub fn heap_bytes(&self, ty: MemoryType) -> u64 {
        let heap = self.memory.memory_types[ty.0 as usize].heap_index;
        self.memory.memory_heaps[heap as usize].size
    }

    /// Allocates `bytes`, which is not zero, for `image` alone if one is given.
    pub fn allocate(
        self: &Arc<Self>,
        bytes: u64,
        ty: MemoryType,
        image: Option<&Owned<vk::Image>>,
    ) -> Result<Owned<vk::DeviceMemory>> {
        if bytes > self.heap_bytes(ty).min(self.max_allocation_bytes) {
            return Err(BackendError::OutOfMemory);
        }
        let mut dedicated = vk::MemoryDedicatedAllocateInfo::default()
            .image(image.map_or(vk::Image::null(), Owned::handle));
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(bytes)
            .memory_type_index(ty.0)
            .push_next(&mut dedicated);
        // SAFETY: the type is this device's, and its heap is large enough.
        unsafe { self.create(&info) }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.raw.handle().fmt(f)
    }
}
