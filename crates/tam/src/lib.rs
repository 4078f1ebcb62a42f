//! The texture table: one 16-byte GPU entry per texture.
//!
//! A vertex carries a [`TextureId`], and the shader looks up everything else. Moving a texture
//! therefore changes one entry and no vertex.
//!
//! ```
//! use texloom_mip_align::{Extent, Format};
//! use texloom_tam::{Entry, TextureDesc};
//!
//! let brick = TextureDesc::new(Extent::new(640, 480), Format::Bc1Srgb, [150, 70, 50, 255]);
//! let entry = Entry::absent(&brick);
//! assert_eq!(size_of_val(&entry.pack()), 16);
//! assert_eq!(entry.pack().unpack(), entry);
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod batching;
mod entry;
// Shared with `texloom-runtime`, and no part of the interface.
#[doc(hidden)]
pub mod pages;
pub mod terrain;
mod texture;

pub use entry::{ArrayId, Entry, MipLayout, PackedEntry, Residence};
pub use texture::{AddressMode, Filter, Sampler, TextureDesc, TextureId};
