//! The wall's image as DDS and KTX2.

use crate::images::sample;
use crate::{Look, Sample};
use image::{Rgb, RgbImage};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

/// The image as flat blocks of 4×4 texels.
fn blocks<const N: usize>(image: &RgbImage, block: fn([u8; 3]) -> [u8; N]) -> Vec<u8> {
    let rows = image.rows().step_by(4);
    let corners = rows.flat_map(|row| row.step_by(4));
    corners.flat_map(|&Rgb(color)| block(color)).collect()
}

fn bc1([r, g, b]: [u8; 3]) -> [u8; 8] {
    let scale = |channel: u8, top: u64| (u64::from(channel) * top + 127) / 255;
    (scale(r, 31) << 11 | scale(g, 63) << 5 | scale(b, 31)).to_le_bytes()
}

fn bc3(color: [u8; 3]) -> [u8; 16] {
    (u128::from(u64::from_le_bytes(bc1(color))) << 64 | 0xff).to_le_bytes()
}

/// Mode 6: seven bits for each channel of two ends, and a shared last bit for each end.
fn bc7([r, g, b]: [u8; 3]) -> [u8; 16] {
    let channels = [r, g, b, 255].into_iter().zip(0..);
    let ends: u128 = channels
        .map(|(c, at)| u128::from(c >> 1) << (7 + 14 * at))
        .sum();
    (1 << 6 | ends | 1 << 63).to_le_bytes()
}

/// Two equal halves of four bits a channel. Every texel is 2 lighter.
fn etc([r, g, b]: [u8; 3]) -> [u8; 8] {
    [r, g, b, 0, 0, 0, 0, 0]
}

/// Mode 8, the solid colour.
fn uastc([r, g, b]: [u8; 3]) -> [u8; 16] {
    (0x17 | u128::from(u32::from_le_bytes([r, g, b, 255])) << 5).to_le_bytes()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// `pixel_format` is the flags, the code, the bit count and the masks.
pub fn dds((width, height): (u32, u32), pixel_format: [u32; 7], rest: &[u8]) -> Vec<u8> {
    let header = [
        &[124, 0x1007, height, width][..],
        &[0; 14],
        &[32],
        &pixel_format,
        &[0x1000, 0, 0, 0, 0],
    ];
    [b"DDS ", &words(&header.concat())[..], rest].concat()
}

pub fn code(name: &[u8; 4]) -> [u32; 7] {
    [4, u32::from_le_bytes(*name), 0, 0, 0, 0, 0]
}

/// One sRGB level. `scheme` is 2 for Zstandard and 3 for ZLIB.
pub fn ktx2(side: u32, format: u32, scheme: u32, level: &[u8]) -> Vec<u8> {
    const START: u32 = 80 + 24 + 44 + 12;
    let stored = match scheme {
        2 => compress_to_vec(level, CompressionLevel::Fastest),
        3 => miniz_oxide::deflate::compress_to_vec_zlib(level, 6),
        _ => level.to_vec(),
    };
    let model = if format == 0 { 166 } else { 1 };
    let fields = [
        &[format, 1, side, side, 0, 0, 1, 1, scheme][..],
        &[104, 44, 0, 0, 0, 0, 0, 0],
        &[START, 0, stored.len() as u32, 0, level.len() as u32, 0],
        &[44, 0, 40 << 16 | 2, 2 << 16 | 1 << 8 | model, 0x303, 16, 0],
        &[127 << 16, 0, 0, u32::MAX, 0, 0, 0],
    ];
    [
        b"\xabKTX 20\xbb\r\n\x1a\n",
        &words(&fields.concat())[..],
        &stored,
    ]
    .concat()
}

pub fn basis() -> Vec<u8> {
    ktx2(32, 0, 2, &blocks(&Look::Colour.image(), uastc))
}

pub fn all() -> Vec<Sample> {
    let (image, odd) = (Look::Colour.image(), Look::Odd.image());
    let size = image.dimensions();
    let exact = |name, file| sample(name, Look::Colour, file);
    let dx10 = |format, data: &[u8]| {
        let rest = [&words(&[format, 3, 0, 1, 0])[..], data].concat();
        dds(size, code(b"DX10"), &rest)
    };
    let rgba: Vec<u8> = image
        .pixels()
        .flat_map(|&Rgb([r, g, b])| [r, g, b, 255])
        .collect();
    let masks = [0x40, 0, 24, 0xff, 0xff00, 0xff_0000, 0];
    let cut = dds(odd.dimensions(), code(b"DXT1"), &blocks(&odd, bc1));
    vec![
        exact("24-bit DDS", dds(size, masks, &image)),
        exact("DXT1 DDS", dds(size, code(b"DXT1"), &blocks(&image, bc1))).lossy(),
        exact("DXT5 DDS", dds(size, code(b"DXT5"), &blocks(&image, bc3))).lossy(),
        sample("DDS of partial blocks", Look::Odd, cut).lossy(),
        exact("DX10 RGBA DDS", dx10(29, &rgba)),
        exact("DX10 BC7 DDS", dx10(99, &blocks(&image, bc7))).lossy(),
        exact("RGB KTX2", ktx2(32, 29, 0, &image)),
        exact("ZLIB KTX2", ktx2(32, 43, 3, &rgba)),
        exact("BC1 KTX2", ktx2(32, 132, 0, &blocks(&image, bc1))).lossy(),
        exact("Zstandard BC7 KTX2", ktx2(32, 146, 2, &blocks(&image, bc7))).lossy(),
        exact("ETC2 KTX2", ktx2(32, 148, 0, &blocks(&image, etc))).lossy(),
        exact("UASTC KTX2", ktx2(32, 0, 0, &blocks(&image, uastc))),
        exact("Zstandard UASTC KTX2", basis()),
    ]
}
