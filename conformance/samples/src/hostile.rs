//! Small files that ask for the impossible.

use crate::gltf::{self, Gltf, floats, packed};
use crate::tiles::{leaf, tileset, wrap};
use crate::{Look, Sample, citygml, cityjson, containers, house, images};
use image::ImageFormat;
use serde_json::{Value, json};

const BILLIONS: u64 = 4_000_000_000;

/// Each is named for words that the message about it must have. The first file is the one to open.
pub fn hostile() -> Vec<Sample> {
    [images(), gltfs(), cities(), tilesets()].concat()
}

fn patched(mut file: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    file[at..][..bytes.len()].copy_from_slice(bytes);
    file
}

/// Each format with a side past the limit, and with one within it that its bytes cannot fill.
fn images() -> Vec<Sample> {
    let image = Look::Colour.image();
    let jpeg = images::jpeg(&image, jpeg_encoder::ColorType::Rgb, true);
    let frame = jpeg
        .windows(2)
        .position(|pair| pair == [0xff, 0xc2])
        .unwrap();
    let saved = |format| images::save(image.clone(), format)[..100].to_vec();
    let mut samples = Vec::new();
    for (side, cause) in [(60_000u32, "60000"), (16_000, "16000")] {
        let [short, long] = [2, 4].map(|length| side.to_le_bytes()[..length].repeat(2));
        let missing = if side > 16_384 { cause } else { "cut short" };
        let files = [
            (cause, images::raw_png(side, [8, 6, 0], &[], &[0; 9])),
            (
                cause,
                patched(
                    jpeg.clone(),
                    frame + 5,
                    &(side as u16).to_be_bytes().repeat(2),
                ),
            ),
            (cause, patched(saved(ImageFormat::Tga), 12, &short)),
            (cause, patched(saved(ImageFormat::Bmp), 18, &long)),
            (cause, images::raw_tiff(side, (1, 1), &[], &[0; 9])),
            (cause, images::raw_tiff(side, (6, 3), &[], &[0; 9])),
            (
                missing,
                containers::dds((side, side), containers::code(b"DXT1"), &[0; 8]),
            ),
            (
                if side > 16_384 { cause } else { "damaged" },
                containers::ktx2(side, 43, 2, &[0; 9]),
            ),
            (cause, containers::ktx2(side, 0, 2, &[0; 16])),
        ];
        samples.extend(files.map(|(cause, file)| Sample::new("images", cause, "huge.img", file)));
    }
    for palette in [&[0; 5][..], &[0; 900]] {
        let file = images::raw_png(1, [8, 3, 0], palette, &[0; 2]);
        samples.push(Sample::new("images", "palette", "bad.png", file));
    }
    let sides = (15_999u32 | 15_999 << 14).to_le_bytes();
    let webp = patched(images::save(image, ImageFormat::WebP), 21, &sides);
    samples.push(Sample::new("images", "16000", "huge.img", webp));
    samples
}

fn gltfs() -> Vec<Sample> {
    let broken = |cause, prepare: fn(&mut Gltf), place: &str, value: Value| {
        let mut gltf = gltf::house();
        prepare(&mut gltf);
        *gltf.json.pointer_mut(place).unwrap() = value;
        Sample::new("gltf", cause, "bad.glb", gltf.glb()).with_wall("wall.png")
    };
    let plain = |cause, place, value| broken(cause, |_| {}, place, value);
    let empty = json!({ "componentType": 5126, "count": BILLIONS, "type": "VEC3" });
    let copies = json!({ "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 18 } } } });
    let many = |gltf: &mut Gltf| {
        let index = gltf.accessor(&floats([1.0; 3]), 5126, 3);
        gltf.json["accessors"][index]["count"] = BILLIONS.into();
    };
    let not_a_number = |gltf: &mut Gltf| gltf.binary[..4].copy_from_slice(&floats([f64::NAN]));
    let meshopt_count = "/bufferViews/0/extensions/EXT_meshopt_compression/count";
    vec![
        plain("4000000000 elements", "/accessors/0/count", BILLIONS.into()),
        plain("4000000000 elements", "/accessors/0", empty),
        broken(
            "4000000000 elements",
            packed::meshopt,
            meshopt_count,
            BILLIONS.into(),
        ),
        broken(
            "Draco",
            packed::draco,
            "/bufferViews/0/byteLength",
            20.into(),
        ),
        broken("triangles", many, "/nodes/0", copies),
        plain(
            "cycle",
            "/nodes",
            json!([{ "children": [1] }, { "mesh": 0, "children": [0] }]),
        ),
        plain("out of range", "/meshes/0/primitives/0/indices", 99.into()),
        plain("out of range", "/meshes/0/primitives/1/indices", 2.into()),
        broken("NaN", not_a_number, "/asset/version", "2.0".into()),
        broken(
            "ACME_magic",
            |gltf| gltf.require(""),
            "/extensionsRequired/0",
            "ACME_magic".into(),
        ),
    ]
}

fn cities() -> Vec<Sample> {
    let json = |cause, place: &str, value: Value| {
        let mut city = cityjson::building(&house::faces(), "wall.png", house::z_up);
        *city.pointer_mut(place).unwrap() = value;
        Sample::new("cityjson", cause, "bad.json", city.to_string())
    };
    let gml = |cause, members: &str| {
        Sample::new(
            "citygml",
            cause,
            "bad.gml",
            citygml::document(25833, members),
        )
    };
    let obj = |cause, text: &str| Sample::new("obj", cause, "bad.obj", text);
    let ring = |list| {
        format!(
            "<Polygon><exterior><LinearRing><posList>{list}</posList></LinearRing></exterior></Polygon>"
        )
    };
    let link = |to: u32| format!("<surfaceMember href=\"#s{to}\"/>");
    let doubling: String = (0..40)
        .map(|n| {
            format!(
                "<MultiSurface id=\"s{n}\">{0}{0}</MultiSurface>",
                link((n + 1) % 40)
            )
        })
        .collect();
    let laughs = "<!DOCTYPE a [<!ENTITY a \"1 1 1\"><!ENTITY b \"&a;&a;&a;\">]><CityModel>";
    vec![
        json(
            "out of range",
            "/CityObjects/house/geometry/1/boundaries/0/0/0",
            BILLIONS.into(),
        ),
        json("too large", "/vertices/3/0", 1e300.into()),
        Sample::new(
            "cityjson",
            "recursion",
            "bad.json",
            format!(
                r#"{{"type":"CityJSON","CityObjects":{{"a":{{"geometry":[{{"boundaries":{}{}}}]}}}}}}"#,
                "[".repeat(999),
                "]".repeat(999),
            ),
        ),
        gml("not a finite number", &ring("0 0 0 1 0 0 NaN 1 0")),
        gml("do not make points", &ring("0 0 0 1 0 0 1 1")),
        gml("no triangles", &doubling),
        gml("nested", &"<a>".repeat(999)),
        Sample::new(
            "citygml",
            "`&b;` is not",
            "bad.gml",
            format!("{laughs}{}", ring("&b;")),
        ),
        Sample::new(
            "citygml",
            "cut short",
            "bad.gml",
            "<CityModel><cityObjectMember>",
        ),
        obj("out of range", "v 0 0 0\nf 1 1 4000000000\n"),
        obj("out of range", "v 0 0 0\nf 1 1 -2\n"),
        obj(
            "not a finite number",
            "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
        ),
    ]
}

fn tilesets() -> Vec<Sample> {
    let sample = |cause, root| Sample::new("tiles", cause, "bad.json", tileset(root));
    let twice =
        |n: u32| json!({ "children": [leaf(&format!("{n}.json")), leaf(&format!("{n}.json"))] });
    let doubling = (0..40).fold(sample("two parents", twice(0)), |sample, n| {
        let root = if n < 39 { twice(n + 1) } else { json!({}) };
        sample.with(&format!("{n}.json"), tileset(root))
    });
    let nested = (0..200).fold(Vec::new(), |inner, _| wrap(b"cmpt", &[1], &inner));
    vec![
        sample("cycle", leaf("bad.json")),
        sample("cycle", leaf("other.json")).with("other.json", tileset(leaf("./bad.json"))),
        doubling,
        sample("nested", leaf("a")).with("a", nested),
        sample("cut short", leaf("a")).with("a", wrap(b"cmpt", &[BILLIONS as usize], &[])),
        sample("cut short", leaf("a")).with("a", wrap(b"b3dm", &[BILLIONS as usize, 0, 0, 0], &[])),
        sample("does not exist", leaf("gone.glb")),
        sample(
            "network addresses are not read",
            leaf("https://host.invalid/a.glb"),
        ),
        sample("implicit tiling", json!({ "implicitTiling": {} })),
    ]
}
