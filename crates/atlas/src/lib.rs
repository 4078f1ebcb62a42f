//! Atlases whose images never bleed into one another, at any mip.
//!
//! ```
//! use texloom_atlas::{Builder, Options};
//! use texloom_mip_align::Extent;
//!
//! let mut options = Options::default();
//! options.levels = 4;
//! let mut builder = Builder::new(options);
//! builder.add_rgba("red", Extent::square(32), [255, 0, 0, 255].repeat(32 * 32));
//! builder.add_rgba("green", Extent::new(20, 12), [0, 255, 0, 255].repeat(20 * 12));
//! let atlas = builder.build()?;
//!
//! // One texel of the last level surrounds every frame.
//! assert_eq!(atlas.sampling.gutter, 8);
//! let page = &atlas.pages[0];
//! assert_eq!(page.texture.levels.len(), 4);
//! assert_eq!(page.frames[0].name, "green");
//! # Ok::<(), texloom_atlas::Error>(())
//! ```
//!
//! Each image gets its mips alone, and each of them is then copied into the image's own cell of
//! the page. [`Builder::write`] saves pages with TexturePacker's JSON, and [`Atlas::open`] reads
//! them back.
#![forbid(unsafe_code)]

mod builder;
mod cell;
mod error;
mod folder;
mod guide;
mod inputs;
mod map;
mod materials;
mod options;
mod page;
mod picture;
mod plan;
mod read;
mod sheet;
mod survey;
#[cfg(test)]
mod tests;
mod texels;
mod write;

pub use builder::{Builder, Progress, Stage};
pub use error::Error;
pub use guide::{Guidance, Guide};
pub use inputs::{Input, Inputs};
pub use map::{Alpha, Map};
pub use options::Options;
pub use page::{Atlas, Frame, Page, Sampling};
pub use texloom_packing::Packer;
pub use texloom_partition::Partitioner;
pub use write::{Container, PageFile, Summary};
