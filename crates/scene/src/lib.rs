//! Scenes, from glTF, OBJ, CityJSON, CityGML, 3D Tiles and `.loom` files.
//!
//! ```
//! use texloom_mip_align::{Format, MipLevel};
//! use texloom_runtime::{Mip, TextureSource};
//! use texloom_scene::{Scene, SceneTextures};
//! use texloom_tam::TextureId;
//! use texloom_texels::FormatChoice;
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
mod city;
mod import;
mod part;
mod scene;
mod textures;

pub use assemble::intern;
pub use import::{ImportOptions, gltf, require_known};
pub use scene::{Anchor, Scene, Texture};
pub use textures::{ImageUse, InPlace, SceneTextures, alpha_warning};
