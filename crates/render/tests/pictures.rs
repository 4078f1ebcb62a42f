//! Whole scenes on a real device, held against naive mode. With no device these fail.

#[path = "pictures/bindless.rs"]
mod bindless;
#[cfg(all(feature = "wgpu", feature = "vulkan", feature = "gl"))]
#[path = "pictures/materials/mod.rs"]
mod materials;
#[path = "pictures/simulations.rs"]
mod simulations;
#[path = "pictures/sprites.rs"]
mod sprites;

// The atlas benchmark's scenes, and its ways to draw them.
#[path = "../benches/atlases/drawing/mod.rs"]
#[allow(dead_code, reason = "the benchmark uses the rest")]
mod drawing;
#[path = "../benches/atlases/scenes/mod.rs"]
mod scenes;

use std::sync::Arc;
use texloom::{
    AddressMode, Extent, FadeMode, Filter, Sampler,
    assets::{
        AlphaMode, BatchedScene, FormatChoice, Image, Material, Mesh, Scene, SceneTextures,
        Texture, TiledCity, Vertex,
    },
};
use texloom_render::{
    Camera, Device, Mode, Picture, Renderer, Report, Settings, Show, flight::Flight,
};

const SIZE: Extent = Extent::new(320, 200);

struct Shot<'a> {
    scene: &'a Scene,
    camera: Camera,
    encoding: FormatChoice,
    settings: Settings,
}

impl<'a> Shot<'a> {
    fn of(scene: &'a Scene) -> Self {
        let mut settings = Settings::default();
        (settings.size, settings.background) = (SIZE, [0; 4]);
        settings.streaming.anisotropy = 1;
        Self {
            scene,
            camera: Camera::framing(scene, SIZE),
            encoding: FormatChoice::Rgba8,
            settings,
        }
    }

    fn from(mut self, eye: [f64; 3], look_at: [f64; 3]) -> Self {
        self.camera = Camera { eye, look_at };
        self
    }

    fn renderer(&self, mode: Mode) -> Renderer {
        let textures = Arc::new(SceneTextures::new(self.scene, self.encoding, || {}));
        let mut settings = self.settings;
        settings.mode = mode;
        Renderer::new(Device::open(None).unwrap(), self.scene, textures, settings).unwrap()
    }

    fn take(&self, mode: Mode) -> (Picture, Report) {
        let mut renderer = self.renderer(mode);
        assert!(renderer.settle(&self.camera, 5000, |_| {}).unwrap());
        (renderer.picture().unwrap(), renderer.report())
    }

    /// Checks both batched modes, and returns the streamed one's report.
    #[track_caller]
    fn assert_matches_naive(&self, decibels: f64) -> Report {
        let naive = self.take(Mode::Naive).0;
        assert!(naive.coverage() > 0.1);
        let [_, streamed] = [Mode::Resident, Mode::Streamed].map(|mode| {
            let (picture, report) = self.take(mode);
            let psnr = picture.psnr(&naive).unwrap();
            assert!(psnr >= decibels, "{mode:?}: {psnr:.1} dB");
            report
        });
        streamed
    }
}

/// Every texel differs from its neighbours, so a wrong mip, seam or offset shows.
fn noise(extent: Extent, seed: u32) -> Image {
    let byte = |i: u32| {
        ((i ^ i >> 7)
            .wrapping_add(seed * 977)
            .wrapping_mul(0x9e37_79b1)
            >> 24) as u8
    };
    Image::from_rgba(
        "noise",
        extent,
        (0..4 * extent.area() as u32).map(byte).collect(),
    )
}

fn solid(extent: Extent, color: [u8; 4]) -> Image {
    Image::from_rgba("solid", extent, color.repeat(extent.area() as usize))
}

/// Adds an unlit unit square that faces +z, with UVs from -0.75 to 1.75.
fn add_quad(
    scene: &mut Scene,
    [x, y, z]: [f32; 3],
    image: Image,
    sampler: Sampler,
    alpha: AlphaMode,
) {
    let index = scene.meshes.len();
    let corner = |[u, v]: [f32; 2]| {
        let uv = [u, v].map(|t| 2.5 * t - 0.75);
        Vertex::new([x + u, y + 1.0 - v, z], [0.0, 0.0, 1.0], uv)
    };
    let mut material = Material::default();
    (material.texture, material.alpha, material.unlit) = (Some(index), alpha, true);
    scene.images.push(image);
    scene.materials.push(material);
    scene
        .textures
        .push_mut(Texture::new(index, sampler))
        .uses_alpha = alpha != AlphaMode::Opaque;
    let corners = [[0., 0.], [0., 1.], [1., 1.], [1., 0.]].map(corner);
    scene
        .meshes
        .push(Mesh::new(corners.into(), vec![0, 1, 2, 0, 2, 3], index));
}

/// A column for each size and a row for each sampler.
fn gallery(sizes: &[(u32, u32)], samplers: &[Sampler]) -> Scene {
    let mut scene = Scene::default();
    for (x, &(width, height)) in (0u8..).zip(sizes) {
        for (y, &sampler) in (0u8..).zip(samplers) {
            let image = noise(Extent::new(width, height), (x * 8 + y).into());
            add_quad(
                &mut scene,
                [x.into(), y.into(), 0.0],
                image,
                sampler,
                AlphaMode::Opaque,
            );
        }
    }
    scene
}

fn address_modes() -> [Sampler; 4] {
    use AddressMode::*;
    [[Clamp; 2], [Repeat; 2], [Mirror; 2], [Repeat, Clamp]].map(|address| Sampler {
        address,
        ..Sampler::default()
    })
}

#[test]
fn any_mix_of_sizes_and_address_modes_is_one_exact_draw() {
    let sizes = [
        (1, 1),
        (2, 2),
        (16, 16),
        (256, 4),
        (1, 64),
        (37, 91),
        (300, 200),
        (5, 3),
    ];
    let scene = gallery(&sizes, &address_modes());
    assert_eq!(Shot::of(&scene).assert_matches_naive(45.0).draw_calls, 1);
    // Nearly edge on, where the coarsest mips and the mean colour come in.
    let grazing = Shot::of(&scene).from([-1.0, 2.0, 0.5], [4.0, 2.0, 0.0]);
    grazing.assert_matches_naive(45.0);
}

#[test]
fn compressed_textures_match_the_hardware_sampler() {
    let scene = gallery(
        &[(4, 4), (16, 16), (128, 8), (36, 92), (20, 12)],
        &address_modes(),
    );
    for encoding in [FormatChoice::Bc1, FormatChoice::Bc3, FormatChoice::Bc7] {
        let shot = Shot {
            encoding,
            ..Shot::of(&scene)
        };
        shot.assert_matches_naive(45.0);
    }
}

#[test]
fn nearest_filters_match_the_hardware_sampler() {
    use Filter::*;
    let filters = [
        (Nearest, Linear, Some(Linear)),
        (Linear, Nearest, Some(Linear)),
        (Linear, Linear, Some(Nearest)),
        (Linear, Linear, None),
    ];
    let samplers = filters.map(|(magnify, minify, mip)| Sampler {
        magnify,
        minify,
        mip,
        ..Sampler::default()
    });
    let scene = gallery(&[(4, 4), (8, 8), (32, 32), (64, 64)], &samplers);
    Shot::of(&scene).assert_matches_naive(45.0);
}

#[test]
fn no_texel_of_a_neighbour_reaches_any_sample() {
    let colors = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]];
    let mut scene = Scene::default();
    for n in 0..60u8 {
        let extent = Extent::new(1 + u32::from(n) * 37 % 70, 1 + u32::from(n) * 53 % 70);
        let (image, sampler) = (solid(extent, colors[usize::from(n % 3)]), address_modes());
        let at = [(n % 10).into(), (n / 10).into(), 0.0];
        add_quad(
            &mut scene,
            at,
            image,
            sampler[usize::from(n % 4)],
            AlphaMode::Opaque,
        );
    }
    for encoding in [FormatChoice::Rgba8, FormatChoice::Bc1] {
        let mut shot = Shot::of(&scene).from([-0.5, 3.0, 0.7], [5.0, 3.0, 0.0]);
        (shot.encoding, shot.settings.streaming.anisotropy) = (encoding, 16);
        let picture = shot.take(Mode::Streamed).0;
        assert!(colors.iter().all(|color| picture.pixels.contains(color)));
        let foreign = picture
            .pixels
            .iter()
            .find(|p| p[3] > 0 && !colors.contains(p));
        assert_eq!(foreign, None);
    }
}

#[test]
fn masks_and_blending_take_one_draw_each() {
    let mut scene = Scene::default();
    let modes = [
        AlphaMode::Opaque,
        AlphaMode::Mask { cutoff: 0.55 },
        AlphaMode::Blend,
    ];
    for n in 0..9u8 {
        let at = [f32::from(n) * 0.2, 0.0, f32::from(n * 4 % 9) * 0.05];
        let image = noise(Extent::square(16), n.into());
        add_quad(
            &mut scene,
            at,
            image,
            Sampler::default(),
            modes[usize::from(n % 3)],
        );
    }
    assert_eq!(Shot::of(&scene).assert_matches_naive(45.0).draw_calls, 3);
}

#[test]
fn a_hidden_surface_asks_for_nothing_even_if_it_is_drawn_first() {
    let mut scene = Scene::default();
    for (z, side) in [(-1.0, 512), (0.0, 1)] {
        let image = noise(Extent::square(side), 0);
        add_quad(
            &mut scene,
            [0.0, 0.0, z],
            image,
            Sampler::default(),
            AlphaMode::Opaque,
        );
    }
    let uploaded = |x| {
        Shot::of(&scene)
            .from([x, 0.5, 3.0], [0.5, 0.5, 0.0])
            .take(Mode::Streamed)
            .1
            .uploaded_bytes
    };
    assert_eq!(uploaded(0.5), 0);
    assert!(uploaded(3.0) > 0);
}

#[test]
fn the_first_frame_shows_mean_colours() {
    let mut scene = Scene::default();
    let halves = [[0, 0, 255, 255], [255, 0, 255, 255]].repeat(2).concat();
    let image = Image::from_rgba("halves", Extent::square(2), halves);
    add_quad(
        &mut scene,
        [0.0; 3],
        image,
        Sampler::default(),
        AlphaMode::Opaque,
    );
    let shot = Shot::of(&scene);
    let mut renderer = shot.renderer(Mode::Streamed);
    renderer.frame(&shot.camera).unwrap();
    let mut colors = renderer.picture().unwrap().pixels;
    colors.sort_unstable();
    colors.dedup();
    // Half way in linear light.
    assert_eq!(colors, [[0; 4], [188, 0, 255, 255]]);
}

#[test]
fn a_city_is_exact_with_room_and_stays_within_a_tight_budget() {
    let scene = Scene::city_with(5, 3);
    let mut shot = Shot::of(&scene).from([3.0, 25.0, 170.0], [0.0, 10.0, 0.0]);
    let roomy = shot.assert_matches_naive(45.0);
    assert_eq!((roomy.draw_calls, roomy.other_draw_calls), (1, 1));

    let budget = roomy.uploaded_bytes / 3;
    shot.settings.streaming.budget = budget;
    let (picture, tight) = shot.take(Mode::Streamed);
    assert!(tight.peak_texture_bytes <= budget && tight.streamer.unwrap().budget_bias > 0.0);
    let psnr = picture.psnr(&shot.take(Mode::Naive).0).unwrap();
    assert!((22.0..45.0).contains(&psnr), "{psnr:.1} dB");
}

#[test]
fn requests_from_the_cpu_give_the_same_picture() {
    let scene = Scene::city_with(5, 3);
    let mut shot = Shot::of(&scene).from([3.0, 2.0, 60.0], [0.0, 10.0, 0.0]);
    shot.settings.streaming.gpu_feedback = false;
    let streamed = shot.assert_matches_naive(45.0);
    assert!(streamed.uploaded_bytes * 2 < shot.take(Mode::Resident).1.uploaded_bytes);
}

#[test]
fn national_grid_coordinates_do_not_jitter() {
    let mut scene = gallery(&[(64, 64)], &[Sampler::default()]);
    let at_zero = Shot::of(&scene)
        .from([0.2, 0.3, 1.1], [0.5, 0.5, 0.0])
        .take(Mode::Streamed)
        .0;
    let [x, y, z] = [5_400_000.0, 435_000.0, -90_000.0];
    scene.origin = [x, y, z];
    let far = Shot::of(&scene).from([x + 0.2, y + 0.3, z + 1.1], [x + 0.5, y + 0.5, z]);
    assert!(far.take(Mode::Streamed).0.psnr(&at_zero).unwrap() > 60.0);
}

#[test]
fn culling_changes_no_pixel_and_adds_no_draw_call() {
    let mut scene = Scene::city_with(5, 3);
    let modes = [AlphaMode::Blend, AlphaMode::Mask { cutoff: 0.5 }];
    let mut extras = Scene::default();
    for n in 0..6u8 {
        let (at, alpha) = (
            [f32::from(n % 3) * 0.7 + 2.0, 2.0, 58.0 - f32::from(n) * 0.1],
            modes[usize::from(n % 2)],
        );
        add_quad(
            &mut extras,
            at,
            solid(Extent::square(1), [255; 4]),
            Sampler::default(),
            alpha,
        );
    }
    for (mut mesh, mut material) in extras.meshes.into_iter().zip(extras.materials) {
        (mesh.material, material.texture) = (scene.materials.len(), None);
        material.color = [mesh.vertices[0].position[0].fract(), 0.5, 0.5, 0.6];
        scene.meshes.push(mesh);
        scene.materials.push(material);
    }
    let mut shot = Shot::of(&scene);
    for mode in [Mode::Naive, Mode::Resident] {
        let mut pair = [false, true].map(|cull| {
            shot.settings.cull = cull;
            shot.renderer(mode)
        });
        // There and back, then at the sky, where nothing is drawn.
        for look_at in [
            [0.0, 10.0, 0.0],
            [40.0, 2.0, 50.0],
            [0.0, 10.0, 0.0],
            [3.0, 90.0, 60.0],
        ] {
            let camera = Camera {
                eye: [3.0, 2.0, 60.0],
                look_at,
            };
            let [(all, all_draws), (culled, draws)] = pair.each_mut().map(|renderer| {
                renderer.frame(&camera).unwrap();
                (renderer.picture().unwrap(), renderer.report().draw_calls)
            });
            assert!(all == culled && draws <= all_draws, "{mode:?}, {look_at:?}");
            assert!(mode != Mode::Naive || 2 * draws < all_draws);
        }
    }
}

#[test]
fn the_batches_chosen_for_a_flight_are_all_that_it_sees() {
    let city: Arc<dyn BatchedScene> = Arc::new(TiledCity::new(400_000, 1));
    let (flight, mut settings) = (Flight::over(&*city), Settings::interactive());
    settings.size = Extent::new(96, 54);
    let chosen = flight.batches(&*city, &settings).unwrap();
    assert!(
        3 * chosen.len() < 2 * city.batches().len(),
        "{}",
        chosen.len()
    );
    for n in 0..=2999 {
        let seen = flight
            .camera(flight.duration * n / 2999)
            .batches(&*city, &settings)
            .unwrap();
        assert!(!seen.is_empty() && seen.iter().all(|batch| chosen.contains(batch)));
    }
    let camera = flight.camera(flight.duration / 10);
    settings.background = [0; 4];
    let device = Device::open(None).unwrap();
    let mut renderer = Renderer::batched(device, city, &chosen, settings).unwrap();
    renderer.frame(&camera).unwrap();
    assert_eq!(
        (
            renderer.picture().unwrap().coverage(),
            renderer.report().draw_calls
        ),
        (1.0, 1)
    );
}

#[test]
fn prefetch_loads_what_is_just_outside_the_picture_and_no_further() {
    // The picture ends 0.66 to the right of its middle, and the wider view at 0.99.
    let uploaded = |left_edge: f32, prefetch| {
        let (mut scene, image) = (Scene::default(), noise(Extent::square(64), 0));
        add_quad(
            &mut scene,
            [left_edge, -0.5, 0.0],
            image,
            Sampler::default(),
            AlphaMode::Opaque,
        );
        let mut shot = Shot::of(&scene).from([0.0, 0.0, 1.0], [0.0; 3]);
        (shot.settings.prefetch, shot.settings.cull) = (prefetch, true);
        let (picture, report) = shot.take(Mode::Streamed);
        assert_eq!(picture.coverage(), 0.0);
        report.uploaded_bytes
    };
    assert!(uploaded(0.7, true) > 0);
    assert_eq!((uploaded(0.7, false), uploaded(1.05, true)), (0, 0));
}

#[test]
fn debug_views_can_be_switched_while_running() {
    let scene = gallery(&[(64, 64), (37, 91)], &address_modes());
    let shot = Shot::of(&scene);
    let mut renderer = shot.renderer(Mode::Streamed);
    assert!(renderer.settle(&shot.camera, 5000, |_| {}).unwrap());
    let before = renderer.picture().unwrap();
    let [mips, cache, again] = [Show::Mips, Show::Cache, Show::Scene].map(|show| {
        renderer.show(show).unwrap();
        renderer.frame(&shot.camera).unwrap();
        renderer.picture().unwrap()
    });
    assert!(mips.pixels.iter().all(|&[r, g, b, _]| r == g && g == b));
    assert!(mips.coverage() == again.coverage() && cache.coverage() == 1.0);
    assert!(again == before && renderer.report().settled);
    assert!(shot.renderer(Mode::Naive).show(Show::Mips).is_err());
}

#[test]
fn the_fade_hides_nine_tenths_of_the_pop_in_and_ends_exact() {
    let scene = Scene::city_with(5, 2);
    let mut shot = Shot::of(&scene).from([3.0, 25.0, 110.0], [0.0, 10.0, 0.0]);
    shot.settings.size = Extent::new(200, 120);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Rgba8, || {}));
    let device = Device::open(None).unwrap();
    let fades = [FadeMode::Off, FadeMode::Zhang, shot.settings.streaming.fade];
    let [direct, zhang, gradual] = fades.map(|fade| {
        shot.settings.streaming.fade = fade;
        (device.pop_in(&scene, textures.clone(), &shot.camera, shot.settings)).unwrap()
    });
    assert_eq!([&direct, &zhang, &gradual].map(|run| run.late_mips), [0; 3]);
    let worst = [&direct, &zhang, &gradual].map(|run| run.worst());
    assert!(worst[0] > 1.0 && worst[2] <= 0.1 * worst[0], "{worst:?}");
    assert!(gradual.settled == direct.settled && zhang.settled != direct.settled);
}
