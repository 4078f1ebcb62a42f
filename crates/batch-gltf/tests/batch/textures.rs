//! Pages and texture coordinates.

use super::model::{CLAMP, MIRROR, Model, REPEAT, colored, noise};
use image::{DynamicImage, ImageFormat, RgbaImage};
use serde_json::{Value, json};
use texloom_batch_gltf::PageFormat;

/// What rounding a coordinate to `f32` can change, out of 255.
pub const EXACT: f64 = 0.05;

/// A square of `image` from `from` to `to`, between two red ones.
fn beside_red(image: &RgbaImage, wrap: u32, from: f32, to: f32) -> Model {
    let mut model = Model::new();
    let red = |side| RgbaImage::from_pixel(side, side, [255, 0, 0, 255].into());
    for (image, wrap, from, to) in [
        (&red(16), CLAMP, 0.0, 1.0),
        (image, wrap, from, to),
        (&red(64), CLAMP, 0.0, 1.0),
    ] {
        let texture = model.texture(image, wrap);
        model.square(colored(texture), from, to);
    }
    model
}

#[test]
fn a_checker_from_0_to_3_repeats_with_no_red_and_no_seam_at_any_safe_level() {
    let checker = RgbaImage::from_fn(32, 32, |x, y| {
        [0, ((x / 16 + y / 16) % 2 * 255) as u8, 90, 255].into()
    });
    let run = beside_red(&checker, REPEAT, 0.0, 3.0).batch();
    run.assert_same(1, EXACT);
    (1..5).for_each(|level| run.before.assert_looks_like(&run.after, level, EXACT));
}

#[test]
fn a_triangle_across_zero_is_not_wrapped_at_each_vertex() {
    let run = beside_red(&noise(64, 32, 1), REPEAT, -0.25, 0.25).batch();
    run.assert_same(1, EXACT);
    (1..5).for_each(|level| run.before.assert_looks_like(&run.after, level, EXACT));
}

#[test]
fn every_address_mode_survives_any_range_and_size() {
    for wrap in [REPEAT, MIRROR, CLAMP] {
        for (from, to) in [
            (0.0, 1.0),
            (-1.3, 0.9),
            (7.1, 8.4),
            (-40.0, -41.0),
            (0.4, 0.4),
        ] {
            beside_red(&noise(21, 13, 2), wrap, from, to)
                .batch()
                .assert_same(1, EXACT);
        }
    }
}

#[test]
fn pages_keep_to_the_size_and_the_grid() {
    let run = Model::of_squares(9).batch_with(|options| {
        options.max_size = texloom_mip_align::Extent::square(150);
        options.power_of_two = true;
    });
    run.assert_same(3, EXACT);
    assert!(
        run.batched
            .pages
            .iter()
            .all(|page| page.extent.area() == 128 * 128)
    );
    run.assert_explains("in the page of its baseColorTexture");
    run.assert_explains("no other texture fits beside its own in a 128x128 page");
}

#[test]
fn a_texture_that_repeats_often_is_left_alone_unless_its_triangles_are_small() {
    let mut model = beside_red(&noise(64, 64, 3), REPEAT, 0.0, 5.0);
    let run = model.batch();
    run.assert_same(2, EXACT);
    run.assert_explains("5.0 by 5.0 repeats");
    model
        .batch_with(|options| options.max_repeats = 25)
        .assert_same(1, EXACT);

    // A ribbon over 40 repeats, with half of one in each triangle.
    let corners: Vec<[f32; 2]> = (0..162u8)
        .map(|i| [f32::from(i / 2) / 2.0, f32::from(i % 2)])
        .collect();
    let positions: Vec<_> = corners.iter().map(|&[x, y]| [x, y + 5.0, 0.0]).collect();
    let indices: Vec<u8> = (0..160).flat_map(|i| [i, i + 1, i + 2]).collect();
    model.primitive(1)["attributes"] = json!({
        "POSITION": model.floats(&positions),
        "NORMAL": model.floats(&[[0.0, 0.0, 1.0]; 162]),
        "TANGENT": model.floats(&[[1.0, 0.0, 0.0, 1.0]; 162]),
        "TEXCOORD_0": model.floats(&corners),
    });
    model.primitive(1)["indices"] = model.bytes(&indices, "SCALAR", 480).into();
    model.batch().assert_same(1, EXACT);
}

#[test]
fn all_maps_of_a_material_share_a_layout_whatever_sets_they_read() {
    let mut model = Model::new();
    model.json["extensionsUsed"] = json!(["KHR_materials_sheen"]);
    for seed in 0..3 {
        let [color, normal, packed, glow] =
            [0, 1, 2, 3].map(|map| model.texture(&noise(16 << seed, 32, 4 * seed + map), REPEAT));
        let mut soft = noise(9, 50, seed);
        soft.pixels_mut().for_each(|texel| texel[3] = texel[0]);
        let soft = model.texture(&soft, CLAMP);
        let material = json!({
            "pbrMetallicRoughness": { "baseColorTexture": { "index": color }, "metallicRoughnessTexture": { "index": packed } },
            "normalTexture": { "index": normal, "scale": 0.5 },
            "occlusionTexture": { "index": packed },
            "emissiveTexture": { "index": glow },
            "extensions": { "KHR_materials_sheen": { "sheenRoughnessTexture": { "index": soft, "texCoord": 1 } } },
        });
        let mesh = model.square(material, -0.5, 1.0);
        model.primitive(mesh)["attributes"]["TEXCOORD_1"] = model.uvs(0.9, 0.2).into();
    }
    let run = model.batch();
    run.assert_same(1, EXACT);
    assert_eq!(
        run.batched.after.images, 5,
        "occlusion and roughness share one"
    );
    assert!(
        run.batched
            .pages
            .iter()
            .all(|page| page.extent == run.batched.pages[0].extent)
    );
    assert_eq!(
        run.after.json["materials"][0]["normalTexture"]["scale"],
        0.5
    );
}

#[test]
fn a_smaller_map_is_enlarged_and_a_missing_one_is_neutral() {
    let mut model = Model::of_squares(2);
    let slope = RgbaImage::from_fn(8, 4, |x, y| {
        [100 + 6 * x as u8, 100 + 6 * y as u8, 250, 255].into()
    });
    let slope = model.texture(&slope, CLAMP);
    model.json["materials"][0]["normalTexture"] = json!({ "index": slope });
    model.square(
        json!({ "pbrMetallicRoughness": { "baseColorFactor": [1, 0.5, 0.25, 1] } }),
        0.0,
        9.0,
    );
    let run = model.batch();
    run.assert_same(1, 1.5);
    assert!(
        run.batched.warnings[0]
            .to_string()
            .contains("unused texture coordinates")
    );
}

fn transformed(texture: usize, transform: Value) -> Value {
    json!({ "index": texture, "extensions": { "KHR_texture_transform": transform } })
}

#[test]
fn texture_transforms_are_applied() {
    let mut model = Model::of_squares(2);
    model.json["extensionsUsed"] = json!(["KHR_texture_transform"]);
    for texture in 0..2 {
        let turn =
            json!({ "rotation": 0.4 + texture as f64, "scale": [2, -0.5], "offset": [0.3, 5] });
        let material = &mut model.json["materials"][texture];
        material["pbrMetallicRoughness"]["baseColorTexture"] =
            transformed(texture, json!({ "offset": [0.1, 0.2] }));
        material["normalTexture"] = transformed(1 - texture, turn);
    }
    let run = model.batch();
    run.assert_same(1, EXACT);
    assert!(!run.after.json.to_string().contains("KHR_texture_transform"));

    // Tangents that a viewer derives from the coordinates would turn with them.
    model.primitive(0)["attributes"]
        .as_object_mut()
        .unwrap()
        .remove("TANGENT");
    let run = model.batch();
    run.assert_same(2, EXACT);
    run.assert_explains("it has no tangents");
    assert_eq!(
        run.after.json["extensionsUsed"],
        model.json["extensionsUsed"]
    );
}

#[test]
fn materials_that_differ_are_told_apart_by_what_differs() {
    let mut model = Model::of_squares(5);
    model.json["materials"][1]["pbrMetallicRoughness"]["roughnessFactor"] = 1.into();
    model.json["materials"][2]["pbrMetallicRoughness"]["roughnessFactor"] = 0.5.into();
    model.json["materials"][3]["doubleSided"] = true.into();
    model.json["samplers"][4]["magFilter"] = 9728.into();
    let run = model.batch();
    run.assert_same(4, EXACT);
    run.assert_explains("in the filters of its baseColorTexture");
    run.assert_explains("differs from mesh 0 in roughnessFactor");
    run.assert_explains("differs from mesh 0 in doubleSided");
}

#[test]
fn photographs_stay_jpeg_unless_asked() {
    let mut model = Model::new();
    for blue in [0, 255] {
        let photo = RgbaImage::from_fn(64, 64, |x, y| [x as u8 * 4, y as u8 * 4, blue, 255].into());
        let texture = model.texture_as(
            &DynamicImage::from(photo).into_rgb8().into(),
            ImageFormat::Jpeg,
            CLAMP,
        );
        model.square(colored(texture), 0.0, 1.0);
    }
    for (format, mime_type, tolerance) in [
        (PageFormat::Auto, "image/jpeg", 6.0),
        (PageFormat::Png, "image/png", EXACT),
    ] {
        let run = model.batch_with(|options| (options.format, options.levels) = (format, 1));
        run.assert_same(1, tolerance);
        assert_eq!(run.after.json["images"][0]["mimeType"], mime_type);
    }
}

#[test]
fn a_cutout_keeps_its_alpha_even_if_jpeg_is_asked_for() {
    let mut model = Model::new();
    for seed in 0..2 {
        let mut leaf = noise(16, 16, seed);
        leaf.pixels_mut().for_each(|texel| texel[3] = texel[1]);
        let mut material = colored(model.texture(&leaf, REPEAT));
        material["alphaMode"] = "MASK".into();
        model.square(material, 0.0, 1.0);
    }
    model
        .batch_with(|options| options.format = PageFormat::Jpeg)
        .assert_same(1, EXACT);
}

#[test]
fn a_coat_s_normal_map_with_no_tangent_space_gets_one() {
    let mut model = Model::of_squares(1);
    let coat = json!({ "clearcoatNormalTexture": { "index": 0, "scale": 2 } });
    model.json["materials"][0]["extensions"] = json!({ "KHR_materials_clearcoat": coat });
    assert!(model.batch().after.json["materials"][0]["normalTexture"].is_null());

    model.primitive(0)["attributes"]
        .as_object_mut()
        .unwrap()
        .remove("TANGENT");
    let run = model.batch();
    run.assert_same(1, EXACT);
    assert_eq!(
        run.after.json["materials"][0]["normalTexture"],
        json!({ "index": 1 })
    );
    assert!(
        run.batched.warnings[0]
            .to_string()
            .contains("flat normal map")
    );
}

#[test]
fn half_texel_coordinates_show_the_image_from_centre_to_centre() {
    let image = noise(32, 32, 5);
    let run = beside_red(&image, CLAMP, 0.0, 1.0).batch_with(|options| options.half_texel = true);
    let cropped = beside_red(&image, CLAMP, 0.5 / 32.0, 31.5 / 32.0).batch();
    cropped.before.assert_looks_like(&run.after, 0, EXACT);
}
