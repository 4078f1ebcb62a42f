//! Pop-in, as in figure 7 of Zhang et al. 2021: direct sampling, their equation 8 and the default.
//!
//! Its argument is the file of Rotterdam's Delfshaven. Without one it shows the built-in city.

use std::{error::Error, sync::Arc};
use texloom::{
    Extent, FadeMode,
    assets::{FormatChoice, Scene, SceneTextures},
};
use texloom_render::{Camera, Device, Settings};

fn main() -> Result<(), Box<dyn Error>> {
    let camera = |eye, look_at| Camera { eye, look_at };
    let (scene, views) = match std::env::args_os().skip(1).find(|arg| arg != "--bench") {
        Some(file) => (
            Scene::open(file)?,
            [
                (
                    "bird's eye",
                    camera([90_930.0, 435_640.0, 70.0], [90_900.0, 435_740.0, 0.0]),
                ),
                (
                    "street",
                    camera([91_005.0, 435_764.0, 2.0], [90_707.0, 435_832.0, 20.0]),
                ),
            ],
        ),
        None => (
            Scene::city(1),
            [
                (
                    "bird's eye",
                    camera([250.0, 190.0, 400.0], [10.0, 30.0, 40.0]),
                ),
                ("street", camera([3.0, 2.0, 130.0], [0.0, 15.0, 0.0])),
            ],
        ),
    };
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Bc1, || {}));
    let device = Device::open(None)?;
    let mut settings = Settings::default();
    (settings.size, settings.cull) = (Extent::new(960, 540), true);
    println!(
        "{} textures at {} on {}",
        scene.textures.len(),
        settings.size,
        device.adapter()
    );
    println!("Every texture gets one more mip in each frame, at 60 Hz. Errors are between frames.");

    let fades = [
        ("direct", FadeMode::Off),
        ("equation 8", FadeMode::Zhang),
        ("default", settings.streaming.fade),
    ];
    for (name, camera) in views {
        println!("\n{name}");
        println!("  fade        largest MSE  below direct  last change  late mips  settled frame");
        let mut direct = None;
        for (name, fade) in fades {
            settings.streaming.fade = fade;
            let run = device.pop_in(&scene, textures.clone(), &camera, settings)?;
            let direct = &*direct.get_or_insert_with(|| run.clone());
            let settled = match run.settled.psnr(&direct.settled) {
                Some(decibels) if decibels.is_finite() => format!("{decibels:.1} dB"),
                _ => "unchanged".into(),
            };
            let last = run.errors.iter().rposition(|&error| error > 0.0);
            println!(
                "  {name:<10}  {:>11.2}  {:>11.1}%  {:>11}  {:>9}  {settled}",
                run.worst(),
                100.0 * (1.0 - run.worst() / direct.worst()),
                format!("frame {}", last.map_or(0, |n| n + 1)),
                run.late_mips,
            );
        }
        println!(
            "  target: the default at least 90% below direct, and its settled frame unchanged"
        );
    }
    Ok(())
}
