//! Bindless mode against naive mode, on both APIs that have it, with their validation on.

use crate::{Shot, add_quad, address_modes, gallery, noise};
use std::{rc::Rc, sync::Arc};
use texloom::{
    Extent, Filter, Sampler,
    assets::{AlphaMode, FormatChoice, Scene, SceneTextures, TiledCity},
};
use texloom_render::{
    Api, Device, Error, Mode, Renderer, Report, Settings,
    gpu::Gpu,
    vulkan::{self, VulkanGpu},
    wgpu::WgpuGpu,
};

/// Checks the picture, and returns the draw calls of the colour pass and of the depth pre-pass,
/// and the sets.
#[track_caller]
fn assert_matches_naive(shot: &Shot<'_>) -> [u32; 3] {
    let mut options = vulkan::Options::default();
    options.validate = true;
    let [wgpu, vulkan] = [
        check(shot, Api::Wgpu, WgpuGpu::open(Default::default()).unwrap()),
        check(shot, Api::Vulkan, VulkanGpu::open(options).unwrap()),
    ]
    .map(|report| {
        let sets = report.bindless_sets.unwrap();
        [report.draw_calls, report.other_draw_calls, sets]
    });
    assert_eq!(wgpu, vulkan);
    wgpu
}

#[track_caller]
fn check(shot: &Shot<'_>, api: Api, gpu: impl Gpu + 'static) -> Report {
    let gpu = Rc::new(gpu);
    let textures = Arc::new(SceneTextures::new(shot.scene, shot.encoding, || {}));
    let [(naive, _), (bindless, report)] = [Mode::Naive, Mode::Bindless].map(|mode| {
        let (device, mut settings) = (Device::new(api, gpu.clone()).unwrap(), shot.settings);
        settings.mode = mode;
        let mut renderer = Renderer::new(device, shot.scene, textures.clone(), settings).unwrap();
        renderer.warm_up(None).unwrap();
        // Validation sees the timestamps too.
        renderer.enable_timestamps().unwrap();
        renderer.frame(&shot.camera).unwrap();
        assert!(!renderer.gpu_time().unwrap().unwrap().is_zero());
        (renderer.picture().unwrap(), renderer.report())
    });
    assert_eq!(gpu.take_diagnostics(), [""; 0]);
    assert!(naive.coverage() > 0.1 && report.streamer.is_none());
    let psnr = bindless.psnr(&naive).unwrap();
    assert!(psnr >= 45.0, "{api}: {psnr:.1} dB");
    report
}

/// 24 textures with six samplers.
fn mixed_gallery() -> Scene {
    let mut samplers = Vec::from(address_modes());
    samplers.extend([Some(Filter::Nearest), None].map(|mip| Sampler {
        magnify: Filter::Nearest,
        mip,
        ..Sampler::default()
    }));
    gallery(&[(1, 1), (4, 4), (128, 8), (37, 91)], &samplers)
}

#[test]
fn any_mix_of_sizes_formats_and_samplers_is_one_draw() {
    let scene = mixed_gallery();
    let mut shot = Shot::of(&scene);
    // The sizes that are not whole blocks stay RGBA8.
    shot.encoding = FormatChoice::Bc1;
    assert_eq!(assert_matches_naive(&shot), [1, 1, 1]);

    let mut grazing = shot.from([-1.0, 3.0, 0.7], [4.0, 3.0, 0.0]);
    grazing.settings.streaming.anisotropy = 16;
    assert_eq!(assert_matches_naive(&grazing), [1, 1, 1]);
}

#[test]
fn draws_are_split_only_past_the_limit() {
    let scene = mixed_gallery();
    let mut shot = Shot::of(&scene);
    // The renderer adds a white texture, so there are 25.
    for (limit, sets) in [(25, 1), (24, 2), (7, 4)] {
        shot.settings.bindless_limit = limit;
        assert_eq!(assert_matches_naive(&shot), [sets; 3]);
    }
}

#[test]
fn masks_and_blending_keep_their_order_in_one_set_or_several() {
    let mut scene = Scene::default();
    let mask = AlphaMode::Mask { cutoff: 0.55 };
    let modes = [AlphaMode::Opaque, mask, AlphaMode::Blend];
    for n in 0..12 {
        let at = [n as f32 * 0.15, 0.0, (n * 5 % 12) as f32 * 0.05];
        let image = noise(Extent::square(16), n as u32);
        add_quad(&mut scene, at, image, address_modes()[n % 4], modes[n % 3]);
    }
    let mut shot = Shot::of(&scene);
    assert_eq!(assert_matches_naive(&shot), [3, 2, 1]);
    shot.settings.bindless_limit = 7;
    let [draws, depth_draws, sets] = assert_matches_naive(&shot);
    assert!(draws >= 6 && (depth_draws, sets) == (4, 2));
}

#[test]
fn a_culled_city_is_one_draw() {
    let scene = Scene::city_with(5, 3);
    let mut shot = Shot::of(&scene).from([3.0, 25.0, 170.0], [0.0, 10.0, 0.0]);
    shot.settings.cull = true;
    assert_eq!(assert_matches_naive(&shot), [1, 1, 1]);
}

#[test]
fn a_city_that_is_too_large_with_its_mips_is_refused() {
    // Its full images take 14.4 GiB, and all its mips 19.3.
    let (city, mut settings) = (Arc::new(TiledCity::new(5_712_309, 1)), Settings::default());
    settings.mode = Mode::Bindless;
    let renderer = Renderer::batched(Device::open(None).unwrap(), city, &[], settings);
    assert!(matches!(renderer, Err(Error::MustStream)));
}
