//! Rectangles into pages.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod options;
mod packing;

pub use options::{Options, Packer};
pub use packing::{Packing, Placement, TooLarge, pack};
pub use texloom_mip_align::{Extent, Rect};
