//! Meshes into a few batches, and their textures into arrays.
//!
//! This is Trapp and Döllner, "Geometry batching using texture-arrays" (2015), with its future
//! work: mixed sizes, address modes inside a shared layer, 1D textures and volumes.
//!
//! ```
//! use texloom_mip_align::{Extent, Format};
//! use texloom_tam::TextureDesc;
//! use texloom_tam::batching::{Batcher, Limits, Mesh, Options, Semantic, Stream};
//!
//! let positions = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
//! let uvs = [[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]];
//!
//! let mut batcher = Batcher::new(Options::new(Limits::PORTABLE));
//! for side in 20..120 {
//!     let desc = TextureDesc::new(Extent::new(side, 64), Format::Bc7Srgb, [128; 4]);
//!     let texture = batcher.add_texture(desc);
//!     batcher.add_mesh(
//!         Mesh::new(3)
//!             .with_stream(Stream::floats(Semantic::Position, &positions))
//!             .with_stream(Stream::floats(Semantic::Uv(0), &uvs))
//!             .with_textures([texture]),
//!     );
//! }
//! let batching = batcher.build()?;
//! assert_eq!(batching.batches().count(), 1);
//! assert_eq!(batching.layout.stride, 24);
//! # Ok::<(), texloom_tam::batching::Error>(())
//! ```

mod arrays;
mod bins;
mod catalog;
mod error;
mod layers;
mod layout;
mod merge;
mod mesh;
mod options;
mod output;
mod sets;
mod split;

pub use error::{Error, MeshFault};
pub use layout::{Attribute, VertexLayout};
pub use mesh::{Mesh, Scalar, Semantic, Stream};
pub use options::{Grouping, IdStorage, Limits, Options};
pub use output::{Array, ArraySet, Batch, Batching, Part};

use crate::{AddressMode, TextureDesc, TextureId};
use alloc::vec::Vec;
use catalog::Catalog;

/// Collects textures and meshes, and batches them. It borrows vertices and never sees a texel.
#[derive(Clone, Debug)]
pub struct Batcher<'a> {
    /// How to batch. They are read by [`Batcher::build`] alone.
    pub options: Options,
    catalog: Catalog,
    meshes: Vec<Mesh<'a>>,
}

impl<'a> Batcher<'a> {
    /// A batcher with nothing in it.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            catalog: Catalog::default(),
            meshes: Vec::new(),
        }
    }

    /// Adds a texture. Ids count up from zero, and they are what the output's vertices carry.
    ///
    /// A 1D texture is one texel high. A 1×1 texture takes no memory but its table entry, so it
    /// serves as the white or the flat normal of a mesh that has no map for a unit.
    pub fn add_texture(&mut self, desc: TextureDesc) -> TextureId {
        self.catalog.add_texture(desc)
    }

    /// Adds a volume, whose `slices` differ in nothing but their mean colours and are stored as a
    /// range of layers. `address` is the mode along its depth.
    ///
    /// It returns the id for `texloom_sample_volume`. The slices take the ids that follow, and are
    /// loaded as the 2D textures that they are: a mip has as many slices as the full volume.
    pub fn add_volume(&mut self, slices: &[TextureDesc], address: AddressMode) -> TextureId {
        self.catalog.add_volume(slices, address)
    }

    /// Adds a mesh, and returns the number by which a [`Part`] names it.
    pub fn add_mesh(&mut self, mesh: Mesh<'a>) -> usize {
        self.meshes.push(mesh);
        self.meshes.len() - 1
    }

    /// Batches everything that was added. The same input always gives the same output.
    ///
    /// Meshes without a triangle are left out, and so are textures that no other mesh names.
    ///
    /// # Errors
    /// If the input contradicts itself, or a texture or a mesh's textures are beyond the limits.
    pub fn build(&self) -> Result<Batching, Error> {
        let Self {
            options,
            catalog,
            meshes,
        } = self;
        options.limits.check()?;
        catalog.check()?;
        for (index, mesh) in meshes.iter().enumerate() {
            let checked = mesh.check(options, catalog.len());
            checked.map_err(|fault| Error::Mesh { mesh: index, fault })?;
        }
        let layout = VertexLayout::common(meshes, options)?;
        let sets = sets::divide(meshes, catalog, options)?;
        let sets = (sets.into_iter())
            .map(|set| ArraySet {
                table: catalog.table(&set.textures, &set.plan.homes),
                arrays: set.plan.arrays,
                batches: merge::batches(meshes, &set.instances, &layout, options),
            })
            .collect();
        Ok(Batching { layout, sets })
    }
}
