//! Every source gives the same bytes by regions as by whole mips.

use super::*;
use std::fs;
use texloom_city::TiledCity;
use texloom_mip_align::{Format, Rect};
use texloom_runtime::TextureSource;
use texloom_scene::SceneTextures;
use texloom_tam::TextureDesc;
use texloom_texels::{AlphaEncoding, FormatChoice, MipChain, mips};

const CHOICES: [FormatChoice; 4] = [
    FormatChoice::Auto,
    FormatChoice::Rgba8,
    FormatChoice::Bc3,
    FormatChoice::Bc7,
];

/// In its own format, and as RGBA8.
fn check(source: &dyn TextureSource, id: u32, mut desc: TextureDesc) {
    assert!(source.has_regions(TextureId(id)));
    assert_regions_match(source, id, desc);
    desc.format = Format::Rgba8Srgb;
    assert_regions_match(source, id, desc);
}

fn check_scene(scene: &Scene) {
    for choice in CHOICES {
        let textures = SceneTextures::new(scene, choice, || {});
        assert_eq!(textures.warnings(), []);
        for (id, &desc) in (0..).zip(textures.descs()) {
            check(&textures, id, desc);
        }
    }
}

pub(super) fn bc1_chain(extent: Extent) -> MipChain {
    let format = Format::Bc1Srgb;
    let levels = mips::chain(noise(extent), mips::Content::Opaque).into_iter();
    let levels = levels.map(|level| MipChain::encode(format, level.extent, level.bytes()));
    MipChain {
        format,
        extent,
        levels: levels.collect(),
    }
}

#[test]
fn decoded_images_and_the_file_baked_from_them() {
    let (_folder, path) = temporary();
    let mut scene = Scene::default();
    add_square(&mut scene, 0.0, noise(Extent::new(323, 130)), 1.0);
    add_square(&mut scene, 2.0, noise(Extent::new(5, 257)), 1.0);
    scene.textures[1].uses_alpha = true;
    check_scene(&scene);
    bake(&scene, &path, &Options::default(), |_| {}).unwrap();
    check_scene(&Scene::open(&path).unwrap());
}

#[test]
fn dds_and_ktx2_files() {
    let (_folder, path) = temporary();
    let mut chain = bc1_chain(Extent::new(323, 130));
    // The rest is made from the last stored level.
    chain.levels.truncate(4);
    for write in [MipChain::to_dds, MipChain::to_ktx2] {
        fs::write(&path, write(&chain, AlphaEncoding::Straight)).unwrap();
        check_scene(&scene_of(Image::file(path.clone())));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_dds_or_ktx2_file_reads_only_the_rows_of_a_region() {
    /// The bytes that this thread has read, and in how many calls.
    fn reads() -> [u64; 2] {
        let mut text = [0; 512];
        let mut file = fs::File::open("/proc/thread-self/io").unwrap();
        let length = std::io::Read::read(&mut file, &mut text).unwrap();
        let words = Vec::from_iter(str::from_utf8(&text[..length]).unwrap().split_whitespace());
        [1, 5].map(|at| words[at].parse().unwrap())
    }
    let (_folder, path) = temporary();
    let tile = Rect::new(60, 4, Extent::square(72));
    // Rows of 1,000 bytes are joined, and rows of 16,000 are not.
    for (width, expected, calls) in [(500, 17 * 1000 + 144, 1), (8000, 18 * 144, 18)] {
        let chain = bc1_chain(Extent::new(width, 80));
        for write in [MipChain::to_dds, MipChain::to_ktx2] {
            fs::write(&path, write(&chain, AlphaEncoding::Straight)).unwrap();
            let scene = scene_of(Image::file(path.clone()));
            let textures = SceneTextures::new(&scene, FormatChoice::Auto, || {});
            let before = reads();
            load_region(&textures, 0, textures.descs()[0], 0, tile).unwrap();
            let after = reads();
            // Reading the counters counts too.
            assert!((expected..expected + 200).contains(&(after[0] - before[0])));
            assert_eq!(after[1] - before[1], calls + 1);
        }
    }
}

#[test]
fn the_generated_city() {
    for choice in [FormatChoice::Auto, FormatChoice::Rgba8] {
        let city = TiledCity::new(81, 1).with_max_side(301).with_format(choice);
        for id in (0..81).step_by(8) {
            check(&city, id, city.desc(TextureId(id)));
        }
    }
    // One tile of the largest texture takes a tile's time and memory.
    let city = TiledCity::new(1, 1).with_max_side(u32::MAX);
    let desc = city.desc(TextureId(0));
    assert_eq!(desc.extent, Extent::square(65_536));
    let corner = Rect::new(65_468, 65_468, Extent::square(68));
    let blocks = load_region(&city, 0, desc, 0, corner).unwrap();
    assert!(blocks.iter().any(|&byte| byte != 0));
}

#[test]
fn a_supercompressed_file_says_that_it_has_no_regions_and_still_gives_them() {
    let (_folder, path) = temporary();
    let mut samples = texloom_samples::all().into_iter();
    let sample = samples.find(|sample| sample.name.contains("Zstandard"));
    fs::write(&path, sample.unwrap().bundle()).unwrap();
    let textures = SceneTextures::new(&scene_of(Image::file(path)), FormatChoice::Auto, || {});
    assert!(!textures.has_regions(TextureId(0)));
    assert_regions_match(&textures, 0, textures.descs()[0]);
}
