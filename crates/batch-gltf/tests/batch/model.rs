//! GLB files of unit squares.

use image::{DynamicImage, ImageFormat, RgbaImage};
use serde_json::{Value, json};
use std::io::Cursor;

pub const REPEAT: u32 = 10497;
pub const CLAMP: u32 = 33071;
pub const MIRROR: u32 = 33648;
const CORNERS: [[f32; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

#[derive(Clone)]
pub struct Model {
    pub json: Value,
    binary: Vec<u8>,
}

/// Opaque texels that have nothing in common, so that a wrong one shows.
pub fn noise(width: u32, height: u32, seed: u64) -> RgbaImage {
    let mut random = fastrand::Rng::with_seed(seed);
    RgbaImage::from_fn(width, height, |_, _| {
        [random.u8(..), random.u8(..), random.u8(..), 255].into()
    })
}

pub fn colored(texture: usize) -> Value {
    json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": texture } } })
}

impl Model {
    pub fn new() -> Self {
        let json =
            json!({ "asset": { "version": "2.0" }, "scene": 0, "scenes": [{ "nodes": [] }] });
        Self {
            json,
            binary: Vec::new(),
        }
    }

    /// Squares with a texture each. Their nodes, meshes and materials are numbered from 0.
    pub fn of_squares(count: u64) -> Self {
        let mut model = Self::new();
        for seed in 0..count {
            let texture = model.texture(&noise(16, 16, seed), REPEAT);
            model.square(colored(texture), 0.0, 1.0);
        }
        model
    }

    pub fn add(&mut self, array: &str, item: Value) -> usize {
        let mut items = self.json[array].as_array().cloned().unwrap_or_default();
        items.push(item);
        let index = items.len() - 1;
        self.json[array] = items.into();
        index
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    pub fn floats<const N: usize>(&mut self, elements: &[[f32; N]]) -> usize {
        let bytes: Vec<u8> = elements
            .as_flattened()
            .iter()
            .flat_map(|x| x.to_le_bytes())
            .collect();
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            (0..N)
                .map(|axis| elements.iter().map(|e| e[axis]).reduce(pick))
                .collect()
        };
        let accessor = json!({
            "bufferView": self.view(&bytes),
            "componentType": 5126,
            "count": elements.len(),
            "type": if N == 1 { "SCALAR".into() } else { format!("VEC{N}") },
            "min": bound(f32::min),
            "max": bound(f32::max),
        });
        self.add("accessors", accessor)
    }

    pub fn bytes(&mut self, bytes: &[u8], kind: &str, count: usize) -> usize {
        let view = self.view(bytes);
        self.add(
            "accessors",
            json!({ "bufferView": view, "componentType": 5121, "count": count, "type": kind }),
        )
    }

    pub fn texture(&mut self, image: &RgbaImage, wrap: u32) -> usize {
        self.texture_as(&image.clone().into(), ImageFormat::Png, wrap)
    }

    pub fn texture_as(&mut self, image: &DynamicImage, format: ImageFormat, wrap: u32) -> usize {
        let mut file = Cursor::new(Vec::new());
        image.write_to(&mut file, format).unwrap();
        let view = self.view(file.get_ref());
        let source = self.add(
            "images",
            json!({ "bufferView": view, "mimeType": format.to_mime_type() }),
        );
        let sampler = self.add("samplers", json!({ "wrapS": wrap, "wrapT": wrap }));
        self.add("textures", json!({ "source": source, "sampler": sampler }))
    }

    pub fn uvs(&mut self, from: f32, to: f32) -> usize {
        self.floats(&CORNERS.map(|corner| corner.map(|t| from + t * (to - from))))
    }

    /// A square with a material, a mesh and a node of its own. Returns the mesh.
    pub fn square(&mut self, material: Value, from: f32, to: f32) -> usize {
        let primitive = json!({
            "attributes": {
                "POSITION": self.floats(&CORNERS.map(|[x, y]| [x, y, 0.0])),
                "NORMAL": self.floats(&[[0.0, 0.6, 0.8]; 4]),
                "TANGENT": self.floats(&[[1.0, 0.0, 0.0, 1.0]; 4]),
                "TEXCOORD_0": self.uvs(from, to),
            },
            "indices": self.bytes(&[0, 1, 2, 0, 2, 3], "SCALAR", 6),
            "material": self.add("materials", material),
        });
        let mesh = self.add("meshes", json!({ "primitives": [primitive] }));
        self.root(json!({ "mesh": mesh, "translation": [4 * mesh, 0, 0] }));
        mesh
    }

    pub fn root(&mut self, node: Value) -> usize {
        let node = self.add("nodes", node);
        self.roots().push(node.into());
        node
    }

    pub fn roots(&mut self) -> &mut Vec<Value> {
        self.json["scenes"][0]["nodes"].as_array_mut().unwrap()
    }

    pub fn primitive(&mut self, mesh: usize) -> &mut Value {
        &mut self.json["meshes"][mesh]["primitives"][0]
    }

    pub fn animate(&mut self, target: Value, values: usize) {
        let sampler = json!({ "input": self.floats(&[[0.0], [1.5]]), "output": values });
        self.add(
            "animations",
            json!({ "samplers": [sampler], "channels": [{ "sampler": 0, "target": target }] }),
        );
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let [all, first, second] = [
            28 + text.len() + self.binary.len(),
            text.len(),
            self.binary.len(),
        ]
        .map(|length| (length as u32).to_le_bytes());
        [
            b"glTF\x02\0\0\0",
            &all[..],
            &first,
            b"JSON",
            &text,
            &second,
            b"BIN\0",
            &self.binary,
        ]
        .concat()
    }
}
