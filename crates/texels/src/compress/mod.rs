//! Block compression of images of any size.
//!
//! It runs while a texture streams in, so BC7 uses each encoder's fastest profile unless the
//! blocks are for a file.

mod cutout;
mod distinct;
mod portable;
#[cfg(simd_encoder)]
mod simd;

#[cfg(not(simd_encoder))]
use portable::encode as fastest;
#[cfg(simd_encoder)]
use simd::encode as fastest;

use crate::mips::Content;
use crate::pixels::Pixels;
use rayon::prelude::*;
use texloom_files::region::whole;
use texloom_mip_align::{Extent, Format, Rect};

/// About the most texels that one thread encodes at a time. Less is not worth handing over.
const STRIP_TEXELS: u32 = 256 * 256;

/// A block format, and for BC7 whether bits are spent on alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Bc1,
    /// BC1 in which texels of less than half alpha are transparent black.
    Bc1Cutout,
    Bc3,
    Bc4,
    Bc5,
    Bc7Opaque,
    Bc7Alpha,
    /// Slower, as it also tries the partitioned modes that the hard edges of sprites need.
    Bc7Offline,
}

impl Codec {
    /// The codec for a file in `format`, or `None` if that is not compressed.
    pub fn offline(format: Format) -> Option<Self> {
        match format.with_srgb(false) {
            Format::Bc1 => Some(Self::Bc1Cutout),
            Format::Bc3 => Some(Self::Bc3),
            Format::Bc4 => Some(Self::Bc4),
            Format::Bc5 => Some(Self::Bc5),
            Format::Bc7 => Some(Self::Bc7Offline),
            _ => None,
        }
    }

    /// The fast codec for `format`, or `None` if that is not compressed.
    pub fn streaming(format: Format, content: Content) -> Option<Self> {
        match (Self::offline(format)?, content == Content::Coverage) {
            (Self::Bc1Cutout, false) => Some(Self::Bc1),
            (Self::Bc7Offline, false) => Some(Self::Bc7Opaque),
            (Self::Bc7Offline, true) => Some(Self::Bc7Alpha),
            (codec, _) => Some(codec),
        }
    }

    /// As sRGB, where there is such a format. The blocks of a linear one are made in the same way.
    pub fn format(self) -> Format {
        match self {
            Self::Bc1 | Self::Bc1Cutout => Format::Bc1Srgb,
            Self::Bc3 => Format::Bc3Srgb,
            Self::Bc4 => Format::Bc4,
            Self::Bc5 => Format::Bc5,
            Self::Bc7Opaque | Self::Bc7Alpha | Self::Bc7Offline => Format::Bc7Srgb,
        }
    }
}

/// Rows of texels that make whole blocks.
#[derive(Clone, Copy)]
struct Strip<'a> {
    extent: Extent,
    rgba: &'a [u8],
}

impl Strip<'_> {
    /// The texels of each block, in order.
    fn tiles(self) -> impl Iterator<Item = [u8; 64]> {
        let pitch = self.extent.width as usize * 4;
        self.rgba.chunks_exact(4 * pitch).flat_map(move |rows| {
            let tile = move |left| std::array::from_fn(|at| rows[at / 16 * pitch + left + at % 16]);
            (0..pitch).step_by(16).map(tile)
        })
    }
}

type Encoder = fn(Codec, Strip<'_>, &mut [u8]);

/// Fills `blocks`, which is exactly as long as `image` is in the codec's format.
pub fn compress(codec: Codec, image: &Pixels, blocks: &mut [u8]) {
    compress_with(fastest, codec, image, blocks);
}

/// Fills `texels` with the whole blocks in `rect` of `image`, compressed if there is a codec.
/// They equal those of the whole image, since no block's encoding depends on another's.
pub fn encode_region(codec: Option<Codec>, image: &Pixels, rect: Rect, texels: &mut [u8]) {
    let all = Rect::new(0, 0, image.extent);
    match codec {
        Some(codec) if rect == whole(codec.format(), image.extent) => {
            compress(codec, image, texels);
        }
        Some(codec) => compress(codec, &image.crop(rect), texels),
        None => Format::Rgba8.copy_blocks(rect, (image.bytes(), all), (texels, rect)),
    }
}

fn compress_with(encode: Encoder, codec: Codec, image: &Pixels, blocks: &mut [u8]) {
    let format = codec.format();
    let width = format.pad(image.extent).width;
    let row_bytes = format.row_bytes(image.extent) as usize;
    let block_rows = STRIP_TEXELS.div_ceil(width * 4) as usize;

    let encode_strip = |(index, blocks): (usize, &mut [u8])| {
        let extent = Extent::new(width, (blocks.len() / row_bytes * 4) as u32);
        let texels = padded_rows(image, index * block_rows * 4, extent);
        let rgba = texels.as_flattened();
        let strip = Strip { extent, rgba };
        match codec {
            // The others encode a block in less time than it takes to look one up.
            Codec::Bc7Offline => distinct::encode_once(encode, codec, strip, blocks),
            _ => encode(codec, strip, blocks),
        }
        if codec == Codec::Bc1Cutout {
            cutout::punch(strip, blocks);
        }
    };
    let strip_bytes = block_rows * row_bytes;
    if blocks.len() <= strip_bytes {
        encode_strip((0, blocks));
    } else {
        blocks
            .par_chunks_mut(strip_bytes)
            .enumerate()
            .for_each(encode_strip);
    }
}

/// The rows from `top` on. The edge is repeated, so a partial block has no colour of its own.
fn padded_rows(image: &Pixels, top: usize, extent: Extent) -> Vec<[u8; 4]> {
    let mut texels = Vec::with_capacity(extent.area() as usize);
    for y in 0..extent.height as usize {
        let row = image.row((top + y).min(image.extent.height as usize - 1));
        texels.extend_from_slice(row);
        texels.resize((y + 1) * extent.width as usize, row[row.len() - 1]);
    }
    texels
}

#[cfg(test)]
mod tests {
    use super::*;
    use block_compression::decode::decompress_blocks_as_rgba8;

    const ENCODERS: &[(&str, Encoder)] = &[
        ("portable", portable::encode),
        #[cfg(simd_encoder)]
        ("simd", simd::encode),
    ];

    /// The PSNR of a round trip, in dB, over all four channels and the padding too.
    fn psnr(encode: Encoder, codec: Codec, image: &Pixels) -> f64 {
        let mut blocks = vec![0; codec.format().bytes(image.extent) as usize];
        compress_with(encode, codec, image, &mut blocks);

        let padded = codec.format().pad(image.extent);
        let mut decoded = vec![0; padded.area() as usize * 4];
        let variant = portable::variant(codec);
        decompress_blocks_as_rgba8(variant, padded.width, padded.height, &blocks, &mut decoded);

        let (right, bottom) = (image.extent.width - 1, image.extent.height - 1);
        let expected = Pixels::from_fn(padded, |x, y| {
            image.row(y.min(bottom) as usize)[x.min(right) as usize]
        });
        let errors = expected.bytes().iter().zip(&decoded);
        let squares: f64 = errors.map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum();
        10.0 * (255.0 * 255.0 * decoded.len() as f64 / squares).log10()
    }

    #[test]
    fn encoding_equal_blocks_once_changes_no_byte() {
        let extent = Extent::new(44, 12);
        let image = Pixels::from_fn(extent, |x, y| [x as u8 % 12 * 20, y as u8 % 8 * 30, 7, 200]);
        let rgba = image.bytes();
        for &(name, encode) in ENCODERS {
            let [mut each, mut once] = [[0; 33 * 16]; 2];
            encode(Codec::Bc7Offline, Strip { extent, rgba }, &mut each);
            compress_with(encode, Codec::Bc7Offline, &image, &mut once);
            assert_eq!(each, once, "{name}");
        }
    }

    #[test]
    fn every_encoder_keeps_the_picture_at_any_size() {
        let wave = |at: u32, period: f32| (128.0 + 120.0 * (at as f32 / period).sin()) as u8;
        for (codec, has_alpha, least) in [
            (Codec::Bc1, false, 36.0),
            (Codec::Bc3, true, 36.0),
            (Codec::Bc7Opaque, false, 39.0),
            (Codec::Bc7Alpha, true, 39.0),
            (Codec::Bc7Offline, true, 39.0),
        ] {
            // The last size takes several strips and ends in a partial one.
            for (width, height) in [(1, 1), (2, 7), (64, 64), (37, 5), (515, 301)] {
                let image = Pixels::from_fn(Extent::new(width, height), |x, y| {
                    let alpha = if has_alpha {
                        wave(x + 2 * y, 50.0)
                    } else {
                        255
                    };
                    [wave(x, 30.0), wave(y, 40.0), wave(x + y, 60.0), alpha]
                });
                for &(name, encode) in ENCODERS {
                    let psnr = psnr(encode, codec, &image);
                    assert!(
                        psnr > least,
                        "{name} {codec:?} {}: {psnr:.1} dB",
                        image.extent
                    );
                }
            }
        }
    }
}
