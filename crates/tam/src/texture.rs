//! What a texture is, wherever its texels live.

use bytemuck::{Pod, Zeroable};
use core::fmt;
use texloom_mip_align::{Extent, Format};

/// A texture's index in the table: the number that vertices carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct TextureId(pub u32);

impl TextureId {
    /// The id as a slice index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for TextureId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "texture {}", self.0)
    }
}

/// What a coordinate outside 0 to 1 reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AddressMode {
    /// The edge texel.
    Clamp,
    /// The image again.
    #[default]
    Repeat,
    /// The image again, flipped every other time.
    Mirror,
}

/// How neighbouring texels, or neighbouring mips, are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Filter {
    /// The closest one alone.
    Nearest,
    /// Both, by distance.
    #[default]
    Linear,
}

/// A texture's own sampling state. The default repeats and filters trilinearly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sampler {
    /// The address modes along u and v.
    pub address: [AddressMode; 2],
    /// The filter where a texel is larger than a pixel.
    pub magnify: Filter,
    /// The filter where a texel is smaller than a pixel.
    pub minify: Filter,
    /// The filter between mips. `None` reads the full image at every distance.
    pub mip: Option<Filter>,
}

impl Sampler {
    /// Trilinear filtering with one address mode for both axes.
    pub const fn trilinear(address: AddressMode) -> Self {
        Self {
            address: [address; 2],
            magnify: Filter::Linear,
            minify: Filter::Linear,
            mip: Some(Filter::Linear),
        }
    }

    /// Whether every filter is linear. Only then does anisotropy apply.
    pub fn is_trilinear(self) -> bool {
        (self.magnify, self.minify, self.mip)
            == (Filter::Linear, Filter::Linear, Some(Filter::Linear))
    }
}

impl Default for Sampler {
    fn default() -> Self {
        Self::trilinear(AddressMode::Repeat)
    }
}

/// All that must be known about a texture before any of it is loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureDesc {
    /// The size of the full image: any, up to [`TextureDesc::MAX_TILED_SIDE`].
    pub extent: Extent,
    /// The format in which its mips are loaded and stored.
    pub format: Format,
    /// The mean colour as RGBA, sRGB-encoded if the format is. It shows until the texture
    /// arrives, and it serves as the 1×1 mip, which is never loaded.
    pub mean: [u8; 4],
    /// Address modes and filters.
    pub sampler: Sampler,
}

impl TextureDesc {
    /// The longest side of a texture that has no tiles: a batched one, an atlas's page, or a
    /// streamed one on a backend without them.
    pub const MAX_SIDE: u32 = 16384;
    /// The longest side of a texture that is streamed in tiles.
    pub const MAX_TILED_SIDE: u32 = 65536;

    /// A texture with the default sampler.
    pub fn new(extent: Extent, format: Format, mean: [u8; 4]) -> Self {
        Self {
            extent,
            format,
            mean,
            sampler: Sampler::default(),
        }
    }

    /// The same texture with another sampler.
    #[must_use]
    pub const fn with_sampler(mut self, sampler: Sampler) -> Self {
        self.sampler = sampler;
        self
    }
}
