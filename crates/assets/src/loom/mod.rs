//! `.loom` files: a scene's compressed mips, mean colours and batches, ready to stream.
//!
//! ```
//! use texloom_assets::loom::{self, Loom, Options};
//! use texloom_assets::{BatchedScene, Scene};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("block.loom");
//! let scene = Scene::city_with(7, 1);
//! loom::bake(&scene, &path, &Options::default(), |_| {})?;
//!
//! // This reads the index. The file is also a `TextureSource`, to hand to a streamer.
//! let file = Loom::open(&path)?;
//! assert_eq!(file.texture_count() as usize, scene.textures.len());
//! assert!(!file.load_batch(0)?.meshes.is_empty());
//! # Ok::<(), texloom_assets::Error>(())
//! ```
//!
//! `docs/loom.md` specifies the format.

mod bake;
mod cluster;
mod fields;
mod geometry;
mod header;
mod read;
mod records;
mod run;
mod split;
mod staged;
#[cfg(test)]
mod tests;
mod workers;
mod write;

pub use bake::{Options, Progress, Stage, Summary, bake, save};
pub use cluster::Clustering;
pub use header::{VERSION, is_loom};
pub use read::{Loom, Reads};
