use super::image_use::placeholder;
use super::*;
use crate::Texture;
use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use texloom_mesh::TextureKind;
use texloom_mip_align::MipLevel;
use texloom_tam::{AddressMode, Sampler};
use texloom_texels::pixels::Pixels;

/// Three textures for each image: one that uses alpha, one that does not, and one that clamps.
fn scene(images: impl IntoIterator<Item = Image>) -> Scene {
    let images: Vec<_> = images.into_iter().collect();
    let uses = [
        (true, AddressMode::Repeat),
        (false, AddressMode::Repeat),
        (false, AddressMode::Clamp),
    ];
    let textures = (0..images.len()).flat_map(|image| {
        uses.map(|(uses_alpha, address)| Texture {
            image,
            sampler: Sampler::trilinear(address),
            uses_alpha,
            kind: TextureKind::Color,
        })
    });
    Scene {
        textures: textures.collect(),
        images,
        ..Scene::default()
    }
}

fn ramp(alpha: fn(u32) -> u8) -> Pixels {
    Pixels::from_fn(Extent::new(37, 20), |x, y| {
        [x as u8 * 6, y as u8 * 12, 30, alpha(x)]
    })
}

fn solid() -> Image {
    Image::generated("solid", || ramp(|_| 255))
}

fn fading() -> Image {
    Image::generated("fading", || ramp(|x| x as u8 * 7))
}

fn load(textures: &SceneTextures, index: usize, level: u8) -> Result<Vec<u8>, LoadError> {
    let desc = textures.descs()[index];
    let mip = Mip::new(
        TextureId(index as u32),
        desc.extent,
        desc.format,
        MipLevel(level),
    );
    let mut texels = vec![0; mip.bytes()];
    textures.load(mip, &mut texels).map(|()| texels)
}

/// Every mip, coarse first and interleaved over textures and threads, as a streamer asks.
fn load_all(textures: &SceneTextures) -> Vec<Vec<u8>> {
    let levels = (0..=5).rev().flat_map(|level| {
        let indices = (0..textures.descs().len()).into_par_iter();
        indices
            .map(|index| load(textures, index, level).unwrap())
            .collect::<Vec<_>>()
    });
    levels.collect()
}

#[test]
fn only_alpha_that_is_there_and_used_changes_the_format() {
    use Format::{Bc1Srgb, Bc3Srgb, Bc7Srgb, Rgba8Srgb};
    let scene = scene([fading(), solid(), fading()]);
    let summary = "fading and 1 more: stored as BC3, since BC1 would lose the alpha";
    for (format_choice, with, without, warning) in [
        (FormatChoice::Auto, Bc7Srgb, Bc1Srgb, None),
        (FormatChoice::Rgba8, Rgba8Srgb, Rgba8Srgb, None),
        (FormatChoice::Bc1, Bc3Srgb, Bc1Srgb, Some(summary)),
        (FormatChoice::Bc3, Bc3Srgb, Bc3Srgb, None),
        (FormatChoice::Bc7, Bc7Srgb, Bc7Srgb, None),
    ] {
        let textures = SceneTextures::new(&scene, format_choice, || {});
        let formats: Vec<_> = textures.descs().iter().map(|desc| desc.format).collect();
        assert_eq!(formats[..4], [with, without, without, without]);
        let warnings: Vec<_> = textures.warnings().iter().map(Warning::to_string).collect();
        assert_eq!(warnings, warning.as_slice());
        assert!(
            load_all(&textures)
                .iter()
                .all(|mip| mip.iter().any(|&byte| byte != 0))
        );
    }
}

#[test]
fn the_mean_is_the_last_mip() {
    let dot = Image::from_rgba("dot", Extent::square(1), vec![1, 2, 3, 4]);
    let scene = scene([fading(), solid(), dot]);
    let textures = SceneTextures::new(&scene, FormatChoice::Rgba8, || {});
    for (index, desc) in textures.descs().iter().enumerate() {
        assert_eq!(
            load(&textures, index, desc.extent.top_level().0).unwrap(),
            desc.mean
        );
        assert_eq!(desc.sampler, scene.textures[index].sampler);
    }
    let alphas: Vec<_> = textures.descs().iter().map(|desc| desc.mean[3]).collect();
    assert_eq!(alphas, [126, 255, 255, 255, 255, 255, 4, 255, 255]);
}

#[test]
fn an_image_is_decoded_again_only_when_the_cache_lost_it() {
    let run = |cache_bytes| {
        let (decodes, ticks) = (Arc::new(AtomicUsize::new(0)), AtomicUsize::new(0));
        let counter = Arc::clone(&decodes);
        let image = Image::generated("counted", move || {
            counter.fetch_add(1, Relaxed);
            ramp(|x| x as u8)
        });
        let tick = || _ = ticks.fetch_add(1, Relaxed);
        let textures =
            SceneTextures::with_cache_limit(&scene([image]), FormatChoice::Auto, cache_bytes, tick);
        assert_eq!((decodes.load(Relaxed), ticks.into_inner()), (1, 3));
        (load_all(&textures), decodes.load(Relaxed) - 1)
    };
    let (expected, decodes) = run(1 << 20);
    assert_eq!(decodes, 0);
    // Room for everything but the full images.
    assert_eq!(run(2500), (expected.clone(), 3));
    assert_eq!(run(0), (expected, 18));
}

#[test]
fn a_bad_image_gives_one_warning_and_a_placeholder() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    image::RgbImage::new(9, 9).save(path("whole.jpg")).unwrap();
    let jpeg = fs::read(path("whole.jpg")).unwrap();
    fs::write(path("misnamed.png"), &jpeg).unwrap();
    fs::write(path("cut.jpg"), &jpeg[..jpeg.len() - 5]).unwrap();
    fs::write(path("notes.png"), "not an image").unwrap();

    let names = ["gone.png", "cut.jpg", "notes.png", "misnamed.png"];
    let scene = scene(names.map(|name| Image::file(path(name))));
    let textures = SceneTextures::with_cache_limit(&scene, FormatChoice::Rgba8, 0, || {});
    assert_eq!(textures.warnings().len(), 3);
    for (image, cause) in ["does not exist", "cut short", "not a PNG, JPEG"]
        .iter()
        .enumerate()
    {
        let warning = textures.warnings()[image].to_string();
        assert!(
            warning.contains(names[image]) && warning.contains(cause),
            "{warning}"
        );
        assert!(
            textures
                .name(TextureId(image as u32 * 3))
                .ends_with(names[image])
        );
        assert_eq!(
            load(&textures, image * 3, 0).unwrap(),
            placeholder().bytes()
        );
    }
    assert_eq!(textures.descs()[9].extent, Extent::square(9));

    image::RgbImage::new(2, 2)
        .save(path("misnamed.png"))
        .unwrap();
    let error = load(&textures, 9, 0).unwrap_err().to_string();
    assert!(
        error.ends_with("misnamed.png: the image has changed from 9x9 to 2x2"),
        "{error}"
    );
}

#[test]
fn a_mip_that_the_scene_lacks_is_an_error() {
    let textures = SceneTextures::new(&scene([solid()]), FormatChoice::Auto, || {});
    let TextureDesc { extent, format, .. } = textures.descs()[0];
    let mip = |id, format, level| Mip::new(TextureId(id), extent, format, MipLevel(level));
    assert!(textures.load(mip(0, format, 5), &mut [0; 8]).is_ok());
    assert!(textures.load(mip(0, format, 5), &mut [0; 7]).is_err());
    assert!(textures.load(mip(0, format, 6), &mut [0; 8]).is_err());
    assert!(textures.load(mip(3, format, 5), &mut [0; 8]).is_err());
    assert!(
        textures
            .load(mip(0, Format::Bc7Srgb, 5), &mut [0; 16])
            .is_err()
    );
}

#[test]
fn dds_and_ktx2_files_serve_their_own_levels_from_disk() {
    use texloom_texels::{AlphaEncoding, MipChain};
    let folder = tempfile::tempdir().unwrap();
    let (format, extent) = (Format::Bc1Srgb, Extent::new(150, 90));
    // No filter would make these levels of one another. The chain stops at 37×22.
    let colors = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255]];
    let flat = |level: u8| {
        let area = extent.mip(MipLevel(level)).area();
        colors[usize::from(level.min(2))].repeat(area as usize)
    };
    let levels = (0..3).map(|at| MipChain::encode(format, extent.mip(MipLevel(at)), &flat(at)));
    let chain = MipChain {
        format,
        extent,
        levels: levels.collect(),
    };
    for mut file in
        [MipChain::to_dds, MipChain::to_ktx2].map(|to| to(&chain, AlphaEncoding::Straight))
    {
        let path = folder.path().join("wall");
        fs::write(&path, &file).unwrap();
        let scene = scene([Image::file(path.clone())]);
        let [stored, uncompressed] = [FormatChoice::Auto, FormatChoice::Rgba8]
            .map(|to| SceneTextures::new(&scene, to, || {}));
        assert_eq!(
            stored.descs()[0],
            TextureDesc::new(extent, format, colors[2])
        );
        for level in 0..=7 {
            let blocks = MipChain::encode(format, extent.mip(MipLevel(level)), &flat(level));
            assert_eq!(load(&stored, 0, level).unwrap(), blocks);
            assert_eq!(load(&uncompressed, 1, level).unwrap(), flat(level));
        }

        // Nothing is held in memory, so a change on disk shows.
        let first = file
            .windows(64)
            .position(|bytes| *bytes == chain.levels[0][..64]);
        file[first.unwrap()..][..8].fill(7);
        fs::write(&path, &file).unwrap();
        assert_eq!(load(&stored, 0, 0).unwrap()[..8], [7; 8]);
        fs::write(&path, &file[..file.len() - 1]).unwrap();
        assert!(
            load(&stored, 0, 0)
                .unwrap_err()
                .to_string()
                .contains("wall: the file has changed")
        );
        let cut = SceneTextures::new(&scene, FormatChoice::Auto, || {});
        assert!(cut.warnings()[0].to_string().contains("cut short"));
    }
}

#[test]
fn images_too_large_for_the_cache_are_not_decoded_for_each_tile() {
    const FULL: Extent = Extent::new(320, 128);
    let decodes = Arc::new(AtomicUsize::new(0));
    let counted = |_| {
        let decodes = Arc::clone(&decodes);
        Image::generated("counted", move || {
            decodes.fetch_add(1, Relaxed);
            Pixels::filled(FULL, [255; 4])
        })
    };
    // Each of the first four images in turn, at every level that has tiles.
    let decodes_for_tiles = |images: usize, cache_bytes: u64| {
        let scene = scene((0..images).map(counted));
        let choice = FormatChoice::Auto;
        let textures = SceneTextures::with_cache_limit(&scene, choice, cache_bytes as usize, || {});
        decodes.store(0, Relaxed);
        for (x, level) in (0..30).map(|at| (at * 2 / 4 * 4, MipLevel(at as u8 % 3))) {
            for id in (0..images.min(4) as u32).map(|image| TextureId(3 * image)) {
                let mip = Mip::new(id, FULL, Format::Bc1Srgb, level);
                let rect = Rect::new(x, 0, Extent::square(8));
                textures.load_region(mip, rect, &mut [0; 32]).unwrap();
            }
        }
        decodes.load(Relaxed)
    };
    let level_0 = 4 * FULL.area();
    assert_eq!(decodes_for_tiles(1, level_0), 0);
    assert_eq!(decodes_for_tiles(4, 0), 0);
    // Here the smaller levels of other images fill the cache.
    assert!((1..=4).contains(&decodes_for_tiles(12, 2 * level_0)));
}

/// `image` as a normal map and as a data map.
fn linear_scene(image: Image) -> Scene {
    let textures = [TextureKind::Normal, TextureKind::Data].map(|kind| Texture {
        kind,
        ..Texture::new(0, Sampler::default())
    });
    Scene {
        textures: textures.into(),
        images: vec![image],
        ..Scene::default()
    }
}

#[test]
fn normals_and_data_get_linear_formats_and_means() {
    use Format::{Bc1, Bc3, Bc5, Bc7, Rgba8};
    // Two normals that lean apart, with alpha that must not weigh them.
    let texels = [[230, 128, 204, 255], [25, 128, 204, 0]].concat();
    let scene = linear_scene(Image::from_rgba("map", Extent::new(2, 1), texels));
    for (choice, formats) in [
        (FormatChoice::Auto, [Bc5, Bc1]),
        (FormatChoice::Rgba8, [Rgba8, Rgba8]),
        (FormatChoice::Bc1, [Bc5, Bc1]),
        (FormatChoice::Bc3, [Bc5, Bc3]),
        (FormatChoice::Bc7, [Bc5, Bc7]),
    ] {
        let textures = SceneTextures::new(&scene, choice, || {});
        assert_eq!(textures.warnings(), []);
        let means = [[128, 128, 255, 255], [128, 128, 204, 255]];
        for (id, desc) in textures.descs().iter().enumerate() {
            assert_eq!((desc.format, desc.mean), (formats[id], means[id]));
            assert!(load(&textures, id, 0).is_ok());
            let mip = |format| Mip::new(TextureId(id as u32), desc.extent, format, MipLevel(1));
            let mut last = [0; 4];
            textures.load(mip(Rgba8), &mut last).unwrap();
            assert_eq!(last, desc.mean);
            assert!(textures.load(mip(Format::Rgba8Srgb), &mut last).is_err());
        }
    }
}

#[test]
fn stored_levels_serve_a_linear_map_only_if_they_were_made_for_one() {
    use texloom_texels::{AlphaEncoding, MipChain};
    // The second level is no mean of the first, so a texture's mean tells which was read.
    let (extent, colors) = (
        Extent::square(8),
        [[128, 128, 255, 255], [230, 128, 204, 255]],
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    for (format, in_place) in [
        (Format::Bc5, [true, false]),
        (Format::Bc7, [false, true]),
        (Format::Rgba8, [false, true]),
        (Format::Bc7Srgb, [false, false]),
    ] {
        let level = |at: u8| {
            let extent = extent.mip(MipLevel(at));
            let rgba = colors[usize::from(at)].repeat(extent.area() as usize);
            MipChain::encode(format, extent, &rgba)
        };
        let chain = MipChain {
            format,
            extent,
            levels: vec![level(0), level(1)],
        };
        for write in [MipChain::to_dds, MipChain::to_ktx2] {
            fs::write(&path, write(&chain, AlphaEncoding::Straight)).unwrap();
            let scene = linear_scene(Image::file(path.clone()));
            let [auto, plain] = [FormatChoice::Auto, FormatChoice::Rgba8]
                .map(|choice| SceneTextures::new(&scene, choice, || {}));
            // Stored blocks keep their format.
            let data = if format == Format::Bc7 {
                format
            } else {
                Format::Bc1
            };
            for (id, expected) in [Format::Bc5, data].into_iter().enumerate() {
                let (desc, color) = (auto.descs()[id], colors[usize::from(in_place[id])]);
                assert_eq!(desc.format, expected);
                // BC5 has no blue: a normal's is derived, and data's is zero.
                let channels = if (format, id) == (Format::Bc5, 1) {
                    2
                } else {
                    4
                };
                for texel in [
                    &desc.mean[..],
                    &load(&plain, id, 1).unwrap(),
                    &load(&plain, id, 3).unwrap(),
                ] {
                    let is_close = (0..channels).all(|at| texel[at].abs_diff(color[at]) <= 2);
                    assert!(is_close, "{format:?} {id} {texel:?}");
                }
            }
        }
    }
}
