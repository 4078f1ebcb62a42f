//! What batching produces.

use super::VertexLayout;
use crate::{Entry, TextureId};
use alloc::vec::Vec;
use core::ops::Range;
use texloom_mip_align::{Extent, Format, MipLevel};

/// Batches, and the arrays that they sample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batching {
    /// The layout of every batch's vertices.
    pub layout: VertexLayout,
    /// One, unless the textures need more arrays than can be bound at once.
    pub sets: Vec<ArraySet>,
}

impl Batching {
    /// The batches of all sets: one for each draw call.
    pub fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.sets.iter().flat_map(|set| &set.batches)
    }

    /// The bytes of all arrays, gaps included, before any padding that a driver adds.
    pub fn texel_bytes(&self) -> u64 {
        let arrays = self.sets.iter().flat_map(|set| &set.arrays);
        arrays.map(Array::texel_bytes).sum()
    }

    /// O<sub>TAM</sub>: the numbers that map meshes to textures, as the paper counts them. They are
    /// an array and a layer for each table entry, and an id for each unit of each part.
    pub fn mapping_size(&self) -> usize {
        let entries: usize = self.sets.iter().map(|set| set.table.len()).sum();
        let ids: usize = self.batches().map(|batch| batch.instance_ids.len()).sum();
        2 * entries + ids
    }
}

/// The paper's output batch: arrays and a table that are bound together, and all that is drawn
/// with them. One backend holds one set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArraySet {
    /// The arrays, by slot.
    pub arrays: Vec<Array>,
    /// The entry of each texture that its batches name, in ascending order of id.
    pub table: Vec<(TextureId, Entry)>,
    /// The batches, in ascending order of state.
    pub batches: Vec<Batch>,
}

/// The shape of a 2D array texture. It is whole blocks at every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Array {
    /// The format of its texels.
    pub format: Format,
    /// The size of a layer.
    pub extent: Extent,
    /// The number of layers.
    pub layers: u32,
    /// The number of mip levels.
    pub levels: u8,
}

impl Array {
    /// The bytes of all its texels.
    pub fn texel_bytes(&self) -> u64 {
        let levels = (0..self.levels).map(|level| self.extent.mip(MipLevel(level)));
        u64::from(self.layers) * levels.map(|mip| self.format.bytes(mip)).sum::<u64>()
    }
}

/// Triangles for one draw call: an indexed one, or with ids per instance a multi-draw of its parts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// The [state](super::Mesh::with_state) of its meshes.
    pub state: u32,
    /// The number of vertices.
    pub vertex_count: u32,
    /// Words, so that the bytes can be cast to a vertex type.
    pub(super) words: Vec<u32>,
    /// Three for each triangle.
    pub indices: Vec<u32>,
    /// Where its triangles came from, in the order of the indices and of the input.
    pub parts: Vec<Part>,
    /// For each instance of each part, which of its mesh's instances it is.
    pub instances: Vec<u32>,
    /// For each instance of each part, the texture of each unit.
    pub instance_ids: Vec<TextureId>,
}

impl Batch {
    /// The interleaved vertices, aligned to four bytes.
    pub fn vertices(&self) -> &[u8] {
        bytemuck::cast_slice(&self.words)
    }
}

/// A mesh in a batch, or a run of its triangles if it is over the limits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// The mesh's number.
    pub mesh: usize,
    /// The triangle of the mesh that it starts with.
    pub first_triangle: u32,
    /// Its range of [`Batch::indices`].
    pub indices: Range<u32>,
    /// Its range of [`Batch::instances`].
    pub instances: Range<u32>,
}

impl Part {
    /// Its record in a buffer of indexed indirect draws, which is the same in Vulkan, OpenGL and
    /// wgpu: index count, instance count, first index, base vertex and first instance.
    pub const fn indirect(&self) -> [u32; 5] {
        let (indices, instances) = (&self.indices, &self.instances);
        let counts = [indices.end - indices.start, instances.end - instances.start];
        [counts[0], counts[1], indices.start, 0, instances.start]
    }
}
