//! Rectangles into pages, offline and online.
//!
//! ```
//! use texloom_packing::{Extent, Options, pack};
//!
//! let sizes = [Extent::new(64, 30), Extent::square(32), Extent::square(32)];
//! let mut options = Options::new(Extent::square(2048));
//! options.alignment = 4;
//!
//! let packing = pack(&sizes, &options)?;
//! assert_eq!(packing.pages, [Extent::square(64)]);
//! assert!(packing.occupancy(&sizes) > 0.96);
//! # Ok::<(), texloom_packing::TooLarge>(())
//! ```
//!
//! | The rectangles | Use |
//! |---|---|
//! | are all known | [`pack`], with a [`Packer`] |
//! | are being chosen to share a page | [`PageFit`] |
//! | come and go | [`Allocator`] |
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cells;
mod fit;
mod free_space;
mod offline;
mod online;
mod options;

pub use fit::PageFit;
pub use offline::{Packing, Place, TooLarge, pack};
pub use online::{Allocation, Allocator, Handle, Move, StaleHandle};
pub use options::{Options, Packer};
pub use texloom_mip_align::{Extent, Rect};
