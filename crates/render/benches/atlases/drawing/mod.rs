//! Drawing the [sprite simulations](crate::scenes): from separate textures, from
//! prebuilt atlases, or from transient ones.
//!
//! A texel is a pixel and is read unfiltered, so the first two give the same picture to the bit.
//! The table reads through a bilinear sampler even then, which can round a pixel differently.

mod pages;
mod prebuilt;
mod quads;
mod transient;

pub use pages::Pages;
pub use prebuilt::Prebuilt;
use texloom::{AddressMode, Filter, Format, Sampler};
pub use transient::{Breaks, Transient};

/// The most that any channel of any pixel differs by, in pictures of one size.
pub fn largest_difference(a: &texloom_render::Picture, b: &texloom_render::Picture) -> u8 {
    let channels = a.pixels.as_flattened().iter().zip(b.pixels.as_flattened());
    channels.map(|(a, &b)| a.abs_diff(b)).max().unwrap_or(0)
}

const FORMAT: Format = Format::Rgba8Srgb;
const SAMPLER: Sampler = Sampler {
    address: [AddressMode::Clamp; 2],
    magnify: Filter::Nearest,
    minify: Filter::Nearest,
    mip: None,
};
