//! A scene's meshes as one vertex buffer, one index buffer and runs of triangles to draw.

use crate::{
    Error, Mode, Settings,
    gpu::{Alpha, Bindless, State, Vertex},
    scene::{
        frustum::RUN_TRIANGLES,
        order::{DrawOrder, Run},
    },
};
use glam::{Vec3, Vec4};
use std::sync::Arc;
use texloom::{
    TextureId,
    assets::{self, AlphaMode, Bounds, Material, Mesh},
};

#[derive(Debug)]
pub(crate) struct Geometry {
    pub vertices: Vec<Vertex>,
    pub indices: Arc<[u32]>,
    pub order: DrawOrder,
    /// In bindless mode, the sets that its vertices and draws index.
    pub bindless: Option<Bindless>,
}

impl Geometry {
    /// Each part is some meshes, and the materials that they index. Meshes without a texture get
    /// `white`. In naive mode, each change of texture starts a new draw, and in bindless mode each
    /// change of set.
    pub fn new(
        parts: &[(&[Mesh], &[Material])],
        white: TextureId,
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

        let key = |material: &Material| {
            let texture = material.texture.map(|id| TextureId(id as u32));
            (state(material), texture.unwrap_or(white))
        };
        meshes.sort_by_key(|(_, material)| key(material));

        let (mut vertices, mut indices, mut runs) = (Vec::new(), Vec::new(), Vec::<Run>::new());
        for (mesh, material) in meshes {
            let ((state, id), base) = (key(material), vertices.len() as u32);
            let (handle, texture) = match &bindless {
                Some(bindless) => (bindless.handle(id), Some(bindless.set(id))),
                None => (id.0, (settings.mode == Mode::Naive).then_some(id)),
            };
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
            bindless,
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
