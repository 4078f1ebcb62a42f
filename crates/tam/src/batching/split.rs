//! Cutting a mesh that is over the limits into pieces that are not.

use super::{Limits, Mesh};
use alloc::{borrow::Cow, vec, vec::Vec};
use core::ops::Range;

/// Some of a mesh's vertices.
#[derive(Debug)]
pub(super) enum Vertices {
    Run(Range<u32>),
    Listed(Vec<u32>),
}

/// A run of a mesh's triangles that fits in a batch.
#[derive(Debug)]
pub(super) struct Piece<'a> {
    pub first_triangle: u32,
    pub vertices: Vertices,
    /// Into `vertices`. Without them, every three vertices are a triangle.
    pub indices: Option<Cow<'a, [u32]>>,
}

impl Piece<'_> {
    pub fn vertex_count(&self) -> u32 {
        match &self.vertices {
            Vertices::Run(run) => run.end - run.start,
            Vertices::Listed(list) => list.len() as u32,
        }
    }

    pub fn triangle_count(&self) -> u32 {
        let corners = self.indices.as_ref().map(|indices| indices.len() as u32);
        corners.unwrap_or(self.vertex_count()) / 3
    }
}

/// The whole of `mesh` if it is within the limits, and otherwise the longest runs that are.
pub(super) fn pieces<'a>(mesh: &Mesh<'a>, limits: &Limits) -> Vec<Piece<'a>> {
    let (max_vertices, max_corners) = (limits.max_vertices, 3 * limits.max_triangles);
    let Some(indices) = mesh.indices else {
        let step = max_corners.min(max_vertices / 3 * 3);
        let piece = |start: u32| Piece {
            first_triangle: start / 3,
            vertices: Vertices::Run(start..start.saturating_add(step).min(mesh.vertex_count)),
            indices: None,
        };
        let starts = (0..mesh.vertex_count).step_by(step as usize);
        return starts.map(piece).collect();
    };
    if mesh.vertex_count <= max_vertices && indices.len() <= max_corners as usize {
        return vec![Piece {
            first_triangle: 0,
            vertices: Vertices::Run(0..mesh.vertex_count),
            indices: Some(indices.into()),
        }];
    }

    const UNUSED: u32 = u32::MAX;
    let mut renamed = vec![UNUSED; mesh.vertex_count as usize];
    let mut triangles = (0..).zip(indices.as_chunks::<3>().0).peekable();
    let mut pieces = Vec::new();
    while let Some(&(first_triangle, _)) = triangles.peek() {
        let (mut listed, mut local) = (Vec::new(), Vec::new());
        while let Some((_, corners)) = triangles.next_if(|(_, corners)| {
            let new = corners.iter().filter(|&&v| renamed[v as usize] == UNUSED);
            local.len() < max_corners as usize
                && listed.len() + new.count() <= max_vertices as usize
        }) {
            for &vertex in corners {
                let name = &mut renamed[vertex as usize];
                if *name == UNUSED {
                    *name = listed.len() as u32;
                    listed.push(vertex);
                }
                local.push(*name);
            }
        }
        listed.iter().for_each(|&v| renamed[v as usize] = UNUSED);
        pieces.push(Piece {
            first_triangle,
            vertices: Vertices::Listed(listed),
            indices: Some(local.into()),
        });
    }
    pieces
}
