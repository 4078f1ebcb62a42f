//! A whole scene through the reference renderer, with worker threads.

use crate::{
    check::{Likeness, Result, compare, require},
    rig::Context,
};
use std::sync::Arc;
use texloom::{
    Extent,
    assets::{FormatChoice, Scene, SceneTextures},
};
use texloom_render::{Api, Camera, Device, Mode, Picture, Renderer, Settings, gpu::Gpu};

const BUDGET: u64 = 24 << 20;
const STREET: Camera = Camera {
    eye: [3.0, 30.0, 130.0],
    look_at: [0.0, 15.0, 0.0],
};

/// The independent values are naive mode's, which come from the hardware's own sampler.
pub(super) fn city<G: Gpu + 'static>(context: &Context<G>) -> Result<Picture> {
    let scene = Scene::city_with(2, 3);
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Rgba8, || {}));
    let render = |mode| -> Result<_> {
        let mut settings = Settings::default();
        (settings.mode, settings.size, settings.background) = (mode, Extent::new(192, 112), [0; 4]);
        let streaming = &mut settings.streaming;
        (streaming.budget, streaming.placement, streaming.anisotropy) =
            (BUDGET, context.placement, 1);
        let device = Device::new(Api::Other, context.gpu.clone())?;
        let mut renderer = Renderer::new(device, &scene, textures.clone(), settings)?;
        for camera in [Camera::framing(&scene, settings.size), STREET] {
            require!(renderer.settle(&camera, 5000, |_| {})?, "it did not settle");
        }
        Ok((renderer.picture()?, renderer.report()))
    };
    let ((naive, _), (streamed, report)) = (render(Mode::Naive)?, render(Mode::Streamed)?);
    require!(
        report.draw_calls == 1,
        "it took {} draw calls",
        report.draw_calls
    );
    require!(
        report.peak_texture_bytes <= BUDGET,
        "it took {} bytes",
        report.peak_texture_bytes
    );
    compare("naive mode", &naive, &streamed, Likeness::Decibels(40.0))?;
    Ok(streamed)
}
