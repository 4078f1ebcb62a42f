//! Borrowing the host's state, and putting it back.
//!
//! A threaded driver may have to run every queued call before it can answer a query. So borrow only
//! where there is no [direct access](crate::direct).
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::context::Context;
use glow::HasContext;
use std::num::NonZeroU32;

/// One value of the context's state.
#[derive(Clone, Copy, Debug)]
pub(crate) enum State {
    ActiveTexture,
    Program,
    Buffer { target: u32, binding: u32 },
    PixelStore(u32),
}

impl State {
    pub const COPY_READ: Self = Self::Buffer {
        target: glow::COPY_READ_BUFFER,
        binding: glow::COPY_READ_BUFFER_BINDING,
    };
    pub const COPY_WRITE: Self = Self::Buffer {
        target: glow::COPY_WRITE_BUFFER,
        binding: glow::COPY_WRITE_BUFFER_BINDING,
    };
    pub const PIXEL_UNPACK: Self = Self::Buffer {
        target: glow::PIXEL_UNPACK_BUFFER,
        binding: glow::PIXEL_UNPACK_BUFFER_BINDING,
    };
    /// Binding a buffer to a numbered point binds it here too, except with multi-bind.
    pub const UNIFORM: Self = Self::Buffer {
        target: glow::UNIFORM_BUFFER,
        binding: glow::UNIFORM_BUFFER_BINDING,
    };
    /// Likewise.
    pub const STORAGE: Self = Self::Buffer {
        target: glow::SHADER_STORAGE_BUFFER,
        binding: glow::SHADER_STORAGE_BUFFER_BINDING,
    };

    /// Its value in a new context.
    fn initial(self) -> u32 {
        match self {
            Self::ActiveTexture => glow::TEXTURE0,
            Self::PixelStore(glow::UNPACK_ALIGNMENT) => 4,
            _ => 0,
        }
    }

    fn get(self, gl: &Context) -> u32 {
        let name = match self {
            Self::ActiveTexture => glow::ACTIVE_TEXTURE,
            Self::Program => glow::CURRENT_PROGRAM,
            Self::Buffer { binding: name, .. } | Self::PixelStore(name) => name,
        };
        // SAFETY: each of these has a single value.
        unsafe { gl.get_parameter_i32(name) as u32 }
    }

    fn set(self, gl: &Context, value: u32) {
        let name = NonZeroU32::new(value);
        // SAFETY: the driver checks names and values.
        unsafe {
            match self {
                Self::ActiveTexture => gl.active_texture(value),
                Self::Program => {
                    // A program that the host deleted while it was current has gone by now.
                    let program = name.map(glow::NativeProgram);
                    gl.use_program(program.filter(|&program| gl.is_program(program)));
                }
                Self::Buffer { target, .. } => gl.bind_buffer(target, name.map(glow::NativeBuffer)),
                Self::PixelStore(parameter) => gl.pixel_store_i32(parameter, value as i32),
            }
        }
    }
}

/// Puts a value of the host's back when it is dropped, or the initial one if the host does not care.
#[must_use]
pub(crate) struct Saved<'a> {
    gl: &'a Context,
    state: State,
    value: u32,
}

impl Drop for Saved<'_> {
    fn drop(&mut self) {
        self.state.set(self.gl, self.value);
    }
}

impl Context {
    /// Lets the caller change `state` until the result is dropped.
    pub fn save(&self, state: State) -> Saved<'_> {
        Saved {
            gl: self,
            state,
            value: match self.restore_state {
                true => state.get(self),
                false => state.initial(),
            },
        }
    }

    /// Gives `state` another value until the result is dropped.
    pub fn with(&self, state: State, value: u32) -> Saved<'_> {
        let saved = self.save(state);
        state.set(self, value);
        saved
    }

    /// Makes texture unit `unit` the active one until the result is dropped.
    pub fn with_unit(&self, unit: u32) -> Saved<'_> {
        self.with(State::ActiveTexture, glow::TEXTURE0 + unit)
    }
}
