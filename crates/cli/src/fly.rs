//! `texloom fly`.

mod plot;

use crate::{
    output::{Pending, say, warn},
    render::{baseline_warnings, png, png_path, report_with, warn_of_cap},
    scene_args::SceneArgs,
    values::{mebibytes, milliseconds, seconds},
};
use anyhow::{Context, Result};
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use serde_json::{Value, json};
use std::{path::PathBuf, time::Duration};
use texloom::Controller;
use texloom::hal::Features;
use texloom_render::{
    Settings,
    flight::{Flight, Spread},
};

pub const EXAMPLES: &str = "Examples:
  texloom fly --plot flight.svg
  texloom fly --textures 5712309 --controller zhang --vsync-hz 60 --duration 20";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// What limits loading
    #[arg(long, default_value = "default")]
    controller: ControllerArg,
    /// How long the flight takes. The path is the same at any length
    #[arg(long, default_value = "68.6", value_parser = seconds, value_name = "SECONDS")]
    duration: Duration,
    /// After each frame, sleep until the next refresh of a display of this rate
    #[arg(long, value_parser = period, value_name = "HZ")]
    vsync_hz: Option<Duration>,
    /// Also ask for the textures just outside the picture, from a small pass with a wider view
    #[arg(long)]
    prefetch: bool,
    /// Plot the flight in this SVG file
    #[arg(long, value_name = "FILE", value_parser = svg_path)]
    plot: Option<PathBuf>,
    /// Write one frame to this PNG file
    #[arg(short, long, value_name = "FILE", value_parser = png_path)]
    output: Option<PathBuf>,
    /// The time of that frame [default: the end]
    #[arg(long, requires = "output", value_parser = seconds, value_name = "SECONDS")]
    at: Option<Duration>,
}

#[derive(Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum ControllerArg {
    /// Predicts what uploads cost, and uses the slack under vsync
    Default,
    /// Zhang et al. 2021, as published
    Zhang,
    /// No limit
    None,
}

fn period(text: &str) -> Result<Duration, String> {
    let hertz = text.trim().parse().ok();
    (hertz.filter(|hertz| (1.0..=10_000.0).contains(hertz)))
        .map(|hertz: f64| Duration::from_secs_f64(hertz.recip()))
        .ok_or_else(|| "expected a rate from 1 to 10000, such as 60".into())
}

fn svg_path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("svg") => {
            Err("the plot is an SVG, so its name should end in .svg".into())
        }
        _ => Ok(path),
    }
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let plot_file = Pending::optional(args.plot.as_deref())?;
    let picture_file = Pending::optional(args.output.as_deref())?;
    let mut settings = args.scene.settings(Settings::interactive());
    settings.prefetch = args.prefetch;
    settings.streaming.controller = match args.controller {
        ControllerArg::Default => settings.streaming.controller,
        ControllerArg::Zhang => Controller::Zhang,
        ControllerArg::None => Controller::Unthrottled,
    };
    let device = args.scene.device()?;
    let source = args.scene.source(&device)?;
    let content = source
        .in_batches()?
        .map_or_else(|| source.load_with_bar(), Ok)?;
    if args.prefetch && !device.capabilities().features.contains(Features::FEEDBACK) {
        warn("--prefetch does nothing here, because the backend has no feedback");
    }
    let mut flight = Flight::over(content.outline());
    (flight.duration, flight.refresh) = (args.duration, args.vsync_hz);
    let flight = flight.starting_from(args.scene.aim(flight.camera(Duration::ZERO)));
    let mut renderer = (args.scene).start(device, content, settings, |scene| {
        flight.batches(scene, &settings)
    })?;

    let style = ProgressStyle::with_template("flying {wide_bar} {percent}%")?;
    let bar = ProgressBar::new(args.duration.as_millis() as u64).with_style(style);
    let picture_time = args.at.unwrap_or(Duration::MAX).min(args.duration);
    let mut picture = None;
    let log = flight.fly(&mut renderer, |sample, renderer| {
        let end = sample.start + sample.frame_time;
        bar.set_position(end.as_millis() as u64);
        if picture_file.is_some() && picture.is_none() && end >= picture_time {
            picture = Some(renderer.picture()?);
        }
        Ok(())
    });
    bar.finish_and_clear();
    let log = log.with_context(|| args.scene.failure())?;
    renderer.take_failures().iter().for_each(warn);
    if let Some(coarser) = renderer.stats().and_then(|stats| stats.coarser) {
        warn(format_args!("in the last frame, {coarser}"));
    }

    let (report, summary) = (renderer.report(), log.summary());
    baseline_warnings(&report).iter().for_each(warn);
    warn_of_cap(&args.scene, &report);
    let target = milliseconds(settings.streaming.target_frame_time);
    let limit = target.max(args.vsync_hz.map_or(0.0, milliseconds) * 1.1);
    let throttled = report.streamer.is_some() && !matches!(args.controller, ControllerArg::None);
    if throttled && summary.frame_ms.median > limit {
        warn(format_args!(
            "most frames took longer than the target of {target} ms, which holds loading back; \
             raise --target-ms or lower --size"
        ));
    }
    if let Some((file, picture)) = picture_file.zip(picture) {
        file.write(&png(&picture)?)?;
    }
    if let Some(file) = plot_file {
        file.write(plot::svg(&log, target)?.as_bytes())?;
    }
    let times_to_sharpen = || {
        summary
            .time_to_sharpen
            .iter()
            .map(|time| time.map(milliseconds))
    };
    if let Some(file) = report_file {
        let flown = json!({
            "controller": args.controller,
            "target_ms": target,
            "vsync_hz": args.vsync_hz.map(|period| (1e3 / period.as_secs_f64()).round() / 1e3),
            "prefetch": args.prefetch,
            "duration_seconds": args.duration.as_secs_f64(),
            "frame_ms": spread(summary.frame_ms),
            "update_ms": spread(summary.update_ms),
            "mips_per_second": spread(summary.mips_per_second),
            "megabytes_per_second": spread(summary.megabytes_per_second),
            "load_megabytes": summary.load_megabytes.map(spread),
            "mip_bias": spread(summary.mip_bias),
            "time_to_sharpen_ms": times_to_sharpen().collect::<Vec<_>>(),
        });
        file.write_json(&report_with(flown, &args.scene, &report))?;
    }
    say(format_args!(
        "textures {}, triangles {}, draw calls {}, texture memory {}, frames {}\n\n{summary}",
        report.textures,
        report.triangles,
        report.draw_calls,
        mebibytes(report.peak_texture_bytes),
        report.frames,
    ))
}

pub fn spread(row: Spread) -> Value {
    json!({ "median": row.median, "mean": row.mean, "p99": row.p99, "max": row.max })
}
