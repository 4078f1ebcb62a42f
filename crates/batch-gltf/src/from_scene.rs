//! A [`Scene`] as a glTF document of one node, so that every format is batched by the same code.

use super::geometry::{Column, Geometry, Semantic};
use super::json::{push, put};
use super::look::COLOR;
use super::materials::texture_of;
use super::output::Output;
use super::picture::{core_format, encode};
use super::slots::SLOTS;
use glam::{DAffine3, DMat3, DVec3, Vec3, Vec4};
use serde_json::{Value, json};
use std::path::Path;
use texloom_files::Warning;
use texloom_files::cause::Cause;
use texloom_mesh::{AlphaMode, Material, Mesh, UpAxis, Vertex};
use texloom_scene::Scene;
use texloom_scene::gltf::{File, Y_TO_Z};
use texloom_texels::Image;

const UNLIT: &str = "KHR_materials_unlit";

pub(super) fn convert(scene: &Scene, path: &Path) -> Result<File, Cause> {
    let upright = match scene.up {
        UpAxis::Y => DMat3::IDENTITY,
        UpAxis::Z => Y_TO_Z.transpose(),
    };
    // Vertices keep their bits, or coplanar faces would win and lose the depth test differently.
    let origin = upright * DVec3::from(scene.origin);
    let mut output = Output::new(json!({
        "asset": { "version": "2.0" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0, "translation": origin.to_array() }],
    }));
    for image in &scene.images {
        add_image(image, &mut output).map_err(|cause| cause.at(image.name()))?;
    }
    for texture in &scene.textures {
        texture_of(&mut output, texture.image, texture.sampler);
    }
    for source in &scene.materials {
        push(&mut output.json, "materials", material(source));
    }
    if scene.materials.iter().any(|material| material.unlit) {
        push(&mut output.json, "extensionsUsed", UNLIT);
    }
    let mut primitives = Vec::new();
    for mesh in &scene.meshes {
        let mut geometry = geometry(mesh, &scene.materials[mesh.material]);
        geometry.transform(DAffine3::from_mat3(upright));
        let mut primitive = json!({ "material": mesh.material });
        geometry.write(&mut primitive, &mut output)?;
        primitives.push(primitive);
    }
    push(
        &mut output.json,
        "meshes",
        json!({ "primitives": primitives }),
    );

    let mut warnings = scene.warnings.clone();
    warnings.push(Warning::new(
        path.display(),
        "only glTF is carried whole: this keeps its triangles, colours and colour maps, and not \
         its names, attributes, reference system or other maps",
    ));
    let (json, binary) = output.finish();
    Ok(File {
        json,
        buffers: vec![binary],
        warnings,
    })
}

fn add_image(image: &Image, output: &mut Output<'_>) -> Result<(), Cause> {
    let stored = image
        .encoded()?
        .and_then(|bytes| Some((core_format(&bytes)?.to_mime_type(), bytes)));
    let (bytes, mime_type) = match stored {
        Some((mime_type, bytes)) => (bytes, mime_type),
        None => encode(image.pixels()?, None)?,
    };
    // The folder is left out, so that the output does not depend on where the input lies.
    let name = Path::new(image.name()).file_name().unwrap_or_default();
    output.image(&name.to_string_lossy(), bytes, mime_type);
    Ok(())
}

fn material(source: &Material) -> Value {
    let mut material = json!({
        "pbrMetallicRoughness": { "metallicFactor": 0 },
        "doubleSided": source.double_sided,
    });
    put(
        &mut material,
        COLOR,
        source.color.map(|factor| factor.clamp(0.0, 1.0)).to_vec(),
    );
    if let Some(texture) = source.texture {
        put(&mut material, SLOTS[0].path, json!({ "index": texture }));
    }
    match source.alpha {
        AlphaMode::Opaque => {}
        AlphaMode::Blend => put(&mut material, "alphaMode", "BLEND"),
        AlphaMode::Mask { cutoff } => {
            put(&mut material, "alphaMode", "MASK");
            put(&mut material, "alphaCutoff", cutoff);
        }
    }
    if source.unlit {
        put(&mut material, "extensions", json!({ UNLIT: {} }));
    }
    material
}

fn geometry(mesh: &Mesh, material: &Material) -> Geometry {
    let mut geometry = Geometry {
        triangles: mesh.indices.as_chunks().0.to_vec(),
        ..Geometry::default()
    };
    let mut add = |name: &str, width, value: fn(&Vertex) -> Vec4| {
        geometry.columns.insert(
            Semantic::new(name),
            Column::floats(width, mesh.vertices.iter().map(value)),
        );
    };
    add("POSITION", 3, |vertex| {
        Vec3::from(vertex.position).extend(0.0)
    });
    add("NORMAL", 3, |vertex| Vec3::from(vertex.normal).extend(0.0));
    if material.texture.is_some() {
        add("TEXCOORD_0", 2, |vertex| {
            Vec4::new(vertex.uv[0], vertex.uv[1], 0.0, 0.0)
        });
    }
    if mesh.vertices.iter().any(|vertex| vertex.color != [1.0; 4]) {
        add("COLOR_0", 4, |vertex| {
            Vec4::from(vertex.color).clamp(Vec4::ZERO, Vec4::ONE)
        });
    }
    geometry
}
