//! Where the mips of a sprite or a source lie in an array.

use texloom_hal::{ArrayId, Chain, Extent, Format, MipLayout, MipLevel, Rect, Region, Residence};
use texloom_mip_align::Grid;

/// Texels with some of their mips.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Image {
    pub format: Format,
    pub extent: Extent,
    /// The levels that are stored, at least one.
    pub levels: u8,
}

/// The top left corner of an [`Image`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spot {
    pub array: ArrayId,
    pub layer: u32,
    pub x: u32,
    pub y: u32,
    /// Whether the mips lie beside the image, rather than in the array's levels.
    pub beside: bool,
}

impl Image {
    pub fn levels(self) -> impl Iterator<Item = MipLevel> {
        (0..self.levels).map(MipLevel)
    }

    /// The grid that it needs if its mips are in an array's levels.
    pub fn step(self) -> u32 {
        Grid::new(self.levels, self.format).map_or(u32::MAX, Grid::transient_step)
    }

    /// The room that it takes in an array's first level.
    pub fn cell(self, beside: bool) -> Extent {
        let Some(chain) = self.chain(beside) else {
            let side = |side: u32| side.next_multiple_of(self.step());
            return Extent::new(side(self.extent.width), side(self.extent.height));
        };
        let mips = self.levels().map(|level| chain.mip(level));
        bounds(mips.map(|mip| Extent::new(mip.right(), mip.bottom())))
    }

    /// The blocks of `level`, in that level of a page in which the image starts at `x`, `y`.
    pub fn blocks(self, x: u32, y: u32, level: MipLevel) -> Rect {
        let extent = self.format.pad(self.extent.mip(level));
        Rect::new(x >> level.0, y >> level.0, extent)
    }

    pub fn region(self, at: Spot, level: MipLevel) -> Region {
        match self.chain(at.beside) {
            Some(chain) => Region::new(at.array, at.layer, chain.mip(level).offset(at.x, at.y)),
            None => Region {
                level,
                ..Region::new(at.array, at.layer, self.blocks(at.x, at.y, level))
            },
        }
    }

    pub fn residence(self, at: Spot) -> Residence {
        Residence {
            array: at.array,
            layer: at.layer,
            x: at.x,
            y: at.y,
            layout: match self.chain(at.beside) {
                Some(_) => MipLayout::chain(self.format),
                None => MipLayout::ArrayLevels,
            },
            finest: MipLevel::FULL,
            last: MipLevel(self.levels - 1).min(self.extent.top_level()),
            fade: 0,
        }
    }

    /// A single level needs no chain, and a 1×1 image could not have one.
    fn chain(self, beside: bool) -> Option<Chain> {
        Chain::new(self.extent, self.format, MipLevel::FULL).filter(|_| beside && self.levels > 1)
    }
}

/// The least extent that holds each of `extents`.
pub(super) fn bounds(extents: impl IntoIterator<Item = Extent>) -> Extent {
    extents.into_iter().fold(Extent::default(), |a, b| {
        Extent::new(a.width.max(b.width), a.height.max(b.height))
    })
}
