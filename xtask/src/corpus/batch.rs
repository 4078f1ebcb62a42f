//! `texloom batch`: never more primitives, and the same picture.

use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{CLOSE, Corpus, psnr};
use crate::rendering::Rendering;
use crate::{files, process};

/// Primitives before and after, and the PSNR between the two pictures.
struct Outcome {
    before: u64,
    after: u64,
    psnr: f64,
}

pub fn run(corpus: &mut Corpus, data: &Path, rotterdam: &Path) -> Result<()> {
    corpus.check("batch-rotterdam", |corpus| {
        let outcome = batch(corpus, "batch-rotterdam", rotterdam, "8192", "800x450")?;
        let figures = figures(&[&outcome]);
        ensure!(outcome.after <= 4, "{figures}");
        Ok(figures)
    });
    for folder in files::list(&data.join("scenes"))?
        .iter()
        .filter(|path| path.is_dir())
    {
        let name = format!("batch-{}", files::name(folder));
        corpus.check(&name, |corpus| every_scene(corpus, &name, folder));
    }
    Ok(())
}

/// There are hundreds, so the pictures are small and every core takes a share.
fn every_scene(corpus: &Corpus, name: &str, folder: &Path) -> Result<String> {
    let scenes = scene_files(folder)?;
    ensure!(
        !scenes.is_empty(),
        "there is no scene in {}",
        folder.display()
    );
    let one = |scene: &PathBuf| {
        let name = format!("{name}-{}", files::name(scene));
        batch(corpus, &name, scene, "4096", "400x300").with_context(|| scene.display().to_string())
    };
    let share = scenes
        .len()
        .div_ceil(thread::available_parallelism()?.get());
    let shares: Result<Vec<Vec<Outcome>>> = thread::scope(|scope| {
        let spawn = |share| scope.spawn(move || <[PathBuf]>::iter(share).map(one).collect());
        let workers: Vec<_> = scenes.chunks(share).map(spawn).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().expect("a check panicked"))
            .collect()
    });
    let shares = shares?;
    let outcomes: Vec<_> = shares.iter().flatten().collect();
    Ok(format!("scenes {}, {}", scenes.len(), figures(&outcomes)))
}

fn figures(outcomes: &[&Outcome]) -> String {
    let before: u64 = outcomes.iter().map(|outcome| outcome.before).sum();
    let after: u64 = outcomes.iter().map(|outcome| outcome.after).sum();
    let worst = outcomes
        .iter()
        .map(|outcome| outcome.psnr)
        .fold(f64::INFINITY, f64::min);
    format!("primitives {before} -> {after}, at least {worst:.1} dB")
}

fn batch(corpus: &Corpus, name: &str, scene: &Path, max_size: &str, size: &str) -> Result<Outcome> {
    let [glb, report] =
        ["glb", "report.json"].map(|ending| corpus.out.join(format!("{name}.{ending}")));
    let mut command = corpus.texloom.command();
    command
        .arg("batch")
        .arg(scene)
        .args(["--max-size", max_size]);
    let output = process::output(command.arg("-o").arg(&glb).arg("--report").arg(&report))?;
    ensure!(output.status.success(), "{}", process::transcript(&output));
    let report: Value = serde_json::from_str(&files::read(&report)?)?;
    let count = |when: &str, what: &str| {
        report[when][what]
            .as_u64()
            .context("the report lacks a count")
    };
    ensure!(
        count("after", "draws")? <= count("before", "draws")?,
        "it has more draws"
    );

    // A hardware sampler and mips made from the whole page, as in any other viewer.
    let plain = [
        "--mode",
        "naive",
        "--format",
        "rgba8",
        "--anisotropy",
        "1",
        "--size",
        size,
    ];
    let render = |scene: &Path, when: &str, view: &[&str]| {
        let mut command = corpus.texloom.command();
        command.arg("render").arg(scene).args(plain).args(view);
        command.args(["--background", "00000000"]);
        Rendering::run(&mut command, &corpus.out.join(format!("{name}-{when}.png")))
    };
    let mut view: &[&str] = &[];
    let mut original = render(scene, "before", view)?;
    // A one-sided wall can face away from the default camera. Two empty pictures have a PSNR of
    // NaN, which fails.
    if original.pixels()?.iter().all(|pixel| pixel[3] == 0) {
        view = &["--eye", "-1,1.5,-2"];
        original = render(scene, "before", view)?;
    }
    let batched = render(&glb, "after", view)?;
    let outcome = Outcome {
        before: count("before", "primitives")?,
        after: count("after", "primitives")?,
        psnr: psnr(&batched, &original)?,
    };
    ensure!(
        outcome.after <= outcome.before && outcome.psnr >= CLOSE,
        "{}",
        figures(&[&outcome])
    );
    Ok(outcome)
}

fn scene_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in files::list(folder)? {
        if path.is_dir() {
            found.extend(scene_files(&path)?);
        } else if path
            .extension()
            .is_some_and(|e| e == "gltf" || e == "glb" || e == "obj")
        {
            found.push(path);
        }
    }
    Ok(found)
}
