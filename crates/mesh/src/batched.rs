//! Scenes that are too large to hold, and come a piece at a time.

use crate::{Material, Mesh, UpAxis};
use std::array;
use texloom_files::cause::Cause;
use texloom_files::region::blocks_around;
use texloom_files::{Error, fail};
use texloom_mip_align::{Format, Rect};
use texloom_runtime::{Mip, TextureSource};
use texloom_tam::{TextureDesc, TextureId};

/// A scene whose triangles come by batch and whose texels come by mip, from any thread.
///
/// Textures have the ids from 0 to [`texture_count`](Self::texture_count), which are the ones that
/// a new streamer gives them if they are added in order. Every mip down to 1×1 can be loaded, in
/// the texture's format or uncompressed: as [`Format::Rgba8Srgb`] if that format is sRGB, and as
/// [`Format::Rgba8`] if it is linear. Of a normal map, only red and green count.
pub trait BatchedScene: TextureSource {
    /// The point, in the scene's own coordinates, that positions and bounds are relative to.
    fn origin(&self) -> [f64; 3];

    /// Which axis points up.
    fn up(&self) -> UpAxis;

    /// How many textures there are.
    fn texture_count(&self) -> u32;

    /// What a streamer must know about a texture. It takes constant time and reads no file.
    ///
    /// # Panics
    /// If there is no such texture.
    fn desc(&self, texture: TextureId) -> TextureDesc;

    /// A box around each batch.
    fn batches(&self) -> &[Bounds];

    /// The triangles of a batch. It may block.
    ///
    /// # Errors
    /// If they cannot be read, or are damaged.
    ///
    /// # Panics
    /// If `index` is not one into [`batches`](Self::batches).
    fn load_batch(&self, index: usize) -> Result<Batch, Error>;
}

/// Triangles that lie close together.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// The triangles. [`Mesh::material`] indexes this batch's materials.
    pub meshes: Vec<Mesh>,
    /// Their materials. [`Material::texture`] and [`Material::maps`] hold ids of the whole scene's
    /// textures.
    pub materials: Vec<Material>,
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: [f32; 3],
    /// The opposite corner.
    pub max: [f32; 3],
}

impl Bounds {
    /// The least box around `points`, if there are any.
    pub fn around(points: impl IntoIterator<Item = [f32; 3]>) -> Option<Self> {
        let boxes = points.into_iter().map(|at| Self { min: at, max: at });
        boxes.reduce(Self::union)
    }

    /// The least box around both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        // `f32::min` may give either of 0 and -0, and a bake must give the same bytes everywhere.
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let greatest = |a: f32, b: f32| if a > b { a } else { b };
        Self {
            min: array::from_fn(|axis| least(self.min[axis], other.min[axis])),
            max: array::from_fn(|axis| greatest(self.max[axis], other.max[axis])),
        }
    }
}

/// Checks that a texture has `mip`, in its own format or as RGBA8, that `rect` is whole blocks of
/// it, and that those are `bytes` long.
#[doc(hidden)]
pub fn check_region(desc: &TextureDesc, mip: Mip, rect: Rect, bytes: usize) -> Result<(), Cause> {
    let uncompressed = Format::Rgba8.with_srgb(desc.format.is_srgb());
    if mip.level > desc.extent.top_level()
        || !(mip.format == uncompressed || mip.format == desc.format)
        || mip.extent != desc.extent.mip(mip.level)
    {
        fail!(Unsupported, "it has no {mip:?}");
    }
    let all = mip.format.pad(mip.extent);
    let fits = |start: u32, length: u32, side: u32| {
        length > 0 && start.checked_add(length).is_some_and(|end| end <= side)
    };
    if !fits(rect.x, rect.extent.width, all.width)
        || !fits(rect.y, rect.extent.height, all.height)
        || rect != blocks_around(mip.format, rect)
        || bytes as u64 != mip.format.bytes(rect.extent)
    {
        fail!(
            Unsupported,
            "{mip:?} has no {} of whole blocks at {}, {} that take {bytes} bytes",
            rect.extent,
            rect.x,
            rect.y
        );
    }
    Ok(())
}
