//! `texloom view`.

use crate::{
    output::{Pending, say, warn},
    render::{baseline_warnings, png, report_with},
    scene_args::SceneArgs,
};
use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;
use std::path::{Path, PathBuf};
use texloom_render::viewer::{CONTROLS, Event, Options, Status, Viewer};
use texloom_render::{Error, Picture, Settings};

pub fn help() -> String {
    let controls = CONTROLS.replace('\n', "\n  ");
    format!("Controls:\n  {controls}\n\nExample:\n  texloom view district.city.json --budget 32MiB")
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The folder for screenshots, which are named texloom-1.png and so on
    #[arg(long, default_value = ".", value_name = "DIR")]
    screenshots: PathBuf,
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let Args { scene, screenshots } = args;
    let folder = screenshots.display();
    ensure!(
        screenshots.is_dir(),
        "cannot save screenshots: {folder} is not a folder"
    );
    let viewer = Viewer::connect()
        .map_err(|error| anyhow!("{error}. `texloom render` writes a picture without one"))?;
    let device = scene.device()?;
    let source = scene.source(&device)?;

    let mut options = Options::default();
    let file_name = scene.scene.as_deref().and_then(Path::file_name);
    options.name = file_name.map_or("city".into(), |name| name.display().to_string());
    (options.settings, options.show) = (scene.settings(Settings::interactive()), scene.show());
    (options.eye, options.look_at) = (scene.eye, scene.look_at);

    let load = move |status: &Status| {
        status.set("reading the scene");
        let progress = |done, count| status.set(format_args!("reading textures {done}/{count}"));
        let whole = || source.load(|scene| status.preview(scene), progress);
        Ok(source.in_batches()?.map_or_else(whole, Ok)?)
    };
    let mut saved = Vec::new();
    let on_event = |event| {
        let outcome = match event {
            Event::Screenshot(picture) => save(&picture, screenshots),
            Event::Failure(failure) => Err(anyhow!("{failure}")),
            _ => return None,
        };
        Some(match outcome {
            Ok(path) => format!("saved {}", saved.push_mut(path.display().to_string())),
            Err(error) => {
                warn(format_args!("{error:#}"));
                format!("{error:#}")
            }
        })
    };
    let closed = match viewer.run(device, options, load, on_event) {
        Err(Error::File(error)) => return Err(error.into()),
        closed => closed.with_context(|| scene.failure())?,
    };
    if let Some(closed) = &closed {
        baseline_warnings(&closed.report).iter().for_each(warn);
    }

    let Some(file) = report_file else {
        return Ok(());
    };
    let closed =
        closed.context("there is no report: the window was closed while the scene loaded")?;
    let (size, streaming) = (closed.settings.size, closed.settings.streaming);
    let last = json!({
        "mode": format!("{:?}", closed.settings.mode).to_lowercase(),
        "budget_bytes": streaming.budget,
        "target_ms": streaming.target_frame_time.as_secs_f64() * 1e3,
        "size": [size.width, size.height],
        "settled": closed.report.settled,
        "eye": closed.camera.eye,
        "look_at": closed.camera.look_at,
        "screenshots": saved,
    });
    file.write_json(&report_with(last, scene, &closed.report))
}

/// Takes the first name that is free.
fn save(picture: &Picture, folder: &Path) -> Result<PathBuf> {
    let mut paths = (1..u32::MAX).map(|number| folder.join(format!("texloom-{number}.png")));
    let path = paths
        .find(|path| path.symlink_metadata().is_err())
        .context("no name is free")?;
    Pending::new(&path)?.write(&png(picture)?)?;
    say(path.display())?;
    Ok(path)
}
