//! `ARB_bindless_texture`, which glow lacks.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::context::{Loader, entry_point};
use std::num::NonZeroU64;

/// The extension's entry points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bindless {
    get_handle: unsafe extern "system" fn(u32) -> u64,
    make_resident: unsafe extern "system" fn(u64),
    make_non_resident: unsafe extern "system" fn(u64),
}

impl Bindless {
    /// The context must have the extension.
    pub fn load(loader: &mut Loader<'_>) -> Option<Self> {
        // SAFETY: the fields have the types that the specification gives.
        unsafe {
            Some(Self {
                get_handle: entry_point(loader, c"glGetTextureHandleARB")?,
                make_resident: entry_point(loader, c"glMakeTextureHandleResidentARB")?,
                make_non_resident: entry_point(loader, c"glMakeTextureHandleNonResidentARB")?,
            })
        }
    }

    /// Freezes the parameters of `texture`, and makes it resident.
    pub fn handle(self, texture: glow::Texture) -> Option<Handle> {
        // SAFETY: a texture that cannot have a handle gives an error and zero.
        let value = NonZeroU64::new(unsafe { (self.get_handle)(texture.0.get()) })?;
        // SAFETY: the handle is valid.
        unsafe { (self.make_resident)(value.get()) };
        Some(Handle { value, api: self })
    }
}

/// A resident handle. Drop it before its texture, and after every frame that had it has run.
#[derive(Debug)]
pub(crate) struct Handle {
    value: NonZeroU64,
    api: Bindless,
}

impl Handle {
    /// As a shader's `uvec2`.
    pub fn words(&self) -> [u32; 2] {
        [self.value.get() as u32, (self.value.get() >> 32) as u32]
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the owner has seen to it that no shader reads through the handle any more.
        unsafe { (self.api.make_non_resident)(self.value.get()) };
    }
}
