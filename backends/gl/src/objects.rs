//! Buffers and textures that delete themselves, so that a call which fails leaves none behind.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{Tier, context::Context, state::State};
use glow::HasContext;
use std::{ops::Range, rc::Rc};
use texloom_hal::BackendError;

/// What new buffers are cleared from. `glClearBufferData` would need 4.3.
static ZEROS: [u8; 1 << 16] = [0; 1 << 16];

pub(crate) fn other(message: String) -> BackendError {
    BackendError::Other(message.into())
}

/// A buffer, and the part of it to bind.
pub(crate) type Argument<'a> = (&'a Buffer, Range<u64>);

/// Binds `arguments` to the uniform or shader storage binding points from `first` on.
pub(crate) fn bind_buffers<const N: usize>(
    gl: &Context,
    target: u32,
    first: u32,
    arguments: [Argument<'_>; N],
) {
    if let Some(direct) = gl.direct {
        let names = arguments.each_ref().map(|(buffer, _)| buffer.name.0.get());
        let offsets = arguments.each_ref().map(|(_, bytes)| bytes.start as isize);
        let sizes = arguments.map(|(_, bytes)| (bytes.end - bytes.start) as isize);
        let (names, offsets, sizes) = (names.as_ptr(), offsets.as_ptr(), sizes.as_ptr());
        // SAFETY: each array has `N` values, and the driver checks them.
        return unsafe {
            (direct.bind_buffers_range)(target, first, N as i32, names, offsets, sizes)
        };
    }
    let _unnumbered = gl.save(match target {
        glow::UNIFORM_BUFFER => State::UNIFORM,
        _ => State::STORAGE,
    });
    for (index, (buffer, bytes)) in (first..).zip(arguments) {
        let (offset, size) = (bytes.start as i32, (bytes.end - bytes.start) as i32);
        // SAFETY: the driver checks the index and the range.
        unsafe { gl.bind_buffer_range(target, index, Some(buffer.name), offset, size) };
    }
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
        // SAFETY: neither takes an argument. Direct access needs an object, and not just a name.
        let name = unsafe {
            match gl.direct {
                Some(_) => gl.create_named_buffer(),
                None => gl.create_buffer(),
            }
        };
        Ok(Self {
            name: name.map_err(other)?,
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
        let (gl, usage) = (&self.gl, glow::STREAM_DRAW);
        // SAFETY: the driver reads the slice and no more.
        unsafe {
            match gl.direct {
                Some(_) => gl.named_buffer_data_u8_slice(self.name, bytes, usage),
                None => self.edit(|target| gl.buffer_data_u8_slice(target, bytes, usage)),
            }
        }
    }

    /// Has the GPU copy from `source`, in order with the commands around it.
    pub fn copy_from(&self, source: &Self, spans: impl IntoIterator<Item = Span>) {
        if let Some(direct) = self.gl.direct {
            let [source, target] = [source, self].map(|buffer| buffer.name.0.get());
            for Span { from, to, bytes } in spans {
                let [from, to, bytes] = [from, to, bytes].map(|n| n as isize);
                // SAFETY: the driver checks both ranges.
                unsafe { (direct.copy_buffer)(source, target, from, to, bytes) };
            }
            return;
        }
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

    /// Maps the first `len` bytes for `read`, unless that fails. It waits for any command that
    /// writes them.
    pub fn read<T>(&self, len: usize, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let (gl, name, access) = (&self.gl, self.name.0.get(), glow::MAP_READ_BIT);
        let target = glow::COPY_WRITE_BUFFER;
        let _bound = (gl.direct.is_none()).then(|| gl.with(State::COPY_WRITE, name));
        // SAFETY: the driver maps `len` bytes or gives null, nothing writes the buffer while it is
        // mapped, and the slice ends with the mapping.
        unsafe {
            let mapped = match gl.direct {
                Some(direct) => (direct.map_buffer)(name, 0, len as isize, access).cast(),
                None => gl.map_buffer_range(target, 0, len as i32, access),
            };
            if mapped.is_null() {
                return None;
            }
            let result = read(std::slice::from_raw_parts(mapped, len));
            match gl.direct {
                Some(direct) => _ = (direct.unmap_buffer)(name),
                None => gl.unmap_buffer(target),
            }
            Some(result)
        }
    }

    /// Runs `edit` with the buffer bound to the target that it is given.
    fn edit<T>(&self, edit: impl FnOnce(u32) -> T) -> T {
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

    /// Binds it to `unit` for shaders. Without direct access, that becomes the active unit.
    pub fn bind_to(&self, unit: u32) {
        // SAFETY: the name is ours, and the unit was checked against the limit.
        unsafe {
            // A sampler object would override the texture's own parameters.
            self.gl.bind_sampler(unit, None);
            if self.gl.direct.is_some() {
                return self.gl.bind_texture_unit(unit, Some(self.name));
            }
            self.gl.active_texture(glow::TEXTURE0 + unit);
        }
        self.bind();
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
