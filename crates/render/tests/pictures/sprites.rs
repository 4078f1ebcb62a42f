//! The sprite simulations from atlases, held against separate textures.

use crate::{
    drawing::{Breaks, Pages, Prebuilt, Transient, largest_difference},
    scenes::{Scenario, Simulation},
};
use texloom::{
    AtlasConfig, Extent, Format, packing,
    partition::{Kind, Options, Recorder, partition},
};
use texloom_render::gpu::Gpu;

/// Pages of `side`, composed from a few frames of other runs than the one that is drawn.
fn atlases(simulation: &Simulation, side: u32, duplicates: f32) -> Pages {
    let mut recorder = Recorder::default();
    for seed in 1..6 {
        recorder.begin_frame();
        for sprite in simulation.run(seed).frame(0) {
            recorder.bind(0, sprite.texture, Kind::new(Format::Rgba8Srgb, 1));
            recorder.draw();
        }
        recorder.end_frame();
    }
    let sizes: Vec<_> = simulation.sprites().iter().map(|s| s.extent).collect();
    let mut options = Options::new(packing::Options::new(Extent::square(side)));
    options.duplicates = duplicates;
    let graph = recorder.graph(sizes.len());
    let layout = partition(&sizes, &graph, &options).unwrap();
    Pages::packed(
        simulation.sprites(),
        &[(graph.textures().collect(), layout)],
    )
}

fn assert_pictures_agree(gpu: &impl Gpu, scenario: Scenario) {
    let simulation = Simulation::new(scenario);
    let run = simulation.run(0);
    let (earlier, frame) = (run.frame(0), run.frame(40));
    let states = frame.chunk_by(|a, b| a.opaque == b.opaque).count() as u32;
    let draw = |pages: &Pages| {
        let mut renderer = Prebuilt::new(gpu, pages).unwrap();
        renderer.draw(&earlier[..100]).unwrap();
        (renderer.draw(&frame).unwrap(), renderer.picture().unwrap())
    };

    let (separate, expected) = draw(&Pages::separate(simulation.sprites()));
    let colors: std::collections::HashSet<_> = expected.pixels.iter().collect();
    assert!(separate > 1400 && colors.len() > 10_000, "{scenario}");

    let (draws, picture) = draw(&atlases(&simulation, 4096, 0.0));
    assert!(draws == states && picture == expected, "{scenario}");
    let several = atlases(&simulation, 1024, 0.05);
    let (draws, picture) = draw(&several);
    assert!(
        (states + 1..separate / 2).contains(&draws),
        "{scenario}: {draws}"
    );
    assert!(picture == expected, "{scenario}");

    let mut config = AtlasConfig::new(64 << 20);
    config.max_side = 1024;
    let mut renderer = Transient::new(gpu, &several, &run.loaded(), config).unwrap();
    for _ in 0..40 {
        renderer.update(&frame).unwrap();
        renderer.finish().unwrap();
    }
    let stats = renderer.stats();
    assert!(stats.pages > 1 && stats.source_bytes == 0, "{stats:?}");
    for breaks in [Breaks::Never, Breaks::AtPages] {
        let draws = renderer.draw(&frame, breaks).unwrap();
        assert_eq!(draws == states, breaks == Breaks::Never, "{draws} draws");
        let difference = largest_difference(&renderer.picture().unwrap(), &expected);
        assert!(difference <= 2, "{scenario}: off by {difference}");
    }
}

#[cfg(feature = "wgpu")]
#[test]
fn atlases_draw_what_separate_textures_do_on_wgpu() {
    let gpu = texloom_render::wgpu::WgpuGpu::open(Default::default()).unwrap();
    for scenario in Scenario::ALL {
        assert_pictures_agree(&gpu, scenario);
    }
}

#[cfg(feature = "vulkan")]
#[test]
fn atlases_draw_what_separate_textures_do_on_vulkan() {
    let gpu = texloom_render::vulkan::VulkanGpu::open(Default::default()).unwrap();
    assert_pictures_agree(&gpu, Scenario::Animated);
    assert_eq!(gpu.take_diagnostics(), [""; 0]);
}

#[cfg(feature = "gl")]
#[test]
fn atlases_draw_what_separate_textures_do_on_gl() {
    let gpu = texloom_render::gl::GlGpu::open(Default::default()).unwrap();
    assert_pictures_agree(&gpu, Scenario::Animated);
    assert_eq!(gpu.take_diagnostics(), [""; 0]);
}
