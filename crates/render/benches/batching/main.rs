//! Batching: the shapes of Trapp and Döllner's Table 1 and 10,000 mixed textures, naive and
//! bindless against batched on each backend, and the cost of batching itself.
//!
//! With `--quick`, what is drawn is a fiftieth of the size.

mod scenes;
mod stage;

use scenes::{Scene, TABLE_1, TARGET};
use stage::Stage;
use std::{
    hint::black_box,
    time::{Duration, Instant},
};
use texloom::{
    Format,
    batching::{Grouping, IdStorage, Limits, Options},
    hal::Backend,
};
use texloom_render::{
    FrameTimes,
    gl::GlGpu,
    gpu::{Bindless, Gpu},
    vulkan::VulkanGpu,
    wgpu::WgpuGpu,
};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

const MIXED_TEXTURES: u32 = 10_000;
/// The paper does not give its b_max. This one gives its batch counts.
const MAX_TRIANGLES: u32 = 1_000_000;
const ROUNDS: usize = 5;
const MEMORY_TARGET: f64 = 1.25;
const TIME_TARGET: f64 = 3.0;
/// A picture below this is wrong, and its timings mean nothing.
const LEAST_PSNR: f64 = 35.0;
const GROUPINGS: [(&str, Grouping); 2] = [
    ("paper", Grouping::ExactSize),
    ("ours", Grouping::SharedLayers),
];

fn main() -> Result {
    let quick = std::env::args().any(|argument| argument == "--quick");
    let shrink = if quick { 50 } else { 1 };
    cost_of_batching()?;
    plans()?;

    println!(
        "\nMilliseconds a frame at {TARGET}x{TARGET}: the median of {ROUNDS}, taken in turns."
    );
    println!("Each further set of arrays is a pass of its own, and its time includes a clear.");
    let table_1 = TABLE_1.map(|(name, vertices, textures)| {
        (
            name,
            Scene::uniform(vertices / shrink, textures.div_ceil(shrink)),
        )
    });
    let mut scenes = Vec::from(table_1);
    scenes.push(("mixed", Scene::mixed(MIXED_TEXTURES / shrink)));
    let max_triangles = MAX_TRIANGLES / shrink;
    frames(
        "wgpu",
        &WgpuGpu::open(Default::default())?,
        &scenes,
        max_triangles,
    )?;
    frames(
        "vulkan",
        &VulkanGpu::open(Default::default())?,
        &scenes,
        max_triangles,
    )?;
    frames(
        "gl",
        &GlGpu::open(Default::default())?,
        &scenes,
        max_triangles,
    )
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// Freeing the result is not timed.
fn time<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed(), result)
}

/// Both write into new memory. Batching also checks its input, and writes ids and indices.
fn cost_of_batching() -> Result {
    let (_, vertices, textures) = TABLE_1[0];
    let scene = Scene::uniform(vertices, textures);
    println!("Batching {vertices} vertices against copying them: the least of {ROUNDS}.");
    use IdStorage::{Attribute, PerInstance, SpareComponent};
    for ids in [Attribute, SpareComponent, PerInstance] {
        let mut options = Options::new(Limits::PORTABLE);
        (options.ids, options.limits.max_triangles) = (ids, MAX_TRIANGLES);
        let (mut copying, mut batching) = (Duration::MAX, Duration::MAX);
        for _ in 0..ROUNDS {
            copying = copying.min(time(|| scene.meshes.concat()).0);
            let (elapsed, result) = time(|| scene.batch(options.clone()));
            batching = result.map(|_| batching.min(elapsed))?;
        }
        let ratio = batching.div_duration_f64(copying);
        println!(
            "  {:<15} {batching:>8.1?} against {copying:>8.1?}: {ratio:.2}x (target {TIME_TARGET}x: {})",
            format!("{ids:?}"),
            verdict(ratio <= TIME_TARGET),
        );
    }
    Ok(())
}

/// A set that is too large to draw here, to show that the mixed scene is no special case.
fn plans() -> Result {
    println!("\n{MIXED_TEXTURES} textures with any sides from 4 to 512: planned, and not drawn.");
    for format in [Format::Rgba8Srgb, Format::Bc1Srgb, Format::Bc7Srgb] {
        let scene = Scene::arbitrary(MIXED_TEXTURES, format);
        for (name, grouping) in GROUPINGS {
            let mut options = Options::new(Limits::PORTABLE);
            options.grouping = grouping;
            let (elapsed, batching) = time(|| scene.batch(options));
            let batching = batching?;
            println!(
                "  {:<10} {name:<6} {:>5} batches, {:.3}x the sources' memory, in {elapsed:.0?}",
                format!("{format:?}"),
                batching.batches().count(),
                batching.texel_bytes() as f64 / scene.source_bytes() as f64,
            );
        }
    }
    Ok(())
}

fn frames<G: Gpu>(api: &str, gpu: &G, scenes: &[(&str, Scene)], max_triangles: u32) -> Result {
    println!("\n{api}: {}", gpu.adapter());
    if gpu.bindless_limit().is_none() {
        println!("  It has no bindless mode.");
    }
    println!("  scene  mode     draw calls  CPU submit  whole frame  memory  mapping    PSNR");
    let mut options = Options::new(gpu.backend()?.capabilities());
    options.limits.max_triangles = max_triangles;
    for (name, scene) in scenes {
        let mut stages = vec![("naive", None, Stage::baseline(gpu, scene, None)?)];
        if let Some(limit) = gpu.bindless_limit() {
            let sets = Bindless::new(scene.textures.iter().copied(), limit);
            stages.push(("bindless", None, Stage::baseline(gpu, scene, Some(&sets))?));
        }
        for (mode, grouping) in GROUPINGS {
            options.grouping = grouping;
            let batching = scene.batch(options.clone())?;
            let mapping = Some(batching.mapping_size());
            stages.push((mode, mapping, Stage::batched(gpu, &batching)?));
        }
        // These frames also compile the pipelines.
        let pictures = stages.iter_mut().map(|(.., stage)| stage.picture());
        let pictures = pictures.collect::<Result<Vec<_>>>()?;
        let mut rounds = vec![Vec::new(); stages.len()];
        for _ in 0..ROUNDS {
            for ((.., stage), rounds) in stages.iter_mut().zip(&mut rounds) {
                rounds.push(stage.frame()?);
            }
        }

        for (index, (mode, mapping, stage)) in stages.iter().enumerate() {
            let (picture, calls) = &pictures[index];
            let submit = median(&rounds[index], |times| times.submit);
            let total = median(&rounds[index], |times| times.total);
            print!("  {name:<6} {mode:<8} {calls:>10}  {submit:>10.3}  {total:>11.1}");
            let psnr = picture.psnr(&pictures[0].0).unwrap_or(0.0);
            assert!(psnr >= LEAST_PSNR, "the picture differs from the naive one");
            if let (Some(bytes), Some(mapping)) = (stage.allocated_bytes(), mapping) {
                let memory = bytes as f64 / scene.source_bytes() as f64;
                print!("  {memory:>5.3}x  {mapping:>7}  {psnr:>6.1}");
                if (*name, *mode) == ("mixed", "ours") {
                    let met = verdict(*calls == 1 && memory <= MEMORY_TARGET);
                    print!("  (target 1 draw and {MEMORY_TARGET}x: {met})");
                }
            }
            println!();
        }
    }
    Ok(())
}

fn median(rounds: &[FrameTimes], part: fn(&FrameTimes) -> Duration) -> f64 {
    let mut times = Vec::from_iter(rounds.iter().map(part));
    1e3 * times.select_nth_unstable(ROUNDS / 2).1.as_secs_f64()
}
