//! Where a streamed texture lives: arrays, cells, pages and the order of eviction.
//!
//! ```
//! use texloom_mip_align::{Extent, Format};
//! use texloom_sparse_cache_alloc::{DenseCache, Limits};
//! use texloom_tam::TextureId;
//!
//! let limits = Limits { array_slots: 4, max_side: 8192, max_layers: 256, max_array_bytes: 1 << 30 };
//! let mut cache = DenseCache::new(8 << 20, limits);
//! let pool = cache.register(Format::Bc1, Extent::new(256, 384)).unwrap();
//!
//! // The cache plans arrays, and the caller creates them.
//! let size = Extent::new(8, 12);
//! let array = cache.plan_array(pool, size, 0, |shape| Some(shape.texel_bytes())).unwrap();
//! cache.add_array(array);
//! let cell = cache.allocate(pool, size, TextureId(0)).unwrap();
//!
//! // A cell that frames in flight may read comes back only when they are done.
//! cache.retire(cell, 7);
//! cache.reclaim(6);
//! assert_eq!(cache.retired_bytes(pool), 48);
//! cache.reclaim(7);
//! assert_eq!(cache.retired_bytes(pool), 0);
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod cell;
mod dense;
mod limits;
mod recency;
mod sparse;

pub use cell::Cell;
pub use dense::{ArrayPlan, ArrayShape, DenseCache, PoolId};
pub use limits::Limits;
pub use recency::Recency;
pub use sparse::{Shortage, SparseCache, Unplaceable, Want};
