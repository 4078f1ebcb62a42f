//! The parts of OpenGL 4.5's direct state access and multi-bind that glow lacks.
//!
//! They name their objects and leave the host's bindings alone, so there is nothing to query and
//! put back.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::context::{Loader, entry_point};
use std::ffi::c_void;

#[derive(Clone, Copy, Debug)]
pub(crate) struct DirectAccess {
    pub bind_buffers_range:
        unsafe extern "system" fn(u32, u32, i32, *const u32, *const isize, *const isize),
    pub copy_buffer: unsafe extern "system" fn(u32, u32, isize, isize, isize),
    pub map_buffer: unsafe extern "system" fn(u32, isize, isize, u32) -> *mut c_void,
    pub unmap_buffer: unsafe extern "system" fn(u32) -> u8,
}

impl DirectAccess {
    /// The context must be 4.5 or later.
    pub fn load(loader: &mut Loader<'_>) -> Option<Self> {
        // SAFETY: the fields have the types that the specification gives.
        unsafe {
            Some(Self {
                bind_buffers_range: entry_point(loader, c"glBindBuffersRange")?,
                copy_buffer: entry_point(loader, c"glCopyNamedBufferSubData")?,
                map_buffer: entry_point(loader, c"glMapNamedBufferRange")?,
                unmap_buffer: entry_point(loader, c"glUnmapNamedBuffer")?,
            })
        }
    }
}
