//! Any number of textures in a few draw calls, inside a fixed memory budget.
//!
//! An engine gives each vertex a [`TextureId`], calls two functions in its fragment shader, and
//! updates a [`Streamer`] once a frame. It keeps its device, frame loop, pipelines and geometry.
//!
//! ```
//! use std::time::Duration;
//! use texloom::{Config, Extent, Format, Mip, Streamer, TextureDesc, hal::Backend};
//!
//! fn stream(backend: impl Backend) -> Result<(), texloom::Error> {
//!     // Called on worker threads, one mip at a time.
//!     let source = |mip: Mip, texels: &mut [u8]| Ok(texels.fill(128));
//!     let mut streamer = Streamer::new(backend, source, Config::new(32 << 20))?;
//!     let id = streamer.add(TextureDesc::new(Extent::new(640, 480), Format::Rgba8Srgb, [128; 4]))?;
//!     while !streamer.is_settled() {
//!         streamer.update(Duration::from_millis(16))?;
//!         // Bind what `streamer.backend()` offers, and draw with `id` in the vertices.
//!     }
//!     Ok(())
//! }
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `std` (default) | worker threads; without it the crate is `no_std` and takes a [`Loader`] |
//! | `wgpu` | the wgpu backend |
//! | `vulkan` | the Vulkan backend, with sparse placement |
//! | `gl` | the OpenGL backend |
//! | `loom` | reading and streaming `.loom` files, with no importer, decoder or encoder |
//! | `assets` | that, and scene and image import, mips, block compression, atlases and baking |
//! | `simd` (default) | the SIMD block encoder for `assets` |
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "assets")]
pub use texloom_assets as assets;
#[cfg(feature = "gl")]
pub use texloom_gl as gl;
pub use texloom_hal as hal;
pub use texloom_hal::{
    AddressMode, BackendError, Extent, Filter, Format, Lod, MipLevel, Placement, Rect, Sampler,
    TextureDesc, TextureId,
};
#[cfg(feature = "loom")]
pub use texloom_loom as loom;
pub use texloom_mip_align as mip_align;
pub use texloom_packing as packing;
pub use texloom_partition as partition;
pub use texloom_runtime::*;
pub use texloom_tam::{batching, terrain};
#[cfg(feature = "vulkan")]
pub use texloom_vulkan as vulkan;
#[cfg(feature = "wgpu")]
pub use texloom_wgpu as wgpu;
