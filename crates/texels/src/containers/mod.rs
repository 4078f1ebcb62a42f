//! Texture files that hold mips and compressed blocks: DDS and KTX2.

mod chain;
mod dds;
mod in_place;
mod ktx2;
mod layout;
mod rows;
#[cfg(test)]
mod tests;

pub use chain::{AlphaEncoding, MipChain, ReadImageError};
pub use in_place::TextureFile;
pub(crate) use rows::bands;

use crate::pixels::Pixels;
use crate::srgb::Tables;
use in_place::Outline;
use layout::Description;
use texloom_files::cause::{Cause, contain};
use texloom_files::region::blocks_around;
use texloom_mip_align::{Extent, Format, MipLevel, Rect};

/// Enough for the header of a DDS, and of a KTX2 with any usual metadata.
pub(crate) const HEADER_BYTES: u64 = 4096;

/// What a texture file holds.
#[doc(hidden)]
pub struct Stored {
    pub chain: MipChain,
    pub alpha: AlphaEncoding,
}

impl Stored {
    /// The full-size level, with straight alpha.
    pub fn into_pixels(self) -> Pixels {
        let mut pixels = Pixels::from_bytes(self.chain.extent, &self.chain.decode(MipLevel::FULL));
        if self.alpha == AlphaEncoding::Premultiplied {
            let tables = Tables::get();
            for texel in pixels.texels.iter_mut().filter(|texel| texel[3] > 0) {
                let [r, g, b, alpha] = *texel;
                let scale = 255.0 / f32::from(alpha);
                let divide = |channel| (f32::from(channel) * scale).round() as u8;
                *texel = if self.chain.format.is_srgb() {
                    tables.encode(tables.decode(*texel) * scale, alpha)
                } else {
                    [divide(r), divide(g), divide(b), alpha]
                };
            }
        }
        pixels
    }
}

/// Reads a DDS or KTX2 file. `None` means that `bytes` are neither.
pub(crate) fn read(bytes: &[u8]) -> Option<Result<Stored, Cause>> {
    if bytes.starts_with(&dds::MAGIC) {
        Some(contain(|| dds::read(bytes)))
    } else if bytes.starts_with(&ktx2::MAGIC) {
        Some(contain(|| ktx2::read(bytes)))
    } else {
        None
    }
}

/// Where the levels are in the file that begins with `start`, if they need no decoding.
fn outline(start: &[u8]) -> Option<Outline> {
    dds::outline(start).or_else(|| ktx2::outline(start))
}

fn describe(start: &[u8]) -> Option<(Description, AlphaEncoding)> {
    let dds = dds::describe(&mut &*start);
    dds.or_else(|_| ktx2::describe(start)).ok()
}

/// The size of the file that begins with `start`, unchecked.
pub(crate) fn claimed_extent(start: &[u8]) -> Option<Extent> {
    Some(describe(start)?.0.extent)
}

/// The format, the number of levels and the alpha of the file that begins with `start`.
pub(crate) fn stored_as(start: &[u8]) -> Option<(Format, u8, AlphaEncoding)> {
    let (description, alpha) = describe(start)?;
    Some((
        description.format(),
        description.mip_levels().count() as u8,
        alpha,
    ))
}

/// The container of the file that begins with `start`, if it is one of these.
pub(crate) fn name(start: &[u8]) -> Option<&'static str> {
    let known = [(&dds::MAGIC[..], "dds"), (&ktx2::MAGIC, "ktx2")];
    Some(known.iter().find(|known| start.starts_with(known.0))?.1)
}

/// Four bytes a texel from `blocks`, which are exactly as long as `extent` is in `format`.
#[doc(hidden)]
pub fn decode_blocks(format: Format, extent: Extent, blocks: &[u8]) -> Vec<u8> {
    layout::decode(layout::of(format), extent, blocks)
        .expect("the level is as long as its size says")
}

/// Fills `rgba` with the texels in `rect` of a mip in `format`. `read` gives the blocks around it.
#[doc(hidden)]
pub fn decode_region(
    format: Format,
    rect: Rect,
    rgba: &mut [u8],
    read: impl FnOnce(Rect, &mut [u8]) -> Result<(), Cause>,
) -> Result<(), Cause> {
    let around = blocks_around(format, rect);
    let mut blocks = vec![0; format.bytes(around.extent) as usize];
    read(around, &mut blocks)?;
    let decoded = decode_blocks(format, around.extent, &blocks);
    Format::Rgba8.copy_blocks(rect, (&decoded, around), (rgba, rect));
    Ok(())
}
