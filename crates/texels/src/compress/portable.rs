//! The block encoder in plain Rust, for every target.

use super::{Codec, Strip};
use block_compression::{BC7Settings, CompressionVariant, encode::compress_rgba8};

#[cfg_attr(
    all(simd_encoder, not(test)),
    expect(dead_code, reason = "the SIMD encoder is used")
)]
pub(super) fn encode(codec: Codec, strip: Strip<'_>, blocks: &mut [u8]) {
    let (width, height) = (strip.extent.width, strip.extent.height);
    compress_rgba8(variant(codec), strip.rgba, blocks, width, height, width * 4);
}

pub(super) fn variant(codec: Codec) -> CompressionVariant {
    match codec {
        Codec::Bc1 | Codec::Bc1Cutout => CompressionVariant::BC1,
        Codec::Bc3 => CompressionVariant::BC3,
        Codec::Bc4 => CompressionVariant::BC4,
        Codec::Bc5 => CompressionVariant::BC5,
        Codec::Bc7Offline => CompressionVariant::BC7(BC7Settings::alpha_fast()),
        Codec::Bc7Opaque => CompressionVariant::BC7(BC7Settings::opaque_ultra_fast()),
        Codec::Bc7Alpha => CompressionVariant::BC7(BC7Settings::alpha_ultrafast()),
    }
}
