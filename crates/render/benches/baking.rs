//! Baking against only decoding, at one and at ten times the size, and what clustering does.
//!
//! The argument is a CityJSON file with JPEG textures. Without one, only the built-in city runs.

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use std::{fs, path::Path, sync::Arc, time::Instant};
use texloom::assets::{
    BatchedScene, FormatChoice, Scene, SceneTextures,
    loom::{self, Clustering, Loom, Options},
};
use texloom::{Extent, TextureId};
use texloom_render::{Camera, Device, Renderer, Settings};

const ROUNDS: usize = 3;
const COPIES: usize = 10;
/// The frames with nothing to load after which a view counts as settled.
const QUIET_FRAMES: u64 = 30;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("baked.loom");
    if let Some(path) = std::env::args_os().skip(1).find(|arg| arg != "--bench") {
        let path = Path::new(&path);
        speed(path, &file)?;
        let street = Camera {
            eye: [91005.0, 435764.0, 2.0],
            look_at: [90707.0, 435832.0, 20.0],
        };
        clustering("Rotterdam", &Scene::open(path)?, street, &file)?;
    }
    let street = Camera {
        eye: [250.0, 190.0, 400.0],
        look_at: [10.0, 30.0, 40.0],
    };
    clustering("The built-in city", &Scene::city(1), street, &file)
}

fn options(cluster: bool) -> Options {
    let mut options = Options::default();
    (options.format_choice, options.clustering) =
        (FormatChoice::Bc1, cluster.then(Clustering::default));
    options
}

fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn speed(path: &Path, file: &Path) -> Result<()> {
    let images = Scene::open(path)?.images;
    // The decoder that baking uses, to its own RGB, and nothing else.
    let decode = || {
        images.par_iter().try_for_each(|image| {
            let bytes = fs::read(image.name())?;
            let bytes = zune_jpeg::zune_core::bytestream::ZCursor::new(bytes);
            let rgb = zune_jpeg::JpegDecoder::new(bytes).decode();
            std::hint::black_box(rgb.with_context(|| image.name().to_owned())?);
            Ok(())
        })
    };
    // From reading the scene's file to a new file that is on the disk.
    let bake = |copies| {
        let _ = fs::remove_file(file);
        seconds(|| {
            Ok(loom::bake(
                &repeated(path, copies)?,
                file,
                &options(false),
                |_| {},
            )?)
        })
    };
    let (mut decodes, mut bakes) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        decodes.push(seconds(decode)?);
        bakes.push(bake(1)?);
    }
    let (decode, once, threads) = (median(decodes), median(bakes), rayon::current_num_threads());
    println!(
        "{} JPEGs on {threads} threads, the median of {ROUNDS}",
        images.len()
    );
    println!("  only decoding    {decode:6.2} s");
    println!(
        "  baking to BC1    {once:6.2} s, {:.2} times as long (target: at most 4)",
        once / decode
    );
    for copies in [COPIES / 3, COPIES] {
        let time = bake(copies)?;
        let each = time / once / copies as f64;
        println!(
            "  baking {copies:2} copies {time:6.2} s, {each:.2} times as long for each (target: about 1)"
        );
    }
    Ok(())
}

/// Copies of a scene in a row, which share nothing.
fn repeated(path: &Path, copies: usize) -> Result<Scene> {
    let mut all = Scene::open(path)?;
    for copy in 1..copies {
        let mut scene = Scene::open(path)?;
        for mesh in &mut scene.meshes {
            mesh.material += all.materials.len();
            (mesh.vertices.iter_mut())
                .for_each(|vertex| vertex.position[0] += 3000.0 * copy as f32);
        }
        for material in &mut scene.materials {
            material.texture = material.texture.map(|id| id + all.textures.len());
        }
        (scene.textures.iter_mut()).for_each(|texture| texture.image += all.images.len());
        all.meshes.extend(scene.meshes);
        all.materials.extend(scene.materials);
        all.textures.extend(scene.textures);
        all.images.extend(scene.images);
    }
    Ok(all)
}

fn clustering(name: &str, scene: &Scene, close: Camera, file: &Path) -> Result<()> {
    let mut settings = Settings::default();
    settings.size = Extent::new(960, 540);
    settings.streaming.anisotropy = 1;
    let overview = Camera::framing(scene, settings.size);
    println!(
        "\n{name}, BC1 at {} on {}",
        settings.size,
        Device::open(None)?.adapter()
    );
    println!(
        "To settle is up to the last {QUIET_FRAMES} frames, which load nothing. The file is in the page cache."
    );
    for cluster in [false, true] {
        let baking = seconds(|| Ok(loom::bake(scene, file, &options(cluster), |_| {})?))?;
        let loom = Arc::new(Loom::open(file)?);
        let ids = (0..loom.texture_count()).map(TextureId);
        let texels: u64 = ids.map(|id| loom.desc(id).extent.area()).sum();
        println!(
            "  {}: {} textures, {:.0} Mpx, {:.1} MiB, baked in {baking:.2} s",
            if cluster { "clustered" } else { "plain" },
            loom.texture_count(),
            texels as f64 / 1e6,
            mebibytes(loom.bytes()),
        );
        println!("    view       reads  MiB read  peak MiB  frames  seconds to settle");
        let baked = Scene::from_batched(file, loom.clone())?;
        let textures = Arc::new(SceneTextures::new(&baked, FormatChoice::Bc1, || {}));
        for (view, camera) in [("overview", overview), ("close", close)] {
            let mut renderer =
                Renderer::new(Device::open(None)?, &baked, textures.clone(), settings)?;
            let (before, start, mut times) = (loom.reads(), Instant::now(), Vec::new());
            let settled = renderer.settle(&camera, 5000, |_| times.push(start.elapsed()))?;
            ensure!(settled, "the {view} view did not settle");
            let (after, report) = (loom.reads(), renderer.report());
            let frames = report.frames.saturating_sub(QUIET_FRAMES).max(1);
            println!(
                "    {view:<8} {:>7} {:>9.2} {:>9.1} {frames:>7} {:>8.2}",
                after.count - before.count,
                mebibytes(after.bytes - before.bytes),
                mebibytes(report.peak_texture_bytes),
                times[frames as usize - 1].as_secs_f64(),
            );
        }
    }
    Ok(())
}

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}
