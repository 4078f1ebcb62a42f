//! The Texloom backend for Vulkan 1.2, on a device and queues that the host owns.
//!
//! ```no_run
//! use ash::vk;
//! use texloom_vulkan::{Host, Options, Queue, Requirements, VulkanBackend};
//!
//! # unsafe fn set_up(
//! #     instance: &ash::Instance,
//! #     physical: vk::PhysicalDevice,
//! # ) -> Result<(), Box<dyn std::error::Error>> { unsafe {
//! let needs = Requirements::query(instance, physical)?;
//! let mut features = needs.features;
//! let has = instance.get_physical_device_features(physical);
//! features.core.sampler_anisotropy = has.sampler_anisotropy;
//! // Sparse placement wants a queue of its own, and on RADV no other can bind.
//! let families = [Some(needs.graphics_family), needs.sparse_family];
//! let queues = Vec::from_iter(families.iter().flatten().map(|&family| {
//!     vk::DeviceQueueCreateInfo::default().queue_family_index(family).queue_priorities(&[1.0])
//! }));
//! let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true);
//! let info = vk::DeviceCreateInfo::default()
//!     .queue_create_infos(&queues)
//!     .enabled_features(&features.core)
//!     .push_next(&mut vulkan12);
//! let device = instance.create_device(physical, &info, None)?;
//!
//! let queue = |family| Queue { family, handle: device.get_device_queue(family, 0) };
//! let mut host = Host::new(instance, physical, &device, features, queue(needs.graphics_family));
//! host.sparse = needs.sparse_family.map(queue);
//! host.sparse_lock = Some(Default::default());
//! let backend = VulkanBackend::new(host, Options::default())?;
//!
//! let shader_source = backend.bindings().wgsl() + "/* the engine's own shader */";
//! let layout = backend.descriptor_set_layout();
//! // In each frame, after the streamer's update:
//! let set = backend.descriptor_set();
//! # Ok(()) } }
//! ```
//!
//! # What it does to the device
//! It records into command buffers of its own, and never touches the host's. A list takes up to
//! three submissions, and none of them waits for another:
//!
//! | Call | Queue | Work |
//! |---|---|---|
//! | `vkQueueSubmit` | [`Host::graphics`] | feedback, copies and the table; and uploads, if there is no transfer queue |
//! | `vkQueueSubmit` | [`Host::transfer`] | uploads |
//! | `vkQueueBindSparse` | [`Host::sparse`], or graphics | commits and releases |
//!
//! The last two are the list's [`Background`](texloom_hal::Background). A streamer uploads to a
//! page only once it has heard that the page is bound, and publishes texels only once it has heard
//! that they are there. One bind runs at a time, and those of later lists gather for the next.
//! The first bind starts a thread, which times each to its completion. Give it
//! [`Host::sparse_lock`], and it makes the calls too.
//!
//! A caller may still put binds in the list itself, and the next frame then waits for them. A list
//! that releases a page which it also commits or may copy from takes a second bind.
//!
//! A list that only changes parameters submits nothing, unless an empty batch is needed to learn
//! when an old resource is free. Creating an array and growing the table submit once each. Only
//! dropping the backend waits.
//!
//! # What the host need not do
//! Frames that are submitted to [`Host::graphics`] need no barrier, semaphore, layout transition
//! or ownership transfer for anything in the descriptor set, in fragment or compute shaders. A
//! list's submission opens and closes with barriers that reach the frames on either side. Arrays stay in
//! `VK_IMAGE_LAYOUT_GENERAL`, since a frame samples one cell while the next is being written.
//! Synchronisation validation takes a draw to read all of an array, so with a transfer queue it
//! may report a hazard there.
//!
//! # Memory
//! The budget counts what `vkGetImageMemoryRequirements` reports for dense arrays, and the page
//! pool for sparse ones. Outside it are the table, the feedback buffers and a staging ring, which
//! grows when it is full and is freed when uploads stop. A destroyed array keeps its memory until
//! the frames that have it bound have run.

mod arrays;
mod backend;
mod bind_thread;
mod buffer;
mod capabilities;
mod device;
mod error;
mod feedback;
mod flight;
mod host;
mod image;
mod kernel;
mod object;
mod queues;
mod recorder;
mod requirements;
mod retired;
mod sampler;
mod sets;
mod sparse;
mod staging;
mod table;
mod timeline;
mod transfer;
mod uploader;

pub use backend::VulkanBackend;
pub use error::backend_error;
pub use host::{Host, Options, Queue};
pub use image::image_format;
pub use requirements::{DeviceFeatures, Requirements};
