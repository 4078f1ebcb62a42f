//! Which textures belong together.
#![no_std]
#![forbid(unsafe_code)]
