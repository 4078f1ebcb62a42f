//! What every example draws: 64 by 64 tiles that fill a square picture, texture 0 at the top left.

use std::error::Error;
use texloom::{Extent, Format, LoadError, Mip, Streamer, TextureDesc, hal::Backend};

pub const COUNT: u32 = 64 * 64;
pub const PICTURE_SIDE: u32 = 512;
/// All the textures in full would take 341 MiB.
pub const BUDGET: u64 = 16 << 20;

/// The mean colour here is a mere grey, so that a tile which has not arrived shows.
pub fn desc() -> TextureDesc {
    TextureDesc::new(Extent::square(128), Format::Rgba8, [128, 128, 128, 255])
}

fn color(texture: u32) -> [u8; 4] {
    [(texture % 64 * 4) as u8, (texture / 64 * 4) as u8, 255, 255]
}

/// The texture source. An engine would read a file here.
pub fn load(mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
    texels.as_chunks_mut().0.fill(color(mip.texture.0));
    Ok(())
}

/// Checks every pixel of `picture`, RGBA in rows from the top, and prints what it took.
pub fn check(streamer: &Streamer<impl Backend>, picture: &[u8]) -> Result<(), Box<dyn Error>> {
    let tile_side = PICTURE_SIDE / 64;
    let tile = |i: u32| i / PICTURE_SIDE / tile_side * 64 + i % PICTURE_SIDE / tile_side;
    let expected = (0..PICTURE_SIDE * PICTURE_SIDE).flat_map(|i| color(tile(i)));
    if !expected.eq(picture.iter().copied()) {
        return Err("the picture is wrong".into());
    }
    let kibibytes = streamer.stats().peak_bytes >> 10;
    println!("{COUNT} textures in one draw call, from {kibibytes} KiB of texture memory");
    Ok(())
}
