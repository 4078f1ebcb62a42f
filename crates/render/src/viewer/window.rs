//! The window, its events and the pace of frames.

use super::keys::Keys;
use super::loading::Loading;
use super::session::{Command, Session};
use super::{Closed, Event, Options, overlay};
use crate::{Device, Error, Picture};
use glam::DVec2;
use softbuffer::{Context, Surface};
use std::fmt::Display;
use std::num::NonZeroU32;
use std::rc::Rc;
use std::time::{Duration, Instant};
use texloom::{Extent, FrameTime};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

/// A drag across the window's height turns by this many radians.
const TURN: f64 = 3.0;
/// A longer frame moves the camera no further.
const LONGEST_STEP: Duration = Duration::from_millis(100);
/// A still preview is drawn again this often, for its line of progress.
const PROGRESS_PERIOD: Duration = Duration::from_millis(500);

struct App<'a> {
    options: Options,
    on_event: &'a mut dyn FnMut(Event) -> Option<String>,
    surface: Option<Surface<Rc<Window>, Rc<Window>>>,
    loading: Option<Loading>,
    session: Option<Session>,
    title: String,
    keys: Keys,
    cursor: DVec2,
    button: Option<MouseButton>,
    wants_screenshot: bool,
    /// When the last frame began, and how long it worked.
    last_frame: (Instant, Duration),
    presented: Instant,
    refresh: Duration,
    failure: Option<Error>,
}

pub(super) fn run(
    events: EventLoop<()>,
    loading: Loading,
    options: Options,
    on_event: &mut dyn FnMut(Event) -> Option<String>,
) -> Result<Option<Closed>, Error> {
    let mut app = App {
        options,
        on_event,
        surface: None,
        loading: Some(loading),
        session: None,
        title: String::new(),
        keys: Keys::default(),
        cursor: DVec2::ZERO,
        button: None,
        wants_screenshot: false,
        last_frame: (Instant::now(), Duration::ZERO),
        presented: Instant::now(),
        refresh: Duration::from_secs(1) / 60,
        failure: None,
    };
    events.run_app(&mut app).map_err(failed)?;
    let loaded = app.session.as_ref().filter(|_| app.loading.is_none());
    app.failure.map_or(Ok(loaded.map(Session::close)), Err)
}

/// winit puts a place in its own source before the reason.
pub(super) fn reason(error: &impl Display) -> String {
    let text = error.to_string();
    let after = text
        .split_once(".rs:")
        .and_then(|split| split.1.split_once(": "));
    after.map_or(&*text, |split| split.1).to_owned()
}

pub(super) fn failed(error: impl Display) -> Error {
    Error::Window(reason(&error))
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.surface.is_none() {
            self.failure = self.open(events).err();
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(window) = self.window() else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::RedrawRequested if self.failure.is_none() => {
                self.failure = self.redraw(&window).err();
            }
            WindowEvent::Resized(_) | WindowEvent::ScaleFactorChanged { .. } => {
                window.request_redraw()
            }
            WindowEvent::Focused(false) => self.keys.release_all(),
            // A key that was down when the focus came, such as Tab, was meant for something else.
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } => match (self.keys.handle(&event), &mut self.session) {
                (Some(Command::Quit), _) => events.exit(),
                (Some(Command::Screenshot), _) => self.wants_screenshot = true,
                (Some(command), Some(session)) => session.apply(command),
                _ => {}
            },
            _ => self.mouse(&event, window.inner_size().height.max(1).into()),
        }
    }

    /// Draws at the display's rate until nothing changes any more, and then sleeps.
    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let (Some(window), None) = (self.window(), &self.failure) else {
            return events.exit();
        };
        let is_moving = self.keys.walk().length() + self.keys.turn().length() > 0.0;
        let is_at_rest = self.session.as_ref().is_some_and(Session::is_at_rest);
        let due = self.last_frame.0 + self.refresh;
        let has_news = |loading: &Loading| {
            loading.is_finished() || self.presented.elapsed() >= PROGRESS_PERIOD
        };
        let has_news = self.loading.as_ref().is_some_and(has_news);
        events.set_control_flow(ControlFlow::Wait);
        if is_at_rest && !is_moving && !self.wants_screenshot && !has_news {
            if self.loading.is_some() {
                events.set_control_flow(ControlFlow::wait_duration(self.refresh));
            }
            // The next frame is not late for having been waited for.
            self.last_frame.0 = Instant::now().checked_sub(self.refresh).unwrap_or(due);
        } else if Instant::now() >= due {
            window.request_redraw();
        } else {
            events.set_control_flow(ControlFlow::WaitUntil(due));
        }
    }
}

impl App<'_> {
    fn window(&self) -> Option<Rc<Window>> {
        Some(self.surface.as_ref()?.window().clone())
    }

    fn open(&mut self, events: &ActiveEventLoop) -> Result<(), Error> {
        let Extent { width, height } = self.options.settings.size;
        let wanted = Window::default_attributes().with_inner_size(PhysicalSize::new(width, height));
        let window = Rc::new(
            events
                .create_window(wanted.with_title("Texloom"))
                .map_err(failed)?,
        );
        let rate = window
            .current_monitor()
            .and_then(|monitor| monitor.refresh_rate_millihertz());
        if let Some(millihertz) = rate.filter(|&rate| rate >= 10_000) {
            self.refresh = Duration::from_secs(1000) / millihertz;
        }
        let context = Context::new(window.clone()).map_err(failed)?;
        self.surface = Some(Surface::new(&context, window).map_err(failed)?);
        Ok(())
    }

    /// `height` is the window's.
    fn mouse(&mut self, event: &WindowEvent, height: f64) {
        let controls = self.session.as_mut().map(|session| &mut session.controls);
        match (event, controls) {
            (WindowEvent::MouseInput { state, button, .. }, _) => {
                self.button = state.is_pressed().then_some(*button);
            }
            (WindowEvent::CursorMoved { position, .. }, controls) => {
                let now = DVec2::new(position.x, position.y);
                let by = (now - std::mem::replace(&mut self.cursor, now)) / height;
                match (self.button, controls) {
                    (Some(MouseButton::Left), Some(controls)) => controls.turn(by * TURN),
                    (Some(_), Some(controls)) => controls.pan(by),
                    _ => {}
                }
            }
            (WindowEvent::MouseWheel { delta, .. }, Some(controls)) => {
                let notches = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / 50.0,
                };
                // Forwards is closer in orbit, and faster in flight.
                let factor: f64 = if controls.is_flying { 1.2 } else { 1.0 / 1.2 };
                controls.scale(factor.powf(notches.clamp(-20.0, 20.0)));
            }
            _ => {}
        }
    }

    fn redraw(&mut self, window: &Window) -> Result<(), Error> {
        let (start, (last_start, work)) = (Instant::now(), self.last_frame);
        // A minimised window has no area, and one pixel lets its scene settle.
        let PhysicalSize { width, height } = window.inner_size();
        let size = Extent::new(width.max(1), height.max(1));
        let scale = (window.scale_factor().round() as u32).max(1);
        self.follow_loading(size)?;
        if self.session.as_ref().is_some_and(Session::will_stall) {
            self.present(window, &self.notice("loading every texture", size, scale))?;
        }

        let drawing = Instant::now();
        let (picture, label) = match &mut self.session {
            Some(session) => {
                let total = (start - last_start).min(work.max(self.refresh));
                let step = total.min(LONGEST_STEP).as_secs_f64();
                if self.keys.turn() != DVec2::ZERO {
                    session.controls.turn(self.keys.turn() * step);
                }
                session.controls.walk(self.keys.walk() * step);
                let last = FrameTime::new(total).with_slack(total.saturating_sub(work));
                let picture = session.frame((size, scale), last, self.on_event)?;
                let label = match self.loading {
                    Some(_) => "loading".into(),
                    None if session.is_at_rest() => format!("{}, settled", session.label()),
                    None => session.label().into(),
                };
                (picture, label)
            }
            None => {
                let status = self.loading.as_ref().map(|loading| loading.status.line());
                (
                    self.notice(&status.unwrap_or_default(), size, scale),
                    "loading".into(),
                )
            }
        };
        self.present(window, &picture)?;
        self.last_frame = (drawing, drawing.elapsed());

        let title = format!("{} ({label}) - Texloom", self.options.name);
        if title != self.title {
            window.set_title(&title);
            self.title = title;
        }
        if std::mem::take(&mut self.wants_screenshot) {
            let said = (self.on_event)(Event::Screenshot(picture));
            if let Some((session, said)) = self.session.as_mut().zip(said) {
                session.message = said;
                window.request_redraw();
            }
        }
        Ok(())
    }

    /// Takes up the scene once it has loaded, and until then its preview.
    fn follow_loading(&mut self, size: Extent) -> Result<(), Error> {
        self.options.settings.size = size;
        if let Some(loading) = self.loading.take_if(|loading| loading.is_finished()) {
            let (device, content) = loading.finish()?;
            match &mut self.session {
                Some(session) => session.replace(device, content)?,
                None => self.session = Some(Session::new(device, content, &self.options)?),
            }
        } else if let Some(loading) = &self.loading {
            let preview = loading.status.take_preview(Instant::now());
            if let (Some(content), None) = (preview, &self.session) {
                // A fault here is the scene's too, and is reported when that comes.
                let open = |device| Session::new(device, content, &self.options);
                self.session = Device::open(Some(loading.api())).and_then(open).ok();
            }
            if let Some(session) = &mut self.session {
                session.message = loading.status.line();
            }
        }
        Ok(())
    }

    /// A line of text on the background.
    fn notice(&self, text: &str, size: Extent, scale: u32) -> Picture {
        let pixels = vec![self.options.settings.background; size.area() as usize];
        let mut picture = Picture { size, pixels };
        overlay::write(&mut picture, text, scale);
        picture
    }

    fn present(&mut self, window: &Window, picture: &Picture) -> Result<(), Error> {
        let sides = [picture.size.width, picture.size.height].map(NonZeroU32::new);
        let (Some(surface), [Some(width), Some(height)]) = (&mut self.surface, sides) else {
            return Ok(());
        };
        surface.resize(width, height).map_err(failed)?;
        let mut buffer = surface.buffer_mut().map_err(failed)?;
        for (to, &[r, g, b, _]) in buffer.iter_mut().zip(&picture.pixels) {
            *to = u32::from_be_bytes([0, r, g, b]);
        }
        self.presented = Instant::now();
        window.pre_present_notify();
        buffer.present().map_err(failed)
    }
}
