//! A city of any size, of which nothing is stored but the bounds of its tiles.

mod faces;
mod pattern;
mod plan;
#[cfg(test)]
mod tests;

use faces::Face;
use pattern::Pattern;
use plan::{Plan, TILE_FACES};
use texloom_files::Error;
use texloom_files::region::{intersection, whole};
use texloom_mesh::{Batch, BatchedScene, Bounds, Material, Mesh, UpAxis, Vertex, check_region};
use texloom_mip_align::{Extent, Format, Rect};
use texloom_runtime::{LoadError, Mip, TextureSource};
use texloom_tam::{AddressMode, Sampler, TextureDesc, TextureId};
use texloom_texels::FormatChoice;
use texloom_texels::compress::{Codec, compress};
use texloom_texels::mips::Content;

/// The length in metres that gets a texture of the largest size.
const FULL_SIZE_LENGTH: f32 = 42.0;
/// The rows that are painted at a time: whole blocks.
const BAND_ROWS: u32 = 64;

/// A generated city with an exact number of textures, all different and all made on demand.
///
/// A texture's description takes constant time, and a mip or a region of one takes time in
/// proportion to its own texels and its windows. Each mip is the exact box filter of one drawing,
/// so they agree with one another and with the mean colour.
///
/// Units are metres and Y is up. The ground is at y = 0 and no roof is above 170. Roads 14 m wide
/// run along every multiple of 84 in x and in z, and the towers stand around the origin. A batch is
/// a tile of 4×4 blocks with 1,296 textures, each on one opaque, single-sided quad. Tiles spiral
/// outwards, so a larger city is a smaller one with more around it, ids included.
///
/// ```
/// use texloom_city::TiledCity;
/// use texloom_mesh::BatchedScene;
/// use texloom_tam::TextureId;
///
/// let (town, berlin) = (TiledCity::new(57_000, 1), TiledCity::new(5_712_309, 1));
/// assert_eq!(town.desc(TextureId(56_999)), berlin.desc(TextureId(56_999)));
/// assert_eq!(town.load_batch(0)?, berlin.load_batch(0)?);
/// # Ok::<(), texloom_files::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TiledCity {
    plan: Plan,
    textures: u32,
    max_side: u32,
    codec: Option<Codec>,
    tiles: Vec<Bounds>,
}

impl TiledCity {
    /// The shortest side of a texture. It has room for the mark that makes each one differ.
    pub const MIN_SIDE: u32 = 8;

    /// A city of `textures` BC1 textures of up to 256×256.
    pub fn new(textures: u32, seed: u64) -> Self {
        let plan = Plan { seed };
        let tiles = 0..textures.div_ceil(TILE_FACES);
        Self {
            plan,
            textures,
            max_side: 256,
            codec: Some(Codec::Bc1),
            tiles: tiles.map(|tile| plan.bounds(tile)).collect(),
        }
    }

    /// The same city with textures of up to `side`, which is brought within
    /// [`MIN_SIDE`](Self::MIN_SIDE) and [`TextureDesc::MAX_TILED_SIDE`]. Shorter sides are powers
    /// of two, in proportion to the wall or roof.
    #[must_use]
    pub fn with_max_side(mut self, side: u32) -> Self {
        self.max_side = side.clamp(Self::MIN_SIDE, TextureDesc::MAX_TILED_SIDE);
        self
    }

    /// The same city with textures in another format.
    #[must_use]
    pub fn with_format(mut self, format_choice: FormatChoice) -> Self {
        self.codec = format_choice.codec(Content::Opaque);
        self
    }

    /// How far from the origin the city is complete, along both x and z. Within that, it is the
    /// same as every larger city of its seed.
    pub fn reach(&self) -> f32 {
        plan::reach(self.textures / TILE_FACES)
    }

    fn pattern(&self, texture: TextureId) -> Pattern {
        let face = self.plan.face(texture.0);
        let side = |metres: f32| {
            // The nearest power of two, on a logarithmic scale.
            let texels = metres / FULL_SIZE_LENGTH * self.max_side as f32;
            let side = ((texels * std::f32::consts::FRAC_1_SQRT_2) as u32).next_power_of_two();
            side.clamp(Self::MIN_SIDE, self.max_side)
        };
        let size = face.size();
        Pattern {
            face,
            extent: Extent::new(side(size.x), side(size.y)),
            // An odd factor keeps different ids different.
            mark: texture.0.wrapping_mul(0x9e37_79b1) ^ self.plan.seed as u32,
        }
    }

    fn format(&self) -> Format {
        self.codec.map_or(Format::Rgba8Srgb, Codec::format)
    }
}

impl TextureSource for TiledCity {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, whole(mip.format, mip.extent), texels)
    }

    fn has_regions(&self, _: TextureId) -> bool {
        true
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        if mip.texture.0 >= self.textures {
            return Err(format!("{} is not in the city", mip.texture).into());
        }
        let pattern = self.pattern(mip.texture);
        let desc = TextureDesc::new(pattern.extent, self.format(), [0; 4]);
        check_region(&desc, mip, rect, texels.len()).map_err(|cause| cause.at(mip.texture))?;
        // In bands, so that a large mip needs little memory of its own.
        let band = Extent::new(rect.extent.width, BAND_ROWS);
        let inside = intersection(rect, Rect::new(0, 0, mip.extent));
        let bands = texels.chunks_mut(mip.format.bytes(band) as usize);
        for (texels, top) in bands.zip((rect.y..).step_by(BAND_ROWS as usize)) {
            let pixels = pattern.paint(
                mip.extent,
                intersection(Rect::new(rect.x, top, band), inside),
            );
            match self.codec.filter(|_| mip.format.is_compressed()) {
                Some(codec) => compress(codec, &pixels, texels),
                None => texels.copy_from_slice(pixels.bytes()),
            }
        }
        Ok(())
    }
}

impl BatchedScene for TiledCity {
    fn origin(&self) -> [f64; 3] {
        [0.0; 3]
    }

    fn up(&self) -> UpAxis {
        UpAxis::Y
    }

    fn texture_count(&self) -> u32 {
        self.textures
    }

    fn desc(&self, texture: TextureId) -> TextureDesc {
        assert!(texture.0 < self.textures, "{texture} is not in the city");
        let pattern = self.pattern(texture);
        TextureDesc::new(pattern.extent, self.format(), pattern.mean())
            .with_sampler(Sampler::trilinear(AddressMode::Clamp))
    }

    fn batches(&self) -> &[Bounds] {
        &self.tiles
    }

    fn load_batch(&self, index: usize) -> Result<Batch, Error> {
        assert!(index < self.tiles.len(), "the city has no batch {index}");
        let first = index as u32 * TILE_FACES;
        let end = first.saturating_add(TILE_FACES);
        let mut batch = Batch::default();
        // The last building is closed with plain faces where the textures have run out.
        for id in first..end.min(plan::end_of_building(self.textures - 1)) {
            let face = self.plan.face(id);
            let mut material = Material::default();
            if id < self.textures {
                material.texture = Some(id as usize);
            } else {
                material.color = face.background().with_w(1.0).into();
            }
            batch.meshes.push(quad(&face, batch.materials.len()));
            batch.materials.push(material);
        }
        Ok(batch)
    }
}

fn quad(face: &Face, material: usize) -> Mesh {
    let [a, b, c, _] = face.corners;
    let normal = (b - a).cross(c - a).normalize().into();
    let corners = face.corners.iter().zip(super::site::WHOLE);
    let vertices = corners.map(|(&position, uv)| Vertex::new(position.into(), normal, uv.into()));
    Mesh::new(vertices.collect(), vec![0, 1, 2, 0, 2, 3], material)
}
