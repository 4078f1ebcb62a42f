//! Texel formats and their block sizes.

use crate::{Extent, Rect};

/// How texels are stored. The `Srgb` forms are decoded to linear light when sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Four bytes a texel, linear.
    Rgba8,
    /// Four bytes a texel, sRGB.
    Rgba8Srgb,
    /// Half a byte a texel, linear.
    Bc1,
    /// Half a byte a texel, sRGB.
    Bc1Srgb,
    /// One byte a texel with separate alpha, linear.
    Bc3,
    /// One byte a texel with separate alpha, sRGB.
    Bc3Srgb,
    /// Half a byte a texel of one linear channel, sampled as (r, 0, 0, 1). For masks and heights.
    Bc4,
    /// One byte a texel of two linear channels, sampled as (r, g, 0, 1). For normals.
    Bc5,
    /// One byte a texel at high quality, linear.
    Bc7,
    /// One byte a texel at high quality, sRGB.
    Bc7Srgb,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Rgba8,
        Self::Rgba8Srgb,
        Self::Bc1,
        Self::Bc1Srgb,
        Self::Bc3,
        Self::Bc3Srgb,
        Self::Bc4,
        Self::Bc5,
        Self::Bc7,
        Self::Bc7Srgb,
    ];

    /// Texels along the side of a block, the least that can be uploaded or copied.
    pub const fn block_side(self) -> u32 {
        match self {
            Self::Rgba8 | Self::Rgba8Srgb => 1,
            _ => 4,
        }
    }

    /// Bytes in a block.
    pub const fn block_bytes(self) -> u32 {
        match self {
            Self::Rgba8 | Self::Rgba8Srgb => 4,
            Self::Bc1 | Self::Bc1Srgb | Self::Bc4 => 8,
            Self::Bc3 | Self::Bc3Srgb | Self::Bc5 | Self::Bc7 | Self::Bc7Srgb => 16,
        }
    }

    /// Whether a block holds several texels.
    pub const fn is_compressed(self) -> bool {
        self.block_side() > 1
    }

    /// Whether the colour channels are sRGB-encoded.
    pub const fn is_srgb(self) -> bool {
        matches!(
            self,
            Self::Rgba8Srgb | Self::Bc1Srgb | Self::Bc3Srgb | Self::Bc7Srgb
        )
    }

    /// The format with the same blocks that is sRGB or linear, as asked. BC4 and BC5 are always
    /// linear.
    pub const fn with_srgb(self, srgb: bool) -> Self {
        let (linear, encoded) = match self {
            Self::Rgba8 | Self::Rgba8Srgb => (Self::Rgba8, Self::Rgba8Srgb),
            Self::Bc1 | Self::Bc1Srgb => (Self::Bc1, Self::Bc1Srgb),
            Self::Bc3 | Self::Bc3Srgb => (Self::Bc3, Self::Bc3Srgb),
            Self::Bc7 | Self::Bc7Srgb => (Self::Bc7, Self::Bc7Srgb),
            Self::Bc4 | Self::Bc5 => (self, self),
        };
        if srgb { encoded } else { linear }
    }

    /// The columns and rows of blocks that cover `extent`.
    pub const fn blocks(self, extent: Extent) -> Extent {
        if self.is_compressed() {
            Extent::new(extent.width.div_ceil(4), extent.height.div_ceil(4))
        } else {
            extent
        }
    }

    /// `extent`, rounded up to whole blocks.
    pub const fn pad(self, extent: Extent) -> Extent {
        let (blocks, side) = (self.blocks(extent), self.block_side());
        Extent::new(blocks.width * side, blocks.height * side)
    }

    /// Bytes in one row of blocks of an image `extent` large.
    pub const fn row_bytes(self, extent: Extent) -> u32 {
        self.blocks(extent).width * self.block_bytes()
    }

    /// Bytes in one image `extent` large, with no padding between rows of blocks.
    pub const fn bytes(self, extent: Extent) -> u64 {
        self.blocks(extent).area() * self.block_bytes() as u64
    }

    /// Copies the blocks of `rect` between two images, each given as its bytes and the rectangle
    /// of a mip that they hold. All three rectangles start on a block, and `rect` is within both.
    pub fn copy_blocks(self, rect: Rect, from: (&[u8], Rect), to: (&mut [u8], Rect)) {
        let start_of_row = |image: Rect, row: u32| {
            let skipped = self.blocks(Extent::new(rect.x - image.x, rect.y - image.y));
            (skipped.height + row) as usize * self.row_bytes(image.extent) as usize
                + (skipped.width * self.block_bytes()) as usize
        };
        let length = self.row_bytes(rect.extent) as usize;
        for row in 0..self.blocks(rect.extent).height {
            let blocks = &from.0[start_of_row(from.1, row)..][..length];
            to.0[start_of_row(to.1, row)..][..length].copy_from_slice(blocks);
        }
    }
}
