//! Memory that follows the screen: views within small budgets, a descent over sixteen textures of
//! 65,536², a walk through a hall of materials, and the time of a streamed frame beside a naive and
//! a bindless one.
//!
//! The argument is Rotterdam's CityJSON file. Without one, only the generated scenes run.

mod hall;
mod land;

use anyhow::{Context, Result, ensure};
use hall::Hall;
use land::Land;
use std::{fs, path::Path, sync::Arc, time::Duration};
use texloom::{
    Placement,
    assets::{
        BatchedScene, FormatChoice, MapChoice, Scene,
        loom::{self, Loom, Options},
    },
};
use texloom_render::{Api, Camera, Content, Device, Mode, Picture, Renderer, Settings, Show};

const MIB: u64 = 1 << 20;
const UNLIMITED: u64 = 1024 * MIB;
const MAX_FRAMES: u64 = 5000;
const ROUNDS: usize = 7;
/// A whole cycle of the feedback pattern.
const FRAMES_IN_ROUND: u32 = 16;

struct View<'a> {
    name: &'static str,
    file: &'a Path,
    camera: Camera,
    /// At anisotropy 1.
    budget: u64,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [ortho, city] = ["ortho.loom", "city.loom"].map(|name| folder.path().join(name));
    let view = |name, file, eye, look_at, budget| View {
        name,
        file,
        camera: Camera { eye, look_at },
        budget: budget * MIB,
    };
    loom::save(&Land::new(1, 16384, 2), &ortho, None, |_| {})?;
    let mut views = vec![view(
        "orthophoto",
        &*ortho,
        [0.0, 30.0, 300.0],
        [0.0, 0.0, 200.0],
        2,
    )];
    if let Some(path) = std::env::args_os().skip(1).find(|arg| arg != "--bench") {
        let mut options = Options::default();
        options.format_choice = FormatChoice::Bc1;
        loom::bake(&Scene::open(Path::new(&path))?, &city, &options, |_| {})?;
        views.extend([
            view(
                "street",
                &city,
                [91005.0, 435764.0, 2.0],
                [90707.0, 435832.0, 20.0],
                3,
            ),
            view(
                "air",
                &city,
                [90700.0, 435500.0, 150.0],
                [90900.0, 435750.0, 0.0],
                8,
            ),
        ]);
    }
    println!(
        "1280x720 in BC1, from .loom files, on {}",
        Device::open(None)?.adapter()
    );
    println!(
        "\nview, backend, anisotropy: budget, PSNR; MiB read, uploaded and outside the budget"
    );
    for view in &views {
        within_budget(view)?;
    }
    println!("\nMilliseconds a frame on wgpu: the median of {ROUNDS} means of {FRAMES_IN_ROUND}");
    for view in &views {
        frame_times(view)?;
    }
    descent()?;
    walk()
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / MIB as f64
}

fn settings(mode: Mode, anisotropy: u8, budget: u64) -> Settings {
    let mut settings = Settings::default();
    settings.mode = mode;
    settings.background = [0; 4];
    settings.streaming.anisotropy = anisotropy;
    settings.streaming.budget = budget;
    settings
}

fn settled(
    api: Api,
    scene: Arc<dyn BatchedScene>,
    camera: &Camera,
    settings: Settings,
) -> Result<Renderer> {
    let (device, content) = (Device::open(Some(api))?, Content::Batched(scene));
    let mut renderer = Renderer::with_content(device, &content, settings)?;
    ensure!(
        renderer.settle(camera, MAX_FRAMES, |_| {})?,
        "it did not settle"
    );
    Ok(renderer)
}

/// Against naive mode at anisotropy 1, and with three times the budget against an unlimited one
/// at anisotropy 8.
fn within_budget(view: &View<'_>) -> Result<()> {
    for &api in Api::ALL {
        let mut trials = vec![
            (1, Placement::Dense, view.budget),
            (8, Placement::Dense, 3 * view.budget),
        ];
        if api == Api::Vulkan {
            trials.push((1, Placement::Sparse, 2 * view.budget));
        }
        for (anisotropy, placement, budget) in trials {
            let mode = if anisotropy == 1 {
                Mode::Naive
            } else {
                Mode::Streamed
            };
            let (file, exact) = (
                Arc::new(Loom::open(view.file)?),
                settings(mode, anisotropy, UNLIMITED),
            );
            let exact = settled(api, file.clone(), &view.camera, exact)?.picture()?;

            let mut small = settings(Mode::Streamed, anisotropy, budget);
            small.streaming.placement = placement;
            let mut renderer = Renderer::with_content(
                Device::open(Some(api))?,
                &Content::Batched(file.clone()),
                small,
            )?;
            let before = file.reads();
            ensure!(
                renderer.settle(&view.camera, MAX_FRAMES, |_| {})?,
                "it did not settle"
            );
            let (report, reads) = (renderer.report(), file.reads());
            let stats = report.streamer.context("it streams")?;
            println!(
                "  {}, {api} {placement:?}, {anisotropy}: {:.0} MiB, {:.1} dB; {:.2} in {} reads, {:.2}, {:.2} ({:.2} of page tables for {} tiles){}",
                view.name,
                mebibytes(budget),
                renderer
                    .picture()?
                    .psnr(&exact)
                    .context("the picture is empty")?,
                mebibytes(reads.bytes - before.bytes),
                reads.count - before.count,
                mebibytes(report.uploaded_bytes),
                mebibytes(report.bookkeeping_bytes.unwrap_or(0)),
                mebibytes(stats.page_table_bytes),
                stats.tiles,
                stats
                    .coarser
                    .map_or(String::new(), |coarser| format!("; {coarser}")),
            );
        }
    }
    Ok(())
}

/// The modes take turns in short rounds, so that a noisy machine treats them alike.
fn frame_times(view: &View<'_>) -> Result<()> {
    for anisotropy in [1, 8] {
        let mut runs = Vec::new();
        for mode in [Mode::Naive, Mode::Bindless, Mode::Streamed] {
            let (file, settings) = (
                Loom::open(view.file)?,
                settings(mode, anisotropy, 256 * MIB),
            );
            runs.push((
                settled(Api::Wgpu, Arc::new(file), &view.camera, settings)?,
                Vec::new(),
            ));
        }
        for _ in 0..ROUNDS {
            for (renderer, times) in &mut runs {
                let frames = (0..FRAMES_IN_ROUND).map(|_| Ok(renderer.frame(&view.camera)?.total));
                times.push(frames.sum::<Result<Duration>>()? / FRAMES_IN_ROUND);
            }
        }
        let [naive, bindless, streamed] = [0, 1, 2].map(|run| {
            runs[run].1.sort();
            1e3 * runs[run].1[ROUNDS / 2].as_secs_f64()
        });
        let (name, ratio) = (view.name, streamed / naive);
        println!(
            "  {name}, anisotropy {anisotropy}: naive {naive:.1}, bindless {bindless:.1}, streamed {streamed:.1}, {ratio:.2} times naive (target 1.2)"
        );
    }
    Ok(())
}

/// Comes down over the point where four textures meet, until a texel is several pixels wide.
fn descent() -> Result<()> {
    const FRAMES_TO_HALVE: u32 = 20;
    let camera = |height: f64| Camera {
        eye: [0.0, height, 0.5 * height],
        look_at: [0.0; 3],
    };
    println!("\nSixteen textures of 65,536² (43 GiB) in 16 MiB at anisotropy 8, on wgpu");
    let (land, mut height) = (Arc::new(Land::new(4, 65536, 18)), 1024.0);
    let mut renderer = settled(
        Api::Wgpu,
        land,
        &camera(height),
        settings(Mode::Streamed, 8, 16 * MIB),
    )?;
    let mut most_rows = 0;
    for stop in 0..4 {
        for _ in 0..4 * FRAMES_TO_HALVE * stop.min(1) {
            height *= 0.5f64.powf(1.0 / f64::from(FRAMES_TO_HALVE));
            renderer.frame(&camera(height))?;
            most_rows = renderer
                .stats()
                .map_or(0, |s| s.page_table_bytes)
                .max(most_rows);
        }
        ensure!(
            renderer.settle(&camera(height), MAX_FRAMES, |_| {})?,
            "it did not settle"
        );
        let (report, stats) = (renderer.report(), renderer.stats().context("it streams")?);
        println!(
            "  from {height:7.2}: {} tiles, {:.2} MiB of page tables, {:.2} outside the budget in all, {:.1} uploaded so far{}",
            stats.tiles,
            mebibytes(stats.page_table_bytes),
            mebibytes(report.bookkeeping_bytes.unwrap_or(0)),
            mebibytes(report.uploaded_bytes),
            stats
                .coarser
                .map_or(String::new(), |coarser| format!("; {coarser}")),
        );
        save(&renderer.picture()?, &format!("descent-{stop}"))?;
        renderer.show(Show::Cache)?;
        renderer.frame(&camera(height))?;
        save(&renderer.picture()?, &format!("descent-{stop}-cache"))?;
        renderer.show(Show::Scene)?;
    }
    println!(
        "  at most {:.2} MiB of texels and {:.2} of page tables; pictures are in {}",
        mebibytes(renderer.report().peak_texture_bytes),
        mebibytes(most_rows),
        env!("CARGO_TARGET_TMPDIR"),
    );
    Ok(())
}

/// Walks down the hall, and at each stop compares the picture with that of an unlimited budget.
fn walk() -> Result<()> {
    const BUDGET: u64 = 24 * MIB;
    const STRIDE: f64 = 0.25;
    // Where it stops, and what it looks at from there: down the hall, a wall, and the floor.
    let stops = [
        (2.0, [0.0, 0.5, -10.0]),
        (17.0, [4.0, 0.0, -3.0]),
        (32.0, [-1.0, -1.0, -2.0]),
    ];
    let camera = |walked: f64, [x, y, z]: [f64; 3]| Camera {
        eye: [1.5, 1.7, -walked],
        look_at: [1.5 + x, 1.7 + y, z - walked],
    };
    println!(
        "\nA hall of 200 materials with three maps of 4096² (8.3 GiB) in 24 MiB at anisotropy 8, on wgpu"
    );
    let [small, unlimited] = [BUDGET, UNLIMITED].map(|budget| {
        let mut settings = settings(Mode::Streamed, 8, budget);
        settings.maps = MapChoice::All;
        settled(
            Api::Wgpu,
            Arc::new(Hall::new()),
            &camera(0.0, stops[0].1),
            settings,
        )
    });
    let (mut small, mut unlimited, mut walked) = (small?, unlimited?, 0.0);
    for (index, (stop, towards)) in stops.into_iter().enumerate() {
        while walked < stop {
            walked += STRIDE;
            small.frame(&camera(walked, towards))?;
        }
        for renderer in [&mut small, &mut unlimited] {
            let settled = renderer.settle(&camera(stop, towards), MAX_FRAMES, |_| {})?;
            ensure!(settled, "it did not settle");
        }
        let (picture, report) = (small.picture()?, small.report());
        let stats = report.streamer.context("it streams")?;
        println!(
            "  after {stop:2} m: {:.1} dB in {} colour draw; at most {:.2} MiB of texels so far, {:.2} of page tables, {:.1} uploaded{}",
            picture
                .psnr(&unlimited.picture()?)
                .context("the picture is empty")?,
            report.draw_calls,
            mebibytes(report.peak_texture_bytes),
            mebibytes(stats.page_table_bytes),
            mebibytes(report.uploaded_bytes),
            stats
                .coarser
                .map_or(String::new(), |coarser| format!("; {coarser}")),
        );
        save(&picture, &format!("hall-{index}"))?;
    }
    Ok(())
}

fn save(Picture { size, pixels }: &Picture, name: &str) -> Result<()> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(name)
        .with_extension("ppm");
    let mut bytes = format!("P6 {} {} 255\n", size.width, size.height).into_bytes();
    bytes.extend(pixels.iter().flat_map(|pixel| &pixel[..3]));
    fs::write(&path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
