//! What the renderer needs from a graphics API, and a device on each of three.

mod bindless;
#[cfg(feature = "gl")]
pub mod gl;
pub mod gpu;
#[cfg(any(feature = "vulkan", feature = "wgpu"))]
mod naive;
mod shading;
#[cfg(feature = "vulkan")]
pub mod vulkan;
#[cfg(feature = "wgpu")]
pub mod wgpu;
#[cfg(any(feature = "vulkan", feature = "wgpu"))]
mod wgsl;
