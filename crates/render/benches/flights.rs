//! Real flights of the three controllers over a city of 5,712,309 textures.
//!
//! As in the paper, the target frame time is twice what a frame takes with nothing to load.

use std::{sync::Arc, time::Duration};
use texloom::{
    Controller, Extent,
    assets::{BatchedScene, TiledCity},
};
use texloom_render::{Device, Error, Renderer, Settings, flight::Flight};

const TEXTURES: u32 = 5_712_309;
const DURATION: Duration = Duration::from_secs(25);

fn main() -> Result<(), Error> {
    let city: Arc<dyn BatchedScene> = Arc::new(TiledCity::new(TEXTURES, 1));
    let (mut flight, mut settings) = (Flight::over(&*city), Settings::interactive());
    // Small enough that a software driver draws some tens of frames in a second.
    (flight.duration, settings.size) = (DURATION, Extent::new(480, 270));
    let batches = flight.batches(&*city, &settings)?;
    let open = |settings| Renderer::batched(Device::open(None)?, city.clone(), &batches, settings);

    let (camera, default) = (flight.camera(Duration::ZERO), settings.streaming.controller);
    settings.streaming.controller = Controller::Unthrottled;
    let mut idle = open(settings)?;
    assert!(idle.settle(&camera, 10_000, |_| {})?, "it did not settle");
    let frames = (0..33).map(|_| Ok(idle.frame(&camera)?.total));
    let mut frames = frames.collect::<Result<Vec<_>, Error>>()?;
    frames.sort();
    settings.streaming.target_frame_time = 2 * frames[frames.len() / 2];
    println!(
        "{TEXTURES} textures at {} on {}\nFlights of {DURATION:?}, with a target of {:.1?}.",
        settings.size,
        idle.report().adapter,
        settings.streaming.target_frame_time,
    );
    drop(idle);

    let controllers = [
        ("default", default),
        ("zhang", Controller::Zhang),
        ("none", Controller::Unthrottled),
    ];
    for (name, controller) in controllers {
        settings.streaming.controller = controller;
        let mut renderer = open(settings)?;
        let summary = flight.fly(&mut renderer, |_, _| Ok(()))?.summary();
        let report = renderer.report();
        println!(
            "\n{name}: {} frames, texture memory {:.1} MiB (budget: {} MiB)\n{summary}",
            report.frames,
            report.peak_texture_bytes as f64 / 1048576.0,
            settings.streaming.budget >> 20,
        );
    }
    Ok(())
}
