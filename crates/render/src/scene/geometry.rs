//! A scene's meshes as one vertex buffer, one index buffer and runs of triangles to draw.

use crate::{
    Error, Settings,
    gpu::{Alpha, Bindless, State, Vertex},
    scene::{
        frustum::RUN_TRIANGLES,
        order::{DrawOrder, Run},
        supply::Supply,
        surfaces::{Surfaces, drawn_maps},
    },
};
use glam::{Vec3, Vec4};
use std::sync::Arc;
use texloom::assets::{self, AlphaMode, Bounds, Material, Mesh};

#[derive(Debug)]
pub(crate) struct Geometry {
    pub vertices: Vec<Vertex>,
    pub indices: Arc<[u32]>,
    pub order: DrawOrder,
    pub surfaces: Surfaces,
}

impl Geometry {
    /// Each part is some meshes, and the materials that they index. In naive mode, each change of
    /// textures starts a new draw, and in bindless mode each change of set.
    pub fn new(
        parts: &[(&[Mesh], &[Material])],
        supply: &Supply,
        settings: &Settings,
        bindless: Option<Bindless>,
    ) -> Result<Self, Error> {
        let mut meshes: Vec<(&Mesh, &Material)> = (parts.iter())
            .flat_map(|(meshes, materials)| {
                meshes.iter().map(|mesh| (mesh, &materials[mesh.material]))
            })
            .collect();
        let total =
            |len: fn(&Mesh) -> usize| meshes.iter().map(|(mesh, _)| len(mesh)).sum::<usize>();
        let largest = total(|mesh| mesh.vertices.len()).max(total(|mesh| mesh.indices.len()));
        u32::try_from(largest).map_err(|_| Error::SceneTooLarge)?;

        let white = supply.white();
        meshes.sort_by_cached_key(|(_, material)| {
            let textures = drawn_maps(material, settings.maps).map(|id| id.unwrap_or(white));
            (state(material), textures)
        });

        let mut surfaces = Surfaces::new(settings, bindless);
        let (mut vertices, mut indices, mut runs) = (Vec::new(), Vec::new(), Vec::<Run>::new());
        for (mesh, material) in meshes {
            let (state, base) = (state(material), vertices.len() as u32);
            let (handle, texture) = surfaces.add(mesh, material, supply);
            vertices.extend(mesh.vertices.iter().map(|v| vertex(v, material, handle)));
            // A blended mesh has one place in the order, so it stays whole and alone.
            let blends = state.alpha == Alpha::Blend;
            let longest = if blends {
                usize::MAX
            } else {
                3 * RUN_TRIANGLES
            };
            let centre = centre(mesh);
            for some in mesh.indices.chunks(longest) {
                let corners = some.iter().map(|&n| mesh.vertices[n as usize].position);
                let bounds = Bounds::around(corners).unwrap_or_default();
                let start = indices.len() as u32;
                indices.extend(some.iter().map(|index| base + index));
                let end = indices.len() as u32;
                let joins = |last: &&mut Run| {
                    let fits = !blends && last.indices.len() + some.len() <= longest;
                    fits && (last.state, last.texture) == (state, texture)
                };
                match runs.last_mut().filter(joins) {
                    Some(last) => {
                        (last.indices.end, last.bounds) = (end, last.bounds.union(bounds))
                    }
                    None => runs.push(Run {
                        state,
                        texture,
                        indices: start..end,
                        bounds,
                        centre,
                    }),
                }
            }
        }
        let solid = runs.partition_point(|run| run.state.alpha != Alpha::Blend);
        let indices = Arc::<[u32]>::from(indices);
        Ok(Self {
            vertices,
            order: DrawOrder::new(indices.clone(), runs, solid, settings.cull),
            indices,
            surfaces,
        })
    }
}

fn state(material: &Material) -> State {
    State {
        alpha: match material.alpha {
            AlphaMode::Opaque => Alpha::Opaque,
            AlphaMode::Mask { .. } => Alpha::Mask,
            AlphaMode::Blend => Alpha::Blend,
        },
        double_sided: material.double_sided,
    }
}

fn centre(mesh: &Mesh) -> Vec3 {
    let positions = mesh
        .vertices
        .iter()
        .map(|vertex| Vec3::from(vertex.position));
    positions.sum::<Vec3>() / mesh.vertices.len().max(1) as f32
}

fn vertex(vertex: &assets::Vertex, material: &Material, texture: u32) -> Vertex {
    let mut color = Vec4::from(vertex.color) * Vec4::from(material.color);
    let cutoff = match material.alpha {
        AlphaMode::Mask { cutoff } => cutoff,
        AlphaMode::Opaque | AlphaMode::Blend => 0.0,
    };
    // The cutoff is stored from 0 to 1, and one above 1 hides the whole surface.
    if cutoff > 1.0 {
        color.w = 0.0;
    }
    let normal = Vec3::from(vertex.normal) * f32::from(!material.unlit);
    Vertex {
        position: vertex.position,
        uv: vertex.uv,
        color: color.to_array().map(|c| (c * 65535.0).round() as u16),
        normal_and_cutoff: (normal.extend(cutoff).to_array()).map(|c| (c * 32767.0).round() as i16),
        texture,
    }
}
