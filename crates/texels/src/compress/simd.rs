//! Intel's ISPC block encoder, which picks its instruction set at run time.

use super::{Codec, Strip};
use intel_tex_2::{Surface, bc1, bc3, bc4, bc5, bc7};

pub(super) fn encode(codec: Codec, strip: Strip<'_>, blocks: &mut [u8]) {
    let rgba = surface(strip, strip.rgba);
    match codec {
        Codec::Bc1 | Codec::Bc1Cutout => bc1::compress_blocks_into(&rgba, blocks),
        Codec::Bc3 => bc3::compress_blocks_into(&rgba, blocks),
        Codec::Bc4 => bc4::compress_blocks_into(&surface(strip, &channels(strip, 1)), blocks),
        Codec::Bc5 => bc5::compress_blocks_into(&surface(strip, &channels(strip, 2)), blocks),
        Codec::Bc7Offline => bc7::compress_blocks_into(&bc7::alpha_fast_settings(), &rgba, blocks),
        Codec::Bc7Opaque => {
            bc7::compress_blocks_into(&bc7::opaque_ultra_fast_settings(), &rgba, blocks);
        }
        Codec::Bc7Alpha => {
            bc7::compress_blocks_into(&bc7::alpha_ultra_fast_settings(), &rgba, blocks);
        }
    }
}

fn surface<'a, const CHANNELS: usize>(strip: Strip<'_>, data: &'a [u8]) -> Surface<'a, CHANNELS> {
    Surface {
        data,
        width: strip.extent.width,
        height: strip.extent.height,
        stride: strip.extent.width * CHANNELS as u32,
    }
}

/// The first `count` channels of each texel.
fn channels(strip: Strip<'_>, count: usize) -> Vec<u8> {
    let texels = strip.rgba.as_chunks::<4>().0.iter();
    texels.flat_map(|texel| &texel[..count]).copied().collect()
}
