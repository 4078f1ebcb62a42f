//! Scene and image import, mip generation and block compression.
//!
//! ```
//! use texloom_assets::{FormatChoice, Scene, SceneTextures};
//! use texloom_mip_align::{Format, MipLevel};
//! use texloom_runtime::{Mip, TextureSource};
//! use texloom_tam::TextureId;
//!
//! // Two blocks by two of the built-in city. `Scene::open` reads a file.
//! let scene = Scene::city_with(7, 2);
//! let textures = SceneTextures::new(&scene, FormatChoice::Auto, || {});
//!
//! let desc = textures.descs()[0];
//! assert_eq!(desc.format, Format::Bc1Srgb);
//!
//! // What a streamer does on its worker threads.
//! let mip = Mip::new(TextureId(0), desc.extent, desc.format, MipLevel(1));
//! let mut blocks = vec![0; mip.bytes()];
//! textures.load(mip, &mut blocks)?;
//! # Ok::<(), texloom_runtime::LoadError>(())
//! ```
#![forbid(unsafe_code)]

mod assemble;
pub mod atlas;
pub mod batch;
mod batched;
mod city;
mod compress;
mod containers;
mod error;
mod files;
mod images;
mod import;
mod kind;
mod limits;
pub mod loom;
mod mips;
mod part;
mod progress;
mod ranged;
mod scene;
// Generated games for the benchmarks. They are no part of the interface, and may change.
#[doc(hidden)]
pub mod sprites;
mod srgb;
mod text;
mod textures;

pub use batched::{Batch, BatchedScene, Bounds};
pub use city::TiledCity;
pub use containers::{AlphaEncoding, MipChain, ReadImageError};
pub use error::{Error, Warning};
pub use images::Image;
pub use import::ImportOptions;
pub use kind::FileKind;
pub use progress::Progress;
pub use scene::{AlphaMode, Anchor, Material, Mesh, Scene, Texture, UpAxis, Vertex};
pub use textures::{FormatChoice, SceneTextures};
