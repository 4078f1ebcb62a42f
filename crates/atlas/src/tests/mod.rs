//! The builder and the reader, on images made here.

mod bleeding;
mod files;
mod filtering;
mod layout;

use super::*;
use texloom_mip_align::{Extent, Format, MipLevel, Rect};
use texloom_texels::MipChain;
use texloom_texels::pixels::Pixels;

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const CLEAR: [u8; 4] = [0; 4];

fn paint(width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Pixels {
    Pixels::from_fn(Extent::new(width, height), texel)
}

fn solid(width: u32, height: u32, texel: [u8; 4]) -> Pixels {
    paint(width, height, |_, _| texel)
}

/// An opaque image that no turn or flip leaves the same.
fn pattern(width: u32, height: u32, seed: u8) -> Pixels {
    paint(width, height, |x, y| {
        [(x * 7) as u8, (y * 5) as u8, seed, 255]
    })
}

fn chain(format: Format, levels: &[Pixels]) -> MipChain {
    let encode = |mip: &Pixels| MipChain::encode(format, mip.extent, mip.bytes());
    MipChain {
        format,
        extent: levels[0].extent,
        levels: levels.iter().map(encode).collect(),
    }
}

fn with(levels: u8, format: Format) -> Options {
    Options {
        levels,
        maps: vec![Map::new("", format)],
        ..Options::default()
    }
}

fn builder<Name: ToString>(
    options: Options,
    images: impl IntoIterator<Item = (Name, Pixels)>,
) -> Builder {
    let mut builder = Builder::new(options);
    for (name, image) in images {
        builder.add_rgba(name.to_string(), image.extent, image.bytes().to_vec());
    }
    builder
}

/// The page of an atlas that has one image.
fn alone(options: Options, image: Pixels) -> Page {
    let mut atlas = builder(options, [("only", image)]).build().unwrap();
    atlas.pages.remove(0)
}

fn find<'a>(atlas: &'a Atlas, name: &str) -> (&'a Page, &'a Frame) {
    let in_page = |page: &'a Page| Some((page, page.frames.iter().find(|f| f.name == name)?));
    atlas.pages.iter().find_map(in_page).unwrap()
}

fn level(texture: &MipChain, level: u8) -> Pixels {
    let level = MipLevel(level);
    Pixels::from_bytes(texture.extent.mip(level), &texture.decode(level))
}

/// The texels of one level that lie under `rect`, or within `reach` texels of that.
fn under(page: &Page, rect: Rect, mip: u8, reach: u32) -> Pixels {
    let (x, y) = ((rect.x >> mip) - reach, (rect.y >> mip) - reach);
    let [right, bottom] = [rect.right(), rect.bottom()].map(|end| end.div_ceil(1 << mip) + reach);
    let region = Rect::new(x, y, Extent::new(right - x, bottom - y));
    texels::crop(&level(&page.texture, mip), region)
}

/// The original image, from a page and its frame alone.
fn restore(page: &Page, frame: &Frame) -> Pixels {
    let (stored, trim) = (level(&page.texture, 0), frame.trim);
    Pixels::from_fn(frame.source, |x, y| {
        if !trim.overlaps(Rect::new(x, y, Extent::square(1))) {
            return CLEAR;
        }
        let centre = |at: u32, side: u32| (at as f32 + 0.5) / side as f32;
        let own = [
            centre(x - trim.x, trim.extent.width),
            centre(y - trim.y, trim.extent.height),
        ];
        let [u, v] = frame.uv(stored.extent, own);
        let row = stored.row((v * stored.extent.height as f32) as usize);
        row[(u * stored.extent.width as f32) as usize]
    })
}

fn is_all(image: &Pixels, color: [u8; 4]) -> bool {
    let close = |texel: &[u8; 4]| texel.iter().zip(color).all(|(a, b)| a.abs_diff(b) <= 1);
    image.texels.iter().all(close)
}

fn assert_names<T: std::fmt::Debug>(result: Result<T, Error>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}
