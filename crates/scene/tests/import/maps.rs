//! `MapChoice::All`.

use crate::gltf::{folder, square};
use crate::support::*;
use serde_json::{Value, json};
use texloom_mesh::{Maps, TextureKind};
use texloom_scene::{Scene, SceneTextures};
use texloom_texels::FormatChoice;

const LEANING: [u8; 4] = [230, 128, 204, 255];
const PACKED: [u8; 4] = [10, 100, 200, 255];
const GLOW: [u8; 4] = [0, 90, 0, 255];
const ATTRIBUTES: &str = "/meshes/0/primitives/0/attributes";

fn files() -> Folder {
    let folder = folder();
    folder.write("n.png", png(LEANING));
    folder.write("orm.png", png(PACKED));
    folder.write("e.png", png(GLOW));
    folder.write("dark.png", png([60, 60, 60, 255]));
    // As a vector, this grey has unit length.
    folder.write("light.png", png([201, 201, 201, 255]));
    // Normals as floats, and then tangents as normalised bytes.
    let normals = [0f32, 0., 1.].map(f32::to_le_bytes).concat().repeat(4);
    folder.write("frames.bin", [normals, [127, 0, 0, 127].repeat(4)].concat());
    folder
}

/// The square with every map, and with normals and tangents.
fn whole() -> Value {
    let mut document = square();
    let mut push = |array: &str, item| document[array].as_array_mut().unwrap().push(item);
    for (index, uri) in (1..).zip(["n.png", "orm.png", "e.png"]) {
        push("images", json!({"uri": uri}));
        push("textures", json!({"source": index}));
    }
    push("buffers", json!({"uri": "frames.bin"}));
    push("bufferViews", json!({"buffer": 1, "byteLength": 64}));
    push(
        "accessors",
        json!({"bufferView": 2, "componentType": 5126, "type": "VEC3", "count": 4}),
    );
    push(
        "accessors",
        json!({"bufferView": 2, "byteOffset": 48, "componentType": 5120,
        "normalized": true, "type": "VEC4", "count": 4}),
    );
    // A second set of coordinates: each position's y and z.
    push(
        "accessors",
        json!({"bufferView": 0, "byteOffset": 4, "componentType": 5126,
        "type": "VEC2", "count": 4}),
    );
    document["materials"][0] = json!({
        "pbrMetallicRoughness": {
            "baseColorTexture": {"index": 0},
            "metallicRoughnessTexture": {"index": 2},
            "roughnessFactor": 0.5
        },
        "normalTexture": {"index": 1, "scale": 2},
        "occlusionTexture": {"index": 2, "texCoord": 1, "strength": 0.25},
        "emissiveTexture": {"index": 3, "extensions": {"KHR_texture_transform": {"offset": [3, 0]}}},
        "emissiveFactor": [1, 0.5, 0],
        "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 4}}
    });
    let attributes =
        json!({"POSITION": 0, "TEXCOORD_0": 1, "NORMAL": 4, "TANGENT": 5, "TEXCOORD_1": 6});
    with(document, ATTRIBUTES, attributes)
}

fn open(document: &Value) -> Scene {
    files().open_all("a.gltf", document.to_string()).unwrap()
}

/// A triangle with the material that `statements` define.
fn open_obj(folder: &Folder, statements: &str) -> Scene {
    folder.write("a.mtl", format!("newmtl a\n{statements}\n"));
    folder.open_all("a.obj", TRIANGLE).unwrap()
}

const TRIANGLE: &str =
    "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3";

fn maps(scene: &Scene) -> Maps {
    scene.materials[0].maps.unwrap()
}

/// The mean of each of the first material's other maps.
fn map_means(scene: &Scene) -> [Option<[u8; 4]>; 4] {
    let means = means(scene);
    maps(scene).textures().map(|id| Some(means[id?]))
}

fn warnings(scene: &Scene) -> String {
    let textures = SceneTextures::new(scene, FormatChoice::Auto, || {});
    let all = scene.warnings.iter().chain(textures.warnings());
    Vec::from_iter(all.map(ToString::to_string)).join("\n")
}

#[test]
fn gltf_gives_every_map_with_its_factors_and_coordinates() {
    use TextureKind::{Color, Data, Normal};
    let folder = files();
    let scene = folder.open_all("a.gltf", whole().to_string()).unwrap();
    assert_eq!(warnings(&scene), "");
    assert_eq!(map_means(&scene), [LEANING, PACKED, PACKED, GLOW].map(Some));
    let kinds = Vec::from_iter(scene.textures.iter().map(|texture| texture.kind));
    assert_eq!(kinds, [Color, Normal, Data, Color]);
    assert_eq!(maps(&scene).factors(), [2.0, 1.0, 0.5, 0.25, 4.0, 2.0, 0.0]);

    let mesh = &scene.meshes[0];
    let [normal, metallic_roughness, occlusion, emissive] = &mesh.map_uvs;
    assert!(normal.is_empty() && metallic_roughness.is_empty());
    for (index, vertex) in mesh.vertices.iter().enumerate() {
        let [u, v] = vertex.uv;
        assert_eq!(
            (occlusion[index], emissive[index]),
            ([v, 0.0], [u + 3.0, v])
        );
    }
}

#[test]
fn without_a_colour_map_vertices_take_the_first_maps_coordinates() {
    let material = json!({"occlusionTexture": {"index": 2, "texCoord": 1}});
    let scene = open(&with(whole(), "/materials/0", material));
    assert_eq!(uv_at(&scene, [0.0, 1.0, 0.0]), Some([1.0, 0.0]));
    assert!(scene.meshes[0].map_uvs.iter().all(Vec::is_empty));
}

#[test]
fn tangents_follow_their_node_and_flip_in_a_mirror() {
    let tangents = |document: Value| open(&document).meshes.remove(0).tangents;
    assert_eq!(tangents(whole()), [[1.0, 0.0, 0.0, 1.0]; 4]);
    let mirrored = with(whole(), "/nodes/1/scale", json!([-3, 1, 1]));
    assert_eq!(tangents(mirrored), [[-1.0, 0.0, 0.0, -1.0]; 4]);
    let turned = with(whole(), "/nodes/0/rotation", json!([0.5, 0.5, 0.5, 0.5]));
    assert_eq!(tangents(turned), [[0.0, 1.0, 0.0, 1.0]; 4]);

    let no_normals = json!({"POSITION": 0, "TEXCOORD_0": 1, "TANGENT": 5});
    assert!(tangents(with(whole(), ATTRIBUTES, no_normals)).is_empty());
    let zeros = open(&with(whole(), "/accessors/5/byteOffset", 0));
    assert!(zeros.meshes[0].tangents.is_empty());
    assert_mentions(&zeros.warnings[0], &["a.gltf", "tangents are left out"]);
}

#[test]
fn colour_alone_reads_nothing_of_the_other_maps() {
    let folder = files();
    let plain = folder.open("a.gltf", square().to_string()).unwrap();
    let broken = with(whole(), "/materials/0/normalTexture", "nonsense");
    let scene = folder.open("a.gltf", broken.to_string()).unwrap();
    assert_eq!(
        (&scene.meshes, &scene.materials),
        (&plain.meshes, &plain.materials)
    );
    assert_eq!((scene.images.len(), warnings(&scene)), (1, String::new()));

    folder.write("a.mtl", "newmtl a\nPr x\nbump gone.png\nmap_Ks e.png");
    let scene = folder.open("a.obj", TRIANGLE).unwrap();
    assert_eq!(
        (scene.materials[0].maps, warnings(&scene)),
        (None, String::new())
    );
}

#[test]
fn a_missing_or_damaged_map_is_neutral_and_the_others_stay() {
    let good = [LEANING, PACKED, PACKED, GLOW].map(Some);
    for (file, slots, neutral, outcome) in [
        ("n.png", 0..1, [128, 128, 255, 255], "flat normal"),
        ("orm.png", 1..3, [255; 4], "factors apply alone"),
        ("e.png", 3..4, [0, 0, 0, 255], "no light"),
    ] {
        let folder = files();
        let scene = folder.open_all("a.gltf", whole().to_string()).unwrap();
        let mut expected = good;
        expected[slots].fill(Some(neutral));
        let check = |cause| {
            assert_eq!(map_means(&scene), expected);
            assert_eq!(means(&scene)[0], [200, 10, 10, 255]);
            assert_eq!(warnings(&scene).lines().count(), 1);
            assert_mentions(warnings(&scene), &[file, cause, outcome]);
        };
        folder.write(file, &png(GLOW)[..40]);
        check("cut short");
        std::fs::remove_file(folder.path(file)).unwrap();
        check("does not exist");
    }

    let no_image = open(&with(whole(), "/textures/3", json!({})));
    assert_eq!(maps(&no_image).emissive_factor, [0.0; 3]);
    assert_mentions(&no_image.warnings[0], &["texture 3 has no image"]);
}

#[test]
fn other_gltf_materials_are_approximated_with_a_warning() {
    let folder = files();
    folder.write("orm.png", png([9, 9, 9, 200]));
    let open = |extensions: Value| {
        let document = with(whole(), "/materials/0/extensions", extensions);
        folder.open_all("a.gltf", document.to_string()).unwrap()
    };
    let mut legacy = json!({"glossinessFactor": 0.25});
    let scene = open(json!({"KHR_materials_pbrSpecularGlossiness": legacy}));
    assert_eq!((maps(&scene).metallic, maps(&scene).roughness), (0.0, 0.75));
    assert_eq!(maps(&scene).metallic_roughness, None);
    assert_mentions(warnings(&scene), &["specular-glossiness", "approximated"]);

    legacy["specularGlossinessTexture"] = json!({"index": 2});
    let scene = open(json!({"KHR_materials_pbrSpecularGlossiness": legacy}));
    assert_eq!(maps(&scene).roughness, 1.0);
    assert_eq!(map_means(&scene)[1].unwrap()[1], 255 - 50);

    let scene = open(json!({"KHR_materials_sheen": {}}));
    assert_mentions(warnings(&scene), &["KHR_materials_sheen is left out"]);
    let unlit = open(json!({"KHR_materials_unlit": {}}));
    assert_eq!((maps(&unlit), unlit.textures.len()), (Maps::default(), 1));
}

#[test]
fn a_primitive_without_a_material_is_a_rough_metal_as_gltf_says() {
    let scene = open(&with(
        whole(),
        "/meshes/0/primitives/0/material",
        Value::Null,
    ));
    assert_eq!((maps(&scene).metallic, maps(&scene).roughness), (1.0, 1.0));
}

#[test]
fn any_wrong_value_among_the_maps_gives_a_sound_scene_or_an_error() {
    assert_survives_damage(&files(), &whole());
}

#[test]
fn obj_gives_its_equivalents_with_v_pointing_down() {
    let folder = files();
    let scene = open_obj(
        &folder,
        "map_Kd e.png\nnorm -bm 0.5 -s 2 2 -o 0 0.25 n.png\nmap_Pr dark.png\nPr 0.5\n\
         map_Pm light.png\nKe 0 0 0\nmap_Ke e.png\nNs 10",
    );
    assert_eq!(warnings(&scene), "");
    let expected = [Some(LEANING), Some([255, 60, 201, 255]), None, Some(GLOW)];
    assert_eq!(map_means(&scene), expected);
    assert_eq!(maps(&scene).factors(), [0.5, 1.0, 0.5, 1.0, 1.0, 1.0, 1.0]);
    let mesh = &scene.meshes[0];
    assert_eq!(mesh.vertices[2].uv, [0.0, 0.0]);
    assert_eq!(mesh.map_uvs[0], [[0.0, 0.75], [2.0, 0.75], [0.0, -1.25]]);
    assert!(mesh.map_uvs[1..].iter().all(Vec::is_empty));
}

#[test]
fn obj_roughness_and_metalness_end_in_green_and_blue() {
    let folder = files();
    let wide = image::GrayImage::from_pixel(8, 1, [33].into());
    wide.save(folder.path("wide.png")).unwrap();
    for (statements, green, blue, metallic, warning) in [
        ("map_Pr dark.png", 60, 255, 0.0, ""),
        ("map_Pm dark.png", 255, 60, 1.0, ""),
        ("map_Pr orm.png\nmap_Pm orm.png", 100, 200, 1.0, ""),
        (
            "map_Pr -imfchan r orm.png\nmap_Pm wide.png",
            10,
            33,
            1.0,
            "",
        ),
        (
            "map_Pr gone.png\nmap_Pm dark.png",
            255,
            60,
            1.0,
            "gone.png: ",
        ),
        (
            "map_Pr dark.png\nmap_Pm -s 2 2 dark.png",
            60,
            60,
            1.0,
            "takes -s",
        ),
        ("map_Pr -mm 0 2 dark.png", 60, 255, 0.0, "-mm is ignored"),
    ] {
        let scene = open_obj(&folder, statements);
        assert_eq!(
            map_means(&scene)[1],
            Some([255, green, blue, 255]),
            "{statements}"
        );
        assert_eq!(
            (maps(&scene).metallic, maps(&scene).roughness),
            (metallic, 1.0)
        );
        assert_eq!(warnings(&scene).is_empty(), warning.is_empty());
        assert_mentions(warnings(&scene), &[warning]);
    }
}

#[test]
fn obj_says_what_it_guessed_or_left_out() {
    let folder = files();
    folder.write("short.png", png([135, 120, 190, 255]));
    for (statements, has_normals, words) in [
        ("map_Bump -bm 2 n.png", true, ["n.png", "is read as one"]),
        ("bump short.png", true, ["short.png", "is read as one"]),
        ("bump light.png", false, ["light.png", "looks like heights"]),
        ("bump gone.png", false, ["gone.png", "does not exist"]),
        (
            "bump dark.png\nmap_Kn n.png",
            true,
            ["dark.png", "left out"],
        ),
        ("norm -bm x n.png", false, ["line 2", "-bm needs"]),
        ("map_Ks e.png", false, ["map_ks", "left out"]),
    ] {
        let scene = open_obj(&folder, statements);
        assert_eq!(maps(&scene).normal.is_some(), has_normals, "{statements}");
        assert_mentions(warnings(&scene), &words);
    }
    let scene = open_obj(&folder, "Ns 30\nKe 4 0 0");
    assert_eq!(maps(&scene).roughness, 0.5);
    assert_eq!(maps(&scene).emissive_factor, [4.0, 0.0, 0.0]);
    assert_mentions(warnings(&scene), &["estimated from `Ns`"]);
    assert_eq!(maps(&open_obj(&folder, "Kd 1 0 0")), Maps::default());
}
