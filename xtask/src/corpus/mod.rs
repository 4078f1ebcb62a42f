//! `cargo xtask corpus DIR`: the `texloom` command on real cities and scenes.
//!
//! The pictures stay in the target folder, to be looked at.

mod batch;
mod formats;
mod kits;
mod loom;
mod materials;
mod sprites;
mod states;
mod terrain;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::device::Needs;
use crate::files;
use crate::rendering::{self, Rendering, mebibytes};
use crate::tally::Tally;
use crate::texloom::Texloom;
use crate::workspace::Workspace;

pub const ROTTERDAM: &str = "city/rotterdam-delfshaven/3-20-DELFSHAVEN.city.json";
const STREET_LEVEL: [&str; 4] = ["--eye", "91005,435764,2", "--look-at", "90707,435832,20"];
const FROM_THE_AIR: [&str; 4] = ["--eye", "90700,435500,150", "--look-at", "90900,435750,0"];
/// The least PSNR against naive mode, in decibels, for scenes whose textures are all powers of
/// two, and for others.
const EXACT: f64 = 45.0;
const CLOSE: f64 = 35.0;
/// The least PSNR between two backends.
const ACROSS_BACKENDS: f64 = 40.0;
/// Each backend and placement, with the budget in MiB that Rotterdam must stream within.
const BACKENDS: [(&str, &str, u64); 4] = [
    ("wgpu", "dense", 8),
    ("vulkan", "dense", 8),
    ("vulkan", "sparse", 32),
    ("gl", "dense", 8),
];

struct Corpus {
    texloom: Texloom,
    out: PathBuf,
    tally: Tally,
}

pub fn run(workspace: &Workspace, data: &Path) -> Result<()> {
    let rotterdam = data.join(ROTTERDAM);
    ensure!(rotterdam.is_file(), "{} is missing", rotterdam.display());
    let mut corpus = Corpus {
        texloom: Texloom::prepare(workspace, Needs::EveryBackend)?,
        out: workspace.target_dir.join("corpus"),
        tally: Tally::default(),
    };
    files::create_dir(&corpus.out)?;

    for (name, folder, args) in sprites::PACKINGS {
        corpus.check(name, |corpus| {
            let out = corpus.out.join(name);
            sprites::round_trip(&corpus.texloom, &data.join(folder), &out, args)
        });
    }
    for (view_name, view) in [("overview", &[][..]), ("street", &STREET_LEVEL)] {
        let mut exact: Option<Rendering> = None;
        for (backend, placement, budget) in BACKENDS {
            let name = format!("rotterdam-{view_name}-{backend}-{placement}");
            let on = ["--backend", backend, "--placement", placement];
            corpus.check(&name, |corpus| {
                corpus.within_budget(&name, &rotterdam, &[view, &on].concat(), budget)
            });
            let name = name + "-roomy";
            corpus.check(&name, |corpus| {
                let roomy = ["--format", "bc1", "--budget", "256MiB", "--size", "640x360"];
                let rendering = corpus.render(&name, &rotterdam, &[view, &on, &roomy])?;
                let got = [rendering.text("backend"), rendering.text("placement")];
                ensure!(got == [backend, placement], "it ran on {got:?}");
                let Some(first) = &exact else {
                    exact = Some(rendering);
                    return Ok("the picture for the other backends to match".into());
                };
                let psnr = psnr(&rendering, first)?;
                ensure!(psnr >= ACROSS_BACKENDS, "{psnr:.1} dB");
                Ok(format!("{psnr:.1} dB"))
            });
        }
    }
    for (name, view, budget) in [
        ("street", &STREET_LEVEL, "3MiB"),
        ("air", &FROM_THE_AIR, "8MiB"),
    ] {
        let name = format!("rotterdam-{name}-in-{budget}");
        corpus.check(&name, |corpus| {
            corpus.exact_within(&name, &rotterdam, view, budget)
        });
    }
    corpus.check("rotterdam-bindless", |corpus| corpus.bindless(&rotterdam));
    corpus.check("terrain", |corpus| {
        let materials = data.join("terrain/ambientcg");
        terrain::landscape(&corpus.texloom, &materials, &corpus.out)
    });
    corpus.baked(&rotterdam);
    let mut scenes = vec![
        (rotterdam.clone(), &[][..], CLOSE),
        (
            rotterdam.with_file_name("msurface_buildings_all.json"),
            &STREET_LEVEL,
            CLOSE,
        ),
        (data.join("scenes/assimp-spider-obj/spider.obj"), &[], CLOSE),
    ];
    let cities = files::find(&data.join("city"), &["gml", "json"])?.into_iter();
    let others = cities.filter(|city| city.parent() != rotterdam.parent());
    scenes.extend(others.map(|city| (city, &[][..], CLOSE)));
    for folder in ["flight-helmet", "khronos", "texture-sampler"] {
        let found = gltf_files(&data.join("scenes").join(folder))?;
        ensure!(
            !found.is_empty(),
            "there is no glTF file in scenes/{folder}"
        );
        scenes.extend(found.into_iter().map(|path| (path, &[][..], EXACT)));
    }
    for (scene, view, threshold) in scenes {
        let name = scene.file_stem().unwrap_or_default().to_string_lossy();
        corpus.check(&name, |corpus| {
            corpus.matches_naive(&name, &scene, view, threshold)
        });
    }

    materials::run(&mut corpus, data)?;
    kits::run(&mut corpus, data)?;
    formats::run(&mut corpus, &data.join("formats"))?;
    batch::run(&mut corpus, data, &rotterdam)?;

    println!("Pictures: {}", corpus.out.display());
    corpus.tally.finish("corpus")
}

impl Corpus {
    fn check(&mut self, name: &str, check: impl FnOnce(&Self) -> Result<String>) {
        let outcome = check(self);
        self.tally.add(name, outcome);
    }

    /// A settled frame with something in it, on a transparent background.
    fn render(&self, name: &str, scene: &Path, args: &[&[&str]]) -> Result<Rendering> {
        let rendering = self.render_with_warnings(name, scene, args)?;
        ensure!(rendering.warnings.is_empty(), "{}", rendering.warnings);
        Ok(rendering)
    }

    /// The same in a budget that may be too small, which is all that it may warn of.
    fn render_tight(&self, name: &str, scene: &Path, args: &[&[&str]]) -> Result<Rendering> {
        self.render_allowing("the budget is too small", name, scene, args)
    }

    /// The same with any warnings that end in `allowed`.
    fn render_allowing(
        &self,
        allowed: &str,
        name: &str,
        scene: &Path,
        args: &[&[&str]],
    ) -> Result<Rendering> {
        let rendering = self.render_with_warnings(name, scene, args)?;
        let mut warnings = rendering.warnings.lines();
        ensure!(
            warnings.all(|line| line.ends_with(allowed)),
            "{}",
            rendering.warnings
        );
        Ok(rendering)
    }

    fn render_with_warnings(
        &self,
        name: &str,
        scene: &Path,
        args: &[&[&str]],
    ) -> Result<Rendering> {
        let mut command = self.texloom.command();
        command.arg("render").arg(scene).args(args.concat());
        command.args(["--background", "00000000"]);
        let rendering = Rendering::run(&mut command, &self.out.join(format!("{name}.png")))?;
        ensure!(rendering.settled(), "it did not settle");
        let pixels = rendering.pixels()?;
        let covered = pixels.iter().filter(|pixel| pixel[3] > 0).count();
        ensure!(covered * 50 > pixels.len(), "the picture is nearly empty");
        Ok(rendering)
    }

    fn within_budget(
        &self,
        name: &str,
        scene: &Path,
        view: &[&str],
        budget: u64,
    ) -> Result<String> {
        let limit = format!("{budget}MiB");
        let rendering = self.render_tight(
            name,
            scene,
            &[view, &["--format", "bc1", "--budget", &limit]],
        )?;
        let (draws, peak) = (
            rendering.count("draw_calls")?,
            rendering.count("peak_texture_bytes")?,
        );
        let (frames, memory) = (rendering.count("frames")?, mebibytes(peak));
        let figures = format!("draw calls {draws}, {memory:.1} MiB, settled in {frames} frames");
        ensure!(
            rendering.count("textures")? == 148,
            "it should have 148 textures"
        );
        ensure!(
            draws == 1 && (1..=budget << 20).contains(&peak),
            "{figures}"
        );
        Ok(figures)
    }

    /// Tiles give the naive picture in a budget that whole mips could not.
    fn exact_within(
        &self,
        name: &str,
        scene: &Path,
        view: &[&str],
        budget: &str,
    ) -> Result<String> {
        let plain = ["--format", "bc1", "--anisotropy", "1"];
        let naive = self.render_allowing(
            "their sides are not multiples of 4",
            &format!("{name}-naive"),
            scene,
            &[view, &plain, &["--mode", "naive"]],
        )?;
        let streamed = self.render_tight(name, scene, &[view, &plain, &["--budget", budget]])?;
        let psnr = psnr(&streamed, &naive)?;
        let figures = format!("{psnr:.1} dB from {} tiles", streamed.count("tiles")?);
        ensure!(psnr >= EXACT, "{figures}");
        Ok(figures)
    }

    /// Bindless mode gives the naive picture in one draw call.
    fn bindless(&self, scene: &Path) -> Result<String> {
        let [naive, bindless] = ["naive", "bindless"].map(|mode| {
            let args = ["--format", "rgba8", "--size", "640x360", "--mode", mode];
            let name = format!("rotterdam-baseline-{mode}");
            self.render(&name, scene, &[&FROM_THE_AIR, &args])
        });
        let (naive, bindless) = (naive?, bindless?);
        let (psnr, draws) = (psnr(&bindless, &naive)?, bindless.count("draw_calls")?);
        let figures = format!("{psnr:.1} dB, draw calls {draws}");
        ensure!(psnr >= EXACT && draws == 1, "{figures}");
        Ok(figures)
    }

    fn matches_naive(
        &self,
        name: &str,
        scene: &Path,
        view: &[&str],
        threshold: f64,
    ) -> Result<String> {
        let exact = ["--format", "rgba8", "--anisotropy", "1", "--budget", "2GiB"];
        let args = |mode| ["--size", "800x450", "--mode", mode];
        let naive = self.render(
            &format!("{name}-naive"),
            scene,
            &[view, &exact, &args("naive")],
        )?;
        let streamed = self.render(name, scene, &[view, &exact, &args("streamed")])?;
        let psnr = psnr(&streamed, &naive)?;
        let (draws, limit) = (
            streamed.count("draw_calls")?,
            states::draw_call_limit(scene)?,
        );
        let naive_draws = naive.count("draw_calls")?;
        let figures =
            format!("{psnr:.1} dB, draw calls {draws} (limit {limit}, naive {naive_draws})");
        ensure!(psnr >= threshold && draws <= limit, "{figures}");
        Ok(figures)
    }
}

fn psnr(a: &Rendering, b: &Rendering) -> Result<f64> {
    Ok(rendering::psnr(&a.pixels()?, &b.pixels()?))
}

fn gltf_files(folder: &Path) -> Result<Vec<PathBuf>> {
    files::find(folder, &["gltf", "glb"])
}
