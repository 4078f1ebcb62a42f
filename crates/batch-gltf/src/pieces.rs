//! The input's primitives, read so that they can be rewritten.

use super::extensions::within;
use super::geometry::{Column, Geometry, Semantic};
use super::input::Input;
use super::json::{index, keys, label, list};
use glam::{Vec4, Vec4Swizzles};
use serde_json::Value;
use std::collections::hash_map::{Entry, HashMap};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::gltf::triangles;
use texloom_scene::intern;

/// A primitive, and what has been done to it so far.
pub(super) struct Piece<'a> {
    pub mesh: usize,
    /// Its place in the mesh.
    pub index: usize,
    pub json: &'a Value,
    /// An index into the output's materials, which begin with the input's.
    pub material: Option<usize>,
    /// Empty if it is held.
    pub geometry: Geometry,
    /// Whether the geometry differs from the input's.
    pub is_edited: bool,
    /// Why it is carried through untouched, if it is.
    pub held: Option<String>,
    /// Why its textures are not in a page, if something prevents that.
    pub unatlased: Option<String>,
}

impl Piece<'_> {
    /// Its material in the input.
    pub fn source_material(&self) -> Option<usize> {
        index(&self.json["material"])
    }
}

/// Every primitive of every mesh, in order.
pub(super) fn read<'a>(input: &Input<'a>) -> Result<Vec<Piece<'a>>, Cause> {
    let mut pieces = Vec::new();
    for (mesh, item) in list(&input.json["meshes"]).iter().enumerate() {
        // Some exporters give every primitive of a mesh the same, whole vertex buffer.
        let mut columns = HashMap::new();
        for (at, json) in list(&item["primitives"]).iter().enumerate() {
            let mut held = obstacle(input, mesh, json);
            let mut geometry = Geometry::default();
            if held.is_none() {
                geometry = read_geometry(input, mesh, at, &mut columns)
                    .map_err(|cause| cause.at(label("mesh", mesh, item)))?;
                held = geometry
                    .triangles
                    .is_empty()
                    .then(|| "it has no triangles".into());
            }
            let material = index(&json["material"]);
            pieces.push(Piece {
                mesh,
                index: at,
                json,
                material,
                geometry,
                is_edited: false,
                held,
                unatlased: None,
            });
        }
    }
    Ok(pieces)
}

/// Each attribute, with its accessor.
fn attributes(primitive: &Value) -> impl Iterator<Item = (Semantic, usize)> {
    let targets = list(&primitive["targets"])
        .iter()
        .enumerate()
        .map(|(at, set)| (Some(at), set));
    [(None, &primitive["attributes"])]
        .into_iter()
        .chain(targets)
        .flat_map(|(target, set)| {
            keys(set).filter_map(move |name| {
                Some((
                    Semantic {
                        target,
                        name: name.into(),
                    },
                    index(&set[name])?,
                ))
            })
        })
}

/// Why a primitive must stay exactly as it is.
fn obstacle(input: &Input<'_>, mesh: usize, primitive: &Value) -> Option<String> {
    let accessors =
        || attributes(primitive).map(|(_, accessor)| &input.json["accessors"][accessor]);
    let mut own = keys(&input.json["meshes"][mesh]["extensions"]).chain(
        accessors()
            .chain([primitive])
            .flat_map(within)
            .map(|(name, _)| name),
    );
    Some(if let Some(name) = own.next() {
        format!("it has {name}")
    } else if let Some(name) = input.extensions.referrer(mesh) {
        format!("{name} may refer to its mesh")
    } else if input.extensions.animates("meshes", mesh) {
        "its mesh is animated".into()
    } else if primitive["mode"].as_u64().is_some_and(|mode| mode < 4) {
        "it is points or lines".into()
    } else if primitive["attributes"].get("POSITION").is_none() {
        "it has no positions".into()
    } else if attributes(primitive)
        .any(|(semantic, _)| semantic.target.is_some() && semantic.filler().is_some())
    {
        "its texture coordinates or colours morph".into()
    } else if accessors().any(|accessor| {
        accessor["type"]
            .as_str()
            .is_some_and(|name| name.starts_with("MAT"))
    }) {
        "it has an attribute of matrices".into()
    } else {
        return None;
    })
}

fn read_geometry(
    input: &Input<'_>,
    mesh: usize,
    at: usize,
    columns: &mut HashMap<(Semantic, usize), Column>,
) -> Result<Geometry, Cause> {
    let document = input.buffers.document;
    let primitive = &document.meshes[mesh].primitives[at];
    let keys: Vec<_> = attributes(&input.json["meshes"][mesh]["primitives"][at]).collect();
    let count = document.accessors[primitive.attributes["POSITION"]].count;
    for key @ (semantic, accessor) in &keys {
        let length = match columns.entry(key.clone()) {
            Entry::Occupied(known) => known.get().values.len(),
            Entry::Vacant(place) => place
                .insert(read_column(input, semantic, *accessor)?)
                .values
                .len(),
        };
        if length != count {
            fail!(
                Damaged,
                "{} has {length} elements for {count} positions",
                semantic.name
            );
        }
    }
    let indices = match primitive.indices {
        Some(accessor) => input.buffers.indices(accessor)?,
        None => (0..count as u32).collect(),
    };
    if let Some(bad) = indices.iter().find(|&&vertex| vertex as usize >= count) {
        fail!(Damaged, "vertex {bad} is out of range: there are {count}");
    }

    let mut triangles = triangles(primitive.mode, &indices)?.unwrap_or_default();
    let (mut known, mut used) = (HashMap::new(), Vec::new());
    for vertex in triangles.as_flattened_mut() {
        *vertex = intern(&mut known, &mut used, *vertex, *vertex) as u32;
    }
    let columns = keys
        .iter()
        .map(|key| (key.0.clone(), columns[key].pick(&used)));
    Ok(Geometry {
        columns: columns.collect(),
        triangles,
    })
}

fn read_column(input: &Input<'_>, semantic: &Semantic, accessor: usize) -> Result<Column, Cause> {
    let (name, is_base) = (&*semantic.name, semantic.target.is_none());
    let widths = match name {
        "TANGENT" if is_base => 4..=4,
        "POSITION" | "NORMAL" | "TANGENT" => 3..=3,
        "COLOR_0" => 3..=4,
        _ if name.starts_with("TEXCOORD_") => 2..=2,
        _ => {
            let (format, values) = input.buffers.bits(accessor)?;
            return Ok(Column { format, values });
        }
    };
    let mut vectors = input.buffers.vectors(accessor, widths.clone())?;
    if !vectors.iter().all(|vector| vector.is_finite()) {
        fail!(Damaged, "a value of {name} is NaN or infinite");
    }
    // A quantised direction is further from unit length than a float may be.
    if is_base
        && matches!(name, "NORMAL" | "TANGENT")
        && input.buffers.document.accessors[accessor].normalized
    {
        let unit = |v: &mut Vec4| *v = v.xyz().normalize_or(v.xyz()).extend(v.w);
        vectors.iter_mut().for_each(unit);
    }
    Ok(Column::floats(*widths.end(), vectors))
}
