//! Materials taken apart into their maps, their colour and the rest.

use super::extensions::{TEXTURE_TRANSFORM, unknown, within};
use super::geometry::Geometry;
use super::input::Input;
use super::json::{index, list, select, take};
use super::pieces::Piece;
use super::slots::SLOTS;
use glam::{Affine2, Vec4};
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::HashMap;
use texloom_scene::gltf::{TextureInfo, sampler};
use texloom_tam::Sampler;

pub(super) const COLOR: &str = "pbrMetallicRoughness/baseColorFactor";

/// A material that is understood in full.
pub(super) struct Look {
    pub maps: Vec<Map>,
    pub color: Vec4,
    /// All else but the name, spelled one way, so that equal materials compare equal.
    pub rest: Value,
}

/// A material's use of a texture.
pub(super) struct Map {
    /// An index into [`SLOTS`].
    pub slot: usize,
    /// The first texture with this image and sampler.
    pub texture: usize,
    pub image: usize,
    pub sampler: Sampler,
    /// The other members of the reference, such as a normal map's `scale`.
    pub members: Value,
    source_set: u32,
    transform: Affine2,
}

/// A piece whose material is understood. Its coordinates have the texture transforms applied.
pub(super) struct Binding<'a> {
    pub piece: usize,
    pub look: &'a Look,
    /// The set of coordinates that each map reads now.
    pub sets: Vec<u32>,
}

/// Each material, or the reason that it must stay as it is. The last is glTF's default.
pub(super) struct Looks(Vec<Result<Look, String>>);

impl Looks {
    pub fn read(input: &Input<'_>) -> Self {
        let mut textures = HashMap::new();
        let materials = (0..list(&input.json["materials"]).len())
            .map(Some)
            .chain([None]);
        Self(
            materials
                .map(|material| Look::read(input, material, &mut textures))
                .collect(),
        )
    }

    pub fn bind(&self, pieces: &mut [Piece<'_>]) -> Vec<Binding<'_>> {
        let mut bindings = Vec::new();
        for (at, piece) in pieces
            .iter_mut()
            .enumerate()
            .filter(|(_, piece)| piece.held.is_none())
        {
            let look = self.0[piece.material.unwrap_or(self.0.len() - 1)].as_ref();
            let bound = look
                .map_err(String::clone)
                .and_then(|look| Ok((look, look.assign_sets(&piece.geometry)?)));
            match bound {
                Ok((look, sets)) => {
                    look.apply_transforms(&sets, piece);
                    bindings.push(Binding {
                        piece: at,
                        look,
                        sets,
                    });
                }
                Err(reason) => piece.unatlased = Some(reason),
            }
        }
        bindings
    }
}

impl Look {
    fn read(
        input: &Input<'_>,
        material: Option<usize>,
        textures: &mut HashMap<(usize, Sampler), usize>,
    ) -> Result<Self, String> {
        let source = input.material(material);
        if let Some(name) = unknown(source) {
            return Err(format!("its material has {name}"));
        }
        if let Some(name) = material.and_then(|index| input.extensions.referrer(index)) {
            return Err(format!("{name} may refer to its material"));
        }
        if material.is_some_and(|index| input.extensions.animates("materials", index)) {
            return Err("its material is animated".into());
        }
        if source
            .get("extras")
            .is_some_and(|extras| !extras.is_object())
        {
            return Err("its material's extras are not an object".into());
        }

        let mut rest = material.map_or(json!({}), |_| source.clone());
        let maps = (0..SLOTS.len())
            .filter_map(|slot| {
                Some(Map::read(
                    input,
                    slot,
                    take(&mut rest, SLOTS[slot].path)?,
                    textures,
                ))
            })
            .collect::<Result<_, _>>()?;
        let color = take(&mut rest, COLOR).map_or(Ok([1.0; 4]), <[f32; 4]>::deserialize);
        let color = color
            .map_err(|_| "its base colour is not four numbers")?
            .into();
        spell_one_way(&mut rest);
        Ok(Self { maps, color, rest })
    }

    /// A set of coordinates for each map. Maps that transform one set in two ways need two.
    fn assign_sets(&self, geometry: &Geometry) -> Result<Vec<u32>, String> {
        // A viewer that lacks tangents derives them from the coordinates, before the transform or
        // after it. Only a transform that keeps the axes' directions makes that the same.
        if !geometry.has("TANGENT") {
            let turns = |map: &Map| {
                let [u, uv, vu, v] = map.transform.matrix2.to_cols_array();
                SLOTS[map.slot].is_directional() && !(u > 0.0 && v > 0.0 && uv == 0.0 && vu == 0.0)
            };
            let is_anisotropic = self.rest["extensions"]
                .get("KHR_materials_anisotropy")
                .is_some();
            if self.maps.iter().any(turns) || is_anisotropic {
                return Err("it has no tangents, and new coordinates could turn those that a viewer derives".into());
            }
        }
        let mut sets: Vec<u32> = Vec::new();
        for map in &self.maps {
            if !geometry.has(&format!("TEXCOORD_{}", map.source_set)) {
                return Err(format!(
                    "it lacks the TEXCOORD_{} that its material reads",
                    map.source_set
                ));
            }
            if map.source_set as usize >= geometry.columns.len() || !map.transform.is_finite() {
                return Err("its texture coordinates are malformed".into());
            }
            let earlier = self.maps.iter().zip(&sets);
            let same = earlier.clone().find(|(other, _)| {
                (other.source_set, other.transform) == (map.source_set, map.transform)
            });
            let set = match same {
                Some((_, &set)) => set,
                None if !sets.contains(&map.source_set) => map.source_set,
                // Viewers need support no more than two sets.
                None if !geometry.has("TEXCOORD_1") && !sets.contains(&1) => 1,
                None => {
                    return Err(
                        "its maps' transforms would need more than two sets of coordinates".into(),
                    );
                }
            };
            sets.push(set);
        }
        Ok(sets)
    }

    fn apply_transforms(&self, sets: &[u32], piece: &mut Piece<'_>) {
        let moved = self
            .maps
            .iter()
            .zip(sets)
            .filter(|&(map, &set)| map.transform != Affine2::IDENTITY || set != map.source_set);
        // All are read before any is replaced.
        let moved: Vec<_> = moved
            .map(|(map, &set)| {
                (
                    set,
                    map.transform.as_daffine2(),
                    piece.geometry.uvs(map.source_set),
                )
            })
            .collect();
        for (set, transform, uvs) in moved {
            piece.geometry.set_uvs(
                set,
                uvs.into_iter()
                    .flatten()
                    .map(|uv| transform.transform_point2(uv)),
            );
            piece.is_edited = true;
        }
    }
}

impl Map {
    fn read(
        input: &Input<'_>,
        slot: usize,
        mut members: Value,
        textures: &mut HashMap<(usize, Sampler), usize>,
    ) -> Result<Self, String> {
        let name = SLOTS[slot].name();
        let malformed = || format!("its {name} is malformed");
        let info = TextureInfo::deserialize(&members)
            .ok()
            .filter(|_| members.is_object())
            .ok_or_else(malformed)?;
        let (source_set, transform) = info.coordinates();
        let texture = &input.json["textures"][info.index];
        let (image, sampling) = (index(&texture["source"]), index(&texture["sampler"]));
        let parts = [
            Some(texture),
            image.map(|at| &input.json["images"][at]),
            sampling.map(|at| &input.json["samplers"][at]),
        ];
        if let Some((extension, _)) = parts.into_iter().flatten().flat_map(within).next() {
            return Err(format!("its {name} has {extension}"));
        }
        let Some(image) = image.filter(|&image| input.pictures[image].extent.is_some()) else {
            return Err(format!("its {name} is not a PNG or a JPEG"));
        };
        let image = input.originals[image];
        let sampler = match sampling {
            Some(at) => sampler(&input.buffers.document.samplers[at])
                .map_err(|cause| format!("in its {name}, {cause}"))?,
            None => Sampler::default(),
        };
        for path in [
            "index",
            "texCoord",
            &format!("extensions/{TEXTURE_TRANSFORM}"),
        ] {
            take(&mut members, path);
        }
        normalise(
            &mut members,
            [("scale", json!(1.0)), ("strength", json!(1.0))],
        );
        let texture = *textures.entry((image, sampler)).or_insert(info.index);
        Ok(Self {
            slot,
            texture,
            image,
            sampler,
            members,
            source_set,
            transform,
        })
    }
}

/// Removes all from a material that makes no difference to how it looks.
pub(super) fn spell_one_way(material: &mut Value) {
    take(material, "name");
    if material["alphaMode"] != "MASK" {
        take(material, "alphaCutoff");
    }
    let defaults = [
        ("alphaMode", json!("OPAQUE")),
        ("alphaCutoff", json!(0.5)),
        ("doubleSided", json!(false)),
        ("emissiveFactor", json!([0.0, 0.0, 0.0])),
        ("pbrMetallicRoughness/metallicFactor", json!(1.0)),
        ("pbrMetallicRoughness/roughnessFactor", json!(1.0)),
        ("pbrMetallicRoughness", json!({})),
    ];
    normalise(material, defaults);
}

/// Spells numbers as floats, and removes the members that have their `defaults`.
fn normalise<const N: usize>(object: &mut Value, defaults: [(&str, Value); N]) {
    fn floats(value: &mut Value) {
        match value {
            Value::Number(number) => *value = number.as_f64().into(),
            Value::Array(items) => items.iter_mut().for_each(floats),
            // These two hold whole numbers that must stay so.
            Value::Object(members) => (members.iter_mut())
                .filter(|(name, _)| !matches!(name.as_str(), "extras" | "packet"))
                .for_each(|(_, member)| floats(member)),
            _ => {}
        }
    }
    floats(object);
    for (path, default) in defaults
        .into_iter()
        .chain([("extensions", json!({})), ("extras", json!({}))])
    {
        if select(object, path) == [&default] {
            take(object, path);
        }
    }
}
