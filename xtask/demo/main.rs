//! The built-in city, streamed, naive and bindless, written to the folder that is the argument.
//!
//! It is a package of its own so that a first run builds one backend and no window, server or
//! command line. With no argument, it only says whether there is a device.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use texloom::assets::{FormatChoice, Scene, SceneTextures};
use texloom_render::{Api, Camera, Device, Mode, Renderer, Report, Settings};

const CAMERA: Camera = Camera {
    eye: [250.0, 190.0, 400.0],
    look_at: [10.0, 30.0, 40.0],
};
const BUDGET: u64 = 16 << 20;
const MAX_FRAMES: u64 = 10_000;

fn main() -> Result<()> {
    let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) else {
        // The words of `texloom devices`, which the other tasks ask.
        match Device::open(Some(Api::Wgpu)) {
            Ok(device) => println!("wgpu: {}", device.adapter()),
            Err(error) => println!("wgpu: not usable: {error}"),
        }
        return Ok(());
    };
    eprintln!("Painting the built-in city");
    let scene = Scene::city(1);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Auto, || {}));
    let picture = folder.join("city.png");
    let streamed = render(&scene, &textures, Mode::Streamed, &picture)?;
    let baseline = |mode, file| render(&scene, &textures, mode, &folder.join(file));
    let naive = baseline(Mode::Naive, "city-naive.png")?;
    let bindless = match Device::open_for(Some(Api::Wgpu), Mode::Bindless).map(drop) {
        Ok(()) => Some(baseline(Mode::Bindless, "city-bindless.png")?),
        Err(error) => {
            eprintln!("Left out: {error}");
            None
        }
    };

    println!(
        "{} textures and {} triangles on {}\n",
        streamed.textures, streamed.triangles, streamed.adapter
    );
    println!("          draw calls  depth pre-pass  texture memory");
    for (name, report) in [
        ("naive", Some(naive)),
        ("bindless", bindless),
        ("streamed", Some(streamed)),
    ] {
        let Some(report) = report else { continue };
        let mebibytes = report.peak_texture_bytes as f64 / f64::from(1 << 20);
        println!(
            "{name:<8}  {:>10}  {:>14}  {mebibytes:>10.1} MiB",
            report.draw_calls, report.other_draw_calls,
        );
    }
    println!("\nThe picture: {}", picture.display());
    Ok(())
}

fn render(scene: &Scene, textures: &Arc<SceneTextures>, mode: Mode, file: &Path) -> Result<Report> {
    eprintln!("Rendering it: {mode:?}");
    let mut settings = Settings::default();
    settings.mode = mode;
    settings.streaming.budget = BUDGET;
    let device = Device::open(Some(Api::Wgpu))?;
    let mut renderer = Renderer::new(device, scene, Arc::clone(textures), settings)?;
    let settled = renderer.settle(&CAMERA, MAX_FRAMES, |_| {})?;
    ensure!(
        settled,
        "the picture is not final after {MAX_FRAMES} frames"
    );

    let picture = renderer.picture()?;
    let (rgba, size) = (picture.pixels.as_flattened(), picture.size);
    image::save_buffer(file, rgba, size.width, size.height, image::ColorType::Rgba8)
        .with_context(|| format!("cannot write {}", file.display()))?;
    Ok(renderer.report())
}
