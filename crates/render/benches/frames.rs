//! Frame times on the built-in city: naive, resident and streamed, in one run.
//!
//! The modes take turns in short rounds, so that a noisy machine treats them alike.

use std::{sync::Arc, time::Duration};
use texloom::assets::{FormatChoice, Scene, SceneTextures};
use texloom_render::{Camera, Device, Error, FrameTimes, Mode, Renderer, Settings};

const MODES: [Mode; 3] = [Mode::Naive, Mode::Resident, Mode::Streamed];
const ROUNDS: usize = 11;
/// A whole cycle of the feedback pattern, so that a round includes all periodic work.
const FRAMES_IN_ROUND: u32 = 16;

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

    for anisotropy in [1, 8] {
        let mut renderers = Vec::new();
        for mode in MODES {
            let mut settings = Settings::default();
            (settings.mode, settings.streaming.anisotropy) = (mode, anisotropy);
            renderers.push(Renderer::new(
                Device::open(None)?,
                &scene,
                textures.clone(),
                settings,
            )?);
        }
        for (name, camera) in [("overview", overview), ("downtown", downtown)] {
            println!("\n{name}, anisotropy {anisotropy}");
            compare(&mut renderers, &camera)?;
        }
    }
    Ok(())
}

fn compare(renderers: &mut [Renderer], camera: &Camera) -> Result<(), Error> {
    let mut rounds = [const { Vec::new() }; 3];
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
    let medians =
        rounds.map(|rounds| [median(&rounds, |t| t.submit), median(&rounds, |t| t.total)]);

    println!("  mode      draw calls  CPU submit  whole frame  texture MiB");
    for ((mode, renderer), [submit, total]) in MODES.iter().zip(renderers).zip(medians) {
        let report = renderer.report();
        let (draws, memory) = (
            report.draw_calls,
            report.peak_texture_bytes as f64 / 1048576.0,
        );
        let mode = format!("{mode:?}").to_lowercase();
        println!("  {mode:<8}  {draws:>10}  {submit:>10.3}  {total:>11.1}  {memory:>11.1}");
    }
    let [naive, resident, streamed] = medians;
    println!(
        "  CPU submit, naive over resident {:.0}x and over streamed {:.0}x; feedback adds {:+.1}%",
        naive[0] / resident[0],
        naive[0] / streamed[0],
        100.0 * (streamed[1] / resident[1] - 1.0),
    );
    Ok(())
}

/// The mean of a round, after one frame to warm the caches.
fn round(renderer: &mut Renderer, camera: &Camera) -> Result<FrameTimes, Error> {
    renderer.frame(camera)?;
    let mut mean = FrameTimes::default();
    for _ in 0..FRAMES_IN_ROUND {
        let times = renderer.frame(camera)?;
        mean.submit += times.submit / FRAMES_IN_ROUND;
        mean.total += times.total / FRAMES_IN_ROUND;
    }
    Ok(mean)
}

fn median(rounds: &[FrameTimes], part: fn(&FrameTimes) -> Duration) -> f64 {
    let mut times: Vec<Duration> = rounds.iter().map(part).collect();
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}
