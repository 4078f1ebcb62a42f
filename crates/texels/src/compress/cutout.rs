//! BC1's one bit of alpha, which both fast encoders ignore.

use super::Strip;
use dds::{ColorFormat, CompressionQuality, EncodeOptions, Format, ImageView, Size};

/// Equal end points select the mode with transparency, and index 3 is transparent.
const CLEAR_BLOCK: [u8; 8] = [0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff];

/// Encodes again those of `blocks` that have a texel of less than half alpha.
pub(super) fn punch(strip: Strip<'_>, blocks: &mut [u8]) {
    let mut options = EncodeOptions::default();
    options.quality = CompressionQuality::Fast;

    for (tile, block) in strip.tiles().zip(blocks.as_chunks_mut::<8>().0) {
        match tile.chunks(4).filter(|texel| texel[3] < 128).count() {
            0 => {}
            16 => *block = CLEAR_BLOCK,
            _ => {
                let view = ImageView::new(&tile, Size::new(4, 4), ColorFormat::RGBA_U8)
                    .expect("a tile is 4×4");
                dds::encode(&mut &mut block[..], view, Format::BC1_UNORM, None, &options)
                    .expect("a tile makes one block");
            }
        }
    }
}
