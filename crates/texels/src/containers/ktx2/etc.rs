//! ETC2 and EAC, the block formats of phones. ETC1 is a subset.

use ktx2::Format as Vk;
use texloom_mip_align::Extent;
use texture2ddecoder as blocks;

/// One of the formats.
#[derive(Clone, Copy)]
pub(super) struct Etc {
    block_bytes: usize,
    /// Writes sixteen texels as little-endian BGRA, leaving alone the channels that it lacks.
    decode_block: fn(&[u8], &mut [u32]),
}

impl Etc {
    /// The decoder for `format`, and whether it is sRGB.
    pub fn of(format: Vk) -> Option<(Self, bool)> {
        type Decode = fn(&[u8], &mut [u32]);
        #[rustfmt::skip]
        const FORMATS: [(Vk, Option<Vk>, usize, Decode); 5] = [
            (Vk::ETC2_R8G8B8_UNORM_BLOCK, Some(Vk::ETC2_R8G8B8_SRGB_BLOCK), 8, blocks::decode_etc2_rgb_block),
            (Vk::ETC2_R8G8B8A1_UNORM_BLOCK, Some(Vk::ETC2_R8G8B8A1_SRGB_BLOCK), 8, blocks::decode_etc2_rgba1_block),
            (Vk::ETC2_R8G8B8A8_UNORM_BLOCK, Some(Vk::ETC2_R8G8B8A8_SRGB_BLOCK), 16, blocks::decode_etc2_rgba8_block),
            (Vk::EAC_R11_UNORM_BLOCK, None, 8, blocks::decode_eacr_block),
            (Vk::EAC_R11G11_UNORM_BLOCK, None, 16, blocks::decode_eacrg_block),
        ];
        let (linear, _, block_bytes, decode_block) =
            (FORMATS.into_iter()).find(|row| format == row.0 || Some(format) == row.1)?;
        let etc = Self {
            block_bytes,
            decode_block,
        };
        Some((etc, format != linear))
    }

    pub fn bytes(self, extent: Extent) -> usize {
        extent.width.div_ceil(4) as usize * extent.height.div_ceil(4) as usize * self.block_bytes
    }

    /// `stored` is as long as [`Etc::bytes`] says.
    pub fn rgba(self, extent: Extent, stored: &[u8]) -> Vec<u8> {
        let (width, height) = (extent.width as usize, extent.height as usize);
        let mut rgba = vec![[0; 4]; width * height];
        for (index, block) in stored.chunks_exact(self.block_bytes).enumerate() {
            let mut texels = [0xff00_0000; 16];
            (self.decode_block)(block, &mut texels);
            let (row, column) = (index / width.div_ceil(4), index % width.div_ceil(4));
            for (at, texel) in texels.into_iter().enumerate() {
                let (x, y) = (4 * column + at % 4, 4 * row + at / 4);
                if x < width && y < height {
                    let [b, g, r, a] = texel.to_le_bytes();
                    rgba[y * width + x] = [r, g, b, a];
                }
            }
        }
        rgba.into_flattened()
    }
}
