//! Intel's ISPC block encoder, which picks its instruction set at run time.

use super::{Codec, Strip};
use intel_tex_2::{RgbaSurface, bc1, bc3, bc7};

pub(super) fn encode(codec: Codec, strip: Strip<'_>, blocks: &mut [u8]) {
    let surface = RgbaSurface {
        data: strip.rgba,
        width: strip.extent.width,
        height: strip.extent.height,
        stride: strip.extent.width * 4,
    };
    match codec {
        Codec::Bc1 => bc1::compress_blocks_into(&surface, blocks),
        Codec::Bc3 => bc3::compress_blocks_into(&surface, blocks),
        Codec::Bc7Opaque => {
            bc7::compress_blocks_into(&bc7::opaque_ultra_fast_settings(), &surface, blocks);
        }
        Codec::Bc7Alpha => {
            bc7::compress_blocks_into(&bc7::alpha_ultra_fast_settings(), &surface, blocks);
        }
    }
}
