//! The wall's image, in the formats that hold one picture.

use crate::{Sample, obj};
use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use jpeg_encoder::{ColorType, SamplingFactor};
use std::io::Cursor;

/// What a wall's image shows: flat cells of 8×8 texels, which block formats can keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    /// 32×32, in colour.
    Colour,
    /// In four greys.
    Grey,
    /// Cut to 30×27, which is not whole blocks.
    Odd,
    /// Upside down, which no sample is.
    Flipped,
}

impl Look {
    pub(crate) fn image(self) -> RgbImage {
        let (width, height) = if self == Self::Odd {
            (30, 27)
        } else {
            (32, 32)
        };
        RgbImage::from_fn(width, height, |x, y| {
            let (x, y) = (x / 8, if self == Self::Flipped { 31 - y } else { y } / 8);
            let levels = match self {
                Self::Grey => [(x + y * y) % 4; 3],
                _ => [x, y, (x + 2 * y) % 4],
            };
            Rgb(levels.map(|level| level as u8 * 85))
        })
    }
}

/// The scene with `file` as its image, under a name that says nothing true.
pub fn sample(name: &str, look: Look, file: Vec<u8>) -> Sample {
    let scene = obj::named(name, "wall", "wall.gif").with("wall.gif", file);
    let reader = "images";
    Sample {
        reader,
        look,
        ..scene
    }
}

pub fn save(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

pub fn png(image: &RgbImage) -> Vec<u8> {
    save(image.clone(), ImageFormat::Png)
}

/// `form` is the bit depth, the colour type and whether it is interlaced.
pub fn raw_png(side: u32, form: [u8; 3], palette: &[u8], rows: &[u8]) -> Vec<u8> {
    let size = [side.to_be_bytes(); 2].concat();
    let header = [&size[..], &[form[0], form[1], 0, 0, form[2]]].concat();
    let data = miniz_oxide::deflate::compress_to_vec_zlib(rows, 6);
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, content) in [
        (b"IHDR", &header[..]),
        (b"PLTE", palette),
        (b"IDAT", &data),
        (b"IEND", &[]),
    ] {
        if name != b"PLTE" || !palette.is_empty() {
            let chunk = [name, content].concat();
            file.extend((content.len() as u32).to_be_bytes());
            file.extend(&chunk);
            file.extend(crc32fast::hash(&chunk).to_be_bytes());
        }
    }
    file
}

fn interlaced_png(image: &RgbImage) -> Vec<u8> {
    let mut rows = Vec::new();
    #[rustfmt::skip]
    let passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)];
    for (left, top, across, down) in passes {
        for y in (top..32).step_by(down) {
            rows.push(0);
            rows.extend((left..32).step_by(across).flat_map(|x| image[(x, y)].0));
        }
    }
    raw_png(32, [8, 2, 1], &[], &rows)
}

fn palette_png(image: &RgbImage) -> Vec<u8> {
    let palette: Vec<u8> = (0..16)
        .flat_map(|n| image[(n % 4 * 8, n / 4 * 8)].0)
        .collect();
    let row = |y: u8| {
        [0].into_iter()
            .chain((0..16).map(move |x| (y / 8 * 4 + x / 4) * 0x11))
    };
    raw_png(
        32,
        [4, 3, 0],
        &palette,
        &Vec::from_iter((0..32).flat_map(row)),
    )
}

pub fn jpeg(texels: &[u8], color: ColorType, is_progressive: bool) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, 100);
    encoder.set_progressive(is_progressive);
    encoder.set_sampling_factor(SamplingFactor::F_1_1);
    encoder.encode(texels, 32, 32, color).unwrap();
    file
}

/// Uncompressed, from the bottom row up, with an alpha channel that is only padding.
pub fn bottom_up_tga(image: &RgbImage) -> Vec<u8> {
    let mut file = vec![0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 32, 0, 32, 0, 32, 8];
    file.extend((image.rows().rev().flatten()).flat_map(|&Rgb([r, g, b])| [b, g, r, 0]));
    file
}

/// One strip of `texels`, with `channels` bytes each. `photometric` says what they mean.
pub fn raw_tiff(
    side: u32,
    (photometric, channels): (u32, u32),
    map: &[u8],
    texels: &[u8],
) -> Vec<u8> {
    const MAP: u32 = 8 + 2 + 9 * 12 + 4;
    let length = texels.len() as u32;
    let entries = [
        [256 | 4 << 16, 1, side],
        [257 | 4 << 16, 1, side],
        [258 | 3 << 16, 1, 8],
        [262 | 3 << 16, 1, photometric],
        [273 | 4 << 16, 1, MAP + map.len() as u32],
        [277 | 3 << 16, 1, channels],
        [279 | 4 << 16, 1, length],
        match map {
            [] => [305 | 2 << 16, 1, 0],
            _ => [320 | 3 << 16, 768, MAP],
        },
        [530 | 3 << 16, 2, 1 | 1 << 16],
    ];
    let entries = entries
        .as_flattened()
        .iter()
        .flat_map(|word| word.to_le_bytes());
    [
        b"II*\0\x08\0\0\0\x09\0",
        &Vec::from_iter(entries)[..],
        &[0; 4],
        map,
        texels,
    ]
    .concat()
}

fn palette_tiff(image: &RgbImage) -> Vec<u8> {
    let entry = |n: u32| [image[(n % 4 * 8, n / 4 % 4 * 8)][n as usize / 256]; 2];
    let indices = (0..32 * 32).map(|n: u32| (n / 256 * 4 + n % 32 / 8) as u8);
    raw_tiff(
        32,
        (3, 1),
        &Vec::from_iter((0..768).flat_map(entry)),
        &Vec::from_iter(indices),
    )
}

fn ycbcr(&Rgb(color): &Rgb<u8>) -> [u8; 3] {
    let [r, g, b] = color.map(f32::from);
    let y = 0.299 * r + 0.587 * g + 0.114 * b;
    [y, 128.0 + 0.564 * (b - y), 128.0 + 0.713 * (r - y)].map(|channel| channel.round() as u8)
}

pub fn all() -> Vec<Sample> {
    let colour = Look::Colour.image();
    let any = DynamicImage::from(colour.clone());
    let grey = DynamicImage::from(Look::Grey.image()).into_luma8();
    let inks: Vec<u8> = (colour.pixels().flat_map(|&Rgb([r, g, b])| [!r, !g, !b, 0])).collect();
    let exact = |name, file| sample(name, Look::Colour, file);
    vec![
        exact("RGBA PNG", save(any.to_rgba8(), ImageFormat::Png)),
        exact("16-bit PNG", save(any.to_rgb16(), ImageFormat::Png)),
        exact("interlaced PNG", interlaced_png(&colour)),
        exact("4-bit palette PNG", palette_png(&colour)),
        sample("grey PNG", Look::Grey, save(grey.clone(), ImageFormat::Png)),
        exact("baseline JPEG", jpeg(&colour, ColorType::Rgb, false)).lossy(),
        exact("progressive JPEG", jpeg(&colour, ColorType::Rgb, true)).lossy(),
        exact("CMYK JPEG", jpeg(&inks, ColorType::Cmyk, false)).lossy(),
        exact("YCCK JPEG", jpeg(&inks, ColorType::CmykAsYcck, false)).lossy(),
        sample("grey JPEG", Look::Grey, jpeg(&grey, ColorType::Luma, false)).lossy(),
        exact("run-length TGA", save(colour.clone(), ImageFormat::Tga)),
        exact("bottom-up TGA", bottom_up_tga(&colour)),
        exact("TIFF", save(colour.clone(), ImageFormat::Tiff)),
        exact("16-bit TIFF", save(any.to_rgba16(), ImageFormat::Tiff)),
        exact("palette TIFF", palette_tiff(&colour)),
        exact(
            "YCbCr TIFF",
            raw_tiff(
                32,
                (6, 3),
                &[],
                &Vec::from_iter(colour.pixels().flat_map(ycbcr)),
            ),
        )
        .lossy(),
        sample(
            "grey and alpha TIFF",
            Look::Grey,
            raw_tiff(
                32,
                (1, 2),
                &[],
                &DynamicImage::from(grey.clone()).into_luma_alpha8(),
            ),
        ),
        exact("WebP", save(colour.clone(), ImageFormat::WebP)),
        exact("BMP", save(colour, ImageFormat::Bmp)),
    ]
}
