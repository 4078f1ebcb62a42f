//! Whole materials: against the glTF specification, and against naive mode.

mod model;
mod wall;

use super::{Shot, noise};
use std::{collections::BTreeSet, rc::Rc, sync::Arc};
use texloom::{
    Extent, FadeMode, LoadError, Mip, TextureDesc, TextureId, TextureSource,
    assets::{
        self, Batch, BatchedScene, Bounds, FormatChoice, MapChoice, Scene, SceneTextures, UpAxis,
    },
};
use texloom_render::{
    Api, Device, Mode, Picture, Renderer, Show,
    gl::{self, GlGpu},
    gpu::Gpu,
    vulkan::{self, VulkanGpu},
    wgpu::WgpuGpu,
};

const MODES: [Mode; 4] = [Mode::Naive, Mode::Resident, Mode::Streamed, Mode::Bindless];

fn shot(scene: &Scene) -> Shot<'_> {
    let mut shot = Shot::of(scene);
    (shot.camera, shot.settings.size) = (wall::CAMERA, wall::SIZE);
    (shot.settings.maps, shot.settings.streaming.fade) = (MapChoice::All, FadeMode::Off);
    shot
}

fn settled(renderer: &mut Renderer) -> Picture {
    assert!(renderer.settle(&wall::CAMERA, 5000, |_| {}).unwrap());
    renderer.picture().unwrap()
}

/// Maps of several sizes, of which the larger are cut into tiles.
fn noisy_wall() -> Scene {
    wall::scene_with(|texture| {
        noise(
            Extent::square([256, 256, 128, 32, 64, 256][texture]),
            texture as u32,
        )
    })
}

/// Checks computed pixels in each of `modes`, and then that streaming finds the mips of naive mode.
fn check_device(api: Api, gpu: impl Gpu + 'static, modes: &[Mode]) {
    let gpu = Rc::new(gpu);
    let draw = |scene: &Scene, mode, size| {
        let textures = Arc::new(SceneTextures::new(scene, FormatChoice::Rgba8, || {}));
        let mut settings = shot(scene).settings;
        (settings.mode, settings.size) = (mode, size);
        let device = Device::new(api, gpu.clone()).unwrap();
        let mut renderer = Renderer::new(device, scene, textures, settings).unwrap();
        let (picture, report) = (settled(&mut renderer), renderer.report());
        assert_eq!(report.textures, 6);
        assert!(mode == Mode::Naive || report.draw_calls == 3, "{report:?}");
        picture
    };
    for &mode in modes {
        let picture = draw(&wall::scene(), mode, wall::SIZE);
        wall::check(&picture, wall::TEXTURES, &format!("{mode:?}"));
    }
    let [naive, streamed] =
        [Mode::Naive, Mode::Streamed].map(|mode| draw(&noisy_wall(), mode, Extent::square(160)));
    let psnr = streamed.psnr(&naive).unwrap();
    assert!(psnr >= 45.0, "{psnr:.1} dB");
    assert_eq!(gpu.take_diagnostics(), [""; 0]);
}

fn open_gl(version: Option<(u8, u8)>) -> GlGpu {
    let mut options = gl::Options::default();
    (options.debug, options.version) = (true, version);
    GlGpu::open(options).unwrap()
}

#[test]
fn wgpu_follows_the_specification() {
    check_device(
        Api::Wgpu,
        WgpuGpu::open(Default::default()).unwrap(),
        &MODES,
    );
}

#[test]
fn vulkan_follows_the_specification() {
    let mut options = vulkan::Options::default();
    options.validate = true;
    check_device(Api::Vulkan, VulkanGpu::open(options).unwrap(), &MODES);
}

#[test]
fn gl_follows_the_specification() {
    check_device(Api::Gl, open_gl(None), &MODES[..3]);
}

#[test]
fn gl_without_feedback_follows_the_specification() {
    check_device(Api::Gl, open_gl(Some((3, 3))), &MODES[..3]);
}

/// A scene as one batch, whose normal map cannot be loaded.
struct Damaged(Scene, SceneTextures, [Bounds; 1]);

const DAMAGED: TextureId = TextureId(1);

impl TextureSource for Damaged {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        match mip.texture {
            DAMAGED => Err("a bad sector".into()),
            _ => self.1.load(mip, texels),
        }
    }
}

impl BatchedScene for Damaged {
    fn origin(&self) -> [f64; 3] {
        self.0.origin
    }

    fn up(&self) -> UpAxis {
        self.0.up
    }

    fn texture_count(&self) -> u32 {
        self.0.textures.len() as u32
    }

    fn desc(&self, texture: TextureId) -> TextureDesc {
        self.1.descs()[texture.index()]
    }

    fn batches(&self) -> &[Bounds] {
        &self.2
    }

    fn load_batch(&self, _: usize) -> Result<Batch, assets::Error> {
        let mut batch = Batch::default();
        (batch.meshes, batch.materials) = (self.0.meshes.clone(), self.0.materials.clone());
        Ok(batch)
    }
}

#[test]
fn a_map_that_fails_to_load_is_reported_and_leaves_the_others() {
    let scene = wall::scene();
    let (mut settings, mut expected) = (shot(&scene).settings, wall::TEXTURES);
    let textures = SceneTextures::new(&scene, FormatChoice::Rgba8, || {});
    expected[DAMAGED.index()] = [textures.descs()[DAMAGED.index()].mean; 4];
    let bounds = Bounds::around([[0.0; 3], [4.0, 4.0, 0.0]]).unwrap();
    let damaged = Arc::new(Damaged(scene, textures, [bounds]));
    for mode in MODES {
        settings.mode = mode;
        let device = Device::open_for(None, mode).unwrap();
        let mut renderer = Renderer::batched(device, damaged.clone(), &[0], settings).unwrap();
        wall::check(&settled(&mut renderer), expected, &format!("{mode:?}"));
        let failures = renderer.take_failures();
        let failed = BTreeSet::from_iter(failures.iter().map(|failure| failure.texture.0));
        assert_eq!(failed, [DAMAGED.0].into(), "{mode:?}");
    }
}

#[test]
fn base_colour_alone_leaves_the_other_maps_unloaded_and_uncounted() {
    let (whole, mut bare) = (wall::scene(), wall::scene());
    bare.materials
        .iter_mut()
        .for_each(|material| material.maps = None);
    for mode in [Mode::Naive, Mode::Resident] {
        let [(picture, report), (expected, with_all_loaded)] = [&whole, &bare].map(|scene| {
            let mut shot = shot(scene);
            shot.settings.maps = MapChoice::Color;
            shot.take(mode)
        });
        assert_eq!((picture, report.textures), (expected, 2));
        assert!(2 * report.uploaded_bytes < with_all_loaded.uploaded_bytes);
    }
}

#[test]
fn the_debug_views_show_materials() {
    let scene = wall::scene();
    let mut renderer = shot(&scene).renderer(Mode::Streamed);
    renderer.show(Show::Mips).unwrap();
    // Every map has its 16 texels, which is five twelfths of white in the square root of light.
    let mips = settled(&mut renderer);
    let is_sharp = |pixel: &&[u8; 4]| pixel[..3].iter().all(|c| c.abs_diff(116) <= 2);
    assert!(mips.pixels.iter().filter(is_sharp).count() as u64 > wall::SIZE.area() * 3 / 4);

    renderer.show(Show::Cache).unwrap();
    let cache = settled(&mut renderer);
    // A colour map and an emissive one, which are the first and the last of a material.
    for texel in [wall::TEXTURES[0][0], wall::TEXTURES[4][1]] {
        let shows = |pixel: &[u8; 4]| (0..3).all(|c| pixel[c].abs_diff(texel[c]) <= 2);
        assert!(cache.pixels.iter().any(shows), "{texel:?}");
    }
}

#[test]
fn prefetch_asks_for_the_materials_outside_the_picture() {
    // The wall is just to the left of the picture.
    let scene = wall::scene();
    let [without, with] = [false, true].map(|prefetch| {
        let mut shot = shot(&scene).from([6.2, 2.0, 5.0], [6.2, 2.0, 0.0]);
        shot.settings.prefetch = prefetch;
        let (picture, report) = shot.take(Mode::Streamed);
        assert_eq!(picture.coverage(), 0.0);
        report.uploaded_bytes
    });
    assert!(without == 0 && with > 0, "{without} and {with} bytes");
}

#[test]
fn bindless_mode_refuses_maps_that_need_two_sets() {
    let scene = wall::scene();
    let textures = Arc::new(SceneTextures::new(&scene, FormatChoice::Rgba8, || {}));
    let mut settings = shot(&scene).settings;
    (settings.mode, settings.bindless_limit) = (Mode::Bindless, 6);
    let device = Device::open_for(None, Mode::Bindless).unwrap();
    let error = Renderer::new(device, &scene, textures, settings)
        .err()
        .unwrap();
    assert!(
        error.to_string().contains("more than 5 textures"),
        "{error}"
    );
}
