//! Materials with every map.

use super::bands::{check, png};
use super::*;
use texloom_mesh::{MapChoice, Maps, TextureKind};
use texloom_mip_align::Format;
use texloom_scene::ImportOptions;
use texloom_texels::FormatChoice;

/// A square with base colour alone, between two that share four other maps and have tangents.
fn with_maps() -> Scene {
    use TextureKind::{Color, Data, Normal};
    let mut scene = Scene::default();
    for (index, kind) in [Normal, Data, Data, Color].into_iter().enumerate() {
        let file = png(noise(Extent::new(261, 70 + index as u32)));
        scene
            .images
            .push(Image::embedded(format!("map {index}"), file));
        scene.textures.push(Texture::new(index, Sampler::default()));
        scene.textures[index].kind = kind;
    }
    let mut maps = Maps::default().with_textures([0, 1, 2, 3].map(Some));
    [maps.normal_scale, maps.metallic] = [-2.0, 0.25];
    [maps.roughness, maps.occlusion_strength] = [0.5, 0.75];
    maps.emissive_factor = [3.0, 0.125, 0.0];
    for index in 0..3 {
        add_square(
            &mut scene,
            2.0 * index as f32,
            noise(Extent::square(8 + index)),
            1.0,
        );
    }
    scene.materials[1].maps = Some(Maps::default());
    for index in [0, 2] {
        scene.materials[index].maps = Some(maps);
        let mesh = &mut scene.meshes[index];
        mesh.tangents = [1.0, -1.0, -1.0, 1.0]
            .map(|w| [0.6, 0.8 * w, 0.0, w])
            .into();
        mesh.map_uvs[index + 1] = Vec::from_iter((0..4).map(|at| [at as f32, 7.0]));
    }
    scene
}

fn open(path: &std::path::Path, maps: MapChoice) -> Scene {
    let mut options = ImportOptions::default();
    options.maps = maps;
    Scene::open_with(path, &options).unwrap()
}

#[test]
fn every_map_is_baked_as_it_streams_whole_or_by_bands() {
    let mut scene = with_maps();
    // One image serves as two kinds, and one map is missing.
    scene.textures[1].image = 0;
    scene.images[2] = Image::file("gone.png".into());
    for choice in [FormatChoice::Auto, FormatChoice::Rgba8, FormatChoice::Bc1] {
        let summary = check(&scene, choice);
        assert_eq!((summary.textures, summary.warnings.len()), (7, 1));
    }
}

#[test]
fn maps_tangents_and_coordinates_survive_baking_and_saving() {
    let ((_folder, path), scene) = (temporary(), with_maps());
    let copy = path.with_file_name("copy.loom");
    for format_choice in [FormatChoice::Rgba8, FormatChoice::Auto, FormatChoice::Bc7] {
        let options = Options {
            format_choice,
            ..Options::default()
        };
        bake(&scene, &path, &options, |_| {}).unwrap();
        save(&Loom::open(&path).unwrap(), &copy, None, |_| {}).unwrap();
        let opened = open(&copy, MapChoice::All);
        assert_eq!(opened.meshes, scene.meshes);
        assert_eq!(opened.materials, scene.materials);
        assert_eq!(opened.textures, scene.textures);
        assert_eq!(opened.warnings, []);
        check(&opened, FormatChoice::Bc7);
    }

    // A linear texture comes uncompressed as linear RGBA8, and never as sRGB.
    let file = Loom::open(&path).unwrap();
    for (id, stored, channels) in [(0, Format::Bc5, 2), (1, Format::Bc7, 3)] {
        let mut desc = file.desc(TextureId(id));
        assert_eq!(desc.format, stored);
        desc.format = Format::Rgba8;
        let last = load(&file, id, desc, desc.extent.top_level().0).unwrap();
        assert!((0..channels).all(|at| last[at].abs_diff(desc.mean[at]) <= 1));
        desc.format = Format::Rgba8Srgb;
        assert!(load(&file, id, desc, 0).is_err());
    }
}

#[test]
fn opening_for_colour_drops_the_other_maps() {
    let ((_folder, path), scene) = (temporary(), with_maps());
    bake(&scene, &path, &Options::default(), |_| {}).unwrap();
    let opened = Scene::open(&path).unwrap();
    assert_eq!((opened.textures.len(), opened.images.len()), (3, 3));
    for (mesh, side) in opened.meshes.iter().zip(8..) {
        let material = opened.materials[mesh.material];
        let image = &opened.images[opened.textures[material.texture.unwrap()].image];
        assert_eq!(image.claimed_extent(), Some(Extent::square(side)));
        assert!(material.maps.is_none() && mesh.tangents.is_empty());
        assert!(mesh.map_uvs.iter().all(Vec::is_empty));
    }

    bake(&sample(), &path, &Options::default(), |_| {}).unwrap();
    let plain = open(&path, MapChoice::All);
    assert_eq!(plain.materials[0].maps, Some(Maps::default()));
    assert!(plain.warnings[0].to_string().contains("base colour alone"));
}

#[test]
fn clustering_leaves_materials_with_other_maps_alone_and_says_so() {
    let ((_folder, path), scene) = (temporary(), with_maps());
    let options = Options {
        clustering: Some(Clustering::default()),
        ..Options::default()
    };
    let summary = bake(&scene, &path, &options, |_| {}).unwrap();
    assert_eq!((summary.atlases, summary.textures), (1, 7));
    let warning = summary.warnings[0].to_string();
    assert!(
        warning.contains("not clustered") && warning.contains("6 such"),
        "{warning}"
    );

    let opened = open(&path, MapChoice::All);
    assert_ne!(opened.meshes[1].vertices, scene.meshes[1].vertices);
    for index in [0, 2] {
        assert_eq!(opened.meshes[index], scene.meshes[index]);
        let sizes = |scene: &Scene| {
            scene.materials[index].maps.unwrap().textures().map(|id| {
                let texture = scene.textures[id.unwrap()];
                (texture.kind, scene.images[texture.image].claimed_extent())
            })
        };
        assert_eq!(sizes(&opened), sizes(&scene));
    }
}
