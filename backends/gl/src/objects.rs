//! Buffers and textures that delete themselves, so that a call which fails leaves none behind.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{Tier, context::Context, state::State};
use glow::HasContext;
use std::rc::Rc;
use texloom_hal::BackendError;

/// What new buffers are cleared from. `glClearBufferData` would need 4.3.
static ZEROS: [u8; 1 << 16] = [0; 1 << 16];

pub(crate) fn other(message: String) -> BackendError {
    BackendError::Other(message.into())
}

/// Its methods leave the host's buffer bindings as they were.
#[derive(Debug)]
pub(crate) struct Buffer {
    gl: Rc<Context>,
    pub name: glow::Buffer,
}

impl Buffer {
    /// A buffer with no storage yet.
    pub fn new(gl: &Rc<Context>) -> Result<Self, BackendError> {
        Ok(Self {
            // SAFETY: it takes no argument.
            name: unsafe { gl.create_buffer() }.map_err(other)?,
            gl: gl.clone(),
        })
    }

    /// A buffer of `bytes`, with undefined contents.
    pub fn sized(gl: &Rc<Context>, bytes: u64, usage: u32) -> Result<Self, BackendError> {
        let buffer = Self::new(gl)?;
        let bytes = i32::try_from(bytes).map_err(|_| BackendError::OutOfMemory)?;
        // SAFETY: no data is passed.
        buffer.edit(|target| unsafe { gl.buffer_data_size(target, bytes, usage) });
        Ok(buffer)
    }

    /// A buffer of `bytes` zeros, for the GPU to read and write.
    pub fn zeroed(gl: &Rc<Context>, bytes: u64) -> Result<Self, BackendError> {
        let buffer = Self::sized(gl, bytes, glow::DYNAMIC_COPY)?;
        buffer.edit(|target| {
            for offset in (0..bytes as usize).step_by(ZEROS.len()) {
                let zeros = &ZEROS[..ZEROS.len().min(bytes as usize - offset)];
                // SAFETY: the driver reads the slice and no more.
                unsafe { gl.buffer_sub_data_u8_slice(target, offset as i32, zeros) };
            }
        });
        Ok(buffer)
    }

    /// Gives the buffer new storage that holds `bytes`. Commands in flight keep the old storage,
    /// so unlike `glBufferSubData` this never has to wait for them.
    pub fn replace(&self, bytes: &[u8]) {
        // SAFETY: the driver reads the slice and no more.
        self.edit(|target| unsafe {
            (self.gl).buffer_data_u8_slice(target, bytes, glow::STREAM_DRAW)
        });
    }

    /// Has the GPU copy from `source`, in order with the commands around it.
    pub fn copy_from(&self, source: &Self, spans: impl IntoIterator<Item = Span>) {
        let _source = self.gl.with(State::COPY_READ, source.name.0.get());
        self.edit(|target| {
            for Span { from, to, bytes } in spans {
                let [from, to, bytes] = [from, to, bytes].map(|n| n as i32);
                // SAFETY: the driver checks both ranges.
                unsafe {
                    (self.gl).copy_buffer_sub_data(glow::COPY_READ_BUFFER, target, from, to, bytes)
                };
            }
        });
    }

    /// Runs `edit` with the buffer bound to the target that it is given.
    pub fn edit<T>(&self, edit: impl FnOnce(u32) -> T) -> T {
        let _bound = self.gl.with(State::COPY_WRITE, self.name.0.get());
        edit(glow::COPY_WRITE_BUFFER)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // When Mesa takes a buffer off a numbered binding point, it clears these too.
        let _uniform = self.gl.save(State::UNIFORM);
        let _storage = (self.gl.tier >= Tier::Feedback).then(|| self.gl.save(State::STORAGE));
        // SAFETY: the name is ours, and the driver keeps the storage for commands in flight.
        unsafe { self.gl.delete_buffer(self.name) };
    }
}

/// Bytes to copy between two buffers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub from: u64,
    pub to: u64,
    pub bytes: u64,
}

impl Span {
    /// From the start of one to the start of the other.
    pub const fn first(bytes: u64) -> Self {
        Self {
            from: 0,
            to: 0,
            bytes,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Texture {
    gl: Rc<Context>,
    pub name: glow::Texture,
    target: u32,
}

impl Texture {
    pub fn new(gl: &Rc<Context>, target: u32) -> Result<Self, BackendError> {
        Ok(Self {
            // SAFETY: it takes no argument.
            name: unsafe { gl.create_texture() }.map_err(other)?,
            gl: gl.clone(),
            target,
        })
    }

    /// Binds it to the active unit.
    pub fn bind(&self) {
        // SAFETY: the name is ours.
        unsafe { self.gl.bind_texture(self.target, Some(self.name)) };
    }
}

impl Drop for Texture {
    fn drop(&mut self) {
        // SAFETY: the name is ours, and the driver keeps the storage for draws that had it bound.
        unsafe { self.gl.delete_texture(self.name) };
    }
}
