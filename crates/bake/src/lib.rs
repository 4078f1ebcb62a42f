//! Baking: a scene's mips and batches, made once and written as a `.loom` file.
//!
//! ```
//! use texloom_bake::{Options, bake};
//! use texloom_loom::{BatchedScene, Loom};
//! use texloom_scene::Scene;
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("block.loom");
//! let scene = Scene::city_with(7, 1);
//! bake(&scene, &path, &Options::default(), |_| {})?;
//!
//! // This reads the index. The file is also a `TextureSource`, to hand to a streamer.
//! let file = Loom::open(&path)?;
//! assert_eq!(file.texture_count() as usize, scene.textures.len());
//! assert!(!file.load_batch(0)?.meshes.is_empty());
//! # Ok::<(), texloom_loom::Error>(())
//! ```
#![forbid(unsafe_code)]

mod bake;
mod banded;
mod cluster;
mod encoded;
mod progress;
mod split;
mod staged;
#[cfg(test)]
mod tests;
mod textures;
mod workers;

pub use bake::{Options, Summary, bake, save};
pub use cluster::Clustering;
pub use progress::{Progress, Stage};
