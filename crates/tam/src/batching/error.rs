//! Why an input cannot be batched.

use super::Semantic;
use crate::{TextureDesc, TextureId};
use texloom_mip_align::Extent;

/// Why [`Batcher::build`](super::Batcher::build) failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A limit leaves room for nothing.
    #[error("the limit {name} must be at least {least}")]
    Limit {
        /// The field of [`Limits`](super::Limits).
        name: &'static str,
        /// Its least value.
        least: u64,
    },
    /// A side is zero or above [`TextureDesc::MAX_SIDE`].
    #[error("{0} is {1}, but each side must be from 1 to {max}", max = TextureDesc::MAX_SIDE)]
    BadExtent(TextureId, Extent),
    /// A volume has no slices, too many, or some that are unlike the others.
    #[error(
        "{0} is a volume, and needs 1 to {max} slices of one size, format and sampler",
        max = TextureDesc::MAX_SIDE
    )]
    BadVolume(TextureId),
    /// No layer within the limits holds a texture.
    #[error("{0} is {1}, which is beyond the limit on an array's side or bytes")]
    TextureTooLarge(TextureId, Extent),
    /// A set of coordinates has fewer spare components than units, or is made of integers.
    #[error("the texture coordinates of unit {0} have no spare float for its id")]
    NoSpareComponent(usize),
    /// Something is wrong with one mesh.
    #[error("mesh {mesh}: {fault}")]
    Mesh {
        /// Its number.
        mesh: usize,
        /// What is wrong.
        fault: MeshFault,
    },
}

/// What is wrong with a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshFault {
    /// Its indices, or its vertices if it has none, are no multiple of three.
    #[error("{0} corners do not make whole triangles")]
    PartTriangle(usize),
    /// It has more corners than 32 bits count.
    #[error("it has more than 4,294,967,295 indices")]
    TooManyIndices,
    /// An index is not below the number of vertices.
    #[error("the index {0} names no vertex")]
    NoSuchVertex(u32),
    /// A stream ends before the last vertex does.
    #[error("the stream of {0:?} ends before the last vertex")]
    ShortStream(Semantic),
    /// A stream has no components, or more than four.
    #[error("the stream of {0:?} must have 1 to 4 components")]
    BadComponents(Semantic),
    /// Two streams mean the same, or one is a [`Semantic::TextureId`], which batching writes.
    #[error("there would be two attributes for {0:?}")]
    DuplicateStream(Semantic),
    /// An attribute is an integer in one place and a real number in another.
    #[error("{0:?} is needed both as an integer and as a real number")]
    MixedScalars(Semantic),
    /// It does not name one texture for each unit of each instance.
    #[error("it names {found} textures for {units} units")]
    TextureCount {
        /// The textures that it names.
        found: usize,
        /// The units in the options.
        units: usize,
    },
    /// It has several instances, whose ids its vertices cannot all carry.
    #[error("it has {0} instances, which needs ids per instance")]
    NeedsInstancing(usize),
    /// It names a texture that was not added.
    #[error("{0} was never added")]
    NoSuchTexture(TextureId),
    /// An id is above 2<sup>24</sup>, where floats skip integers.
    #[error("a float cannot hold the id of {0}; give ids an attribute")]
    IdTooLarge(TextureId),
    /// Its own textures need more arrays than can be bound.
    #[error("its textures need more arrays than the limit of {0}")]
    TooManyArrays(u8),
}
