//! What the host lends to a backend, and what it chooses.

use crate::DeviceFeatures;
use ash::vk;
use std::sync::{Arc, Mutex};

/// One of the host's queues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Queue {
    /// The index of its family.
    pub family: u32,
    /// The queue.
    pub handle: vk::Queue,
}

/// The host's handles. The backend destroys none of them.
///
/// One queue may be given in several roles.
#[derive(Clone)]
#[non_exhaustive]
pub struct Host<'a> {
    /// An instance of Vulkan 1.2 or later.
    pub instance: &'a ash::Instance,
    /// The physical device.
    pub physical_device: vk::PhysicalDevice,
    /// The device.
    pub device: &'a ash::Device,
    /// The features that the device was created with.
    pub features: DeviceFeatures,
    /// The queue that frames are submitted to. It must do graphics and compute.
    pub graphics: Queue,
    /// A queue on which uploads run beside the frames. Its family must have a
    /// `minImageTransferGranularity` of 1.
    pub transfer: Option<Queue>,
    /// A queue on which pages are bound. Without one the graphics queue binds, if it can: RADV's
    /// cannot, and the backend then has no sparse arrays.
    pub sparse: Option<Queue>,
    /// Held around each use of [`Host::sparse`], in place of [`Host::queue_lock`]. With it the
    /// backend binds from a thread of its own, at any time, so that a driver whose
    /// `vkQueueBindSparse` blocks holds up no frame. It is ignored if that queue has another role.
    pub sparse_lock: Option<Arc<Mutex<()>>>,
    /// Held around each use of a queue, for a host that submits from other threads too.
    pub queue_lock: Option<Arc<Mutex<()>>>,
    /// Kept until the backend's last object is destroyed, for a host that counts references to
    /// its device.
    pub owner: Option<Arc<dyn Send + Sync>>,
}

impl<'a> Host<'a> {
    /// A host with one queue, on a device that was created with `features`.
    pub fn new(
        instance: &'a ash::Instance,
        physical_device: vk::PhysicalDevice,
        device: &'a ash::Device,
        features: DeviceFeatures,
        graphics: Queue,
    ) -> Self {
        Self {
            instance,
            physical_device,
            device,
            features,
            graphics,
            transfer: None,
            sparse: None,
            sparse_lock: None,
            queue_lock: None,
            owner: None,
        }
    }
}

/// What the host chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The index of the descriptor set in the host's pipeline layouts. Default: 1.
    pub set: u32,
    /// The arrays that the shader binds, from 1 to 16; each format in use needs at least one.
    /// Default: 4.
    pub array_slots: u8,
    /// The most textures that one collection of feedback can name. Default: 262,144.
    pub max_requests: u32,
    /// The bytes by which the page pool grows and shrinks, rounded up to whole pages. Each step is
    /// an allocation, until the pool has a quarter of `maxMemoryAllocationCount`; from then on
    /// each growth is one. Default: 1 MiB.
    pub page_pool_step: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            set: 1,
            array_slots: 4,
            max_requests: 1 << 18,
            page_pool_step: 1 << 20,
        }
    }
}
