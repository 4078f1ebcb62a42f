//! The room that an image needs around it, so that no sample of it reads another.
//!
//! ```text
//! +-----------------------+
//! |  margin               |    The cell and the frame both start on the transient grid, so the
//! |     +---------+       |    image's texels and blocks are also the page's at every level.
//! |     |  frame  |gutter |    The whole cell belongs to the image, and repeats its edge.
//! |     +---------+       |
//! +-----------------------+
//! ```

#[cfg(test)]
mod tests;

use crate::{Extent, Grid, Rect};

/// A grid and a gutter: how an image's size becomes the cell that a packer places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spacing {
    grid: Grid,
    gutter: u32,
}

impl Spacing {
    /// At least `gutter` texels of the first level on each side of every image.
    ///
    /// With none, images still share no block, but the shader has to clamp each tap itself.
    pub fn new(grid: Grid, gutter: u32) -> Self {
        Self { grid, gutter }
    }

    /// The spacing at which a hardware sampler with this `anisotropy` reads nothing foreign.
    ///
    /// In texels of the last level, a footprint reaches `anisotropy / 2` from its centre, and a
    /// bilinear tap half a texel further. The gutter is that, rounded up to whole texels, and no
    /// [`Spacing::margin`] that is narrower would be safe. It assumes that:
    ///
    /// - The centre of a sample lies in the frame, edges included. Multisampling without centroid
    ///   interpolation can put it outside.
    /// - Anisotropic taps lie within the footprint's longer axis. The APIs leave their pattern to
    ///   the driver.
    /// - An anisotropic sample wants no level past the last, whether by its footprint or by a
    ///   negative bias. Past the last level, bilinear and trilinear samples alias and stay safe,
    ///   but a footprint keeps growing, and no gutter can hold it.
    pub fn safe(grid: Grid, anisotropy: u8) -> Self {
        let texels = u32::from(anisotropy) / 2 + 1;
        Self::new(grid, texels * grid.coarsest_texel())
    }

    /// The grid that cells and frames start on.
    pub fn grid(self) -> Grid {
        self.grid
    }

    /// The least room on any side of a frame.
    pub fn gutter(self) -> u32 {
        self.gutter
    }

    /// The room left of a frame and above it: the gutter, in whole blocks of the last level.
    pub fn margin(self) -> u32 {
        self.grid.round_up(self.gutter)
    }

    /// The cell for an image. A side that would overflow becomes `u32::MAX`, and fits no page.
    pub fn cell(self, image: Extent) -> Extent {
        let side = |side: u32| {
            let rest = self.grid.round_up(side.saturating_add(self.gutter));
            rest.saturating_add(self.margin())
        };
        Extent::new(side(image.width), side(image.height))
    }

    /// Where an image lies when its cell starts at `x`, `y`.
    pub fn frame(self, x: u32, y: u32, image: Extent) -> Rect {
        let inset = |at: u32| at.saturating_add(self.margin());
        Rect::new(inset(x), inset(y), image)
    }
}
