//! A batch as bytes.

use super::fields::{Fields, put_floats};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mesh::{AlphaMode, Batch, Material, Mesh, Vertex};

const MATERIAL_BYTES: usize = 28;
const NO_TEXTURE: u32 = u32::MAX;
const DOUBLE_SIDED: u8 = 1;
const UNLIT: u8 = 2;
/// A mesh's flag for vertices that have a colour. Without one they are white.
const COLORS: u32 = 1;
const WHITE: [f32; 4] = [1.0; 4];

pub(super) fn encode(batch: &Batch) -> Vec<u8> {
    let mut bytes = Vec::new();
    let counts = [batch.materials.len(), batch.meshes.len()];
    bytes.extend(
        counts
            .map(|count| (count as u32).to_le_bytes())
            .as_flattened(),
    );
    for material in &batch.materials {
        let (alpha, cutoff) = match material.alpha {
            AlphaMode::Opaque => (0, 0.0),
            AlphaMode::Mask { cutoff } => (1, cutoff),
            AlphaMode::Blend => (2, 0.0),
        };
        put_floats(&mut bytes, &material.color);
        put_floats(&mut bytes, &[cutoff]);
        bytes.extend((material.texture.map_or(NO_TEXTURE, |id| id as u32)).to_le_bytes());
        let flags =
            u8::from(material.double_sided) * DOUBLE_SIDED + u8::from(material.unlit) * UNLIT;
        bytes.extend([alpha, flags, 0, 0]);
    }
    for mesh in &batch.meshes {
        let colors = mesh.vertices.iter().any(|vertex| vertex.color != WHITE);
        let counts = [mesh.material, mesh.vertices.len(), mesh.indices.len() / 3];
        bytes.extend(
            counts
                .map(|count| (count as u32).to_le_bytes())
                .as_flattened(),
        );
        bytes.extend((u32::from(colors) * COLORS).to_le_bytes());
        for vertex in &mesh.vertices {
            let color = if colors { &vertex.color[..] } else { &[] };
            for numbers in [&vertex.position, &vertex.normal, &vertex.uv[..], color] {
                put_floats(&mut bytes, numbers);
            }
        }
        bytes.extend(mesh.indices.iter().flat_map(|index| index.to_le_bytes()));
    }
    bytes
}

/// A batch that keeps every promise of a [`Mesh`], in a scene with `textures`.
pub(super) fn decode(bytes: &[u8], textures: u32) -> Result<Batch, Cause> {
    let mut fields = Fields(bytes);
    let (material_count, mesh_count) = (fields.u32()?, fields.u32()?);
    let mut records = fields.records(material_count, MATERIAL_BYTES)?;
    let materials = (0..material_count).map(|_| material(&mut records, textures));
    let meshes = (0..mesh_count).map(|_| mesh(&mut fields, material_count));
    let mut batch = Batch::default();
    batch.materials = materials.collect::<Result<_, _>>()?;
    batch.meshes = meshes.collect::<Result<_, _>>()?;
    Ok(batch)
}

fn material(fields: &mut Fields<'_>, textures: u32) -> Result<Material, Cause> {
    let [color @ .., cutoff] = fields.finite::<5>()?;
    let texture = match fields.u32()? {
        NO_TEXTURE => None,
        id if id < textures => Some(id as usize),
        id => fail!(
            Damaged,
            "texture {id} is out of range: there are {textures}"
        ),
    };
    let [alpha, flags, _, _] = fields.bytes()?;
    let mut material = Material::default();
    material.color = color;
    material.texture = texture;
    material.alpha = match alpha {
        0 => AlphaMode::Opaque,
        1 => AlphaMode::Mask { cutoff },
        2 => AlphaMode::Blend,
        _ => fail!(Unsupported, "an alpha mode has the unknown code {alpha}"),
    };
    material.double_sided = flags & DOUBLE_SIDED != 0;
    material.unlit = flags & UNLIT != 0;
    Ok(material)
}

fn mesh(fields: &mut Fields<'_>, materials: u32) -> Result<Mesh, Cause> {
    let (material, vertex_count, triangles) = (fields.u32()?, fields.u32()?, fields.u32()?);
    if material >= materials {
        fail!(
            Damaged,
            "material {material} is out of range: there are {materials}"
        );
    }
    let colors = match fields.u32()? {
        0 => false,
        COLORS => true,
        flags => fail!(Unsupported, "a mesh has the unknown attributes {flags:#x}"),
    };
    let mut records = fields.records(vertex_count, if colors { 48 } else { 32 })?;
    let mut vertices = Vec::with_capacity(vertex_count as usize);
    for _ in 0..vertex_count {
        let mut vertex = Vertex::new(records.finite()?, records.finite()?, records.finite()?);
        if colors {
            vertex.color = records.finite()?;
        }
        vertices.push(vertex);
    }
    let indices = fields.records(triangles, 12)?.0.as_chunks().0;
    let indices: Vec<u32> = indices.iter().copied().map(u32::from_le_bytes).collect();
    if let Some(index) = indices.iter().find(|&&index| index >= vertex_count) {
        fail!(
            Damaged,
            "vertex {index} is out of range: there are {vertex_count}"
        );
    }
    Ok(Mesh::new(vertices, indices, material as usize))
}
