//! BC1's one bit of alpha, which both fast encoders ignore.

use super::Strip;
use dds::{ColorFormat, CompressionQuality, EncodeOptions, Format, ImageView, Size};

/// Equal end points select the mode with transparency, and index 3 is transparent.
const CLEAR_BLOCK: [u8; 8] = [0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff];

/// Encodes again those of `blocks` that have a texel of less than half alpha.
pub(super) fn punch(strip: Strip<'_>, blocks: &mut [u8]) {
    let texels = strip.rgba.as_chunks::<4>().0;
    let width = strip.extent.width as usize;
    let mut options = EncodeOptions::default();
    options.quality = CompressionQuality::Fast;

    for (index, block) in blocks.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let corner = index / (width / 4) * 4 * width + index % (width / 4) * 4;
        let tile: [_; 16] = std::array::from_fn(|at| texels[corner + at / 4 * width + at % 4]);
        match tile.iter().filter(|texel| texel[3] < 128).count() {
            0 => {}
            16 => *block = CLEAR_BLOCK,
            _ => {
                let view =
                    ImageView::new(tile.as_flattened(), Size::new(4, 4), ColorFormat::RGBA_U8)
                        .expect("a tile is 4×4");
                dds::encode(&mut &mut block[..], view, Format::BC1_UNORM, None, &options)
                    .expect("a tile makes one block");
            }
        }
    }
}
