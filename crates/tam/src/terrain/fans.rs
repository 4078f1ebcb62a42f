//! From a vertex to its triangles.

use alloc::{vec, vec::Vec};

pub(super) struct Fans<'a> {
    pub triangles: &'a [[u32; 3]],
    /// Where each vertex's corners start in `corners`, and where the last one's end.
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl<'a> Fans<'a> {
    pub fn new(vertices: usize, indices: &'a [u32]) -> Self {
        let mut starts = vec![0; vertices + 1];
        for &vertex in indices {
            starts[vertex as usize] += 1;
        }
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }
        let mut corners = vec![0; indices.len()];
        for (corner, &vertex) in indices.iter().enumerate().rev() {
            starts[vertex as usize] -= 1;
            corners[starts[vertex as usize] as usize] = corner as u32;
        }
        Self {
            triangles: indices.as_chunks().0,
            starts,
            corners,
        }
    }

    /// The places in the index buffer that name `vertex`.
    pub fn corners(&self, vertex: u32) -> &[u32] {
        let vertex = vertex as usize;
        &self.corners[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    /// The triangles that have `vertex`.
    pub fn around(&self, vertex: u32) -> impl Iterator<Item = [u32; 3]> {
        (self.corners(vertex).iter()).map(|corner| self.triangles[*corner as usize / 3])
    }
}
