//! The keys that change what a KTX2 file's texels mean: orientation and swizzle.

use crate::containers::MipChain;
use ktx2::{Format as Vk, KeyValueDataIterator};
use texloom_mip_align::Format;

/// How to get from the stored texels to RGBA from the top left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct View {
    leftwards: bool,
    upwards: bool,
    /// For each channel, one of `rgba01`.
    swizzle: [u8; 4],
}

impl View {
    pub const OPAQUE: Self = Self {
        swizzle: *b"rgb1",
        ..Self::AS_STORED
    };
    pub const AS_STORED: Self = Self {
        leftwards: false,
        upwards: false,
        swizzle: *b"rgba",
    };

    pub fn new(format: Option<Vk>, key_values: &[u8]) -> Self {
        let mut view = Self::AS_STORED;
        for pair in KeyValueDataIterator::new(key_values) {
            match pair {
                ("KTXorientation", &[x, y, ..]) => {
                    (view.leftwards, view.upwards) = (x == b'l', y == b'u')
                }
                ("KTXswizzle", &[r, g, b, a, ..]) => view.swizzle = [r, g, b, a],
                _ => {}
            }
        }
        // These read as opaque black what other BC1 reads as transparent.
        if matches!(
            format,
            Some(Vk::BC1_RGB_UNORM_BLOCK | Vk::BC1_RGB_SRGB_BLOCK)
        ) {
            view.swizzle = view
                .swizzle
                .map(|from| if from == b'a' { b'1' } else { from });
        }
        view
    }

    /// Blocks are kept unless a texel changes.
    pub fn apply(self, chain: MipChain) -> MipChain {
        if self == Self::AS_STORED {
            return chain;
        }
        let mut changed = false;
        let levels = chain.mip_levels().map(|level| {
            let stored = chain.decode(level);
            let seen = self.rearrange(&stored, chain.extent.mip(level).width as usize);
            changed |= seen != stored;
            seen
        });
        let decoded = MipChain {
            format: Format::Rgba8.with_srgb(chain.format.is_srgb()),
            extent: chain.extent,
            levels: levels.collect(),
        };
        if changed { decoded } else { chain }
    }

    fn rearrange(self, rgba: &[u8], width: usize) -> Vec<u8> {
        let swizzle = |&[r, g, b, a]: &[u8; 4]| {
            self.swizzle.map(|from| match from {
                b'r' => r,
                b'g' => g,
                b'b' => b,
                b'a' => a,
                b'0' => 0,
                _ => u8::MAX,
            })
        };
        let mut texels: Vec<_> = rgba.as_chunks().0.iter().map(swizzle).collect();
        // Reversing the whole image flips it both ways.
        if self.upwards {
            texels.reverse();
        }
        if self.upwards != self.leftwards {
            texels.chunks_mut(width).for_each(<[_]>::reverse);
        }
        texels.into_flattened()
    }
}
