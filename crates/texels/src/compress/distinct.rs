//! Encoding equal blocks once. Gutters and flat colour make most of an atlas's blocks repeats.

use super::{Codec, Encoder, Strip};
use std::collections::HashMap;
use texloom_mip_align::Extent;

/// Gives the same bytes as `encode` would, since no block's encoding depends on another's.
pub(super) fn encode_once(encode: Encoder, codec: Codec, strip: Strip<'_>, blocks: &mut [u8]) {
    let (mut numbers, mut distinct) = (HashMap::new(), Vec::new());
    let number = |tile| {
        *numbers.entry(tile).or_insert_with(|| {
            distinct.push(tile);
            distinct.len() - 1
        })
    };
    let order: Vec<usize> = strip.tiles().map(number).collect();

    // One long row, because the SIMD encoder works across a row's blocks.
    let rows = (0..4).flat_map(|y| distinct.iter().map(move |tile| &tile[16 * y..][..16]));
    let row = Strip {
        extent: Extent::new(4 * distinct.len() as u32, 4),
        rgba: &rows.collect::<Vec<_>>().concat(),
    };
    let size = codec.format().block_bytes() as usize;
    let mut encoded = vec![0; distinct.len() * size];
    encode(codec, row, &mut encoded);
    for (block, number) in blocks.chunks_exact_mut(size).zip(order) {
        block.copy_from_slice(&encoded[number * size..][..size]);
    }
}
