//! 3D Tiles.

use crate::Sample;
use crate::gltf::{Gltf, floats, house};
use crate::house::{DECOY, Face, faces, z_up};
use glam::{DMat3, DMat4, DVec3};
use serde_json::{Value, json};

/// From east, north and up to Earth-centred coordinates, at 45° north and 90° east.
fn on_the_globe() -> DMat4 {
    let (east, up) = (DVec3::NEG_X, DVec3::new(0.0, 1.0, 1.0).normalize());
    let ground = DVec3::new(0.0, 4_517_590.879, 4_487_348.409);
    DMat4::from_translation(ground) * DMat4::from_mat3(DMat3::from_cols(east, up.cross(east), up))
}

pub fn wrap(magic: &[u8; 4], counts: &[usize], body: &[u8]) -> Vec<u8> {
    let words = [&[1, 12 + 4 * counts.len() + body.len()], counts].concat();
    let words = words.iter().flat_map(|&word| (word as u32).to_le_bytes());
    [&magic[..], &Vec::from_iter(words), body].concat()
}

fn b3dm(table: &Value, binary: &[u8], gltf: &Gltf) -> Vec<u8> {
    let (table, batch) = (table.to_string(), br#"{"name":["house"]}"#);
    let body = [table.as_bytes(), binary, batch, &gltf.glb()].concat();
    wrap(b"b3dm", &[table.len(), binary.len(), batch.len(), 0], &body)
}

pub fn tileset(root: Value) -> String {
    json!({ "asset": { "version": "1.1" }, "geometricError": 9, "root": root }).to_string()
}

pub fn leaf(uri: &str) -> Value {
    json!({ "geometricError": 0, "content": { "uri": uri } })
}

pub fn all() -> Vec<Sample> {
    let sample = |name, root| Sample::new("tiles", name, "tileset.json", tileset(root));
    let part = |faces: &[Face], shift: DVec3| Gltf::new(faces, "../wall.png", |p| p - shift);
    let (faces, shift) = (faces(), DVec3::new(10.0, 20.0, 30.0));
    let (walls, roofs) = faces.split_at(4);
    let (points, uvs) = (DECOY.to_vec(), Vec::new());
    let decoy = part(&[Face { points, uvs }], DVec3::ZERO).glb();
    let globe = on_the_globe().to_cols_array();
    let moved = DMat4::from_translation(z_up(shift)).to_cols_array();

    // Turned to the globe's axes and to glTF's again, and relative to a centre.
    let y_up = |p: DVec3| DVec3::new(p.x, p.z, -p.y);
    let turned = |p| y_up(on_the_globe().transform_vector3(z_up(p)));
    let earthly = Gltf::new(&faces, "wall.png", turned);
    let centre = on_the_globe().w_axis.truncate().to_array();
    let mut relative = earthly.clone();
    relative.require("CESIUM_RTC");
    relative.json["extensions"]["CESIUM_RTC"]["center"] = json!(centre);
    let binary_centre = json!({ "RTC_CENTER": { "byteOffset": 0 } });
    let composite = [
        b3dm(
            &binary_centre,
            &floats(z_up(shift).to_array()),
            &part(walls, shift),
        ),
        b3dm(&json!({}), &[], &part(roofs, DVec3::ZERO)),
    ];
    let with_z_up =
        json!({ "asset": { "gltfUpAxis": "Z" }, "root": { "content": { "url": "a.glb" } } });

    let samples = [
        sample("no place on the globe", leaf("a.glb?v=2")).with("a.glb", house().glb()),
        sample("leaves that replace their parent", json!({
            "transform": globe,
            "refine": "REPLACE",
            "content": { "uri": "data/decoy.glb" },
            "children": [leaf("data/walls.glb"), { "transform": moved, "children": [leaf("data/more.json")] }],
        }))
        .with("data/decoy.glb", decoy)
        .with("data/walls.glb", part(walls, DVec3::ZERO).glb())
        .with("data/more.json", tileset(leaf("roofs.gltf")))
        .with("data/roofs.gltf", part(roofs, shift).text()),
        sample("a leaf that adds to its parent", json!({
            "refine": "ADD",
            "contents": [{ "uri": "data/walls.glb" }],
            "children": [leaf("data/roofs.glb")],
        }))
        .with("data/walls.glb", part(walls, DVec3::ZERO).glb())
        .with("data/roofs.glb", part(roofs, DVec3::ZERO).glb()),
        sample("b3dm with a centre", leaf("a.b3dm"))
            .with("a.b3dm", b3dm(&json!({ "RTC_CENTER": centre }), &[], &earthly)),
        sample("CESIUM_RTC", leaf("a.b3dm")).with("a.b3dm", b3dm(&json!({}), &[], &relative)),
        sample("a composite", leaf("data/a.cmpt"))
            .with("data/a.cmpt", wrap(b"cmpt", &[2], &composite.concat())),
        Sample::new("tiles", "glTF with Z up", "tileset.json", with_z_up.to_string())
            .with("a.glb", Gltf::new(&faces, "wall.png", z_up).glb()),
    ];
    samples.map(|sample| sample.with_wall("wall.png")).into()
}
