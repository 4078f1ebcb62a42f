//! A scene's meshes as one vertex buffer, one index buffer and a list of draws.

use crate::{
    Error,
    gpu::{Alpha, Draw, State, Vertex},
};
use glam::{Vec3, Vec4};
use texloom::{
    TextureId,
    assets::{self, AlphaMode, Material, Mesh, Scene},
};

/// A mesh that blends, and so has no fixed place in the order.
#[derive(Debug)]
struct Translucent {
    state: State,
    texture: Option<TextureId>,
    centre: Vec3,
    indices: Vec<u32>,
}

/// Every mode draws the triangles in the same order, so that ties in depth fall the same way:
/// solid meshes by state and texture, then blended ones from back to front.
#[derive(Debug)]
pub(crate) struct DrawOrder {
    draws: Vec<Draw>,
    /// The draws and the indices before the blended ones.
    solid: (usize, u32),
    translucent: Vec<Translucent>,
    /// The eye that `translucent` is sorted for.
    sorted_for: Option<Vec3>,
}

#[derive(Debug)]
pub(crate) struct Geometry {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
    pub order: DrawOrder,
}

impl Geometry {
    /// Meshes without a texture get the id after the scene's last. Unless `batched`, each change
    /// of texture starts a new draw.
    pub fn new(scene: &Scene, batched: bool) -> Result<Self, Error> {
        let total = |len: fn(&Mesh) -> usize| scene.meshes.iter().map(len).sum::<usize>();
        let largest = total(|mesh| mesh.vertices.len()).max(total(|mesh| mesh.indices.len()));
        u32::try_from(largest).map_err(|_| Error::SceneTooLarge)?;

        let key = |mesh: &Mesh| {
            let material = &scene.materials[mesh.material];
            let texture = material.texture.unwrap_or(scene.textures.len());
            (state(material), TextureId(texture as u32))
        };
        let mut meshes: Vec<&Mesh> = scene.meshes.iter().collect();
        meshes.sort_by_key(|mesh| key(mesh));

        let (mut vertices, mut indices) = (Vec::new(), Vec::new());
        let (mut draws, mut translucent, mut solid_indices) = (Vec::new(), Vec::new(), 0);
        for mesh in meshes {
            let (state, id) = key(mesh);
            let (base, first) = (vertices.len() as u32, indices.len());
            let material = &scene.materials[mesh.material];
            vertices.extend(mesh.vertices.iter().map(|v| vertex(v, material, id)));
            indices.extend(mesh.indices.iter().map(|index| base + index));
            let texture = (!batched).then_some(id);
            if state.alpha == Alpha::Blend {
                translucent.push(Translucent {
                    state,
                    texture,
                    centre: centre(mesh),
                    indices: indices[first..].to_vec(),
                });
            } else {
                solid_indices = indices.len() as u32;
                append(&mut draws, state, texture, first as u32..solid_indices);
            }
        }
        let order = DrawOrder {
            solid: (draws.len(), solid_indices),
            draws,
            translucent,
            sorted_for: None,
        };
        Ok(Self {
            vertices,
            indices,
            order,
        })
    }
}

impl DrawOrder {
    pub fn draws(&self) -> &[Draw] {
        &self.draws
    }

    /// Orders the blended meshes for `eye`. Returns indices to rewrite, and where they start.
    pub fn sort(&mut self, eye: Vec3) -> Option<(u32, Vec<u32>)> {
        if self.translucent.is_empty() || self.sorted_for.replace(eye) == Some(eye) {
            return None;
        }
        let distance = |mesh: &Translucent| mesh.centre.distance_squared(eye);
        (self.translucent).sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        let (solid_draws, first) = self.solid;
        self.draws.truncate(solid_draws);
        let mut indices = Vec::new();
        for mesh in &self.translucent {
            let start = first + indices.len() as u32;
            indices.extend(&mesh.indices);
            let range = start..first + indices.len() as u32;
            append(&mut self.draws, mesh.state, mesh.texture, range);
        }
        Some((first, indices))
    }
}

/// Extends the last draw if it can, and starts another if not.
fn append(
    draws: &mut Vec<Draw>,
    state: State,
    texture: Option<TextureId>,
    indices: std::ops::Range<u32>,
) {
    match draws.last_mut() {
        Some(last) if (last.state, last.texture) == (state, texture) => {
            last.indices.end = indices.end;
        }
        _ => draws.push(Draw {
            state,
            texture,
            indices,
        }),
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

fn vertex(vertex: &assets::Vertex, material: &Material, texture: TextureId) -> Vertex {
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
        texture: texture.0,
    }
}
