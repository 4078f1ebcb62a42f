//! `texloom bench`.

mod measure;
mod results;
mod schedule;
mod table;

use crate::{
    output::{Pending, note, say},
    scene_args::{BackendArg, FormatArg},
    source::{Origin, Source},
    values,
};
use anyhow::{Context, Result, ensure};
use measure::Bench;
use results::{Column, Results, Setup};
use schedule::Schedule;
use std::time::Duration;
use texloom::{Extent, assets::FormatChoice, hal::Features};
use texloom_render::{Api, Device, Mode, Settings};

/// The seed of the city, so that every table is of the same one.
const SEED: u64 = 1;

#[derive(clap::Args)]
pub struct Args {
    /// The graphics API. `auto` tries Vulkan first, as only it has sparse placement
    #[arg(long, default_value = "auto")]
    backend: BackendArg,
    /// The size of the frames that are timed
    #[arg(long, default_value = "1280x720", value_parser = values::size, value_name = "WxH")]
    size: Extent,
    /// About how long it takes. Loading and checking pictures take what they need
    #[arg(long, default_value = "120", value_parser = values::seconds, value_name = "SECONDS")]
    duration: Duration,
    /// In place of the built-in city, a generated one of this many textures
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=100_000), value_name = "N")]
    textures: Option<u32>,
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let results = measure(args, Settings::interactive())?;
    say(table::markdown(&results))?;
    if let Some(file) = report_file {
        file.write_json(&results)?;
    }
    ensure!(results.failures.is_empty(), results.failures.join("; "));
    Ok(())
}

/// A set-up that fails is left out from there on, so that the others' figures are not lost.
fn measure(args: &Args, mut settings: Settings) -> Result<Results> {
    let mut schedule = Schedule::start(args.duration);
    let device = match args.backend.api() {
        Some(api) => {
            Device::open(Some(api)).with_context(|| format!("cannot use the {api} backend"))
        }
        None => Ok(Device::open(Some(Api::Vulkan)).or_else(|_| Device::open(None))?),
    }?;
    note(format_args!("{}: {}", device.api(), device.adapter()));
    let (setups, notes) = survey(&device);
    let generated = args.textures.map(|count| Origin::Generated(count, SEED));
    let source = Source {
        origin: generated.unwrap_or(Origin::BuiltIn(SEED)),
        format_choice: FormatArg::Auto.on(&device),
    };
    settings.size = args.size;
    let mut bench = Bench::new(device.api(), source.load_with_bar()?, settings, notes);
    drop(device);

    // Pictures come first: the times of a wrong one mean nothing.
    note("checking pictures: naive");
    let (reference, report) = bench.reference().context("cannot draw in naive mode")?;
    let (mut columns, mut failures) = (Vec::new(), Vec::new());
    let mut succeeded = |setup: Setup, outcome: Result<()>| {
        let failure = |error| failures.push(format!("{setup}: {error:#}"));
        outcome.map_err(failure).is_ok()
    };
    for setup in setups {
        let mut column = Column::new(setup);
        if setup != Setup::Naive {
            note(format_args!("checking pictures: {setup}"));
            column.passed = succeeded(setup, bench.check(&mut column, &reference));
        }
        columns.push(column);
    }

    let passed = columns.iter().filter(|column| column.passed);
    schedule.expect(passed.map(|column| measure::shares(column.mode)).sum());
    for column in columns.iter_mut().filter(|column| column.passed) {
        note(format_args!("measuring: {}", column.mode));
        column.passed = succeeded(column.mode, bench.time(column, &mut schedule));
    }
    Ok(Results {
        version: 1,
        backend: report.api.to_string(),
        adapter: report.adapter,
        textures: report.textures,
        triangles: report.triangles,
        size: [args.size.width, args.size.height],
        anisotropy: settings.streaming.anisotropy,
        budget_bytes: settings.streaming.budget,
        seconds: schedule.elapsed().as_secs_f64(),
        modes: columns,
        notes: bench.notes,
        failures,
    })
}

/// The set-ups that `device` can run, and a note for each thing that it lacks.
fn survey(device: &Device) -> (Vec<Setup>, Vec<String>) {
    let (mut setups, mut notes) = (vec![Setup::Naive], Vec::new());
    let has = |feature| device.capabilities().features.contains(feature);
    match Device::open_for(Some(device.api()), Mode::Bindless) {
        Ok(_) => setups.push(Setup::Bindless),
        Err(error) => notes.push(format!("Bindless is left out: {error}.")),
    }
    setups.push(Setup::Streamed);
    setups.extend(has(Features::SPARSE).then_some(Setup::Sparse));
    for (is_so, text) in [
        (
            !has(Features::SPARSE),
            "Sparse placement and its binds are left out: the backend has none here.",
        ),
        (
            !has(Features::FEEDBACK),
            "Streaming makes its requests on the CPU: the backend has no feedback here.",
        ),
        (
            !has(Features::ANISOTROPY),
            "Streaming filters anisotropy in the shader: the backend has no sampler for it here.",
        ),
        (
            FormatArg::Auto.on(device) == FormatChoice::Rgba8,
            "Textures are RGBA8: the device has no BC formats.",
        ),
        (
            cfg!(debug_assertions),
            "This is a debug build, so its CPU times are too high.",
        ),
    ] {
        notes.extend(is_so.then(|| text.into()));
    }
    (setups, notes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_picture_is_a_failure_and_is_not_timed() {
        let args = Args {
            backend: BackendArg::Wgpu,
            size: Extent::new(96, 54),
            duration: Duration::from_millis(100),
            textures: Some(100),
        };
        // With no room for a mip, streaming shows only mean colours.
        let mut settings = Settings::interactive();
        settings.streaming.budget = 4;
        let results = measure(&args, settings).unwrap();
        let timed = |column: &Column| (column.passed, column.flight.is_some());
        let timed = Vec::from_iter(results.modes.iter().map(timed));
        assert_eq!(timed, [(true, true), (true, true), (false, false)]);
        assert_eq!(results.failures.len(), 1);
        assert!(table::markdown(&results).contains("**Failed** streamed: the picture is wrong"));
    }
}
