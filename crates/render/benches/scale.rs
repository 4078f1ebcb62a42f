//! What 5,712,309 textures cost on each real backend, beside 57,000 with the same ones visible.
//!
//! The small city is the middle of the large one, and both draw only the batches that they share.
//! They take turns frame by frame, so that a noisy machine treats them alike.

use cpu_time::ThreadTime;
use std::{sync::Arc, time::Duration};
use texloom::{
    Controller, Extent,
    assets::{BatchedScene, TiledCity},
};
use texloom_render::{Api, Camera, Device, Error, Renderer, Settings, flight::Flight};

const TEXTURES: [u32; 2] = [57_000, 5_712_309];
const MOVING_FRAMES: u32 = 200;
/// Whole cycles of the feedback pattern, so that all periodic work is in them.
const STEADY_FRAMES: u32 = 64;

/// What `Streamer::update` took on the calling thread, the backend's part included.
#[derive(Clone, Copy, Default)]
struct Cost {
    time: Duration,
    allocations: u64,
    frames_that_allocate: u32,
}

fn main() -> Result<(), Error> {
    let cities = TEXTURES.map(|count| Arc::new(TiledCity::new(count, 1)) as Arc<dyn BatchedScene>);
    let (flight, mut settings) = (Flight::over(&*cities[0]), Settings::interactive());
    // Without a controller the two do the same work, whatever their frames take.
    settings.streaming.controller = Controller::Unthrottled;
    settings.size = Extent::new(480, 270);
    let mut batches = flight.batches(&*cities[0], &settings)?;
    // The small city's last batch is not full.
    batches.retain(|&batch| batch + 1 < cities[0].batches().len());

    for &api in Api::ALL {
        let open = |city: &Arc<dyn BatchedScene>| {
            let mut renderer =
                Renderer::batched(Device::open(Some(api))?, city.clone(), &batches, settings)?;
            renderer.warm_up(None).map(|()| renderer)
        };
        let mut pair = match [open(&cities[0]), open(&cities[1])] {
            [Err(error @ Error::NoDevice(_)), _] => {
                println!("{api}: not measured: {error}\n");
                continue;
            }
            [small, large] => [small?, large?],
        };
        let path = (0..MOVING_FRAMES).map(|n| flight.camera(flight.duration * n / MOVING_FRAMES));
        let moving = measure(&mut pair, path)?;
        let still = flight.camera(flight.duration / 10);
        for renderer in &mut pair {
            assert!(
                renderer.settle(&still, 10_000, |_| {})?,
                "it did not settle"
            );
        }
        let steady = measure(&mut pair, (0..STEADY_FRAMES).map(|_| still))?;
        print(&pair, moving, steady);
    }
    println!("Allocations are those of Rust code, so wgpu's count and a driver's do not.");
    Ok(())
}

fn measure(
    pair: &mut [Renderer; 2],
    cameras: impl Iterator<Item = Camera>,
) -> Result<[Cost; 2], Error> {
    let mut costs = [Cost::default(); 2];
    for camera in cameras {
        for (renderer, cost) in pair.iter_mut().zip(&mut costs) {
            let (mut result, start) = (Ok(()), ThreadTime::now());
            let allocations =
                allocation_counter::measure(|| result = renderer.update()).count_total;
            cost.time += start.elapsed();
            cost.allocations += allocations;
            cost.frames_that_allocate += u32::from(allocations > 0);
            result?;
            renderer.draw(&camera)?;
        }
    }
    Ok(costs)
}

fn print(pair: &[Renderer; 2], moving: [Cost; 2], steady: [Cost; 2]) {
    let reports = pair.each_ref().map(Renderer::report);
    let stats = reports
        .each_ref()
        .map(|report| report.streamer.unwrap_or_default());
    println!("{} on {}", reports[0].api, reports[0].adapter);
    let row = |name: &str, decimals: usize, [small, large]: [f64; 2], target: &str| {
        println!("  {name:<40}{small:>10.decimals$}{large:>10.decimals$}  {target}");
    };
    row("textures", 0, stats.map(|s| f64::from(s.textures - 1)), "");
    row(
        "visible when steady",
        0,
        stats.map(|s| s.active_textures.into()),
        "",
    );
    row("mips uploaded", 0, stats.map(|s| s.uploads as f64), "");
    let mebibytes = stats.map(|s| s.peak_bytes as f64 / 1048576.0);
    row("texture memory (MiB)", 1, mebibytes, "target: at most 256");
    let bytes = (reports.each_ref())
        .map(|r| r.bookkeeping_bytes.map_or(f64::NAN, |b| b as f64) / r.textures as f64);
    row(
        "GPU bookkeeping (bytes a texture)",
        1,
        bytes,
        "target: at most 24 for the larger",
    );
    for (name, costs, frames) in [
        ("moving", moving, MOVING_FRAMES),
        ("steady", steady, STEADY_FRAMES),
    ] {
        let times = costs.map(|cost| (cost.time / frames).as_secs_f64() * 1e6);
        let ratio = format!("{:.2} times; target: at most 1.5", times[1] / times[0]);
        row(
            &format!("update, {name} (CPU µs a frame)"),
            1,
            times,
            &ratio,
        );
    }
    let allocations = steady.map(|cost| cost.allocations as f64 / f64::from(STEADY_FRAMES));
    row(
        "allocations a steady frame",
        1,
        allocations,
        "target: none of Texloom's own",
    );
    let frames = steady.map(|cost| cost.frames_that_allocate.into());
    row(
        &format!("steady frames with any, of {STEADY_FRAMES}"),
        0,
        frames,
        "",
    );
    println!();
}
