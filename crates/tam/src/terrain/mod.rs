//! Terrain with any number of materials in one draw call.
//!
//! After Dudash, "Texture Arrays: Terrain Rendering" (2007). A vertex has a few *slots*, each with a
//! material and a weight. The rasteriser interpolates weights slot by slot, so the corners of a
//! triangle must agree on what each slot holds, or one material's weight is applied to another:
//! the paper's "ping pong". It leaves that to the artist, and [`assign`] does it.
//!
//! ```
//! use texloom_tam::terrain::{self, Paint};
//!
//! let [brick, grass, snow] = [0, 1, 2];
//! let paint = [
//!     Paint::new([(brick, 0.8), (grass, 0.2)])?,
//!     Paint::new([(grass, 1.0)])?,
//!     Paint::new([(grass, 0.6), (brick, 0.4)])?,
//!     Paint::new([(snow, 0.7), (grass, 0.3)])?,
//! ];
//! let indices = [0, 1, 2, 2, 1, 3];
//!
//! let naive = terrain::heaviest_first(&paint, &indices)?;
//! assert_eq!(naive.measure(&paint).faults, 2);
//!
//! let ours = terrain::assign(&paint, &indices)?.measure(&paint);
//! assert_eq!((ours.faults, ours.seams, ours.splits), (0, 0, 0));
//! # Ok::<(), terrain::Error>(())
//! ```
//!
//! The paper has two base slots and a decal. Here there is a third base slot, because two cannot
//! be seamless: by Sperner's lemma, wherever three materials meet some triangle touches all three.

mod claim;
mod fans;
mod layout;
mod measure;
mod paint;
mod reduce;
mod search;
mod splat;
#[cfg(test)]
mod tests;

pub use measure::Quality;
pub use paint::Paint;
pub use splat::SplatMap;

use alloc::vec::Vec;
use bytemuck::{Pod, Zeroable};

/// The slots for base materials. The decal's comes after them.
const BASES: usize = 3;
const DECAL: usize = BASES;

/// What a vertex carries: three base slots, then the decal's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Slots {
    /// The material in each slot. It counts even where the weight is zero, since another corner of
    /// the triangle may give it one.
    pub materials: [u16; 4],
    /// Normalised: the bases' add up to 65,535, and the decal's is its opacity.
    pub weights: [u16; 4],
}

/// A mesh with its slots filled. The input's vertices keep their numbers, and copies follow them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mesh {
    /// For each vertex, the one in the input whose position and other attributes it has.
    pub sources: Vec<u32>,
    /// For each vertex, its slots.
    pub slots: Vec<Slots>,
    /// The input's triangles, in their order.
    pub indices: Vec<u32>,
}

/// What is wrong with a terrain's input.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A weight is negative or not finite, or an opacity is not from 0 to 1.
    #[error("material {material} cannot have a weight of {weight}")]
    Weight {
        /// The material.
        material: u16,
        /// Its weight.
        weight: f32,
    },
    /// Every weight of a vertex is zero.
    #[error("no material has any weight")]
    Unpainted,
    /// A splat map is empty, or its texels are not as many as its size says.
    #[error("splat map {0} must have four bytes for each texel, and at least one texel")]
    SplatMap(usize),
    /// There are more splat maps than material numbers.
    #[error("there are more than 16,384 splat maps")]
    TooManyMaps,
    /// The indices are not whole triangles, or more than 32 bits count with the vertices.
    #[error("{0} indices are not whole triangles, or too many")]
    IndexCount(usize),
    /// An index is past the last vertex.
    #[error("a triangle uses vertex {0}, which does not exist")]
    Index(u32),
}

/// Fills slots so that no triangle has a [fault](Quality::faults) and no edge a
/// [seam](Quality::seams), with few vertices split.
///
/// A triangle that touches more than three base materials keeps the heaviest of each corner, and
/// then those with the most weight in the triangle. One that touches several decals keeps the most
/// opaque. The others are taken from its vertices, for every triangle that shares them by index, so
/// the picture stays continuous; [`Quality::max_error`] says how far it moved.
///
/// Finding the fewest splits is a graph colouring, so this is a search with a bounded effort. With
/// a bounded number of triangles at a vertex, its time is linear. The same input gives the same
/// output.
///
/// # Errors
/// If `indices` are not triangles of the vertices in `paint`.
pub fn assign(paint: &[Paint], indices: &[u32]) -> Result<Mesh, Error> {
    check(paint, indices)?;
    let fans = fans::Fans::new(paint.len(), indices);
    let slots = reduce::to_fit(paint, &fans);
    let mut layout = layout::Layout::new(&slots, fans);
    search::run(&mut layout);
    Ok(layout.into_mesh())
}

/// The baseline that Dudash warns of: each vertex fills its slots alone, in order of weight.
///
/// # Errors
/// As for [`assign`].
pub fn heaviest_first(paint: &[Paint], indices: &[u32]) -> Result<Mesh, Error> {
    check(paint, indices)?;
    Ok(Mesh {
        sources: (0..paint.len() as u32).collect(),
        slots: paint.iter().map(Paint::slots).collect(),
        indices: indices.to_vec(),
    })
}

fn check(paint: &[Paint], indices: &[u32]) -> Result<(), Error> {
    // At worst, every corner becomes a vertex.
    if !indices.len().is_multiple_of(3) || u32::try_from(paint.len() + indices.len()).is_err() {
        return Err(Error::IndexCount(indices.len()));
    }
    let stray = indices.iter().find(|&&index| index as usize >= paint.len());
    stray.map_or(Ok(()), |&index| Err(Error::Index(index)))
}
