//! Which textures belong together: recorded draws decide what shares an atlas page.
//!
//! ```
//! use texloom_partition::{Extent, Format, Kind, Options, Recorder, TextureId};
//! use texloom_partition::{draw_calls, partition};
//!
//! let frame = [0, 2, 0, 2, 1, 3, 1, 3].map(TextureId);
//! let mut recorder = Recorder::default();
//! recorder.begin_frame();
//! for texture in frame {
//!     recorder.bind(0, texture, Kind::new(Format::Rgba8Srgb, 1));
//!     recorder.draw();
//! }
//! recorder.end_frame();
//!
//! // Two textures fill a page.
//! let sizes = [Extent::new(64, 32); 4];
//! let options = Options::new(texloom_packing::Options::new(Extent::square(64)));
//! let layout = partition(&sizes, &recorder.graph(sizes.len()), &options)?;
//!
//! let draws = frame.map(|texture| (0, [texture]));
//! assert_eq!(draw_calls(draws, |texture| layout.pages_of(texture)), 2);
//! # Ok::<(), texloom_partition::TooLarge>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | count which textures break batches | [`Recorder`] |
//! | hold those counts, or find connected components | [`Graph`] |
//! | put textures on pages | [`partition`], with a [`Partitioner`] |
//! | group textures under any other limit | [`split`] |
//! | draw sprites from pages, in order | [`Batcher`] and [`Layout::locate`] |
//! | group a city's textures by place and orientation | [`spatial::cluster`] |
//! | judge a result | [`Graph::cut`], [`Layout::cut`], [`Layout::strays`], [`draw_calls`] |
//!
//! The system is that of Jordy van Dortmont, "Optimizing Draw Call Batching Using Transient
//! Data-Guided Texture Atlases", master's thesis, Utrecht University, 2017.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod batcher;
mod graph;
mod layout;
mod options;
mod pages;
mod recorder;
pub mod spatial;
mod split;

pub use batcher::{Batch, Batcher, draw_calls};
pub use graph::Graph;
pub use layout::Layout;
pub use options::{Options, Partitioner};
pub use pages::partition;
pub use recorder::{Kind, Pair, Recorder};
pub use split::split;
pub use texloom_mip_align::{Extent, Format};
pub use texloom_packing::{Place, TooLarge};
pub use texloom_tam::TextureId;
