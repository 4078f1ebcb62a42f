//! The Texloom backend for wgpu, on a device and a queue that the host owns.
//!
//! ```no_run
//! # async fn set_up(adapter: wgpu::Adapter) -> Result<(), Box<dyn std::error::Error>> {
//! use texloom_wgpu::{Options, WgpuBackend};
//!
//! let required_features = WgpuBackend::FEATURES & adapter.features();
//! let descriptor = wgpu::DeviceDescriptor { required_features, ..Default::default() };
//! let (device, queue) = adapter.request_device(&descriptor).await?;
//! let mut options = Options::default();
//! options.downlevel = adapter.get_downlevel_capabilities().flags;
//! let backend = WgpuBackend::new(&device, &queue, options)?;
//!
//! let shader_source = backend.wgsl() + "/* the engine's own shader */";
//! let layout = backend.bind_group_layout();
//! # Ok(()) }
//! ```
//!
//! # What it does to the device
//! It submits at most one command buffer a frame to the host's queue, and polls the device without
//! waiting, which also runs the host's own callbacks. It installs no error or device-lost handler.
//!
//! wgpu clears each layer of an array, in the frame in which it is first used.
//!
//! wgpu does not reveal how a driver pads a texture, so the budget counts each array's texels.

mod arrays;
mod backend;
mod bindings;
mod feedback;
mod sampler;
mod support;
mod table;
mod transfer;

pub use arrays::texture_format;
pub use backend::{Options, WgpuBackend};
