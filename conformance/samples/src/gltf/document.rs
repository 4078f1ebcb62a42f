//! A glTF document of the house, open to changes.

use crate::house::{Face, ROOF};
use base64::prelude::{BASE64_STANDARD, Engine};
use glam::DVec3;
use serde_json::{Value, json};

/// Each face is a primitive. Face `n` has accessors and views `3n`, `3n + 1` and `3n + 2` for its
/// positions, texture coordinates and indices.
#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

pub fn floats(numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let bytes = numbers.into_iter().map(|n| (n as f32).to_le_bytes());
    bytes.flatten().collect()
}

pub fn linear_roof() -> [f64; 4] {
    let [r, g, b] = ROOF.map(|c| ((c + 0.055) / 1.055).powf(2.4));
    [r, g, b, 1.0]
}

/// From the top left, for each point.
pub fn uvs(face: &Face) -> impl Iterator<Item = [f64; 2]> {
    (0..face.points.len()).map(|at| face.uvs.get(at).map_or([0.0; 2], |uv| [uv.x, 1.0 - uv.y]))
}

impl Gltf {
    pub fn new(faces: &[Face], image: &str, place: impl Fn(DVec3) -> DVec3) -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0] }],
            "nodes": [{ "mesh": 0 }],
            "meshes": [{ "primitives": [] }],
            "materials": [
                { "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } },
                { "pbrMetallicRoughness": { "baseColorFactor": linear_roof() } },
            ],
            "textures": [{ "source": 0 }],
            "images": [{ "uri": image }],
            "buffers": [{}],
        });
        let binary = Vec::new();
        let mut gltf = Self { json, binary };
        for face in faces {
            let points = floats(face.points.iter().flat_map(|&p| place(p).to_array()));
            let indices: Vec<u8> = face.triangles().flat_map(|at| [at as u8, 0]).collect();
            let primitive = json!({
                "attributes": {
                    "POSITION": gltf.accessor(&points, 5126, 3),
                    "TEXCOORD_0": gltf.accessor(&floats(uvs(face).flatten()), 5126, 2),
                },
                "indices": gltf.accessor(&indices, 5123, 1),
                "material": usize::from(!face.is_wall()),
            });
            push(&mut gltf.json["meshes"][0]["primitives"], primitive);
        }
        gltf
    }

    pub fn primitive(&mut self, index: usize) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][index]
    }

    /// Stores bytes, and returns where they are.
    pub fn store(&mut self, bytes: &[u8]) -> Value {
        let offset = self.binary.len();
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.json["buffers"][0]["byteLength"] = self.binary.len().into();
        json!({ "buffer": 0, "byteOffset": offset, "byteLength": bytes.len() })
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = self.store(bytes);
        push(&mut self.json["bufferViews"], view)
    }

    pub fn accessor(&mut self, bytes: &[u8], component: u32, width: usize) -> usize {
        let size = [1, 1, 2, 2, 4, 4, 4][component as usize - 5120];
        let name = ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1];
        let accessor = json!({
            "bufferView": self.view(bytes),
            "componentType": component,
            "count": bytes.len() / width / size,
            "type": name,
        });
        push(&mut self.json["accessors"], accessor)
    }

    pub fn require(&mut self, extension: &str) {
        push(&mut self.json["extensionsUsed"], extension.into());
        push(&mut self.json["extensionsRequired"], extension.into());
    }

    /// With its buffer in a `data:` URI.
    pub fn text(mut self) -> String {
        self.json["buffers"][0]["uri"] = data_uri(&self.binary).into();
        format!("{:#}", self.json)
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + json.len() + self.binary.len())];
        let chunk = |name: &[u8], data: &[u8]| [&word(data.len()), name, data].concat();
        [
            header.concat(),
            chunk(b"JSON", &json),
            chunk(b"BIN\0", &self.binary),
        ]
        .concat()
    }
}

pub fn data_uri(bytes: &[u8]) -> String {
    let text = BASE64_STANDARD.encode(bytes);
    format!("data:application/octet-stream;base64,{text}")
}

/// Adds to an array, which may be null so far, and returns the index.
pub fn push(array: &mut Value, item: Value) -> usize {
    let mut items = array.as_array().cloned().unwrap_or_default();
    items.push(item);
    let index = items.len() - 1;
    *array = items.into();
    index
}
