//! On a real context, with debug output. With no device these fail.
#![allow(unsafe_code, reason = "one test makes a wrong call")]

use super::{GlGpu, Options};
use crate::{Api, Camera, Device, Error, Mode, Renderer, Settings, gpu::Gpu};
use glow::HasContext;
use std::sync::Arc;
use texloom::{
    Extent,
    assets::{FormatChoice, Scene, SceneTextures},
};

fn open(bindless: bool, version: Option<(u8, u8)>) -> GlGpu {
    let options = Options {
        debug: true,
        bindless,
        version,
    };
    GlGpu::open(options).unwrap()
}

#[test]
fn debug_output_catches_an_error_in_the_context_that_made_it() {
    let [wrong, right] = [(); 2].map(|()| open(true, None));
    // Dropping a context must not silence the one that is current.
    let dropped = open(true, None);
    wrong.context.enter().unwrap();
    drop(dropped);
    // SAFETY: the context is current, and an unknown enumerant has no effect.
    unsafe { wrong.context.enter().unwrap().enable(0xdead) };
    assert_eq!(wrong.take_diagnostics().len(), 1);
    assert!(wrong.take_diagnostics().is_empty() && right.take_diagnostics().is_empty());
}

#[test]
fn options_hold_the_path_back() {
    assert!(open(false, None).adapter().ends_with(", texture units"));
    let oldest = open(true, Some((3, 3)));
    assert!(oldest.adapter().ends_with(", GLSL 330, texture units"));
    assert!(!oldest.context.zero_to_one_depth);
}

#[test]
fn a_version_that_nothing_has_is_no_device() {
    let options = Options {
        version: Some((9, 9)),
        ..Options::default()
    };
    assert!(matches!(GlGpu::open(options), Err(Error::NoDevice(_))));
}

#[test]
fn devices_that_take_turns_on_one_thread_draw_the_same_city() {
    let scene = Scene::city_with(2, 2);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Rgba8, || {}));
    let mut settings = Settings::default();
    (settings.size, settings.background) = (Extent::new(160, 100), [0; 4]);
    settings.streaming.anisotropy = 1;
    let camera = Camera::framing(&scene, settings.size);

    let runs = [
        (open(true, None), Mode::Naive),
        // Twice, so that two live contexts have the same shaders.
        (open(true, None), Mode::Streamed),
        (open(true, None), Mode::Streamed),
        (open(false, Some((3, 3))), Mode::Resident),
    ];
    let mut renderers = runs.each_ref().map(|(gpu, mode)| {
        let device = Device::new(Api::Gl, gpu.clone()).unwrap();
        settings.mode = *mode;
        Renderer::new(device, &scene, textures.clone(), settings).unwrap()
    });
    let settled = (0..5000).any(|_| {
        for renderer in &mut renderers {
            renderer.frame(&camera).unwrap();
        }
        renderers.iter().all(|renderer| renderer.report().settled)
    });
    assert!(settled);

    let [naive, first, second, oldest] = renderers.map(|mut renderer| renderer.picture().unwrap());
    assert!(naive.coverage() > 0.1);
    for (picture, decibels) in [(first, 45.0), (second, 45.0), (oldest, 40.0)] {
        let psnr = picture.psnr(&naive).unwrap();
        assert!(psnr >= decibels, "{psnr:.1} dB");
    }
    assert_eq!(
        runs.map(|(gpu, _)| gpu.take_diagnostics()).concat(),
        [""; 0]
    );
}
