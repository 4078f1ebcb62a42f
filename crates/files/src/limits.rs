//! The most that a file may ask for. Each limit is checked before the memory is allocated.

use crate::cause::Cause;
use crate::{ErrorKind, fail};
use texloom_mip_align::Extent;
use texloom_tam::TextureDesc;

/// Instancing lets a small file describe far more than fit in memory.
const TRIANGLES: usize = 100_000_000;
/// XML elements inside one another, and tilesets or composite tiles that hold others.
const NESTING: usize = 128;
/// An image of this many texels may be a file of any length.
const FREE_TEXELS: u64 = 4096 * 4096;
/// Twice what deflate reaches on a blank image of one bit a texel.
const TEXELS_PER_BYTE: u64 = 16_384;
/// The memory for decoding one image. Any kind of 16,384² fits.
const IMAGE_BYTES: u64 = 4 << 30;
/// 128 MiB as RGBA8.
const LARGE_TEXELS: u64 = 8192 * 4096;
/// Compressed geometry may always unpack to this many bytes,
const FREE_BYTES: usize = 4 << 20;
/// and beyond that to this many for each byte. Real meshes stay under 100.
const BYTES_PER_BYTE: usize = 4096;

pub fn check_triangles(count: usize) -> Result<(), Cause> {
    if count > TRIANGLES {
        fail!(OverLimit, "the scene has more than {TRIANGLES} triangles");
    }
    Ok(())
}

/// `what` is in the plural.
pub fn check_nesting(depth: usize, what: &str) -> Result<(), Cause> {
    if depth > NESTING {
        fail!(OverLimit, "{what} are nested more than {NESTING} deep");
    }
    Ok(())
}

/// For an image that goes to the GPU in one piece.
pub fn check_extent(extent: Extent) -> Result<(), Cause> {
    check_sides(extent, TextureDesc::MAX_SIDE)
}

/// For an image that is streamed or baked.
pub fn check_tiled_extent(extent: Extent) -> Result<(), Cause> {
    check_sides(extent, TextureDesc::MAX_TILED_SIDE)
}

fn check_sides(extent: Extent, limit: u32) -> Result<(), Cause> {
    if extent.area() == 0 || extent.longest_side() > limit {
        let kind = match extent.area() {
            0 => ErrorKind::Damaged,
            _ => ErrorKind::OverLimit,
        };
        let text = format_args!("the image is {extent}, and a side must be from 1 to {limit}");
        return Err(Cause::new(kind, text));
    }
    Ok(())
}

/// For a decoder that works, or allocates, on the word of the header of a file of `length` bytes.
pub fn check_claim(extent: Extent, length: u64) -> Result<(), Cause> {
    check_tiled_extent(extent)?;
    if extent.area() > FREE_TEXELS.max(length.saturating_mul(TEXELS_PER_BYTE)) {
        fail!(
            OverLimit,
            "it claims {extent} texels in only {length} bytes"
        );
    }
    Ok(())
}

/// For texels that are all held at once, at `texel_bytes` each with the decoder's own buffers.
pub fn check_memory(extent: Extent, texel_bytes: u64) -> Result<(), Cause> {
    let bytes = extent.area().saturating_mul(texel_bytes);
    if bytes > IMAGE_BYTES {
        fail!(
            OverLimit,
            "{extent} texels would take {} MiB at once, and the limit is {} MiB",
            bytes.div_ceil(1 << 20),
            IMAGE_BYTES >> 20
        );
    }
    Ok(())
}

/// For an image file of `length` bytes that is read whole.
pub fn check_image_file(length: u64) -> Result<(), Cause> {
    if length > IMAGE_BYTES {
        fail!(
            OverLimit,
            "its {length} bytes would be read at once, and the limit is {} MiB",
            IMAGE_BYTES >> 20
        );
    }
    Ok(())
}

/// Whether an image is too large for each thread to hold one. Such images take turns.
pub fn is_large(extent: Extent) -> bool {
    extent.area() > LARGE_TEXELS
}

/// The most that the compressed geometry of a file with `stored` bytes of buffers may unpack to.
pub fn unpacked_bytes(stored: usize) -> usize {
    stored.saturating_mul(BYTES_PER_BYTE).max(FREE_BYTES)
}
