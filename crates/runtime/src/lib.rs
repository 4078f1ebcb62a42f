//! The texture streamer.
#![no_std]
extern crate alloc;
mod source;
pub use source::{LoadError, Mip, TextureSource};
