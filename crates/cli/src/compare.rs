//! `texloom compare`.

use crate::{
    output::{Pending, say, warn},
    render::{png, png_path},
    scene_args::BackendArg,
};
use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};
use std::{
    fs,
    path::{Path, PathBuf},
};
use texloom::assets::atlas::{Atlas, Inputs};
use texloom_render::{
    Device,
    compare::{Finding, Outcome, Threshold},
};

/// In a hidden folder, so that no search for images to pack finds it.
const DEFAULT_OUTPUT: &str = ".compare/side-by-side.png";

#[derive(clap::Args)]
pub struct Args {
    /// The folder that `texloom pack` wrote
    #[arg(value_name = "DIR")]
    atlas: PathBuf,
    /// The files and folders that were packed
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The PNG of originals, frames and differences [default: DIR/.compare/side-by-side.png]
    #[arg(short, long, value_name = "FILE", value_parser = png_path)]
    output: Option<PathBuf>,
    /// The most by which a channel of a pixel may differ, from 0 to 255 [default: 8, plus what
    /// compressing the image alone loses]
    #[arg(long, value_name = "N")]
    threshold: Option<u8>,
    /// The graphics API. One that is named is used or refused, never swapped
    #[arg(long, default_value = "auto")]
    backend: BackendArg,
    /// How many of the worst images to list
    #[arg(long, default_value_t = 5, value_name = "N")]
    worst: usize,
}

pub fn run(args: &Args, report_file: Option<Pending>) -> Result<()> {
    let atlas = Atlas::open(&args.atlas)?;
    let mut inputs = Inputs::find(&args.inputs, &args.atlas)?;
    inputs.warnings.iter().for_each(warn);
    let output = args.output()?;
    let figure_file = Pending::new(&output)?;
    args.keep_apart(&output, &atlas, &mut inputs)?;

    let device = Device::open(args.backend.api())?;
    let threshold = args.threshold.map_or(Threshold::Auto, Threshold::Fixed);
    let style = ProgressStyle::with_template("comparing {wide_bar} {percent}%")?;
    let bar = ProgressBar::new(1).with_style(style);
    let comparison = device.compare(&atlas, &inputs.images, threshold, |done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    let comparison =
        comparison.with_context(|| format!("cannot compare {}", args.atlas.display()))?;

    let (findings, unmatched) = (&comparison.findings, &comparison.unmatched);
    if let Some(first) = unmatched.first() {
        let count = unmatched.len();
        warn(format_args!(
            "frames with no input were not compared: {count}, such as {first}"
        ));
    }
    let failed = findings.iter().filter(|finding| !finding.passed()).count();
    figure_file.write(&png(&comparison.figure())?)?;
    if let Some(file) = report_file {
        file.write_json(&json!({
            "version": 1,
            "backend": device.api().to_string(),
            "adapter": device.adapter(),
            "passed": comparison.passed(),
            "images": findings.len(),
            "failed": failed,
            "views": comparison.pairs,
            "output": output.display().to_string(),
            "findings": findings.iter().map(describe).collect::<Value>(),
            "unmatched": unmatched,
        }))?;
    }
    findings.iter().take(args.worst).try_for_each(say)?;
    let (images, views) = (findings.len(), comparison.pairs);
    say(format_args!(
        "{}: images {images}, views {views}, failed {failed}",
        output.display()
    ))?;
    ensure!(
        failed == 0,
        "{} does not match {failed} of {images} images; the worst is {}",
        args.atlas.display(),
        findings[0]
    );
    Ok(())
}

impl Args {
    fn output(&self) -> Result<PathBuf> {
        if let Some(path) = &self.output {
            return Ok(path.clone());
        }
        let path = self.atlas.join(DEFAULT_OUTPUT);
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }

    /// Refuses to write over a page or a packed image, and drops an earlier figure from the inputs.
    fn keep_apart(&self, output: &Path, atlas: &Atlas, inputs: &mut Inputs) -> Result<()> {
        let Ok(real) = output.canonicalize() else {
            return Ok(());
        };
        let is_output = |path: &Path| path.canonicalize().is_ok_and(|path| path == real);
        let name = real.file_name().unwrap_or_default();
        let is_page =
            name.to_string_lossy().starts_with("atlas-") && is_output(&self.atlas.join(name));
        let found: Vec<_> = inputs
            .images
            .extract_if(.., |input| is_output(&input.path))
            .collect();
        let mut frames = atlas.pages.iter().flat_map(|page| &page.frames);
        let is_packed = frames.any(|frame| found.iter().any(|input| input.name == frame.name));
        ensure!(
            !is_page && !is_packed,
            "cannot write {}: it is one of the images to compare",
            output.display()
        );
        Ok(())
    }
}

fn describe(finding: &Finding) -> Value {
    let mut entry =
        json!({ "name": finding.name, "page": finding.page, "passed": finding.passed() });
    match finding.outcome {
        Outcome::Drawn {
            view,
            difference,
            threshold,
            ..
        } => {
            entry["difference"] = difference.into();
            entry["threshold"] = threshold.into();
            entry["view"] = view.to_string().into();
        }
        problem => entry["problem"] = problem.to_string().into(),
    }
    entry
}
