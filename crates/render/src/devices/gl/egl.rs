//! Finding a device, and making a context on it.
#![allow(unsafe_code, reason = "EGL is a C API")]

use super::Options;
use crate::Error;
use khronos_egl as egl;
use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
    sync::OnceLock,
};
use texloom::BackendError;

type Library = egl::DynamicInstance<egl::EGL1_5>;

const PLATFORM_DEVICE: egl::Enum = 0x313f;
const PLATFORM_SURFACELESS: egl::Enum = 0x31dd;
const MAX_DEVICES: usize = 16;

/// It is never unloaded, since drivers leave threads and exit handlers behind.
fn library() -> Result<&'static Library, Error> {
    static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();
    // SAFETY: the system's libEGL implements EGL.
    let load = || unsafe { Library::load_required() }.map_err(|error| error.to_string());
    (LIBRARY.get_or_init(load).as_ref())
        .map_err(|error| Error::NoDevice(format!("EGL 1.5 cannot be loaded: {error}")))
}

fn lists(extensions: &CStr, name: &str) -> bool {
    (extensions.to_bytes().split(|&byte| byte == b' ')).any(|listed| listed == name.as_bytes())
}

/// The devices, the preferred kind first.
fn devices(library: &Library) -> Option<Vec<*mut c_void>> {
    type Devices =
        unsafe extern "system" fn(egl::Int, *mut *mut c_void, *mut egl::Int) -> egl::Boolean;
    type Describe = unsafe extern "system" fn(*mut c_void, egl::Int) -> *const c_char;
    let list = library.get_proc_address("eglQueryDevicesEXT")?;
    let describe = library.get_proc_address("eglQueryDeviceStringEXT")?;
    let wants_software = std::env::var("LIBGL_ALWAYS_SOFTWARE").is_ok_and(|value| value != "0");
    let (mut devices, mut count) = (vec![ptr::null_mut(); MAX_DEVICES], 0);
    // SAFETY: the types are those of EGL_EXT_device_base, the list has the room that is stated,
    // and a string that is not null lasts as long as its device.
    unsafe {
        let list = std::mem::transmute::<extern "system" fn(), Devices>(list);
        let describe = std::mem::transmute::<extern "system" fn(), Describe>(describe);
        list(MAX_DEVICES as egl::Int, devices.as_mut_ptr(), &mut count);
        devices.truncate(count as usize);
        devices.sort_by_key(|&device| {
            let text = describe(device, egl::EXTENSIONS);
            let software =
                !text.is_null() && lists(CStr::from_ptr(text), "EGL_MESA_device_software");
            software != wants_software
        });
    }
    Some(devices)
}

/// A context with no surface.
#[derive(Debug)]
pub(super) struct EglContext {
    library: &'static Library,
    /// Never terminated: EGL gives the same display to every context of the process.
    display: egl::Display,
    context: egl::Context,
}

impl EglContext {
    /// A new context, which is current.
    pub fn new(options: Options) -> Result<Self, Error> {
        let library = library()?;
        let extensions = library.query_string(None, egl::EXTENSIONS).unwrap_or(c"");
        let mut platforms = Vec::new();
        if lists(extensions, "EGL_EXT_platform_device") {
            let devices = devices(library).unwrap_or_default();
            platforms.extend(devices.into_iter().map(|device| (PLATFORM_DEVICE, device)));
        }
        // Last, because wgpu uses this display too, and terminates it when it is done.
        if lists(extensions, "EGL_MESA_platform_surfaceless") {
            platforms.push((PLATFORM_SURFACELESS, egl::DEFAULT_DISPLAY));
        }

        let mut reason = "is a driver installed?".to_owned();
        for (platform, native) in platforms {
            // SAFETY: each platform comes with the kind of native display that it takes.
            let display =
                unsafe { library.get_platform_display(platform, native, &[egl::ATTRIB_NONE]) };
            match display.and_then(|display| Self::on(library, display, options)) {
                Ok(context) => return Ok(context),
                Err(error) => reason = format!("EGL says {error:?}"),
            }
        }
        let (major, minor) = options.version.unwrap_or((3, 3));
        Err(Error::NoDevice(format!(
            "no device has OpenGL {major}.{minor}; {reason}"
        )))
    }

    fn on(
        library: &'static Library,
        display: egl::Display,
        options: Options,
    ) -> Result<Self, egl::Error> {
        library.initialize(display)?;
        library.bind_api(egl::OPENGL_API)?;
        let wanted = [
            [egl::SURFACE_TYPE, egl::PBUFFER_BIT],
            [egl::RENDERABLE_TYPE, egl::OPENGL_BIT],
            [egl::NONE; 2],
        ];
        let config = library.choose_first_config(display, wanted.as_flattened())?;
        let config = config.ok_or(egl::Error::BadConfig)?;
        let create = |(major, minor): (u8, u8), on_reset| {
            let attributes = [
                [egl::CONTEXT_MAJOR_VERSION, major.into()],
                [egl::CONTEXT_MINOR_VERSION, minor.into()],
                [
                    egl::CONTEXT_OPENGL_PROFILE_MASK,
                    egl::CONTEXT_OPENGL_CORE_PROFILE_BIT,
                ],
                [egl::CONTEXT_OPENGL_DEBUG, options.debug.into()],
                on_reset,
                [egl::NONE; 2],
            ];
            library.create_context(display, config, None, attributes.as_flattened())
        };
        // Not every driver can report a reset.
        let report = [
            egl::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
            egl::LOSE_CONTEXT_ON_RESET,
        ];
        let create = |version| create(version, report).or_else(|_| create(version, [egl::NONE; 2]));
        let context = match options.version {
            Some(version) => create(version)?,
            // Some drivers give exactly the version that was asked for.
            None => (create((4, 5)).or_else(|_| create((4, 3)))).or_else(|_| create((3, 3)))?,
        };
        let made = Self {
            library,
            display,
            context,
        };
        library.make_current(display, None, None, Some(context))?;
        Ok(made)
    }

    fn is_current(&self) -> bool {
        self.library.get_current_context() == Some(self.context)
    }

    /// If this fails no context is current, so that stray calls cannot reach another one.
    pub fn make_current(&self) -> Result<(), BackendError> {
        if self.is_current() {
            return Ok(());
        }
        let library = self.library;
        let made = (library.bind_api(egl::OPENGL_API))
            .and_then(|()| library.make_current(self.display, None, None, Some(self.context)));
        made.map_err(|_| {
            let _ = library.release_thread();
            BackendError::DeviceLost
        })
    }

    pub fn entry_point(&self, name: &CStr) -> *const c_void {
        let address = name
            .to_str()
            .ok()
            .and_then(|name| self.library.get_proc_address(name));
        address.map_or(ptr::null(), |address| address as *const c_void)
    }
}

impl Drop for EglContext {
    fn drop(&mut self) {
        // A current context would outlive its destruction. Errors leave nothing more to do.
        if self.is_current() {
            let _ = self.library.make_current(self.display, None, None, None);
        }
        let _ = self.library.destroy_context(self.display, self.context);
    }
}
