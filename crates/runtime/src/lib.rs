//! The texture streamer. It joins the logic crates to a backend.
//!
//! ```
//! use core::time::Duration;
//! use texloom_hal::{Extent, Format, Lod, MipLevel, TextureDesc};
//! use texloom_memory::MemoryBackend;
//! use texloom_runtime::{Config, Mip, Streamer};
//!
//! let white = |_: Mip, texels: &mut [u8]| Ok(texels.fill(255));
//! let mut streamer = Streamer::new(MemoryBackend::default(), white, Config::new(8 << 20))?;
//! let id = streamer.add(TextureDesc::new(Extent::new(640, 480), Format::Rgba8, [255; 4]))?;
//!
//! while !streamer.is_settled() {
//!     // On a GPU, the fragment shader makes this request.
//!     streamer.request(id, Lod::from(MipLevel(2)), 1);
//!     streamer.update(Duration::from_millis(8))?;
//!     streamer.backend_mut().run(0);
//! }
//! assert_eq!(streamer.resident_level(id), Some(MipLevel(2)));
//! # Ok::<(), texloom_runtime::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod atlases;
mod batched;
mod config;
mod error;
mod fixed;
mod load;
mod material;
mod records;
mod residency;
mod store;
mod streamer;
mod table;
mod textures;

pub use atlases::{
    AtlasConfig, AtlasError, AtlasPage, AtlasStats, PageMips, Plan, PlanJob, Planning, SourceId,
    SourcePage, SpriteDesc, SpritePlace,
};
pub use batched::{BatchedTextures, load_page};
pub use config::{Config, Controller, Eviction, FadeMode};
pub use error::{Error, LoadFailure};
#[cfg(feature = "std")]
pub use load::ThreadLoader;
pub use load::{Job, LoadError, Loaded, Loader, Mip, TextureSource};
pub use material::MaterialError;
pub use streamer::{Coarser, Limit, Resident, Stats, Streamer};
pub use texloom_stream_controller::{self as controller, FrameTime};
