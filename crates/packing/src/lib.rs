//! Rectangles into pages.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cells;
mod fit;
mod free_space;
mod offline;
mod options;

pub use fit::PageFit;
pub use offline::{Packing, Placement, TooLarge, pack};
pub use options::{Options, Packer};
pub use texloom_mip_align::{Extent, Rect};
