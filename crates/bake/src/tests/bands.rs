//! Baking by bands writes the file that baking whole images does.

use super::regions::bc1_chain;
use super::*;
use crate::bake::{replace, write_batched, write_scene};
use std::fs;
use std::num::NonZeroUsize;
use texloom_city::TiledCity;
use texloom_mip_align::Format;
use texloom_scene::SceneTextures;
use texloom_texels::{AlphaEncoding, FormatChoice, MipChain};

type IsLarge = fn(Extent) -> bool;

/// Whether all but the smallest images go by bands, and on how many threads. The first is none.
const WAYS: [(IsLarge, usize); 3] = [
    (|_| false, 2),
    (|extent| extent.area() > 1, 1),
    (|extent| extent.area() > 1, 5),
];

/// Bakes in every way, and compares the files with one another and with the scene's own mips.
pub(super) fn check(scene: &Scene, format_choice: FormatChoice) -> Summary {
    let (_folder, path) = temporary();
    let [whole, one, five] = WAYS.map(|(is_large, threads)| {
        let options = Options {
            format_choice,
            threads: NonZeroUsize::new(threads),
            ..Options::default()
        };
        let summary = replace(&path, |to| {
            write_scene(to, scene, &options, is_large, |_| {})
        });
        (summary.unwrap(), fs::read(&path).unwrap())
    });
    assert!(one == five && whole.1 == one.1, "{:?}", scene.images);
    assert_eq!(whole.0.warnings.len(), one.0.warnings.len());

    let file = Loom::open(&path).unwrap();
    let streamed = SceneTextures::new(scene, format_choice, || {});
    for (id, &desc) in (0..).zip(streamed.descs()) {
        assert_eq!(file.desc(TextureId(id)), desc);
        for level in 0..=desc.extent.top_level().0 {
            let expected = load(&streamed, id, desc, level).unwrap();
            assert!(load(&file, id, desc, level) == Ok(expected), "{id} {level}");
        }
    }
    one.0
}

pub(super) fn png(pixels: Pixels) -> Vec<u8> {
    let chain = MipChain {
        format: Format::Rgba8Srgb,
        extent: pixels.extent,
        levels: vec![pixels.texels.into_flattened()],
    };
    chain.to_png(MipLevel::FULL)
}

#[test]
fn with_and_without_alpha_at_odd_sizes() {
    for (width, height) in [(323, 261), (256, 128), (2, 517), (700, 1)] {
        let holed = noise(Extent::new(width, height));
        let mut opaque = holed.clone();
        opaque.make_opaque();
        // The pass without alpha has written most of its mips when it finds this texel.
        let mut late = opaque.clone();
        late.texels.last_mut().unwrap()[3] = 0;
        for pixels in [holed, opaque, late] {
            let mut scene = scene_of(Image::embedded("image", png(pixels)));
            scene.textures.push(scene.textures[0]);
            for (uses, choice) in [
                ([false, false], FormatChoice::Rgba8),
                ([true, false], FormatChoice::Bc1),
                ([true, true], FormatChoice::Auto),
            ] {
                [scene.textures[0].uses_alpha, scene.textures[1].uses_alpha] = uses;
                check(&scene, choice);
            }
        }
    }
}

#[test]
fn every_kind_of_image() {
    let samples = texloom_samples::all().into_iter();
    let images = Vec::from_iter(samples.filter(|sample| sample.reader == "images"));
    assert!(images.len() > 20);
    for sample in images {
        let mut scene = scene_of(Image::embedded(&sample.name, sample.bundle()));
        scene.textures[0].uses_alpha = true;
        assert_eq!(check(&scene, FormatChoice::Rgba8).warnings, []);
    }
}

#[test]
fn small_files_that_claim_much_get_a_warning() {
    let samples = texloom_samples::hostile().into_iter();
    for sample in samples.filter(|sample| sample.reader == "images") {
        let scene = scene_of(Image::embedded("huge", sample.bundle()));
        let warning = check(&scene, FormatChoice::Auto).warnings[0].to_string();
        assert!(warning.contains(&sample.name), "{warning}");
    }
}

#[test]
fn an_image_that_is_damaged_near_its_end_leaves_only_a_placeholder() {
    let mut file = png(noise(Extent::new(400, 600)));
    file.truncate(file.len() * 9 / 10);
    let summary = check(&scene_of(Image::embedded("cut", file)), FormatChoice::Rgba8);
    let warning = summary.warnings[0].to_string();
    assert!(warning.starts_with("cut: the PNG is damaged or cut short"));
    assert!(summary.bytes < 30_000);
}

#[test]
fn stored_mips_are_copied_or_converted() {
    let (_folder, path) = temporary();
    let chain = bc1_chain(Extent::new(323, 261));
    for write in [MipChain::to_dds, MipChain::to_ktx2] {
        fs::write(&path, write(&chain, AlphaEncoding::Straight)).unwrap();
        for choice in [FormatChoice::Auto, FormatChoice::Rgba8, FormatChoice::Bc7] {
            check(&scene_of(Image::file(path.clone())), choice);
        }
    }
}

#[test]
fn a_batched_scene_is_saved_by_regions() {
    let (_folder, path) = temporary();
    let city = TiledCity::new(30, 1).with_max_side(301);
    let [whole, one, five] = WAYS.map(|(is_large, threads)| {
        let threads = NonZeroUsize::new(threads);
        replace(&path, |to| {
            write_batched(to, &city, threads, is_large, |_| {})
        })
        .unwrap();
        fs::read(&path).unwrap()
    });
    assert!(whole == one && one == five);
    assert!(every_mip(&Loom::open(&path).unwrap()) == every_mip(&city));
}

#[test]
fn an_image_too_wide_for_a_page_is_baked_and_not_clustered() {
    let (_folder, path) = temporary();
    let extent = Extent::new(65_536, 3);
    let mut scene = Scene::default();
    add_square(&mut scene, 0.0, noise(Extent::square(1)), 0.001);
    scene.images[0] = Image::embedded("wide", png(noise(extent)));
    check(&scene, FormatChoice::Auto);
    let options = Options {
        clustering: Some(Clustering::default()),
        ..Options::default()
    };
    assert_eq!(bake(&scene, &path, &options, |_| {}).unwrap().atlases, 0);
    assert_eq!(Loom::open(&path).unwrap().desc(TextureId(0)).extent, extent);
}
