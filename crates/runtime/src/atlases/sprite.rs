//! A rectangle of a source, with an entry of its own in the table.

use super::{
    SourceId,
    image::{Image, Spot},
};
use texloom_hal::{AddressMode, ArrayId, Entry, Extent, Rect, Sampler, Serial};
use texloom_mip_align::UvTransform;

/// A sprite within its [`SourcePage`](crate::SourcePage).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpriteDesc {
    /// Its texels in the source's first level. Mip `n` is this halved `n` times, rounding down.
    pub frame: Rect,
    /// The mean colour, as in [`TextureDesc::mean`](texloom_hal::TextureDesc::mean). It shows until
    /// the sprite arrives, and past its last mip.
    pub mean: [u8; 4],
    /// Address modes and filters. A sprite whose source has one level reads that at any distance.
    pub sampler: Sampler,
}

impl SpriteDesc {
    /// A sprite that clamps at its edges and filters trilinearly.
    pub const fn new(frame: Rect, mean: [u8; 4]) -> Self {
        Self {
            frame,
            mean,
            sampler: Sampler::trilinear(AddressMode::Clamp),
        }
    }

    /// The same sprite with another sampler.
    #[must_use]
    pub const fn with_sampler(mut self, sampler: Sampler) -> Self {
        self.sampler = sampler;
        self
    }
}

/// A page on the device: one layer of one of the backend's arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtlasPage {
    /// The array.
    pub array: ArrayId,
    /// The layer.
    pub layer: u32,
}

/// Where a sprite is, for an engine that binds one page at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpritePlace {
    /// The page to bind.
    pub page: AtlasPage,
    /// The size of that page.
    pub page_extent: Extent,
    /// The sprite's texels in its first level.
    pub frame: Rect,
    /// The levels of the page that hold the sprite's mips. A sampler must stay within them.
    pub levels: u8,
    /// Whether the page is transient, rather than one that holds sources.
    pub transient: bool,
}

impl SpritePlace {
    /// From the sprite's own texture coordinates to the page's.
    pub fn uv(&self) -> UvTransform {
        UvTransform::direct(self.frame, self.page_extent)
    }

    /// As [`uv`](Self::uv), with 0 and 1 at the centres of the outermost texels.
    ///
    /// Pages have no gutters, and this keeps a hardware sampler's bilinear taps of the first level
    /// inside. It crops half a texel from each side, and does not protect any coarser level.
    pub fn half_texel_uv(&self) -> UvTransform {
        UvTransform::half_texel(self.frame, self.page_extent)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sprite {
    pub desc: SpriteDesc,
    pub image: Image,
    pub source: SourceId,
    /// The index of its composition.
    pub composition: usize,
    /// Tells it from an earlier sprite with the same id, which a plan may still name.
    pub birth: u64,
    /// Whether it may be shown from its source.
    pub claimed: bool,
    pub loaded: bool,
    /// Whether the plan that is being made or built has a place for it.
    pub planned: bool,
    /// What the table points to. An unloaded sprite keeps it until the next plan.
    pub home: Option<Spot>,
    /// The list that opened the bank which it last left. Its texels there count as lost.
    pub left: Option<Serial>,
}

impl Sprite {
    /// Whether it is wanted, and has no texels to show.
    pub fn is_waiting(&self) -> bool {
        self.loaded && self.home.is_none()
    }

    pub fn page(&self) -> Option<AtlasPage> {
        let Spot { array, layer, .. } = self.home?;
        Some(AtlasPage { array, layer })
    }

    pub fn entry(&self) -> Entry {
        Entry {
            extent: self.image.extent,
            sampler: self.desc.sampler,
            mean: self.desc.mean,
            srgb: self.image.format.is_srgb(),
            residence: self.home.map(|at| self.image.residence(at)),
        }
    }
}
