//! The [`Backend`] trait, its commands and capabilities, and the shader library.
//!
//! The core decides and a backend executes. All that crosses the line is plain data:
//!
//! ```
//! use texloom_hal::{ArrayId, Commands, Extent, Rect, Region, Serial, Upload};
//!
//! let mut commands = Commands::new(Serial(1));
//! commands.uploads.push(Upload {
//!     to: Region::new(ArrayId(0), 0, Rect::new(16, 0, Extent::square(2))),
//!     texels: vec![255; 2 * 2 * 4],
//! });
//! assert!(commands.changes_textures());
//! ```
//!
//! A backend crate depends on this crate alone, so the types that commands mention are
//! re-exported here.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod array;
mod backend;
mod background;
mod batching;
mod capabilities;
mod commands;
mod error;
mod features;
mod feedback;
pub mod shader;

pub use array::{ArrayDesc, Footprint, MipTail, Page, PageLayout, Placement};
pub use backend::{Backend, Progress};
pub use background::{Background, BackgroundProgress};
pub use capabilities::Capabilities;
pub use commands::{Commands, Region, RegionCopy, Serial, TableWrite, Upload};
pub use error::BackendError;
pub use features::Features;
pub use feedback::{Collect, FeedbackReport, PixelPattern, Request};
pub use shader::ShaderParams;
pub use texloom_mip_align::{Chain, Extent, Format, Lod, MipLevel, Rect, Tile};
pub use texloom_tam::{
    AddressMode, ArrayId, Entry, Filter, MipLayout, PackedEntry, Residence, Sampler, TextureDesc,
    TextureId,
};
