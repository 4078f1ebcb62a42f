//! A backend in plain memory that rejects every violation of the contract.
//!
//! It is the test bench for everything above [`Backend`](texloom_hal::Backend), and the template
//! for a port: the same methods, with vectors in place of a graphics API. The caller plays the
//! GPU, and decides what frames draw and when work finishes.
//!
//! ```
//! use texloom_hal::{ArrayDesc, ArrayId, Backend, Commands, Extent, Format, Rect, Region, Serial, Upload};
//! use texloom_memory::{MemoryBackend, Violation};
//!
//! let mut backend = MemoryBackend::default();
//! backend.create_array(ArrayId(0), &ArrayDesc::flat(Format::Bc1, Extent::square(64), 1))?;
//!
//! let mut commands = Commands::new(Serial(1));
//! let to = Region::new(ArrayId(0), 0, Rect::new(2, 0, Extent::square(4)));
//! commands.uploads.push(Upload { to, texels: vec![0; 8] });
//! let error = backend.apply(&commands).unwrap_err();
//! assert_eq!(Violation::of(&error), Some(Violation::Misaligned));
//! # Ok::<(), texloom_hal::BackendError>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod array;
mod backend;
mod device;
mod feedback;
mod mapped;
mod table;
#[cfg(test)]
mod tests;
mod violation;

pub use backend::MemoryBackend;
pub use device::Device;
pub use violation::Violation;
