//! A scene's triangles into batches, by halving the longest side of their box.

use glam::Vec3;
use std::collections::HashMap;
use texloom_mesh::{AlphaMode, Batch, Bounds, Mesh, Vertex};
use texloom_scene::Scene;

/// The most pieces in a batch. It has at least half as many, unless it is the only one.
const BATCH_PIECES: usize = 4096;

/// A triangle, or a whole mesh that blends. Those are sorted as one when they are drawn.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    mesh: u32,
    triangle: Option<u32>,
    centre: Vec3,
}

impl Piece {
    pub fn all(scene: &Scene) -> Vec<Self> {
        let mut pieces = Vec::new();
        for (index, mesh) in (0..).zip(&scene.meshes) {
            let piece = |triangle| Self {
                mesh: index,
                triangle,
                centre: centre(mesh, triangle),
            };
            match scene.materials[mesh.material].alpha {
                AlphaMode::Blend => pieces.push(piece(None)),
                _ => pieces.extend((0..mesh.indices.len() as u32 / 3).map(Some).map(piece)),
            }
        }
        pieces
    }

    fn order(&self) -> (u32, Option<u32>) {
        (self.mesh, self.triangle)
    }
}

fn indices(mesh: &Mesh, triangle: Option<u32>) -> &[u32] {
    triangle.map_or(&mesh.indices, |at| &mesh.indices[at as usize * 3..][..3])
}

fn centre(mesh: &Mesh, triangle: Option<u32>) -> Vec3 {
    let indices = indices(mesh, triangle);
    let position = |&index: &u32| Vec3::from(mesh.vertices[index as usize].position);
    indices.iter().map(position).sum::<Vec3>() / indices.len().max(1) as f32
}

/// Appends the batches of `pieces`, with neighbours next to each other.
pub(super) fn split<'a>(pieces: &'a mut [Piece], batches: &mut Vec<&'a [Piece]>) {
    let Some(bounds) = Bounds::around(pieces.iter().map(|piece| piece.centre.into())) else {
        return;
    };
    if pieces.len() <= BATCH_PIECES {
        pieces.sort_unstable_by_key(Piece::order);
        return batches.push(pieces);
    }
    let axis = (Vec3::from(bounds.max) - Vec3::from(bounds.min)).max_position();
    let middle = pieces.len() / 2;
    // No two compare equal, so the halves do not depend on the algorithm.
    pieces.select_nth_unstable_by(middle, |a, b| {
        (a.centre[axis].total_cmp(&b.centre[axis])).then(a.order().cmp(&b.order()))
    });
    let (low, high) = pieces.split_at_mut(middle);
    split(low, batches);
    split(high, batches);
}

pub(super) fn batch(scene: &Scene, pieces: &[Piece]) -> Batch {
    let (mut batch, mut materials) = (Batch::default(), HashMap::new());
    for pieces in pieces.chunk_by(|a, b| a.mesh == b.mesh) {
        let whole = &scene.meshes[pieces[0].mesh as usize];
        let material = *materials.entry(whole.material).or_insert_with(|| {
            batch.materials.push(scene.materials[whole.material]);
            batch.materials.len() - 1
        });
        let corners = pieces
            .iter()
            .flat_map(|piece| indices(whole, piece.triangle));
        let mut part = gather(whole, corners.copied(), |index| {
            whole.vertices[index as usize]
        });
        part.material = material;
        batch.meshes.push(part);
    }
    batch
}

/// The mesh of some of the triangles of `whole`, with only the vertices that they use.
pub(super) fn gather(
    whole: &Mesh,
    corners: impl Iterator<Item = u32>,
    vertex: impl Fn(u32) -> Vertex,
) -> Mesh {
    let (mut mesh, mut known) = (Mesh::default(), HashMap::new());
    for corner in corners {
        mesh.indices.push(*known.entry(corner).or_insert_with(|| {
            mesh.vertices.push(vertex(corner));
            mesh.tangents.extend(whole.tangents.get(corner as usize));
            for (uvs, all) in mesh.map_uvs.iter_mut().zip(&whole.map_uvs) {
                uvs.extend(all.get(corner as usize));
            }
            mesh.vertices.len() as u32 - 1
        }));
    }
    mesh
}
