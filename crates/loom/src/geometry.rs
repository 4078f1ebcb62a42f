//! A batch as bytes.

use super::fields::{Fields, put_floats};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_mesh::{AlphaMode, Batch, Maps, Material, Mesh, Vertex};

const MATERIAL_BYTES: usize = 28;
const NO_TEXTURE: u32 = u32::MAX;
const DOUBLE_SIDED: u8 = 1;
const UNLIT: u8 = 2;
/// A material's flag for a record of its other maps, at the end of the batch.
const MAPS: u8 = 4;
/// A mesh's flag for vertices that have a colour. Without one they are white.
const COLORS: u32 = 1;
const TANGENTS: u32 = 2;
/// A mesh's flags for the maps that have coordinates of their own.
const MAP_UVS: [u32; 4] = [4, 8, 16, 32];
const ALL_ATTRIBUTES: u32 = 63;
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
        put_texture(&mut bytes, material.texture);
        let flags = u8::from(material.double_sided) * DOUBLE_SIDED
            + u8::from(material.unlit) * UNLIT
            + u8::from(material.maps.is_some()) * MAPS;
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
        // The arrays that follow the vertices: each one's flag, its numbers and their width.
        let uvs = MAP_UVS.into_iter().zip(&mesh.map_uvs);
        let arrays = [(TANGENTS, mesh.tangents.as_flattened(), 4)].into_iter();
        let arrays = (arrays.chain(uvs.map(|(flag, uvs)| (flag, uvs.as_flattened(), 2)))).filter(
            |(_, numbers, width)| {
                !numbers.is_empty() && numbers.len() == width * mesh.vertices.len()
            },
        );
        let flags: u32 = arrays.clone().map(|(flag, ..)| flag).sum();
        bytes.extend((u32::from(colors) * COLORS + flags).to_le_bytes());
        for vertex in &mesh.vertices {
            let color = if colors { &vertex.color[..] } else { &[] };
            for numbers in [&vertex.position, &vertex.normal, &vertex.uv[..], color] {
                put_floats(&mut bytes, numbers);
            }
        }
        arrays.for_each(|(_, numbers, _)| put_floats(&mut bytes, numbers));
        bytes.extend(mesh.indices.iter().flat_map(|index| index.to_le_bytes()));
    }
    for maps in batch.materials.iter().filter_map(|material| material.maps) {
        for texture in maps.textures() {
            put_texture(&mut bytes, texture);
        }
        put_floats(&mut bytes, &maps.factors());
    }
    bytes
}

fn put_texture(bytes: &mut Vec<u8>, texture: Option<usize>) {
    bytes.extend(texture.map_or(NO_TEXTURE, |id| id as u32).to_le_bytes());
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
    for material in &mut batch.materials {
        if let Some(maps) = &mut material.maps {
            *maps = other_maps(&mut fields, textures)?;
        }
    }
    Ok(batch)
}

fn texture(fields: &mut Fields<'_>, textures: u32) -> Result<Option<usize>, Cause> {
    match fields.u32()? {
        NO_TEXTURE => Ok(None),
        id if id < textures => Ok(Some(id as usize)),
        id => fail!(
            Damaged,
            "texture {id} is out of range: there are {textures}"
        ),
    }
}

fn other_maps(fields: &mut Fields<'_>, textures: u32) -> Result<Maps, Cause> {
    let mut ids = [None; 4];
    for id in &mut ids {
        *id = texture(fields, textures)?;
    }
    let mut maps = Maps::default().with_textures(ids);
    [
        maps.normal_scale,
        maps.metallic,
        maps.roughness,
        maps.occlusion_strength,
    ] = fields.finite()?;
    maps.emissive_factor = fields.finite()?;
    Ok(maps)
}

/// If it has other maps, they are left at their defaults.
fn material(fields: &mut Fields<'_>, textures: u32) -> Result<Material, Cause> {
    let [color @ .., cutoff] = fields.finite::<5>()?;
    let texture = texture(fields, textures)?;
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
    material.maps = (flags & MAPS != 0).then(Maps::default);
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
    let flags = fields.u32()?;
    if flags & !ALL_ATTRIBUTES != 0 {
        fail!(Unsupported, "a mesh has the unknown attributes {flags:#x}");
    }
    let colors = flags & COLORS != 0;
    let mut records = fields.records(vertex_count, if colors { 48 } else { 32 })?;
    let mut vertices = Vec::with_capacity(vertex_count as usize);
    for _ in 0..vertex_count {
        let mut vertex = Vertex::new(records.finite()?, records.finite()?, records.finite()?);
        if colors {
            vertex.color = records.finite()?;
        }
        vertices.push(vertex);
    }
    let count_of = |flag: u32| if flags & flag != 0 { vertex_count } else { 0 };
    let mut mesh = Mesh::new(vertices, Vec::new(), material as usize);
    mesh.tangents = vectors(fields, count_of(TANGENTS))?;
    for (uvs, flag) in mesh.map_uvs.iter_mut().zip(MAP_UVS) {
        *uvs = vectors(fields, count_of(flag))?;
    }
    let indices = fields.records(triangles, 12)?.0.as_chunks().0;
    mesh.indices = indices.iter().copied().map(u32::from_le_bytes).collect();
    if let Some(index) = mesh.indices.iter().find(|&&index| index >= vertex_count) {
        fail!(
            Damaged,
            "vertex {index} is out of range: there are {vertex_count}"
        );
    }
    Ok(mesh)
}

fn vectors<const N: usize>(fields: &mut Fields<'_>, count: u32) -> Result<Vec<[f32; N]>, Cause> {
    let mut records = fields.records(count, 4 * N)?;
    (0..count).map(|_| records.finite()).collect()
}
