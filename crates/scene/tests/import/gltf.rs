use crate::support::*;
use base64::prelude::*;
use glam::{Vec2, Vec3};
use serde_json::{Value, json};
use texloom_files::Error;
use texloom_mesh::AlphaMode;
use texloom_scene::Scene;
use texloom_tam::{AddressMode, Filter, Sampler};

const RED: [u8; 4] = [200, 10, 10, 255];
const PRIMITIVE: &str = "/meshes/0/primitives/0";

/// A unit square's four positions at byte 0, six indices at 48 and four RGBA bytes at 54.
fn buffer() -> Vec<u8> {
    let positions = [0f32, 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.].map(f32::to_le_bytes);
    [
        positions.as_flattened(),
        &[0, 1, 3, 2, 3, 1],
        &[255, 0, 51, 0].repeat(4),
    ]
    .concat()
}

/// The square, facing +z. Its x and y serve as texture coordinates too.
pub fn square() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1]}, {"mesh": 0, "scale": [1, 1, 1]}],
        "meshes": [{"primitives": [
            {"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}
        ]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 4},
            {"bufferView": 0, "componentType": 5126, "type": "VEC2", "count": 4},
            {"bufferView": 1, "byteOffset": 0, "componentType": 5121, "type": "SCALAR", "count": 6},
            {"bufferView": 1, "byteOffset": 6, "componentType": 5121, "type": "VEC4", "count": 4,
             "normalized": true}
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": 48, "byteStride": 12},
            {"buffer": 0, "byteOffset": 48, "byteLength": 22}
        ],
        "buffers": [{"uri": "the%20data.bin"}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}],
        "images": [{"uri": "r%C3%B8d.png"}]
    })
}

pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("the data.bin", buffer());
    folder.write("rød.png", png(RED));
    folder
}

fn open(document: &Value) -> Result<Scene, Error> {
    folder().open("a.gltf", document.to_string())
}

fn with_primitive(document: Value, member: &str, value: impl Into<Value>) -> Value {
    with(document, &format!("{PRIMITIVE}/{member}"), value)
}

fn glb() -> Vec<u8> {
    let image = png(RED);
    let mut document = with(square(), "/buffers/0", json!({}));
    document["images"][0] = json!({"bufferView": 2});
    let view = json!({"buffer": 0, "byteOffset": buffer().len(), "byteLength": image.len()});
    document["bufferViews"].as_array_mut().unwrap().push(view);

    let chunk = |kind: &[u8], mut body: Vec<u8>| {
        body.resize(body.len().next_multiple_of(4), b' ');
        [&(body.len() as u32).to_le_bytes(), kind, &body].concat()
    };
    let json = chunk(b"JSON", document.to_string().into());
    let binary = chunk(b"BIN\0", [buffer(), image].concat());
    let length = (12 + json.len() + binary.len()) as u32;
    [
        b"glTF\x02\0\0\0".as_slice(),
        &length.to_le_bytes(),
        &json,
        &binary,
    ]
    .concat()
}

#[test]
fn every_container_gives_the_same_scene() {
    let uri = |bytes| {
        format!(
            "data:application/octet-stream;base64,{}",
            BASE64_STANDARD.encode(bytes)
        )
    };
    let inline = with(
        with(square(), "/buffers/0/uri", uri(buffer())),
        "/images/0/uri",
        uri(png(RED)),
    );
    let folder = folder();
    for file in [
        square().to_string().into(),
        format!("\u{feff}{inline}").into(),
        glb(),
    ] {
        let scene = folder.open("scene", file).unwrap();
        assert_eq!(area(&scene.meshes[0]), Vec3::Z);
        assert_eq!(scene.meshes[0].vertices.len(), 4);
        assert_eq!(scene.meshes[0].vertices[0].normal, [0.0, 0.0, 1.0]);
        assert_eq!(uv_at(&scene, [1.0, 0.0, 0.0]), Some([1.0, 0.0]));
        assert_eq!(means(&scene), [RED]);
        assert_eq!(scene.warnings, []);
    }
}

#[test]
fn nodes_compose_in_double_precision() {
    let mut document = with(
        square(),
        "/nodes/0/translation",
        json!([6_378_137.001, 0, 0]),
    );
    document["nodes"][0]["rotation"] = json!([0, 0, 0.5f64.sqrt(), 0.5f64.sqrt()]);
    document["nodes"][1]["matrix"] = json!([2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]);
    assert_eq!(
        uv_at(&open(&document).unwrap(), [6_378_137.001, 2.0, 5.0]),
        Some([1.0, 0.0])
    );

    let skinned = open(&with(document, "/nodes/1/skin", 0)).unwrap();
    assert_eq!(uv_at(&skinned, [1.0, 0.0, 0.0]), Some([1.0, 0.0]));
}

#[test]
fn a_mirrored_node_keeps_its_front() {
    let scene = open(&with(square(), "/nodes/0/scale", json!([-2, 1, 1]))).unwrap();
    assert_eq!(area(&scene.meshes[0]), Vec3::Z * 2.0);
}

#[test]
fn normals_stay_square_to_a_stretched_surface() {
    let document = with_primitive(square(), "attributes/NORMAL", 0);
    let scene = open(&with(document, "/nodes/0/scale", json!([3, 4, 1]))).unwrap();
    let diagonal = scene.meshes[0]
        .vertices
        .iter()
        .find(|vertex| vertex.uv == [1.0; 2])
        .unwrap();
    assert!(Vec3::from(diagonal.normal).abs_diff_eq(Vec3::new(0.8, 0.6, 0.0), 1e-6));
}

#[test]
fn strips_and_fans_wind_like_lists() {
    let strip = with(with_primitive(square(), "mode", 5), "/accessors/2/count", 4);
    let fan = with_primitive(with_primitive(square(), "mode", 6), "indices", Value::Null);
    for document in [strip, fan] {
        assert_eq!(area(&open(&document).unwrap().meshes[0]), Vec3::Z);
    }
}

#[test]
fn sparse_values_replace_elements() {
    let sparse = json!({
        "count": 1,
        "indices": {"bufferView": 1, "componentType": 5121},
        "values": {"bufferView": 0, "byteOffset": 24}
    });
    let document = with(square(), "/accessors/1/sparse", sparse);
    assert_eq!(uv_at(&open(&document).unwrap(), [0.0; 3]), Some([1.0, 1.0]));
    assert_survives_damage(&folder(), &document);
}

#[test]
fn materials_colours_and_samplers_arrive() {
    let mut document = with_primitive(
        square(),
        "attributes",
        json!({"POSITION": 0, "TEXCOORD_1": 1, "COLOR_0": 3}),
    );
    document["samplers"] =
        json!([{"wrapS": 33071, "wrapT": 33648, "magFilter": 9728, "minFilter": 9985}]);
    document["textures"][0]["sampler"] = json!(0);
    let transform =
        json!({"offset": [5, 7], "scale": [2, 3], "rotation": 90f32.to_radians(), "texCoord": 1});
    document["materials"][0] = json!({
        "alphaMode": "MASK", "alphaCutoff": 0.25, "doubleSided": true,
        "extensions": {"KHR_materials_unlit": {}},
        "pbrMetallicRoughness": {
            "baseColorFactor": [0.5, 1, 1, 1],
            "baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": transform}}
        }
    });
    let scene = open(&document).unwrap();

    let material = scene.materials[0];
    assert_eq!(material.alpha, AlphaMode::Mask { cutoff: 0.25 });
    assert_eq!(material.color, [0.5, 1.0, 1.0, 1.0]);
    assert!(material.double_sided && material.unlit && scene.textures[0].uses_alpha);
    let expected = Sampler {
        address: [AddressMode::Clamp, AddressMode::Mirror],
        magnify: Filter::Nearest,
        minify: Filter::Linear,
        mip: Some(Filter::Nearest),
    };
    assert_eq!(scene.textures[0].sampler, expected);
    assert_eq!(scene.meshes[0].vertices[0].color, [1.0, 0.0, 0.2, 0.0]);
    let uv = Vec2::from(uv_at(&scene, [1.0, 1.0, 0.0]).unwrap());
    assert!(uv.abs_diff_eq(Vec2::new(8.0, 5.0), 1e-5), "{uv}");
    assert_survives_damage(&folder(), &document);
}

#[test]
fn a_bad_document_is_refused_with_its_cause() {
    let huge = json!({"componentType": 5126, "type": "VEC3", "count": 4_000_000_000u32});
    for (pointer, value, cause) in [
        (
            "/extensionsRequired",
            json!(["ACME_compression"]),
            "ACME_compression",
        ),
        ("/asset/version", json!("1.0"), "version 1.0"),
        ("/nodes/1/children", json!([0]), "cycle"),
        ("/nodes/1/scale/0", json!(1e300), "too large"),
        (
            "/accessors/0/count",
            json!(4_000_000_000u32),
            "buffer view 0 holds 4",
        ),
        ("/accessors/0", huge, "has no data"),
        ("/accessors/0/type", json!("VEC2"), "not VEC3"),
        ("/accessors/1/count", json!(3), "TEXCOORD_0 has 3 elements"),
        (
            "/accessors/2/byteOffset",
            json!(6),
            "vertex 255 is out of range",
        ),
        ("/accessors/2/count", json!(5), "whole triangles"),
        ("/bufferViews/1/byteLength", json!(23), "past the end"),
        (
            "/buffers/0/uri",
            json!("gone.bin"),
            "gone.bin: the file does not exist",
        ),
        (
            "/buffers/0/uri",
            json!("https://host.invalid/a.bin"),
            "network",
        ),
        ("/textures/0/source", json!(1), "image 1 is out of range"),
    ] {
        assert_mentions(
            open(&with(square(), pointer, value)).unwrap_err(),
            &["a.gltf", cause],
        );
    }

    let folder = folder();
    folder.write(
        "the data.bin",
        [&f32::NAN.to_le_bytes(), &buffer()[4..]].concat(),
    );
    assert_mentions(
        folder.open("a.gltf", square().to_string()).unwrap_err(),
        &["NaN"],
    );
}

#[test]
fn a_glb_cut_anywhere_is_refused() {
    let (folder, file) = (Folder::new(), glb());
    for length in 4..file.len() {
        assert_mentions(
            folder.open("a.glb", &file[..length]).unwrap_err(),
            &["cut short"],
        );
    }
}
