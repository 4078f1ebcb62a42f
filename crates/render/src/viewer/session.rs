//! What a viewer shows, and what the user has changed. It knows nothing of windows.

use super::{CONTROLS, Closed, Event, Options, controls::Controls, overlay};
use crate::{Camera, Content, Device, Error, Mode, Picture, Renderer, Show, scene::camera::Space};
use std::time::{Duration, Instant};
use texloom::{Extent, FrameTime};

/// Feedback lags the camera, so a picture counts as final only after this many still frames.
const STILL_FRAMES: u32 = 32;
const BUDGETS: (u64, u64) = (64 << 10, 1 << 40);
const TARGETS: (Duration, Duration) = (Duration::from_millis(1), Duration::from_secs(1));
const DIFFERENCE_GAIN: u8 = 8;
/// The figures are averages over this long, so that they can be read.
const PERIOD: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    Scene,
    Naive,
    Difference,
    Mips,
    Cache,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Command {
    View(View),
    /// Multiplies the budget.
    Budget(f64),
    /// Multiplies the target frame time.
    Target(f64),
    SwitchControls,
    ResetCamera,
    SwitchOverlay,
    Screenshot,
    Quit,
}

pub(super) struct Session {
    pub controls: Controls,
    /// The last line of the overlay.
    pub message: String,
    content: Content,
    first_controls: Controls,
    batched: Renderer,
    /// Made when it is first needed, since it loads every texture.
    naive: Option<Renderer>,
    view: View,
    /// 2 for figures and keys, 1 for figures and 0 for nothing.
    detail: u8,
    still_frames: u32,
    last_camera: Camera,
    meter: Meter,
}

impl Session {
    pub fn new(device: Device, content: Content, options: &Options) -> Result<Self, Error> {
        let (mut settings, outline) = (options.settings, content.outline());
        let view = match (settings.mode, options.show) {
            (Mode::Naive, Show::Scene) => View::Naive,
            (Mode::Naive | Mode::Bindless, Show::Mips | Show::Cache) => {
                return Err(Error::NothingToShow);
            }
            (_, Show::Scene) => View::Scene,
            (_, Show::Mips) => View::Mips,
            (_, Show::Cache) => View::Cache,
        };
        if settings.mode == Mode::Naive {
            settings.mode = Mode::Streamed;
        }
        let camera = Camera::chosen(outline, settings.size, options.eye, options.look_at);
        let space = Space::of(outline);
        let mut controls = Controls::new(camera, &space);
        if options.look_at.is_none() {
            controls.level_with(&space);
        }
        let mut batched = Renderer::with_content(device, &content, settings)?;
        batched.warm_up(None)?;
        Ok(Self {
            controls,
            message: String::new(),
            content,
            first_controls: controls,
            batched,
            naive: None,
            view,
            detail: 2,
            still_frames: 0,
            last_camera: camera,
            meter: Meter::new(),
        })
    }

    /// Puts a scene in the place of its preview. The camera and the user's other choices stay.
    pub fn replace(&mut self, device: Device, content: Content) -> Result<(), Error> {
        self.batched = Renderer::with_content(device, &content, self.batched.settings())?;
        (self.content, self.naive, self.meter) = (content, None, Meter::new());
        (self.message, self.still_frames) = (String::new(), 0);
        self.batched.warm_up(None)
    }

    pub fn apply(&mut self, command: Command) {
        let streaming = self.batched.settings().streaming;
        match command {
            Command::View(View::Mips | View::Cache) if self.batched.stats().is_none() => {
                self.message = Error::NothingToShow.to_string();
                self.still_frames = 0;
                return;
            }
            Command::View(view) => (self.view, self.meter) = (view, Meter::new()),
            Command::Budget(factor) => {
                let budget = (streaming.budget as f64 * factor) as u64;
                self.batched.set_budget(budget.clamp(BUDGETS.0, BUDGETS.1));
            }
            Command::Target(factor) => {
                let target = streaming.target_frame_time.min(TARGETS.1).mul_f64(factor);
                (self.batched).set_target_frame_time(target.clamp(TARGETS.0, TARGETS.1));
            }
            Command::SwitchControls => self.controls.is_flying ^= true,
            Command::ResetCamera => {
                let is_flying = self.controls.is_flying;
                self.controls = self.first_controls;
                self.controls.is_flying = is_flying;
            }
            Command::SwitchOverlay => self.detail = (self.detail + 2) % 3,
            Command::Screenshot | Command::Quit => return,
        }
        self.message.clear();
        self.still_frames = 0;
    }

    /// The name of what is shown.
    pub fn label(&self) -> &'static str {
        match self.view {
            View::Scene => match self.batched.settings().mode {
                Mode::Resident => "resident",
                Mode::Bindless => "bindless",
                Mode::Streamed | Mode::Naive => "streamed",
            },
            View::Naive => "naive",
            View::Difference => "difference",
            View::Mips => "mips",
            View::Cache => "cache",
        }
    }

    /// Whether another frame would be the same.
    pub fn is_at_rest(&self) -> bool {
        let is_settled = || self.still_frames >= STILL_FRAMES && self.batched.is_settled();
        self.controls.camera() == self.last_camera
            && self.still_frames > 0
            && (self.view == View::Naive || is_settled())
    }

    /// Whether the next frame has to load every texture first.
    pub fn will_stall(&self) -> bool {
        self.naive.is_none() && matches!(self.view, View::Naive | View::Difference)
    }

    /// The window's contents. `last` is what the previous frame took, with all that the window did.
    pub fn frame(
        &mut self,
        (size, scale): (Extent, u32),
        last: FrameTime,
        on_event: &mut dyn FnMut(Event) -> Option<String>,
    ) -> Result<Picture, Error> {
        let camera = self.controls.camera();
        let is_still = camera == self.last_camera && size == self.batched.settings().size;
        self.still_frames = if is_still {
            self.still_frames.saturating_add(1)
        } else {
            0
        };
        self.last_camera = camera;
        self.batched.resize(size)?;
        if self.will_stall() {
            self.start_naive();
        }

        let mut pictures = Vec::new();
        let mut time = Duration::ZERO;
        if let (View::Naive | View::Difference, Some(naive)) = (self.view, &mut self.naive) {
            naive.resize(size)?;
            time = naive.frame(&camera)?.total;
            pictures.push(naive.picture()?);
        }
        if self.view != View::Naive {
            self.batched.show(match self.view {
                View::Mips => Show::Mips,
                View::Cache => Show::Cache,
                _ => Show::Scene,
            })?;
            self.batched.set_last_frame(last);
            time = self.batched.frame(&camera)?.total;
            pictures.push(self.batched.picture()?);
            for failure in self.batched.take_failures() {
                self.message = on_event(Event::Failure(failure)).unwrap_or_default();
            }
        }

        let mut picture = pictures.pop().expect("one of the two has drawn");
        let background = self.batched.settings().background;
        let psnr = (pictures.pop()).and_then(|naive| subtract(&mut picture, &naive, background));
        let uploaded = self.shown().report().uploaded_bytes;
        self.meter.add(time, uploaded);
        if self.detail > 0 {
            overlay::write(&mut picture, &self.text(psnr), scale);
        }
        Ok(picture)
    }

    /// A scene that is too large for naive mode is no reason to close the window.
    fn start_naive(&mut self) {
        let mut settings = self.batched.settings();
        settings.mode = Mode::Naive;
        let device = Device::open(Some(self.batched.report().api));
        match device.and_then(|device| Renderer::with_content(device, &self.content, settings)) {
            Ok(naive) => (self.naive, self.message) = (Some(naive), String::new()),
            Err(error) => {
                (self.view, self.message) = (View::Scene, format!("no naive mode: {error}"))
            }
        }
    }

    fn shown(&self) -> &Renderer {
        let naive = self.naive.as_ref().filter(|_| self.view == View::Naive);
        naive.unwrap_or(&self.batched)
    }

    fn text(&self, psnr: Option<f64>) -> String {
        let (report, settings) = (self.shown().report(), self.shown().settings());
        let mebibytes = |bytes: u64| bytes as f64 / f64::from(1 << 20);
        let millis = |time: Duration| time.as_secs_f64() * 1e3;
        let memory = match report.streamer.filter(|_| settings.mode == Mode::Streamed) {
            Some(stats) => format!(
                "{:.1} of {:.1} MiB{}",
                mebibytes(stats.allocated_bytes),
                mebibytes(stats.budget_bytes),
                stats.coarser.map_or(String::new(), |lack| format!(
                    ", up to {} levels short",
                    lack.levels
                )),
            ),
            None => format!(
                "{:.1} MiB, with no budget",
                mebibytes(report.peak_texture_bytes)
            ),
        };
        let controls = if self.controls.is_flying {
            "fly"
        } else {
            "orbit"
        };
        let (frame, target) = (self.meter.frame_time, settings.streaming.target_frame_time);
        let rate = if self.is_at_rest() {
            0
        } else {
            self.meter.bytes_a_second
        };
        let mut lines = vec![
            format!("{} on {}, {controls}", self.label(), report.api),
            format!(
                "frame    {:.1} ms, target {:.1}",
                millis(frame),
                millis(target)
            ),
            format!(
                "draws    {} + {}",
                report.draw_calls, report.other_draw_calls
            ),
            format!("memory   {memory}"),
            format!("uploads  {:.1} MiB/s", mebibytes(rate)),
        ];
        lines.extend(psnr.map(|psnr| format!("PSNR     {psnr:.1} dB, shown x{DIFFERENCE_GAIN}")));
        lines.extend((self.detail > 1).then(|| format!("\n{CONTROLS}")));
        lines.extend((!self.message.is_empty()).then(|| format!("\n{}", self.message)));
        lines.join("\n")
    }

    pub fn close(&self) -> Closed {
        Closed {
            report: self.shown().report(),
            settings: self.shown().settings(),
            camera: self.controls.camera(),
        }
    }
}

/// Makes `picture` its amplified difference from `other`, and returns the scene's PSNR. Counting
/// the background would flatter a scene that is far away.
fn subtract(picture: &mut Picture, other: &Picture, background: [u8; 4]) -> Option<f64> {
    let psnr = picture.psnr_where(other, |pixel| pixel[3] > 0 && pixel != background);
    for (pixel, other) in picture.pixels.iter_mut().zip(&other.pixels) {
        let [r, g, b] =
            [0, 1, 2].map(|c| pixel[c].abs_diff(other[c]).saturating_mul(DIFFERENCE_GAIN));
        *pixel = [r, g, b, u8::MAX];
    }
    psnr
}

/// The last period's figures, and the sums for the next.
struct Meter {
    frame_time: Duration,
    bytes_a_second: u64,
    start: Instant,
    frames: u32,
    time: Duration,
    /// The bytes uploaded before the period, once a frame has said.
    uploaded: Option<u64>,
}

impl Meter {
    fn new() -> Self {
        Self {
            frame_time: Duration::ZERO,
            bytes_a_second: 0,
            start: Instant::now(),
            frames: 0,
            time: Duration::ZERO,
            uploaded: None,
        }
    }

    fn add(&mut self, frame_time: Duration, uploaded: u64) {
        (self.frames, self.time) = (self.frames + 1, self.time + frame_time);
        let elapsed = self.start.elapsed();
        if self.uploaded.is_none() || elapsed >= PERIOD {
            let bytes = uploaded - self.uploaded.unwrap_or(uploaded);
            *self = Self {
                frame_time: self.time / self.frames,
                bytes_a_second: (bytes as f64 / elapsed.as_secs_f64()) as u64,
                uploaded: Some(uploaded),
                ..Self::new()
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::Status;
    use glam::DVec2;
    use texloom::assets::{FormatChoice, Scene, SceneTextures};

    const SIZE: Extent = Extent::new(96, 64);

    fn settled(session: &mut Session) -> Picture {
        let last = Duration::from_millis(1).into();
        for _ in 0..100_000 {
            let picture = session.frame((SIZE, 1), last, &mut |_| None).unwrap();
            if session.is_at_rest() {
                return picture;
            }
        }
        panic!("it did not settle");
    }

    #[test]
    fn a_scene_takes_over_from_its_preview_where_the_user_has_gone() {
        let city = || {
            let scene = Scene::city_with(7, 1);
            let textures = SceneTextures::new(&scene, FormatChoice::Auto, || {});
            Content::Whole(scene, textures.into())
        };
        let open = |content| {
            let mut options = Options::default();
            options.settings.size = SIZE;
            let mut session = Session::new(Device::open(None).unwrap(), content, &options).unwrap();
            session.controls.turn(DVec2::new(1.0, 0.1));
            for command in [
                Command::SwitchOverlay,
                Command::SwitchOverlay,
                Command::Budget(0.5),
            ] {
                session.apply(command);
            }
            session
        };
        let (status, before) = (Status::default(), Instant::now());
        status.preview(&Scene::city_with(7, 1));
        assert!(status.take_preview(before).is_none());
        let mut session = open(status.take_preview(Instant::now() + PERIOD).unwrap());
        let (bare, sky) = (settled(&mut session), session.batched.settings().background);
        assert_eq!(session.close().report.textures, 0);
        session
            .replace(Device::open(None).unwrap(), city())
            .unwrap();

        let mut direct = open(city());
        let (full, expected) = (settled(&mut session), settled(&mut direct));
        let outline = |picture: &Picture| Vec::from_iter(picture.pixels.iter().map(|&p| p != sky));
        assert!(outline(&bare) == outline(&expected) && outline(&bare).contains(&true));
        assert!(full.psnr(&expected).unwrap() > 45.0 && bare.psnr(&expected).unwrap() < 25.0);
        let budget = |session: &Session| session.close().settings.streaming.budget;
        assert_eq!(budget(&session), budget(&direct));
    }

    #[test]
    fn the_preview_of_a_scene_with_all_maps_needs_none_of_them() {
        let (mut scene, status) = (Scene::city_with(7, 1), Status::default());
        for material in &mut scene.materials {
            material.maps.get_or_insert_default().emissive = material.texture;
        }
        status.preview(&scene);
        let preview = status.take_preview(Instant::now() + PERIOD).unwrap();
        let mut options = Options::default();
        options.settings.size = SIZE;
        options.settings.maps = texloom::assets::MapChoice::All;
        let mut session = Session::new(Device::open(None).unwrap(), preview, &options).unwrap();
        let sky = options.settings.background;
        assert!(
            settled(&mut session)
                .pixels
                .iter()
                .any(|&pixel| pixel != sky)
        );
        assert_eq!(session.close().report.textures, 0);
    }

    #[test]
    fn the_sky_adds_nothing_to_the_psnr() {
        const SKY: [u8; 4] = [180, 205, 230, 255];
        let [mut streamed, naive] = [9, 10].map(|grey| Picture {
            size: Extent::new(4, 1),
            pixels: vec![SKY, SKY, SKY, [grey, grey, grey, 255]],
        });
        let psnr = subtract(&mut streamed, &naive, SKY).unwrap();
        assert!((psnr - 20.0 * 255f64.log10()).abs() < 1e-9);
        assert_eq!(streamed.pixels[2..], [[0, 0, 0, 255], [8, 8, 8, 255]]);
    }
}
