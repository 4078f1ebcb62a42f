//! A scene in a window.
//!
//! Every backend draws to its own target, and the picture is copied to the window. So all of them
//! show exactly what they would write to a file, at the price of one read-back a frame.

mod controls;
mod keys;
mod loading;
mod overlay;
mod session;
mod window;

use crate::{Content, Device, Error, Picture, Report, Settings, Show};
use std::fmt;
use texloom::LoadFailure;
use winit::event_loop::EventLoop;

pub use loading::Status;

/// The keys and the mouse, as lines of text.
pub const CONTROLS: &str = "\
1 2 3 4 5   streamed, naive, difference, mips, cache
Drag        turn; with the right button, pan
Wheel       distance in orbit, speed in flight
WASD Q E    move; with Shift, faster
Tab, R      orbit or fly; the first view
- +, [ ]    budget; target frame time
P, H, Esc   screenshot; less overlay; quit";

/// A connection to the display, which opens one window.
pub struct Viewer(EventLoop<()>);

/// How a viewer starts. Start from the default, and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What the window's title calls the scene.
    pub name: String,
    /// The renderer's settings. Their size is the window's, in pixels.
    pub settings: Settings,
    /// What is shown first.
    pub show: Show,
    /// Where the camera stands, instead of where it sees everything.
    pub eye: Option<[f64; 3]>,
    /// What it looks at, instead of the middle.
    pub look_at: Option<[f64; 3]>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            name: String::new(),
            settings: Settings::interactive(),
            show: Show::Scene,
            eye: None,
            look_at: None,
        }
    }
}

/// What a viewer leaves to its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The user asked for the window's contents to be saved.
    Screenshot(Picture),
    /// A mip could not be loaded.
    Failure(LoadFailure),
}

/// How things stood when the window was closed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Closed {
    /// The figures of the renderer that was showing.
    pub report: Report,
    /// Its settings, with the user's changes.
    pub settings: Settings,
    /// The camera.
    pub camera: crate::Camera,
}

impl Viewer {
    /// Connects to the display. Call it on the main thread, once in a process.
    ///
    /// # Errors
    /// [`Error::NoDisplay`] if there is none.
    pub fn connect() -> Result<Self, Error> {
        let unset = |name| std::env::var_os(name).is_none_or(|value| value.is_empty());
        let is_x_or_wayland = cfg!(all(unix, not(target_vendor = "apple")));
        if is_x_or_wayland
            && ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].map(unset) == [true; 3]
        {
            return Err(Error::NoDisplay(
                "neither DISPLAY nor WAYLAND_DISPLAY is set".into(),
            ));
        }
        (EventLoop::new().map(Self)).map_err(|error| Error::NoDisplay(window::reason(&error)))
    }

    /// Opens the window at once, calls `load` on another thread, and shows what that gives until
    /// the window is closed. `None` means that it was closed before then.
    ///
    /// `on_event` may return a line for the overlay.
    ///
    /// # Errors
    /// If `load` fails, or the window or the device does.
    pub fn run(
        self,
        device: Device,
        options: Options,
        load: impl FnOnce(&Status) -> Result<Content, Error> + Send + 'static,
        mut on_event: impl FnMut(Event) -> Option<String>,
    ) -> Result<Option<Closed>, Error> {
        let loading = loading::Loading::start(device, load).map_err(window::failed)?;
        window::run(self.0, loading, options, &mut on_event)
    }
}

impl fmt::Debug for Viewer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viewer").finish_non_exhaustive()
    }
}
