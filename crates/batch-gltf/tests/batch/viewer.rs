//! What a glTF viewer would read at points of each triangle, straight from the specification.

use super::model::{CLAMP, MIRROR};
use glam::{DMat4, DQuat, DVec2, DVec3, DVec4, Vec4Swizzles};
use serde_json::Value;
use std::collections::BTreeMap;

pub struct Viewer {
    pub json: Value,
    binary: Vec<u8>,
    /// Each image's first five levels, by a box filter on the stored values.
    mips: Vec<Vec<Level>>,
}

struct Level {
    width: usize,
    height: usize,
    texels: Vec<DVec4>,
}

pub struct Triangle {
    /// Each attribute at each corner, in world space and with the front counter-clockwise.
    pub corners: BTreeMap<String, [DVec4; 3]>,
    pub material: Value,
}

pub fn at(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn vector<const N: usize>(value: &Value, default: [f64; N]) -> [f64; N] {
    std::array::from_fn(|axis| value[axis].as_f64().unwrap_or(default[axis]))
}

/// Every texture reference in a material, by name.
fn maps(value: &Value) -> BTreeMap<&str, &Value> {
    let members = value.as_object().into_iter().flatten();
    members
        .flat_map(|(name, member)| match name.ends_with("Texture") {
            true => BTreeMap::from([(name.as_str(), member)]),
            false => maps(member),
        })
        .collect()
}

impl Level {
    fn halved(&self) -> Self {
        let (width, height) = (self.width / 2, self.height / 2);
        let square = |i| {
            [0, 1, self.width, self.width + 1]
                .map(|step| self.texels[i / width * 2 * self.width + i % width * 2 + step])
        };
        let texels = (0..width * height)
            .map(|i| square(i).iter().sum::<DVec4>() / 4.0)
            .collect();
        Self {
            width,
            height,
            texels,
        }
    }
}

impl Viewer {
    pub fn open(glb: &[u8]) -> Self {
        let length = u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
        let json = serde_json::from_slice(&glb[20..][..length]).unwrap();
        let mut viewer = Self {
            json,
            binary: glb[28 + length..].to_vec(),
            mips: Vec::new(),
        };
        let chain = |image: &Value| {
            let full = image::load_from_memory(viewer.view(&image["bufferView"]))
                .ok()
                .map(|image| Level {
                    width: image.width() as usize,
                    height: image.height() as usize,
                    texels: image
                        .to_rgba8()
                        .pixels()
                        .map(|texel| texel.0.map(f64::from).into())
                        .collect(),
                });
            std::iter::successors(full, |level| Some(level.halved()))
                .take(5)
                .collect()
        };
        viewer.mips = items(&viewer.json["images"]).map(chain).collect();
        viewer
    }

    pub fn view(&self, index: &Value) -> &[u8] {
        let view = &self.json["bufferViews"][at(index)];
        &self.binary[at(&view["byteOffset"])..][..at(&view["byteLength"])]
    }

    pub fn accessor(&self, index: &Value) -> Vec<DVec4> {
        let accessor = &self.json["accessors"][index.as_u64().unwrap() as usize];
        let width = accessor["type"].as_str().unwrap()[3..].parse().unwrap_or(1);
        let (size, read): (usize, fn(&[u8]) -> f64) = match at(&accessor["componentType"]) {
            5121 => (1, |b| b[0].into()),
            5123 => (2, |b| u16::from_le_bytes([b[0], b[1]]).into()),
            5125 => (4, |b| u32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
            _ => (4, |b| f32::from_le_bytes([b[0], b[1], b[2], b[3]]).into()),
        };
        let stride = at(&self.json["bufferViews"][at(&accessor["bufferView"])]["byteStride"])
            .max(width * size);
        let bytes = &self.view(&accessor["bufferView"])[at(&accessor["byteOffset"])..];
        let element = |i: usize| {
            std::array::from_fn(|c| {
                if c < width {
                    read(&bytes[i * stride + c * size..])
                } else {
                    1.0
                }
            })
        };
        (0..at(&accessor["count"]))
            .map(|i| DVec4::from_array(element(i)))
            .collect()
    }

    /// The first scene.
    pub fn triangles(&self) -> Vec<Triangle> {
        let mut triangles = Vec::new();
        let mut pending: Vec<_> = items(&self.json["scenes"][0]["nodes"])
            .map(|node| (node, DMat4::IDENTITY))
            .collect();
        while let Some((node, parent)) = pending.pop() {
            let node = &self.json["nodes"][at(node)];
            let world = parent
                * DMat4::from_scale_rotation_translation(
                    vector(&node["scale"], [1.0; 3]).into(),
                    DQuat::from_array(vector(&node["rotation"], [0.0, 0.0, 0.0, 1.0])),
                    vector(&node["translation"], [0.0; 3]).into(),
                );
            pending.extend(items(&node["children"]).map(|child| (child, world)));
            let world = if node.get("skin").is_some() {
                DMat4::IDENTITY
            } else {
                world
            };
            let mesh = node.get("mesh").map(|mesh| &self.json["meshes"][at(mesh)]);
            for primitive in mesh.into_iter().flat_map(|mesh| items(&mesh["primitives"])) {
                triangles.extend(self.place(primitive, world));
            }
        }
        triangles
    }

    fn place(&self, primitive: &Value, world: DMat4) -> Vec<Triangle> {
        let attributes = primitive["attributes"].as_object().unwrap().iter();
        let mut columns: BTreeMap<_, _> = attributes
            .map(|(name, index)| (name.clone(), self.accessor(index)))
            .collect();
        let (normals, sign) = (world.inverse().transpose(), world.determinant().signum());
        for (name, column) in &mut columns {
            column.iter_mut().for_each(|v| match name.as_str() {
                "POSITION" => *v = world * *v,
                "NORMAL" => *v = normals.transform_vector3(v.xyz()).normalize().extend(0.0),
                "TANGENT" => {
                    *v = world
                        .transform_vector3(v.xyz())
                        .normalize()
                        .extend(v.w * sign)
                }
                _ => {}
            });
        }
        let order = if sign < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let triangle = |indices: &[DVec4]| Triangle {
            corners: columns
                .iter()
                .map(|(name, column)| {
                    (
                        name.clone(),
                        order.map(|corner| column[indices[corner].x as usize]),
                    )
                })
                .collect(),
            material: self.json["materials"][at(&primitive["material"])].clone(),
        };
        self.accessor(&primitive["indices"])
            .chunks(3)
            .map(triangle)
            .collect()
    }

    /// A bilinear sample of the map `name`, from 0 to 255, times any colour.
    fn sample(&self, triangle: &Triangle, name: &str, weights: DVec3, level: usize) -> DVec4 {
        let blend = |name: &str| {
            triangle
                .corners
                .get(name)
                .map(|[a, b, c]| a * weights.x + b * weights.y + c * weights.z)
        };
        let mut factor = DVec4::ONE;
        if name == "baseColorTexture" {
            factor = vector(
                &triangle.material["pbrMetallicRoughness"]["baseColorFactor"],
                [1.0; 4],
            )
            .into();
            factor *= blend("COLOR_0").unwrap_or(DVec4::ONE);
        }
        let Some(&info) = maps(&triangle.material).get(name) else {
            let flat = DVec4::new(128.0, 128.0, 255.0, 255.0);
            return if name == "normalTexture" {
                flat
            } else {
                factor * 255.0
            };
        };
        let transform = &info["extensions"]["KHR_texture_transform"];
        let set = at(transform.get("texCoord").unwrap_or(&info["texCoord"]));
        let uv = blend(&format!("TEXCOORD_{set}")).unwrap().xy()
            * DVec2::from(vector(&transform["scale"], [1.0; 2]));
        let (sin, cos) = transform["rotation"].as_f64().unwrap_or(0.0).sin_cos();
        let uv = DVec2::new(cos * uv.x + sin * uv.y, cos * uv.y - sin * uv.x)
            + DVec2::from(vector(&transform["offset"], [0.0; 2]));

        let texture = &self.json["textures"][at(&info["index"])];
        let (image, sampler) = (
            &self.mips[at(&texture["source"])][level],
            &self.json["samplers"][at(&texture["sampler"])],
        );
        let wrap = |texel: f64, side: usize, mode: &Value| {
            let (side, phase) = (side as f64, texel.rem_euclid(2.0 * side as f64));
            (match at(mode) as u32 {
                CLAMP => texel.clamp(0.0, side - 1.0),
                MIRROR if phase >= side => 2.0 * side - 1.0 - phase,
                _ => texel.rem_euclid(side),
            }) as usize
        };
        let centre = uv * DVec2::new(image.width as f64, image.height as f64) - 0.5;
        let (first, share) = (centre.floor(), centre - centre.floor());
        let texel = |x, y| {
            image.texels[wrap(first.y + y, image.height, &sampler["wrapT"]) * image.width
                + wrap(first.x + x, image.width, &sampler["wrapS"])]
        };
        let row = |y| texel(0.0, y).lerp(texel(1.0, y), share.x);
        row(0.0).lerp(row(1.0), share.y) * factor
    }

    /// `other` has the same triangles, and reads the same from every map at `level`, edges included.
    #[track_caller]
    pub fn assert_looks_like(&self, other: &Self, level: usize, tolerance: f64) {
        const STEPS: u32 = 23;
        let (ours, theirs) = (self.triangles(), other.triangles());
        assert_eq!(ours.len(), theirs.len());
        for ours in &ours {
            let agree = |theirs: &Triangle, name: &str| {
                (0..3).all(|c| ours.corners[name][c].distance(theirs.corners[name][c]) < 1e-4)
            };
            let theirs = theirs
                .iter()
                .find(|theirs| agree(theirs, "POSITION"))
                .expect("a triangle moved");
            for name in ours
                .corners
                .keys()
                .filter(|name| !name.starts_with("TEXCOORD") && *name != "COLOR_0")
            {
                assert!(agree(theirs, name), "{name} changed");
            }
            let names = maps(&ours.material)
                .into_keys()
                .chain(maps(&theirs.material).into_keys());
            for name in names.chain(["baseColorTexture"]) {
                for (a, b) in (0..=STEPS).flat_map(|a| (0..=STEPS - a).map(move |b| (a, b))) {
                    let weights =
                        DVec3::from([a, b, STEPS - a - b].map(f64::from)) / f64::from(STEPS);
                    let (was, is) = (
                        self.sample(ours, name, weights, level),
                        other.sample(theirs, name, weights, level),
                    );
                    assert!(
                        was.abs_diff_eq(is, tolerance),
                        "{name} at level {level} was {was} and is {is}"
                    );
                }
            }
        }
    }
}
