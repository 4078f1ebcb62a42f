//! glTF and GLB.

mod document;
pub mod packed;

pub use document::{Gltf, floats};

use crate::house::faces;
use crate::{Look, Sample, containers, images};
use document::{data_uri, linear_roof, uvs};
use glam::DVec3;
use image::ImageFormat;
use serde_json::{Value, json};

pub fn house() -> Gltf {
    Gltf::new(&faces(), "wall.png", |point| point)
}

pub fn named(image: &str) -> Sample {
    let text = Gltf::new(&faces(), image, |point| point).text();
    Sample::new("gltf", "", "house.gltf", text).with_wall(image)
}

fn changed(name: &str, change: impl FnOnce(&mut Gltf)) -> Sample {
    let mut gltf = house();
    change(&mut gltf);
    Sample::new("gltf", name, "house.glb", gltf.glb()).with_wall("wall.png")
}

/// Replaces each face's indices with `order` of its count of corners.
fn in_order(gltf: &mut Gltf, mode: u32, order: fn(u8) -> Vec<u8>) {
    for (n, face) in faces().iter().enumerate() {
        let indices = gltf.accessor(&order(face.points.len() as u8), 5121, 1);
        let primitive = gltf.primitive(n);
        (primitive["indices"], primitive["mode"]) = (indices.into(), mode.into());
    }
}

fn wall(gltf: &mut Gltf) -> &mut Value {
    &mut gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]
}

/// Gives each face the texture coordinates `name`, made from its own.
fn remap(gltf: &mut Gltf, name: &str, change: fn([f64; 2]) -> [f64; 2]) {
    for (n, face) in faces().iter().enumerate() {
        let accessor = gltf.accessor(&floats(uvs(face).flat_map(change)), 5126, 2);
        gltf.primitive(n)["attributes"][name] = accessor.into();
    }
}

/// Zeros, with every position a sparse value.
fn sparse(gltf: &mut Gltf) {
    let places = gltf.view(&[0, 1, 2, 3, 4]);
    for (n, face) in faces().iter().enumerate() {
        let accessor = &mut gltf.json["accessors"][3 * n];
        accessor["sparse"] = json!({
            "count": face.points.len(),
            "indices": { "bufferView": places, "componentType": 5121 },
            "values": { "bufferView": accessor.as_object_mut().unwrap().remove("bufferView") },
        });
    }
}

/// Positions as signed bytes in an interleaved view, with normalised 16-bit texture coordinates.
fn quantised(gltf: &mut Gltf) {
    gltf.require("KHR_mesh_quantization");
    gltf.json["nodes"][0]["scale"] = json!([0.1, 0.1, 0.1]);
    wall(gltf)["extensions"] =
        json!({ "KHR_texture_transform": { "scale": [4, 4], "offset": [-1, -1] } });
    for (n, face) in faces().iter().enumerate() {
        let mut bytes = Vec::new();
        for (point, uv) in face.points.iter().zip(uvs(face)) {
            bytes.extend(
                (point * 10.0 - 20.0)
                    .extend(0.0)
                    .to_array()
                    .map(|c| c as i8 as u8),
            );
            bytes.extend(
                uv.map(|c| (((c + 1.0) / 4.0 * 65535.0).round() as u16).to_le_bytes())
                    .concat(),
            );
        }
        let (view, count) = (gltf.view(&bytes), face.points.len());
        gltf.json["bufferViews"][view]["byteStride"] = 8.into();
        gltf.json["accessors"][3 * n] =
            json!({ "bufferView": view, "componentType": 5120, "count": count, "type": "VEC3" });
        gltf.json["accessors"][3 * n + 1] = json!({
            "bufferView": view, "byteOffset": 4, "componentType": 5123, "normalized": true,
            "count": count, "type": "VEC2",
        });
    }
}

/// The vertices are mirrored, so they wind the other way, and a node's parent mirrors them back.
fn mirrored(gltf: &mut Gltf) {
    let mut faces = faces();
    for face in &mut faces {
        face.points.reverse();
        face.uvs.reverse();
    }
    *gltf = Gltf::new(&faces, "wall.png", |point| {
        point * DVec3::new(-1.0, 1.0, 1.0)
    });
    gltf.json["nodes"] = json!([{ "scale": [-1, 1, 1], "children": [1] }, { "mesh": 0 }]);
}

fn vertex_colours(gltf: &mut Gltf) {
    gltf.json["materials"][1] = json!({});
    let color = linear_roof().map(|c| ((c * 65535.0).round() as u16).to_le_bytes());
    let colors = gltf.accessor(&color.concat().repeat(4), 5123, 4);
    gltf.json["accessors"][colors]["normalized"] = true.into();
    for roof in [4, 5] {
        gltf.primitive(roof)["attributes"]["COLOR_0"] = colors.into();
    }
}

/// One copy that is turned, scaled and moved, of a mesh that is the other way round.
fn instanced(gltf: &mut Gltf) {
    *gltf = Gltf::new(&faces(), "wall.png", |p| DVec3::new(-p.z, p.y, p.x) / 2.0);
    let half = 0.5f64.sqrt();
    let attributes = json!({
        "TRANSLATION": gltf.accessor(&floats([7.0, 0.0, 0.0]), 5126, 3),
        "ROTATION": gltf.accessor(&floats([0.0, half, 0.0, half]), 5126, 4),
        "SCALE": gltf.accessor(&floats([2.0; 3]), 5126, 3),
    });
    gltf.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"] = attributes;
    gltf.require("EXT_mesh_gpu_instancing");
}

fn image_in(extension: &str, file: &[u8], gltf: &mut Gltf) {
    gltf.require(extension);
    gltf.json["images"][0] = json!({ "bufferView": gltf.view(file) });
    gltf.json["textures"][0] = json!({ "extensions": { extension: { "source": 0 } } });
}

/// Its walls have all five maps, tangents and three sets of coordinates. Its roof is
/// specular-glossiness. Base colour alone gives the usual picture.
pub fn every_map() -> Sample {
    changed("every map", |gltf| {
        remap(gltf, "TEXCOORD_1", |[u, v]| [v, u]);
        for (n, face) in faces().iter().enumerate() {
            let along = (face.points[1] - face.points[0]).normalize();
            let normal = along.cross(face.points[2] - face.points[0]).normalize();
            let count = face.points.len();
            let normals = gltf.accessor(&floats(normal.to_array()).repeat(count), 5126, 3);
            let tangent = floats(along.extend(1.0).to_array());
            let tangents = gltf.accessor(&tangent.repeat(count), 5126, 4);
            gltf.primitive(n)["attributes"]["NORMAL"] = normals.into();
            gltf.primitive(n)["attributes"]["TANGENT"] = tangents.into();
        }
        let moved = json!({ "KHR_texture_transform": { "offset": [0.5, 0] } });
        let wall = &mut gltf.json["materials"][0];
        wall["pbrMetallicRoughness"]["metallicRoughnessTexture"] = json!({ "index": 0 });
        wall["normalTexture"] = json!({ "index": 0, "scale": 0.5 });
        wall["occlusionTexture"] = json!({ "index": 0, "texCoord": 1, "strength": 0.5 });
        wall["emissiveTexture"] = json!({ "index": 0, "extensions": moved });
        wall["emissiveFactor"] = json!([0.1, 0.1, 0]);
        wall["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"] = 2.into();
        gltf.json["materials"][1]["extensions"]["KHR_materials_pbrSpecularGlossiness"] = json!({
            "diffuseFactor": linear_roof(),
            "glossinessFactor": 0.5,
            "specularGlossinessTexture": { "index": 0 },
        });
    })
}

pub fn all() -> Vec<Sample> {
    let image = Look::Colour.image();
    let (png, webp) = (images::png(&image), images::save(image, ImageFormat::WebP));
    let (mut embedded, mut external) = (house(), house());
    embedded.json["images"][0]["uri"] = data_uri(&png).into();
    external.json["images"][0]["uri"] = "my%20maps/fa%C3%A7ade%231.png".into();
    external.json["buffers"][0]["uri"] = "100%25.bin".into();
    let zigzag = |count| {
        (0..count)
            .map(|n| {
                if n % 2 == 1 {
                    n / 2 + 1
                } else {
                    (count - n / 2) % count
                }
            })
            .collect()
    };
    vec![
        Sample::new("gltf", "data URIs", "house.gltf", embedded.text()),
        Sample::new(
            "gltf",
            "percent-encoded names",
            "house.gltf",
            external.json.to_string(),
        )
        .with("100%.bin", external.binary)
        .with_wall("my maps/façade#1.png"),
        changed("an embedded image", |gltf| {
            gltf.json["images"][0] =
                json!({ "bufferView": gltf.view(&png), "mimeType": "image/png" });
        }),
        every_map(),
        changed("sparse accessors", sparse),
        changed("quantised accessors", quantised),
        changed("strips", |gltf| in_order(gltf, 5, zigzag)),
        changed("fans", |gltf| {
            in_order(gltf, 6, |count| (0..count).collect())
        }),
        changed("a mirrored node", mirrored),
        changed("vertex colours", vertex_colours),
        changed("a second UV set", |gltf| {
            remap(gltf, "TEXCOORD_0", |[u, v]| [v, u]);
            remap(gltf, "TEXCOORD_1", |uv| uv);
            wall(gltf)["texCoord"] = 1.into();
        }),
        changed("a texture transform", |gltf| {
            gltf.require("KHR_texture_transform");
            remap(gltf, "TEXCOORD_0", |[u, v]| {
                [(0.25 - v) / 2.0, (u - 0.5) / 4.0]
            });
            wall(gltf)["extensions"]["KHR_texture_transform"] = json!({
                "offset": [0.5, 0.25], "rotation": std::f64::consts::FRAC_PI_2, "scale": [2, 4],
            });
        }),
        changed("instancing", instanced),
        changed("WebP", |gltf| image_in("EXT_texture_webp", &webp, gltf)),
        changed("Basis", |gltf| {
            image_in("KHR_texture_basisu", &containers::basis(), gltf)
        }),
        changed("meshopt", packed::meshopt),
        changed("Draco", packed::draco),
    ]
}
