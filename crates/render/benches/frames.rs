//! Frame times on the built-in city: naive, bindless, resident and streamed, in one run.
//!
//! The modes take turns in short rounds, so that a noisy machine treats them alike.

use cpu_time::ThreadTime;
use std::{sync::Arc, time::Duration};
use texloom::assets::{FormatChoice, Scene, SceneTextures};
use texloom_render::{Api, Camera, Device, Error, Mode, Renderer, Settings};

const MODES: [Mode; 4] = [Mode::Naive, Mode::Bindless, Mode::Resident, Mode::Streamed];
/// An API and an anisotropy. wgpu has a cost for each bound texture, and Vulkan shows the baselines
/// without it.
const RUNS: [(Api, u8); 3] = [(Api::Wgpu, 1), (Api::Wgpu, 8), (Api::Vulkan, 8)];
const ROUNDS: usize = 11;
/// A whole cycle of the feedback pattern, so that a round includes all periodic work.
const FRAMES_IN_ROUND: u32 = 16;

/// A frame, in milliseconds.
#[derive(Clone, Copy, Default)]
struct Times {
    /// By the clock. Submitting wakes a software driver's threads, and now and then they take the
    /// core for ten times as long as the rest of it.
    submit: f64,
    /// The CPU time of this thread alone, with the clean-up once the frame has finished.
    thread: f64,
    total: f64,
}

fn main() -> Result<(), Error> {
    let scene = Scene::city(1);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Bc1, || {}));
    let overview = Camera::framing(&scene, Settings::default().size);
    let downtown = Camera {
        eye: [250.0, 190.0, 400.0],
        look_at: [10.0, 30.0, 40.0],
    };
    println!(
        "{} textures on {}",
        scene.textures.len(),
        Device::open(None)?.adapter()
    );
    println!(
        "Milliseconds a frame at 1280x720: the median of {ROUNDS} means of {FRAMES_IN_ROUND}."
    );

    for (api, anisotropy) in RUNS {
        let mut renderers = Vec::new();
        for mode in MODES {
            let mut settings = Settings::default();
            (settings.mode, settings.streaming.anisotropy) = (mode, anisotropy);
            renderers.push(Renderer::new(
                Device::open(Some(api))?,
                &scene,
                textures.clone(),
                settings,
            )?);
        }
        for (name, camera) in [("overview", overview), ("downtown", downtown)] {
            println!("\n{api}, {name}, anisotropy {anisotropy}");
            compare(&mut renderers, &camera)?;
        }
    }
    Ok(())
}

fn compare(renderers: &mut [Renderer], camera: &Camera) -> Result<(), Error> {
    let mut rounds = [const { Vec::new() }; MODES.len()];
    for renderer in renderers.iter_mut() {
        assert!(
            renderer.settle(camera, 10_000, |_| {})?,
            "it did not settle"
        );
    }
    for _ in 0..ROUNDS {
        for (renderer, rounds) in renderers.iter_mut().zip(&mut rounds) {
            rounds.push(round(renderer, camera)?);
        }
    }
    let medians = rounds.map(|rounds| Times {
        submit: median(&rounds, |times| times.submit),
        thread: median(&rounds, |times| times.thread),
        total: median(&rounds, |times| times.total),
    });

    println!("  mode      draw calls  to submit  thread's CPU  whole frame  texture MiB");
    for ((mode, renderer), times) in MODES.iter().zip(renderers).zip(medians) {
        let report = renderer.report();
        let (draws, memory) = (
            report.draw_calls,
            report.peak_texture_bytes as f64 / 1048576.0,
        );
        let mode = format!("{mode:?}").to_lowercase();
        println!(
            "  {mode:<8}  {draws:>10}  {:>9.3}  {:>12.3}  {:>11.1}  {memory:>11.1}",
            times.submit, times.thread, times.total
        );
    }
    let [naive, bindless, resident, streamed] = medians;
    println!(
        "  naive over streamed: {:.0}x to submit and {:.0}x the CPU (target 50); feedback adds {:+.1}% (at most 15)",
        naive.submit / streamed.submit,
        naive.thread / streamed.thread,
        100.0 * (streamed.total / resident.total - 1.0),
    );
    println!(
        "  streamed over bindless: {:.2}x the CPU and {:.2}x the whole frame",
        streamed.thread / bindless.thread,
        streamed.total / bindless.total,
    );
    Ok(())
}

/// The mean of a round, after one frame to warm the caches.
fn round(renderer: &mut Renderer, camera: &Camera) -> Result<Times, Error> {
    renderer.frame(camera)?;
    let share = |time: Duration| time.as_secs_f64() * 1e3 / f64::from(FRAMES_IN_ROUND);
    let (mut mean, start) = (Times::default(), ThreadTime::now());
    for _ in 0..FRAMES_IN_ROUND {
        let times = renderer.frame(camera)?;
        mean.submit += share(times.submit);
        mean.total += share(times.total);
    }
    mean.thread = share(start.elapsed());
    Ok(mean)
}

fn median(rounds: &[Times], part: fn(&Times) -> f64) -> f64 {
    let mut times: Vec<f64> = rounds.iter().map(part).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
