//! `texloom render`.

use crate::{
    output::{Pending, say, warn},
    scene_args::{ModeArg, SceneArgs},
    values::mebibytes,
};
use anyhow::{Context, Result};
use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};
use indicatif::ProgressBar;
use serde_json::{Value, json};
use std::path::PathBuf;
use texloom::Coarser;
use texloom_render::{Picture, Report};

#[derive(clap::Args)]
pub struct Args {
    /// The PNG file to write
    #[arg(short, long, value_name = "FILE", value_parser = png_path)]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
    /// Write the frame after this many, settled or not
    #[arg(long, default_value_t = 20_000, value_parser = clap::value_parser!(u64).range(1..), value_name = "N")]
    max_frames: u64,
}

/// Refusing other extensions also keeps a slip from overwriting the scene.
pub fn png_path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("png") => {
            Err("the picture is a PNG, so its name should end in .png".into())
        }
        _ => Ok(path),
    }
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let picture_file = Pending::new(&args.output)?;
    let (mut renderer, camera) = args.scene.open()?;

    let spinner = ProgressBar::new_spinner();
    let progress = |report: &Report| {
        let uploaded = mebibytes(report.uploaded_bytes);
        spinner.set_message(format!("frame {}, {uploaded} uploaded", report.frames));
    };
    let settled = renderer.settle(&camera, args.max_frames, progress);
    spinner.finish_and_clear();
    let picture = settled.and_then(|_| renderer.picture());
    let picture = picture.with_context(|| args.scene.failure())?;
    renderer.take_failures().iter().for_each(warn);

    let report = renderer.report();
    if !report.settled {
        warn(format_args!("not settled after {} frames", report.frames));
    }
    warn_of_cap(&args.scene, &report);
    report
        .streamer
        .and_then(|stats| stats.coarser)
        .iter()
        .for_each(warn);
    baseline_warnings(&report).iter().for_each(warn);
    picture_file.write(&png(&picture)?)?;
    let streamed = args.scene.mode == ModeArg::Streamed;
    if let Some(file) = report_file {
        let still =
            json!({ "settled": report.settled, "eye": camera.eye, "look_at": camera.look_at });
        file.write_json(&report_with(still, &args.scene, &report))?;
    }
    let budget = format!(" of {}", mebibytes(args.scene.budget));
    say(format_args!(
        "{}: textures {}, triangles {}, draw calls {}, texture memory {}{}, frames {}",
        args.output.display(),
        report.textures,
        report.triangles,
        report.draw_calls,
        mebibytes(report.peak_texture_bytes),
        if streamed { &budget } else { "" },
        report.frames,
    ))
}

/// Where naive or bindless mode could not do as it was asked.
pub fn baseline_warnings(report: &Report) -> Vec<String> {
    let mut warnings = Vec::new();
    if report.uncompressed_textures > 0 {
        let mode = report.bindless_sets.map_or("naive", |_| "bindless");
        warnings.push(format!(
            "{mode} mode keeps {} textures as RGBA8, because their sides are not multiples of 4",
            report.uncompressed_textures
        ));
    }
    if let Some(sets @ 2..) = report.bindless_sets {
        warnings.push(format!(
            "one draw call cannot index {} textures on this device, so bindless mode splits its \
             draws between {sets} sets of them",
            report.textures
        ));
    }
    warnings
}

/// Only streamed mode has a budget.
fn budget_cap(scene: &SceneArgs, report: &Report) -> Option<u64> {
    (report.streamer?.budget_cap).filter(|_| scene.mode == ModeArg::Streamed)
}

/// Says so if the device cannot use the whole budget.
pub fn warn_of_cap(scene: &SceneArgs, report: &Report) {
    if let Some(cap) = budget_cap(scene, report) {
        let cap = mebibytes(cap);
        warn(format_args!(
            "the device's arrays hold only {cap} of the budget"
        ));
    }
}

/// The fields that every command that shows a scene reports, and those of `more`.
pub fn report_with(mut more: Value, scene: &SceneArgs, report: &Report) -> Value {
    let mut all = json!({
            "version": 1,
            "backend": report.api.to_string(),
            "adapter": report.adapter,
            "placement": scene.placement,
            "mode": scene.mode,
            "textures": report.textures,
            "triangles": report.triangles,
            "draw_calls": report.draw_calls,
            "other_draw_calls": report.other_draw_calls,
            "bindless_sets": report.bindless_sets,
            "budget_bytes": scene.budget,
            "budget_cap_bytes": budget_cap(scene, report),
            "peak_texture_bytes": report.peak_texture_bytes,
            "uploaded_bytes": report.uploaded_bytes,
            "budget_bias": report.streamer.map_or(0.0, |stats| stats.budget_bias),
            "coarser": report.streamer.and_then(|stats| stats.coarser).map(coarser),
            "tiles": report.streamer.map_or(0, |stats| stats.tiles),
            "page_table_bytes": report.streamer.map_or(0, |stats| stats.page_table_bytes),
            "bookkeeping_bytes": report.bookkeeping_bytes,
            "frames": report.frames,
    });
    if let Some((all, more)) = all.as_object_mut().zip(more.as_object_mut()) {
        all.append(more);
    }
    all
}

fn coarser(
    Coarser {
        levels,
        share,
        limit,
        ..
    }: Coarser,
) -> Value {
    json!({ "levels": levels, "share": share, "limit": format!("{limit:?}").to_lowercase() })
}

pub fn png(picture: &Picture) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let (pixels, size) = (picture.pixels.as_flattened(), picture.size);
    let color = ExtendedColorType::Rgba8;
    PngEncoder::new(&mut bytes).write_image(pixels, size.width, size.height, color)?;
    Ok(bytes)
}
