//! Texel formats, mip chains, and their layout in a cell, in tiles or in an atlas.
//!
//! ```
//! use texloom_mip_align::{Chain, Extent, Format, MipLevel};
//!
//! // A 2048² texture seen from afar: mip 8 and everything coarser.
//! let chain = Chain::new(Extent::square(2048), Format::Bc1Srgb, MipLevel(8)).unwrap();
//! assert_eq!(chain.cell(), Extent::new(8, 12));
//! assert_eq!(Format::Bc1Srgb.bytes(chain.cell()), 48);
//! ```
#![no_std]
#![forbid(unsafe_code)]

mod chain;
mod extent;
mod format;
mod grid;
mod spacing;
mod tile;
mod uv;

pub use chain::{Chain, Move};
pub use extent::{Extent, Lod, MipLevel, Rect};
pub use format::Format;
pub use grid::{CopyRegion, Grid, useful_levels};
pub use spacing::Spacing;
pub use tile::Tile;
pub use uv::UvTransform;
