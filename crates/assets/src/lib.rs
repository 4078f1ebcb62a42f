//! Scenes, images, atlases, batched glTF and `.loom` files: the crates for each, under one name.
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

mod kind;

pub use kind::FileKind;
pub use texloom_atlas as atlas;
pub use texloom_batch_gltf as batch;
pub use texloom_city::TiledCity;
pub use texloom_files::{Error, ErrorKind, Progress, Warning};
pub use texloom_mesh::{
    AlphaMode, Batch, BatchedScene, Bounds, MapChoice, Maps, Material, Mesh, TextureKind, UpAxis,
    Vertex,
};
pub use texloom_scene::{Anchor, ImportOptions, Scene, SceneTextures, Texture};
pub use texloom_texels::{AlphaEncoding, FormatChoice, Image, MipChain, ReadImageError};

// For the command line, and no part of the interface.
#[doc(hidden)]
pub use texloom_texels::summary::Summary as ImageSummary;

/// Baking and reading `.loom` files.
pub mod loom {
    pub use texloom_bake::{Clustering, Options, Progress, Stage, Summary, bake, save};
    pub use texloom_loom::{Loom, Reads, VERSION, is_loom};
}
