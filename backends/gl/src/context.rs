//! The host's context: its entry points, what it has, and its errors.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::{Options, Tier, bindless::Bindless, direct::DirectAccess, sampler};
use glow::HasContext;
use std::{
    cell::Cell,
    ffi::{CStr, c_char, c_void},
    ops::Deref,
};
use texloom_hal::BackendError;

/// The host's `glXGetProcAddress` or the like.
pub(crate) type Loader<'a> = dyn FnMut(&CStr) -> *const c_void + 'a;

/// A context has one flag for each kind of error, so this many calls clear them all.
const ERROR_FLAGS: usize = 8;

/// A context that is current whenever this value is used, as the host promised
/// [`GlBackend::new`](crate::GlBackend::new). Every `SAFETY` comment in the crate builds on that.
#[derive(Debug)]
pub(crate) struct Context {
    gl: glow::Context,
    pub tier: Tier,
    /// Present with [`Tier::Bindless`].
    pub bindless: Option<Bindless>,
    /// Present from OpenGL 4.5 on, above [`Tier::Baseline`].
    pub direct: Option<DirectAccess>,
    /// [`Options::restore_state`].
    pub restore_state: bool,
    /// Whether to use `glTexStorage3D`.
    pub immutable_storage: bool,
    /// Whether arrays are filtered with anisotropy.
    pub anisotropic: bool,
    /// Present if the context reports resets.
    reset_status: Option<unsafe extern "system" fn() -> u32>,
    /// A context reports its reset only while that lasts.
    lost: Cell<bool>,
}

impl Deref for Context {
    type Target = glow::Context;

    fn deref(&self) -> &glow::Context {
        &self.gl
    }
}

/// The entry point `name`, if the loader has one.
///
/// # Safety
/// `F` is the type of a pointer to that function.
pub(crate) unsafe fn entry_point<F>(loader: &mut Loader<'_>, name: &CStr) -> Option<F> {
    const { assert!(size_of::<F>() == size_of::<*const c_void>()) };
    let address = loader(name);
    // SAFETY: the address is not null, and the caller vouches for its type.
    (!address.is_null()).then(|| unsafe { std::mem::transmute_copy(&address) })
}

impl Context {
    /// # Safety
    /// As for [`GlBackend::new`](crate::GlBackend::new).
    pub unsafe fn new(loader: &mut Loader<'_>, options: &Options) -> Result<Self, BackendError> {
        let max_tier = options.max_tier;
        type GetString = unsafe extern "system" fn(u32) -> *const c_char;
        // SAFETY: that is the type of glGetString, which gives null if no context is current.
        let version = unsafe {
            entry_point::<GetString>(loader, c"glGetString").map(|get| get(glow::VERSION))
        };
        // glow would panic.
        if version.is_none_or(|version| version.is_null()) {
            return Err(BackendError::Other("no OpenGL context is current".into()));
        }
        let mut context = Self {
            // SAFETY: a context is current, and the loader is its own.
            gl: unsafe { glow::Context::from_loader_function_cstr(&mut *loader) },
            tier: Tier::Baseline,
            bindless: None,
            direct: None,
            restore_state: options.restore_state,
            immutable_storage: false,
            anisotropic: false,
            reset_status: None,
            lost: Cell::new(false),
        };
        if context.version().is_embedded || !context.is_at_least((3, 3)) {
            return Err(BackendError::Unsupported("desktop OpenGL 3.3".into()));
        }

        // A loader may give an address for any name, so only the context can say what exists.
        if max_tier >= Tier::Feedback && context.is_at_least((4, 3)) {
            context.tier = Tier::Feedback;
            if max_tier >= Tier::Bindless && context.has_extension("GL_ARB_bindless_texture") {
                context.bindless = Bindless::load(loader);
            }
        }
        if context.bindless.is_some() {
            context.tier = Tier::Bindless;
        }
        if max_tier > Tier::Baseline && context.is_at_least((4, 5)) {
            context.direct = DirectAccess::load(loader);
        }
        context.immutable_storage =
            max_tier > Tier::Baseline && context.has((4, 2), "GL_ARB_texture_storage");
        context.anisotropic = sampler::can_be_anisotropic(&context);
        let reset_status = if context.has((4, 5), "GL_KHR_robustness") {
            Some(c"glGetGraphicsResetStatus")
        } else {
            (context.has_extension("GL_ARB_robustness")).then_some(c"glGetGraphicsResetStatusARB")
        };
        // With any other strategy the status is always "no error", so asking would only stall.
        // SAFETY: the strategy comes with either entry point, and has a single value.
        let strategy = || unsafe { context.get_parameter_i32(glow::RESET_NOTIFICATION_STRATEGY) };
        let reset_status =
            reset_status.filter(|_| strategy() as u32 == glow::LOSE_CONTEXT_ON_RESET);
        // SAFETY: both take nothing and return an enumerant.
        context.reset_status = reset_status.and_then(|name| unsafe { entry_point(loader, name) });
        Ok(context)
    }

    fn is_at_least(&self, version: (u32, u32)) -> bool {
        (self.version().major, self.version().minor) >= version
    }

    pub fn has_extension(&self, name: &str) -> bool {
        self.supported_extensions().contains(name)
    }

    /// Whether it has `extension`, or the version in which that became core.
    pub fn has(&self, core: (u32, u32), extension: &str) -> bool {
        self.is_at_least(core) || self.has_extension(extension)
    }

    /// Fails if the context is known to be lost. It makes no call.
    pub fn alive(&self) -> Result<(), BackendError> {
        match self.lost.get() {
            true => Err(BackendError::DeviceLost),
            false => Ok(()),
        }
    }

    /// Gives the context up for good.
    pub fn lose(&self) -> BackendError {
        self.lost.set(true);
        BackendError::DeviceLost
    }

    /// Fails if the context has been reset.
    pub fn poll_reset(&self) -> Result<(), BackendError> {
        // SAFETY: the context has this entry point.
        match self.reset_status.map(|status| unsafe { status() }) {
            None | Some(glow::NO_ERROR) => self.alive(),
            Some(_) => Err(self.lose()),
        }
    }

    /// Runs `work`, and turns the errors that it raises in the context into a result.
    pub fn checked<T>(
        &self,
        work: impl FnOnce() -> Result<T, BackendError>,
    ) -> Result<T, BackendError> {
        // What is pending is the host's, and must not be blamed on `work`.
        self.take_error();
        self.alive()?;
        let result = work();
        let error = self.take_error();
        self.alive()?;
        match error {
            None => result,
            Some(glow::OUT_OF_MEMORY) => Err(BackendError::OutOfMemory),
            Some(code) => Err(BackendError::Other(
                format!("OpenGL error {code:#06x}").into(),
            )),
        }
    }

    /// Clears the error flags. Running out of memory wins, since other errors follow from it.
    fn take_error(&self) -> Option<u32> {
        let mut worst = None;
        for _ in 0..ERROR_FLAGS {
            // SAFETY: it takes no argument.
            match unsafe { self.get_error() } {
                glow::NO_ERROR => break,
                glow::CONTEXT_LOST => self.lost.set(true),
                glow::OUT_OF_MEMORY => worst = Some(glow::OUT_OF_MEMORY),
                code => worst = worst.or(Some(code)),
            }
        }
        worst
    }
}
