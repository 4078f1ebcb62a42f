//! glTF 2.0 and GLB: a part for each primitive of each node in the default scene.

mod accessor;
mod buffers;
mod compression;
mod glb;
mod maps;
mod material;
mod nodes;
mod primitive;
mod schema;
mod whole;

pub use accessor::Format;
pub use buffers::Buffers;
pub use glb::GLB_MAGIC;
pub(super) use glb::word;
pub use material::sampler;
pub use nodes::local_transform;
pub use primitive::triangles;
pub use schema::{Document, TextureInfo};
pub use whole::File;

use super::{Context, parse_json, require_known};
use crate::part::Part;
use glam::{DAffine3, DMat3, DVec3};
use material::Materials;
use schema::{Mesh, Requirements};
use serde::Deserialize;
use std::borrow::Cow;
use std::collections::hash_map::{Entry, HashMap};
use texloom_files::cause::{Cause, lookup};
use texloom_files::{fail, text};
use texloom_mesh::MapChoice;

/// The extensions that a file may require. Blender requires lights, which change no base colour.
const EXTENSIONS: &[&str] = &[
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "MSFT_texture_dds",
];

/// From glTF's axes to those of maps and of 3D Tiles.
pub const Y_TO_Z: DMat3 = DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y);

/// The two halves of a GLB file. A glTF file has only the first.
pub(super) struct Chunks<'a> {
    pub json: Cow<'a, str>,
    pub binary: Option<&'a [u8]>,
}

impl<'a> Chunks<'a> {
    pub fn of(file: &'a [u8]) -> Result<Self, Cause> {
        let (json, binary) = glb::split(file)?;
        let json = text::decode_json(json);
        Ok(Self { json, binary })
    }
}

/// A file that is a scene by itself.
pub(super) fn import(file: &Chunks, context: &mut Context) -> Result<Vec<Part>, Cause> {
    read(file, context, |centre| {
        DAffine3::from_translation(Y_TO_Z.transpose() * centre)
    })
}

/// A GLB or glTF file. `placement` is given its `CESIUM_RTC` centre, which has Z up, and says
/// where its scene goes.
pub(super) fn read(
    Chunks { json, binary }: &Chunks,
    context: &mut Context,
    placement: impl FnOnce(DVec3) -> DAffine3,
) -> Result<Vec<Part>, Cause> {
    let requirements: Requirements = parse_json(json)?;
    requirements.check_version()?;
    let required = requirements.extensions_required.iter().map(String::as_str);
    require_known(required, &[EXTENSIONS, &compression::EXTENSIONS].concat())?;

    let mut document: Document = parse_json(json)?;
    let mut contents = buffers::load(&document.buffers, *binary, context)?;
    if document.is_compressed() {
        let mut json = parse_json(json)?;
        compression::unpack(&document, &mut json, &mut contents)?;
        document = Document::deserialize(&json).map_err(Cause::damaged)?;
    }
    let buffers = Buffers::new(&document, &contents);
    let other_maps = (context.maps == MapChoice::All)
        .then(|| parse_json(json))
        .transpose()?;
    let mut materials = Materials::new(&buffers, other_maps.as_ref());
    let root = placement(document.extensions.rtc.center.into());
    let instances = nodes::instances(&document, root)?;

    let mut meshes: HashMap<usize, Vec<Part>> = HashMap::new();
    for instance in &instances {
        let parts = match meshes.entry(instance.mesh) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let mesh = lookup(&document.meshes, instance.mesh, "mesh")?;
                let parts = read_mesh(mesh, &buffers, &mut materials, context);
                place.insert(parts.map_err(|cause| cause.at(format!("mesh {}", instance.mesh)))?)
            }
        };
        // A part with no triangles is still work.
        let triangles = parts.iter().map(|part| part.triangles.len().max(1));
        let copies = instance.copy_count(&document)?;
        context.count_triangles(triangles.sum::<usize>().saturating_mul(copies))?;
    }
    let mut placed = Vec::new();
    for instance in &instances {
        for transform in instance.transforms(&buffers)? {
            for mut part in meshes[&instance.mesh].iter().cloned() {
                part.transform(transform);
                placed.push(part);
            }
        }
    }
    Ok(placed)
}

impl Requirements {
    fn check_version(&self) -> Result<(), Cause> {
        let version = &self.asset.version;
        if version.split('.').next() != Some("2") {
            fail!(
                Unsupported,
                "glTF version {version} is not supported, only 2"
            );
        }
        Ok(())
    }
}

fn read_mesh(
    mesh: &Mesh,
    buffers: &Buffers<'_>,
    materials: &mut Materials<'_>,
    context: &mut Context,
) -> Result<Vec<Part>, Cause> {
    let parts = mesh.primitives.iter().map(|primitive| {
        let finish = materials.finish(primitive.material, context)?;
        primitive::read(primitive, finish, buffers, context)
    });
    parts.collect()
}
