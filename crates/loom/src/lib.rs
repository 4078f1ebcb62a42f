//! `.loom` files: a scene's compressed mips, mean colours and batches, ready to stream.
//!
//! ```no_run
//! use texloom_loom::{BatchedScene, Loom};
//! use texloom_tam::TextureId;
//!
//! // This reads the index. The file is also a `TextureSource`, to hand to a streamer.
//! let file = Loom::open("city.loom")?;
//! let descs = (0..file.texture_count()).map(|id| file.desc(TextureId(id)));
//! let triangles = file.load_batch(0)?;
//! # Ok::<(), texloom_loom::Error>(())
//! ```
//!
//! `docs/loom.md` specifies the format, and `texloom-bake` makes files of scenes. Mips are served
//! as they are stored. The feature `decode` also serves compressed ones as RGBA8.
#![forbid(unsafe_code)]

mod fields;
mod file;
mod geometry;
mod header;
mod mip_writer;
mod read;
mod records;
mod run;
#[cfg(test)]
mod tests;
mod tiles;

// Shared with `texloom-bake`, and no part of the interface.
#[doc(hidden)]
pub mod write;

pub use file::Reads;
pub use header::{VERSION, is_loom};
pub use read::Loom;
pub use texloom_files::{Error, ErrorKind};
pub use texloom_mesh::{
    AlphaMode, Batch, BatchedScene, Bounds, Maps, Material, Mesh, UpAxis, Vertex,
};
