//! glTF 2.0 and GLB: a part for each primitive of each node in the default scene.

mod accessor;
mod buffers;
mod glb;
mod material;
mod nodes;
mod primitive;
mod schema;
mod whole;

pub(crate) use accessor::Format;
pub(crate) use buffers::Buffers;
pub(crate) use glb::GLB_MAGIC;
pub(crate) use material::sampler;
pub(crate) use nodes::local_transform;
pub(crate) use primitive::triangles;
pub(crate) use schema::{Document, TextureInfo};
pub(crate) use whole::File;

use super::{Context, parse_json};
use crate::assemble::check_triangle_count;
use crate::error::{Cause, fail, lookup};
use crate::part::Part;
use crate::text;
use material::{Finish, Materials};
use schema::{Mesh, Requirements};
use std::collections::hash_map::{Entry, HashMap};

/// The extensions that a file may require.
const EXTENSIONS: &[&str] = &[
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

pub(super) fn import_binary(file: &[u8], context: &mut Context<'_>) -> Result<Vec<Part>, Cause> {
    let (json, binary) = glb::split(file)?;
    // The chunk should be padded with spaces, but some exporters use zeros.
    import(text::decode(json).trim_end_matches('\0'), binary, context)
}

pub(super) fn import(
    json: &str,
    binary: Option<&[u8]>,
    context: &mut Context<'_>,
) -> Result<Vec<Part>, Cause> {
    check(parse_json(json)?)?;
    let document: Document = parse_json(json)?;
    let buffers = Buffers::load(&document, binary, context)?;
    let mut materials = Materials::new(&buffers);
    let instances = nodes::instances(&document, context)?;

    let mut meshes: HashMap<usize, Vec<Part>> = HashMap::new();
    let mut triangles = 0;
    for instance in &instances {
        let parts = match meshes.entry(instance.mesh) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let mesh = lookup(&document.meshes, instance.mesh, "mesh")?;
                let parts = read_mesh(mesh, &buffers, &mut materials, context);
                place.insert(parts.map_err(|cause| cause.at(format!("mesh {}", instance.mesh)))?)
            }
        };
        triangles += parts.iter().map(|part| part.triangles.len()).sum::<usize>();
        check_triangle_count(triangles)?;
    }
    let placed = instances.iter().flat_map(|instance| {
        meshes[&instance.mesh]
            .iter()
            .map(|part| primitive::place(part, instance.transform))
    });
    Ok(placed.collect())
}

fn check(
    Requirements {
        asset,
        mut extensions_required,
    }: Requirements,
) -> Result<(), Cause> {
    if asset.version.split('.').next() != Some("2") {
        fail!("glTF version {} is not supported, only 2", asset.version);
    }
    extensions_required.retain(|name| !EXTENSIONS.contains(&name.as_str()));
    if !extensions_required.is_empty() {
        fail!(
            "a required extension is not supported: {}",
            extensions_required.join(", ")
        );
    }
    Ok(())
}

fn read_mesh(
    mesh: &Mesh,
    buffers: &Buffers<'_>,
    materials: &mut Materials<'_>,
    context: &mut Context<'_>,
) -> Result<Vec<Part>, Cause> {
    let parts = mesh.primitives.iter().map(|primitive| {
        let finish = match primitive.material {
            Some(index) => materials.finish(index, context)?,
            None => Finish::default(),
        };
        primitive::read(primitive, finish, buffers, context)
    });
    parts.collect()
}
