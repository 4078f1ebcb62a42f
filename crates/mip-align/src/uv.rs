//! From an image's own texture coordinates to those of its page, both ways of Wloka 2004.

use crate::{Extent, Rect};

/// A scale and then an offset, for `u` and for `v`. The origin is the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UvTransform {
    /// The size of the image's unit square in the page.
    pub scale: [f32; 2],
    /// Where the image's (0, 0) lands.
    pub offset: [f32; 2],
}

impl UvTransform {
    /// Maps 0 and 1 to the edges of `frame`, so that the picture is exactly the original's.
    pub fn direct(frame: Rect, page: Extent) -> Self {
        Self::inset(frame, page, 0.0)
    }

    /// Maps 0 and 1 to the centres of the outermost texels of `frame`.
    ///
    /// That keeps bilinear samples of the first level inside with no gutter. It crops half a
    /// texel from each side, and does not protect any coarser level.
    pub fn half_texel(frame: Rect, page: Extent) -> Self {
        Self::inset(frame, page, 0.5)
    }

    /// The page's coordinates for the image's `uv`.
    pub fn apply(self, uv: [f32; 2]) -> [f32; 2] {
        [0, 1].map(|axis| uv[axis] * self.scale[axis] + self.offset[axis])
    }

    fn inset(frame: Rect, page: Extent, inset: f32) -> Self {
        let in_page = |x: u32, y: u32, shift: f32| {
            [(x, page.width), (y, page.height)].map(|(at, side)| (at as f32 + shift) / side as f32)
        };
        Self {
            scale: in_page(frame.extent.width, frame.extent.height, -2.0 * inset),
            offset: in_page(frame.x, frame.y, inset),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corners_land_on_edges_or_on_texel_centres() {
        let (frame, page) = (Rect::new(8, 4, Extent::new(16, 2)), Extent::new(64, 8));
        let corners = |transform: UvTransform| {
            [[0.0; 2], [1.0; 2]]
                .map(|uv| transform.apply(uv))
                .map(|[u, v]| [u * 64.0, v * 8.0])
        };
        let direct = corners(UvTransform::direct(frame, page));
        assert_eq!(direct, [[8.0, 4.0], [24.0, 6.0]]);
        let inset = corners(UvTransform::half_texel(frame, page));
        assert_eq!(inset, [[8.5, 4.5], [23.5, 5.5]]);
    }
}
