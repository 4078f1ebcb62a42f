//! Checking and timing one set-up at a time.

use super::{
    results::{Column, Flown, Setup, Still},
    schedule::Schedule,
};
use crate::{render::baseline_warnings, values::milliseconds};
use anyhow::{Context, Result, bail, ensure};
use std::time::{Duration, Instant};
use texloom::{Extent, Placement, TextureDesc, TextureId};
use texloom_render::{
    Api, Camera, Content, Device, Mode, Picture, Renderer, Report, Settings,
    flight::{Flight, Spread},
};

/// The least PSNR against naive mode, in decibels: for streamed textures that are not all powers of
/// two, and for everything else.
const CLOSE: f64 = 35.0;
const EXACT: f64 = 45.0;
/// Pictures are checked at no more than this size, so that a software driver settles soon.
const CHECK_SIZE: Extent = Extent::new(480, 270);
/// A picture that has not settled after this long is judged as it is.
const CHECK_LIMIT: Duration = Duration::from_secs(30);
/// A still view is timed over at least this many frames, whatever its slice of the time.
const LEAST_FRAMES: usize = 3;

/// The shares of the time for a still view, and for a flight.
fn step_shares(setup: Setup) -> (u32, u32) {
    // Streaming must settle first, and only it changes in the course of a flight.
    if setup.streams() { (4, 6) } else { (1, 2) }
}

/// The shares of the time that [`Bench::time`] takes.
pub fn shares(setup: Setup) -> u32 {
    let (still, flight) = step_shares(setup);
    2 * still + flight
}

pub struct Bench {
    api: Api,
    content: Content,
    settings: Settings,
    flight: Flight,
    /// The whole scene, and the flight's first pause.
    views: [Camera; 2],
    pub notes: Vec<String>,
}

impl Bench {
    pub fn new(api: Api, content: Content, settings: Settings, notes: Vec<String>) -> Self {
        let flight = Flight::over(content.outline());
        let overview = Camera::framing(content.outline(), settings.size);
        Self {
            views: [overview, flight.camera(flight.duration / 10)],
            api,
            content,
            settings,
            flight,
            notes,
        }
    }

    /// Naive mode's pictures of the two views.
    pub fn reference(&self) -> Result<(Vec<Picture>, Report)> {
        let mut renderer = self.open(Setup::Naive, self.check_settings())?;
        let mut pictures = Vec::new();
        for camera in &self.views {
            renderer.frame(camera)?;
            pictures.push(renderer.picture()?);
        }
        Ok((pictures, renderer.report()))
    }

    /// Fails if a picture is too far from its `reference`.
    pub fn check(&self, column: &mut Column, reference: &[Picture]) -> Result<()> {
        let is_exact = !column.mode.streams() || self.has_only_powers_of_two();
        let least = if is_exact { EXACT } else { CLOSE };
        let mut renderer = self.open(column.mode, self.check_settings())?;
        for (camera, naive) in self.views.iter().zip(reference) {
            let settled = settle(&mut renderer, camera, CHECK_LIMIT)?;
            let psnr = renderer.picture()?.psnr(naive);
            let psnr = psnr.context("the picture is empty")?;
            column.psnr = Some(column.psnr.map_or(psnr, |other| other.min(psnr)));
            if psnr < least {
                let cause = match renderer.stats().and_then(|stats| stats.coarser) {
                    _ if !settled => format!(" (it had not settled after {CHECK_LIMIT:?})"),
                    Some(coarser) => format!(" ({coarser})"),
                    None => String::new(),
                };
                bail!("the picture is wrong, at {psnr:.1} dB where {least} are due{cause}");
            }
        }
        add_transfers(column, &mut renderer)
    }

    /// Times the two views, and then the flight.
    pub fn time(&mut self, column: &mut Column, schedule: &mut Schedule) -> Result<()> {
        let (setup, mut settings) = (column.mode, without_deadline(self.settings));
        let (still_shares, flight_shares) = step_shares(setup);
        let mut renderer = self.open(setup, settings)?;
        for warning in baseline_warnings(&renderer.report()) {
            self.note(format!("Note that {warning}."));
        }
        renderer.enable_timestamps()?;
        renderer.warm_up(None)?;
        let [overview, close] = self.views;
        column.overview =
            Some(self.still(setup, &mut renderer, &overview, schedule.take(still_shares))?);
        let close = self.still(setup, &mut renderer, &close, schedule.take(still_shares))?;

        if setup.streams() {
            // The flight starts from an empty cache. As in Zhang et al., a device that is too slow
            // for the usual target gets twice its time with nothing to load.
            add_transfers(column, &mut renderer)?;
            drop(renderer);
            let twice = Duration::from_secs_f64(2e-3 * close.frame_ms);
            let usual = self.settings.streaming.target_frame_time;
            settings.streaming.target_frame_time = usual.max(twice);
            renderer = self.open(setup, settings)?;
        }
        column.close = Some(close);
        self.flight.duration = schedule.take(flight_shares);
        column.flight = Some(fly(&self.flight, setup, &mut renderer)?);
        add_transfers(column, &mut renderer)
    }

    /// Settles for up to four fifths of `slice`, and times frames for the rest of it.
    fn still(
        &mut self,
        setup: Setup,
        renderer: &mut Renderer,
        camera: &Camera,
        slice: Duration,
    ) -> Result<Still> {
        let start = Instant::now();
        if !settle(renderer, camera, slice / 5 * 4)? {
            self.note(format!(
                "A view of {setup} was timed before it had settled: raise `--duration` or lower `--size`."
            ));
        }
        let (mut frames, mut gpu_times) = (Vec::new(), Vec::new());
        while frames.len() < LEAST_FRAMES || start.elapsed() < slice {
            frames.push(renderer.frame(camera)?);
            gpu_times.extend(renderer.gpu_time()?);
        }
        if gpu_times.is_empty() {
            self.note("GPU times are left out: the backend has no timestamps here.".into());
        }
        let report = renderer.report();
        Ok(Still {
            frames: frames.len(),
            draw_calls: report.draw_calls,
            other_draw_calls: report.other_draw_calls,
            peak_texture_bytes: report.peak_texture_bytes,
            gpu_ms: (!gpu_times.is_empty()).then(|| median_ms(gpu_times)),
            submit_ms: median_ms(frames.iter().map(|times| times.submit)),
            frame_ms: median_ms(frames.iter().map(|times| times.total)),
        })
    }

    fn open(&self, setup: Setup, mut settings: Settings) -> Result<Renderer> {
        settings.mode = match setup {
            Setup::Naive => Mode::Naive,
            Setup::Bindless => Mode::Bindless,
            Setup::Streamed | Setup::Sparse => Mode::Streamed,
        };
        if setup == Setup::Sparse {
            settings.streaming.placement = Placement::Sparse;
        }
        let device = Device::open(Some(self.api))?;
        Ok(Renderer::with_content(device, &self.content, settings)?)
    }

    /// Samplers differ in their anisotropy, so it is off. Only the scene's pixels count.
    fn check_settings(&self) -> Settings {
        let mut settings = without_deadline(self.settings);
        settings.background = [0; 4];
        settings.streaming.anisotropy = 1;
        if !CHECK_SIZE.holds(settings.size) {
            settings.size = CHECK_SIZE;
        }
        settings
    }

    fn has_only_powers_of_two(&self) -> bool {
        let is_power = |desc: TextureDesc| {
            desc.extent.width.is_power_of_two() && desc.extent.height.is_power_of_two()
        };
        match &self.content {
            Content::Whole(_, textures) => textures.descs().iter().copied().all(is_power),
            Content::Batched(scene) => {
                (0..scene.texture_count()).all(|id| is_power(scene.desc(TextureId(id))))
            }
            _ => false,
        }
    }

    fn note(&mut self, text: String) {
        if !self.notes.contains(&text) {
            self.notes.push(text);
        }
    }
}

/// For a still view, which should load as fast as it can.
fn without_deadline(mut settings: Settings) -> Settings {
    settings.streaming.target_frame_time = Settings::default().streaming.target_frame_time;
    settings
}

/// Draws until the picture is final or `limit` has passed, and says whether it is final.
fn settle(renderer: &mut Renderer, camera: &Camera, limit: Duration) -> Result<bool> {
    let start = Instant::now();
    // This also forgets that the view before had settled.
    let mut settled = renderer.settle(camera, 1, |_| {})?;
    while !settled && start.elapsed() < limit {
        renderer.frame(camera)?;
        // It leaves the loaders some time between fast frames.
        renderer.wait(Duration::from_millis(2));
        settled = renderer.report().settled;
    }
    Ok(settled)
}

fn fly(flight: &Flight, setup: Setup, renderer: &mut Renderer) -> Result<Flown> {
    let log = flight.fly(renderer, |_, _| Ok(()))?;
    let summary = log.summary();
    let target = renderer.settings().streaming.target_frame_time;
    let times_to_sharpen = summary
        .time_to_sharpen
        .iter()
        .map(|time| time.map(milliseconds));
    Ok(Flown {
        frames: log.samples().len(),
        duration_seconds: flight.duration.as_secs_f64(),
        peak_texture_bytes: renderer.report().peak_texture_bytes,
        frame_ms: summary.frame_ms,
        target_ms: setup.streams().then(|| milliseconds(target)),
        time_to_sharpen_ms: setup.streams().then(|| times_to_sharpen.collect()),
    })
}

/// Adds all that `renderer` has streamed, and the time that its backend measured for that.
fn add_transfers(column: &mut Column, renderer: &mut Renderer) -> Result<()> {
    let failures = renderer.take_failures();
    ensure!(failures.is_empty(), "{}", failures[0]);
    if let Some((stats, (progress, background))) = renderer.stats().zip(renderer.progress()?) {
        let total = column.transfers.get_or_insert_default();
        total.uploads += stats.uploads;
        total.uploaded_bytes += stats.uploaded_bytes;
        total.upload_ms += milliseconds(progress.upload_time);
        total.bind_ms += milliseconds(progress.bind_time);
        let background = background.unwrap_or_default();
        total.pages += background.pages;
        total.background_bind_ms += milliseconds(background.bind_time);
    }
    Ok(())
}

fn median_ms(times: impl IntoIterator<Item = Duration>) -> f64 {
    Spread::of(times.into_iter().map(milliseconds)).median
}
