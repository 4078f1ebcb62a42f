//! A finished atlas.

use super::Map;
use texloom_mip_align::{Extent, Rect, UvTransform};
use texloom_texels::MipChain;

/// Pages of images, as built or as read from a folder.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Atlas {
    /// What the layout is safe for.
    pub sampling: Sampling,
    /// In order of [`Page::index`], and then of map.
    pub pages: Vec<Page>,
}

impl Atlas {
    /// The image `name`. If it is on several pages, the one whose [`Page::index`] is `bound` is
    /// preferred, so that the batch can go on.
    pub fn locate(&self, name: &str, bound: Option<usize>) -> Option<(&Page, &Frame)> {
        let near = self.pages.iter().filter(|page| Some(page.index) == bound);
        near.chain(&self.pages).find_map(|page| {
            let found = page
                .frames
                .binary_search_by(|frame| frame.name.as_str().cmp(name));
            Some((page, &page.frames[found.ok()?]))
        })
    }
}

/// What an atlas's layout is safe for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sampling {
    /// Mip levels in each page.
    pub levels: u8,
    /// The least room around each frame, in texels of the first level.
    pub gutter: u32,
    /// The most anisotropy that the gutter allows a hardware sampler.
    pub anisotropy: u8,
}

impl Sampling {
    /// Whether the shader has to clamp each tap to its image, as Texloom's does.
    ///
    /// If so, mip `n` of a frame starts at its position `>> n` and has the size
    /// `max(1, size >> n)`. If not, a frame has the same UVs at every level.
    pub fn is_gutterless(self) -> bool {
        self.gutter == 0
    }
}

/// One texture of an atlas.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Page {
    /// Its number. The maps of a material lie at the same place in pages with the same number.
    pub index: usize,
    /// The kind of image that it holds.
    pub map: Map,
    /// Its texels, at every level.
    pub texture: MipChain,
    /// Its images, in order of name. Equal images may share a rectangle.
    pub frames: Vec<Frame>,
}

/// Where an image is in its page.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// The name that it was added under.
    pub name: String,
    /// The texels that it takes in the page. If it is rotated, so is this size.
    pub rect: Rect,
    /// Whether it was turned a quarter turn clockwise, which puts its top left at the top right.
    pub rotated: bool,
    /// The size of the original image.
    pub source: Extent,
    /// The part of the original that is stored. The rest is transparent.
    pub trim: Rect,
}

impl Frame {
    /// The coordinates in a page of size `page` for `uv`, which spans [`Frame::trim`].
    pub fn uv(&self, page: Extent, uv: [f32; 2]) -> [f32; 2] {
        UvTransform::direct(self.rect, page).apply(self.turn(uv))
    }

    /// As [`Frame::uv`], with 0 and 1 at the centres of the outermost texels.
    ///
    /// That keeps bilinear samples of the first level inside with no gutter. It crops half a texel
    /// from each side, and does not protect any coarser level.
    pub fn half_texel_uv(&self, page: Extent, uv: [f32; 2]) -> [f32; 2] {
        UvTransform::half_texel(self.rect, page).apply(self.turn(uv))
    }

    fn turn(&self, [u, v]: [f32; 2]) -> [f32; 2] {
        if self.rotated { [1.0 - v, u] } else { [u, v] }
    }
}
