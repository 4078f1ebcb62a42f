//! A context, set up to draw as the other APIs do.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use super::{Options, egl::EglContext};
use crate::Error;
use glow::HasContext;
use std::sync::{Arc, Mutex, PoisonError};
use texloom::BackendError;

/// Fields drop in order, and glow calls into the context as it goes.
#[derive(Debug)]
pub(super) struct Context {
    gl: glow::Context,
    pub egl: EglContext,
    /// The renderer and its version.
    pub name: String,
    /// Whether clip space has depth from 0 to 1, and not OpenGL's own -1 to 1.
    pub zero_to_one_depth: bool,
    diagnostics: Arc<Mutex<Vec<String>>>,
}

impl Context {
    pub fn new(options: Options) -> Result<Self, Error> {
        let egl = EglContext::new(options)?;
        let diagnostics = Arc::default();
        // SAFETY: the context is current, and EGL 1.5 gives all of its entry points.
        unsafe {
            let mut gl = glow::Context::from_loader_function_cstr(|name| egl.entry_point(name));
            if options.debug {
                collect_errors(&mut gl, Arc::clone(&diagnostics))?;
            }
            let [renderer, version] =
                [glow::RENDERER, glow::VERSION].map(|name| gl.get_parameter_string(name));
            Ok(Self {
                name: format!("{renderer}, OpenGL {version}"),
                zero_to_one_depth: options.allows((4, 5)) && use_zero_to_one_depth(&gl, &egl),
                gl,
                egl,
                diagnostics,
            })
        }
    }

    /// The entry points, with the context made current. It stays so until another is entered.
    pub fn enter(&self) -> Result<&glow::Context, BackendError> {
        self.egl.make_current()?;
        Ok(&self.gl)
    }

    /// Returns the first error since the last check.
    pub fn check(&self) -> Result<(), BackendError> {
        // SAFETY: the context is current.
        match unsafe { self.enter()?.get_error() } {
            glow::NO_ERROR => Ok(()),
            glow::OUT_OF_MEMORY => Err(BackendError::OutOfMemory),
            glow::CONTEXT_LOST => Err(BackendError::DeviceLost),
            code => Err(BackendError::Other(
                format!("OpenGL error {code:#06x}").into(),
            )),
        }
    }

    pub fn take_diagnostics(&self) -> Vec<String> {
        std::mem::take(
            &mut self
                .diagnostics
                .lock()
                .unwrap_or_else(PoisonError::into_inner),
        )
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // glow is about to unset the debug callback of whichever context is current.
        let _ = self.egl.make_current();
    }
}

/// # Safety
/// The context of `gl` is current.
unsafe fn collect_errors(
    gl: &mut glow::Context,
    sink: Arc<Mutex<Vec<String>>>,
) -> Result<(), BackendError> {
    if !gl.supports_debug() {
        return Err(BackendError::Unsupported("debug output".into()));
    }
    // SAFETY: the context has debug output, and glow keeps the callback alive.
    unsafe {
        gl.enable(glow::DEBUG_OUTPUT);
        gl.enable(glow::DEBUG_OUTPUT_SYNCHRONOUS);
        gl.debug_message_callback(move |_, kind, _, _, message| {
            if matches!(
                kind,
                glow::DEBUG_TYPE_ERROR | glow::DEBUG_TYPE_UNDEFINED_BEHAVIOR
            ) {
                let mut messages = sink.lock().unwrap_or_else(PoisonError::into_inner);
                messages.push(message.to_owned());
            }
        });
    }
    Ok(())
}

/// Reversed depth keeps its precision only in that range. Returns whether the context has it.
///
/// # Safety
/// The context of `gl` and `egl` is current.
unsafe fn use_zero_to_one_depth(gl: &glow::Context, egl: &EglContext) -> bool {
    type ClipControl = unsafe extern "system" fn(u32, u32);
    let address = egl.entry_point(c"glClipControl");
    let core = (gl.version().major, gl.version().minor) >= (4, 5);
    let listed = core || gl.supported_extensions().contains("GL_ARB_clip_control");
    if !listed || address.is_null() {
        return false;
    }
    // SAFETY: the context has the function, which glow lacks, and that is its type.
    unsafe {
        let clip_control = std::mem::transmute::<*const std::ffi::c_void, ClipControl>(address);
        clip_control(glow::LOWER_LEFT, glow::ZERO_TO_ONE);
    }
    true
}
