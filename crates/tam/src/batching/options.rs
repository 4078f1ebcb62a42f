//! What a caller can ask of a batching.

use super::Error;
use crate::{ArrayId, Residence, TextureDesc};
use alloc::{vec, vec::Vec};

/// What no batch and no array may exceed. `Limits::from(backend.capabilities())` gives a device's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// b<sub>max</sub>: the triangles in a batch.
    pub max_triangles: u32,
    /// The vertices in a batch. With 65,535, indices fit in 16 bits.
    pub max_vertices: u32,
    /// d<sub>max</sub>: the layers in an array.
    pub max_layers: u32,
    /// a<sub>max</sub>: the arrays that are bound at once.
    pub max_arrays: u8,
    /// The longest side of a layer.
    pub max_side: u32,
    /// The bytes of texels in an array.
    pub max_array_bytes: u64,
}

impl Limits {
    /// What every desktop API guarantees. Vulkan promises no index above 2<sup>24</sup> − 1.
    pub const PORTABLE: Self = Self {
        max_triangles: 1 << 24,
        max_vertices: 1 << 24,
        max_layers: 256,
        max_arrays: 4,
        max_side: 8192,
        max_array_bytes: 1 << 30,
    };

    pub(super) fn check(self) -> Result<(), Error> {
        let floors = [
            ("max_triangles", self.max_triangles.into(), 1),
            ("max_vertices", self.max_vertices.into(), 3),
            ("max_layers", self.max_layers.into(), 1),
            ("max_arrays", self.max_arrays.into(), 1),
            ("max_side", self.max_side.into(), 1),
            ("max_array_bytes", self.max_array_bytes, 1),
        ];
        let low = floors.into_iter().find(|&(_, value, least)| value < least);
        low.map_or(Ok(()), |(name, _, least)| Err(Error::Limit { name, least }))
    }

    /// The same, cut down to what a table entry and a 32-bit count of indices can express.
    pub(super) fn expressible(self) -> Self {
        Self {
            max_triangles: self.max_triangles.min(u32::MAX / 3),
            max_layers: self.max_layers.min(Residence::LAYER_LIMIT),
            max_arrays: self.max_arrays.min(ArrayId::LIMIT),
            max_side: self.max_side.min(TextureDesc::MAX_SIDE),
            ..self
        }
    }
}

/// Which textures share an array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grouping {
    /// All of one format, with mixed sizes side by side in a layer. Where slots are left over, a
    /// size gets an array of its own if that saves memory. Meshes are ordered for few batches.
    #[default]
    SharedLayers,
    /// Trapp and Döllner's Algorithm 1: those of one format and size, each in a layer of its own.
    /// Meshes are sorted by the sizes of their textures, and a batch ends at the first that does
    /// not fit.
    ExactSize,
}

/// How a shader learns which texture a unit has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdStorage {
    /// From a 32-bit integer attribute for each unit.
    #[default]
    Attribute,
    /// From a float after the components of the unit's texture coordinates, as in the paper.
    /// Two units can share a set of 2D coordinates: the first takes `z`, and the second `w`.
    SpareComponent,
    /// From [`Batch::instance_ids`](super::Batch::instance_ids). Vertices carry nothing, so a mesh
    /// can have many instances, each with other textures.
    PerInstance,
}

/// How to batch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What nothing may exceed.
    pub limits: Limits,
    /// For each texture unit, the [set of coordinates](super::Semantic::Uv) that it is sampled
    /// with. Colour, normal and a light map would be `[0, 0, 1]`.
    pub units: Vec<u8>,
    /// Which textures share an array.
    pub grouping: Grouping,
    /// Where ids go.
    pub ids: IdStorage,
}

impl Options {
    /// One texture unit, shared layers, and ids in an attribute, within `limits`: [`Limits`], or a
    /// backend's capabilities.
    pub fn new(limits: impl Into<Limits>) -> Self {
        Self {
            limits: limits.into(),
            units: vec![0],
            grouping: Grouping::default(),
            ids: IdStorage::default(),
        }
    }
}
