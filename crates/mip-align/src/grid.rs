//! The grids that keep an atlas's images apart at every mip.
//!
//! Section 3.6 of van Dortmont's 2017 thesis on data-guided texture atlases, where `m` is the
//! number of levels and `b` the side of a block.

use crate::{Extent, Format, MipLevel, Rect};

/// The alignment that a number of mip levels and a block size ask of an atlas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    last: MipLevel,
    format: Format,
}

/// Where one mip of an image goes in the same level of a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CopyRegion {
    /// The level, of both the image and the page.
    pub level: MipLevel,
    /// The mip's texels in the page.
    pub texels: Rect,
    /// The same in whole blocks, which is what a copy overwrites.
    pub blocks: Rect,
}

impl Grid {
    /// The levels of a 16384² page.
    pub const MAX_LEVELS: u8 = 15;

    /// The grid for pages with `levels` levels, or `None` unless that is from 1 to
    /// [`Grid::MAX_LEVELS`].
    pub fn new(levels: u8, format: Format) -> Option<Self> {
        (1..=Self::MAX_LEVELS).contains(&levels).then(|| Self {
            last: MipLevel(levels - 1),
            format,
        })
    }

    /// Every level of a page, finest first.
    pub fn levels(self) -> impl DoubleEndedIterator<Item = MipLevel> {
        (0..=self.last.0).map(MipLevel)
    }

    /// The side of one texel of the last level, in texels of the first: `2^(m-1)`.
    pub fn coarsest_texel(self) -> u32 {
        1 << self.last.0
    }

    /// The step for pages that are compressed after packing: `max(2^(m-1), b)`.
    ///
    /// Images on it share no texel. They can share a block at any level but the first, and a
    /// block's texels are encoded together, so colour still leaks between them.
    pub fn prebuilt_step(self) -> u32 {
        self.coarsest_texel().max(self.format.block_side())
    }

    /// The step for pages that are filled by copying blocks: `2^(m-1) · b`.
    ///
    /// Images on it share no block at any level.
    pub fn transient_step(self) -> u32 {
        self.coarsest_texel() * self.format.block_side()
    }

    /// The least page that holds `content` and whose UVs mean the same at every level.
    ///
    /// Each side goes up to a multiple of [`Grid::transient_step`] or to a power of two, whichever
    /// is less. A side too long for either becomes `u32::MAX`.
    pub fn page(self, content: Extent) -> Extent {
        let side = |side: u32| {
            let power = side.checked_next_power_of_two().unwrap_or(u32::MAX);
            self.round_up(side).min(power)
        };
        Extent::new(side(content.width), side(content.height))
    }

    /// The copies that put an image's own mips into a page, given its `frame` in the first level.
    ///
    /// The frame must start on a multiple of [`Grid::transient_step`]. An image that runs out of
    /// mips before the page does repeats its 1×1 mip.
    pub fn copy_regions(self, frame: Rect) -> impl Iterator<Item = CopyRegion> {
        self.levels().map(move |level| {
            let (x, y) = (frame.x >> level.0, frame.y >> level.0);
            let extent = frame.extent.mip(level);
            CopyRegion {
                level,
                texels: Rect::new(x, y, extent),
                blocks: Rect::new(x, y, self.format.pad(extent)),
            }
        })
    }

    pub(crate) fn round_up(self, length: u32) -> u32 {
        length
            .checked_next_multiple_of(self.transient_step())
            .unwrap_or(u32::MAX)
    }
}

/// The number of levels worth giving an atlas of `images`: those of the largest.
///
/// A sampler goes further only when a whole image covers less than a pixel (Wloka 2004).
pub fn useful_levels(images: impl IntoIterator<Item = Extent>) -> u8 {
    let last = images.into_iter().map(Extent::top_level).max();
    last.unwrap_or_default().0 + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grids_differ_only_for_compressed_mips() {
        let steps = |levels, format| {
            Grid::new(levels, format).map(|grid| (grid.prebuilt_step(), grid.transient_step()))
        };
        assert_eq!(steps(4, Format::Rgba8), Some((8, 8)));
        assert_eq!(steps(1, Format::Bc1), Some((4, 4)));
        assert_eq!(steps(2, Format::Bc1), Some((4, 8)));
        assert_eq!(steps(4, Format::Bc7), Some((8, 32)));
        assert_eq!(steps(0, Format::Rgba8), None);
        assert_eq!(steps(16, Format::Rgba8), None);
    }

    #[test]
    fn a_page_takes_the_nearer_of_the_grid_and_a_power_of_two() {
        let grid = Grid::new(6, Format::Bc1).unwrap();
        assert_eq!(grid.page(Extent::new(300, 20)), Extent::new(384, 32));
        assert_eq!(grid.page(Extent::square(u32::MAX)).width, u32::MAX);
    }

    #[test]
    fn a_mip_smaller_than_a_block_is_copied_as_a_whole_one() {
        let grid = Grid::new(4, Format::Bc7).unwrap();
        let regions = grid.copy_regions(Rect::new(32, 64, Extent::square(4)));
        let sides = regions.map(|r| (r.blocks.x, r.texels.extent.width, r.blocks.extent.width));
        assert!(sides.eq([(32, 4, 4), (16, 2, 4), (8, 1, 4), (4, 1, 4)]));
    }

    #[test]
    fn the_largest_image_decides_the_useful_levels() {
        assert_eq!(useful_levels([Extent::square(256); 16]), 9);
        assert_eq!(useful_levels([Extent::square(2), Extent::new(3, 40)]), 6);
        assert_eq!(useful_levels([]), 1);
    }
}
