use super::*;
use std::fs;
use std::num::NonZeroUsize;
use texloom_city::TiledCity;
use texloom_mesh::Bounds;
use texloom_mip_align::Format;
use texloom_scene::SceneTextures;
use texloom_texels::FormatChoice;

#[test]
fn a_file_of_version_1_still_opens() {
    let (_folder, path) = temporary();
    fs::write(&path, VERSION_1).unwrap();
    let (scene, expected) = (Scene::open(&path).unwrap(), sample());
    assert_eq!((scene.origin, scene.up), (expected.origin, expected.up));
    assert_eq!(scene.meshes, expected.meshes);
    assert_eq!(scene.materials, expected.materials);
    assert_eq!(scene.textures, expected.textures);

    let file = Loom::open(&path).unwrap();
    assert_eq!((file.version(), file.triangle_count()), (1, 8));
    assert_eq!(file.verify(|| {}), []);
    for (id, extent, format, texel) in [
        (0, Extent::new(10, 6), Format::Bc1Srgb, [255, 0, 0, 255]),
        (1, Extent::new(4, 8), Format::Bc7Srgb, [0, 0, 254, 128]),
    ] {
        let mut desc = file.desc(TextureId(id));
        assert_eq!(
            (desc.extent, desc.format, desc.mean),
            (extent, format, texel)
        );
        desc.format = Format::Rgba8Srgb;
        let area = extent.mip(MipLevel(1)).area() as usize;
        assert_eq!(load(&file, id, desc, 1), Ok(texel.repeat(area)));
    }
}

#[test]
fn a_baked_scene_serves_what_the_original_does() {
    let (_folder, path) = temporary();
    let mut scene = sample();
    // Its full image takes several chunks, and a second texture shares it.
    let ramp = Pixels::from_fn(Extent::new(201, 170), |x, y| [x as u8, y as u8, 9, x as u8]);
    add_square(&mut scene, 6.0, ramp.clone(), 1.0);
    add_square(&mut scene, 8.0, ramp, 1.0);
    (scene.textures[4].image, scene.textures[4].uses_alpha) = (3, true);
    scene.materials[4 + 1].alpha = AlphaMode::Blend;
    scene.images[2] = Image::file("gone.png".into());

    for format_choice in [FormatChoice::Auto, FormatChoice::Rgba8, FormatChoice::Bc1] {
        let options = Options {
            format_choice,
            ..Options::default()
        };
        let summary = bake(&scene, &path, &options, |_| {}).unwrap();
        let original = SceneTextures::new(&scene, format_choice, || {});
        assert_eq!(summary.warnings, original.warnings());
        assert_eq!(summary.bytes, fs::metadata(&path).unwrap().len());

        let baked = SceneTextures::new(&Scene::open(&path).unwrap(), FormatChoice::Auto, || {});
        assert_eq!(baked.descs(), original.descs());
        for (id, &desc) in (0..).zip(baked.descs()) {
            for level in 0..=desc.extent.top_level().0 {
                let expected = load(&original, id, desc, level).unwrap();
                assert!(
                    load(&baked, id, desc, level) == Ok(expected),
                    "{id} {level}"
                );
            }
        }
    }

    // The last file is BC1 and BC3, and is asked for as BC7.
    let textures = SceneTextures::new(&Scene::open(&path).unwrap(), FormatChoice::Bc7, || {});
    let desc = textures.descs()[0];
    assert_eq!(desc.format, Format::Bc7Srgb);
    let blocks = load(&textures, 0, desc, 0).unwrap();
    let rgba = texloom_texels::decode_blocks(desc.format, desc.extent, &blocks);
    assert!(rgba.chunks(4).all(|texel| texel[0] > 250 && texel[1] < 5));
}

#[test]
fn opening_reads_the_index_and_a_mip_is_one_read() {
    let (_folder, path) = temporary();
    let city = TiledCity::new(1400, 2).with_max_side(16);
    let summary = save(&city, &path, None, |_| {}).unwrap();
    assert_eq!((summary.textures, summary.batches), (1400, 2));

    let file = Loom::open(&path).unwrap();
    let opening = file.reads();
    assert!((16 * 1400..16 * 1400 + 300).contains(&opening.bytes));
    let mips = every_mip(&file);
    assert!(mips == every_mip(&city) && mips.iter().all(Result::is_ok));
    let bytes: usize = mips.iter().flatten().map(|mip| mip.len() + 4).sum();
    assert_eq!(file.reads().count - opening.count, mips.len() as u64);
    assert_eq!(file.reads().bytes - opening.bytes, bytes as u64);
    assert_eq!(file.load_batch(1), city.load_batch(1));
    assert!(
        (0..1400)
            .map(TextureId)
            .all(|id| file.desc(id) == city.desc(id))
    );
}

#[test]
fn the_threads_do_not_change_a_byte() {
    let (_folder, path) = temporary();
    let (scene, city) = (
        Scene::city_with(3, 1),
        TiledCity::new(700, 1).with_max_side(16),
    );
    let files = [1, 5].map(NonZeroUsize::new).map(|threads| {
        let baked = [None, Some(Clustering::default())].map(|clustering| {
            let options = Options {
                clustering,
                threads,
                ..Options::default()
            };
            let mut last = None;
            bake(&scene, &path, &options, |progress| last = Some(progress)).unwrap();
            assert_eq!(last, Some(Stage::Batches.at(1, 1)));
            fs::read(&path).unwrap()
        });
        save(&city, &path, threads, |_| {}).unwrap();
        (baked, fs::read(&path).unwrap())
    });
    assert!(files[0] == files[1]);
}

#[test]
fn batches_keep_every_triangle_and_do_not_overlap() {
    let (_folder, path) = temporary();
    let mut scene = sample();
    let square = scene.meshes.swap_remove(0);
    scene.meshes = vec![Mesh::default()];
    // One mesh of 8,000 squares in a row, in no order.
    for x in (0..8000).map(|at| (at * 77 % 8000) as f32) {
        let (mesh, mut vertices) = (&mut scene.meshes[0], square.vertices.clone());
        vertices
            .iter_mut()
            .for_each(|vertex| vertex.position[0] += x);
        let first = mesh.vertices.len() as u32;
        mesh.indices
            .extend(square.indices.iter().map(|index| first + index));
        mesh.vertices.extend(vertices);
    }
    bake(&scene, &path, &Options::default(), |_| {}).unwrap();

    let file = Loom::open(&path).unwrap();
    let quarter = |at: f32| Bounds {
        min: [at * 2000.0, -1.0, 0.0],
        max: [at * 2000.0 + 2000.0, 0.0, 0.0],
    };
    assert_eq!(file.batches(), [0.0, 1.0, 2.0, 3.0].map(quarter));
    let triangles = |scene: &Scene| {
        let corners = scene.meshes.iter().flat_map(|mesh| {
            (mesh.indices.iter()).map(|&at| mesh.vertices[at as usize].position.map(f32::to_bits))
        });
        let mut triangles = Vec::from_iter(corners).as_chunks::<3>().0.to_vec();
        triangles.sort();
        triangles
    };
    assert!(triangles(&Scene::open(&path).unwrap()) == triangles(&scene));
}

#[test]
fn a_bake_that_fails_leaves_the_old_file_and_nothing_else() {
    let (folder, path) = temporary();
    let mut bytes = VERSION_1.to_vec();
    bytes[40] ^= 1;
    fs::write(&path, &bytes).unwrap();
    let error = bake(
        &Scene::open(&path).unwrap(),
        &path,
        &Options::default(),
        |_| {},
    );
    assert!(
        error
            .unwrap_err()
            .to_string()
            .contains("texture 0, mip 3: bytes 36 to 47")
    );
    assert_eq!(fs::read(&path).unwrap(), bytes);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
