//! What a sheet should look like, from the definition of texture filtering.
//!
//! It knows nothing of cells, arrays or the table's bits: it wraps whole texel indices, as the
//! Vulkan specification does, where the shader library clamps positions.

use crate::{
    sheet::{TILE, Tile},
    swatch::Swatch,
};
use texloom::{AddressMode, Extent, Lod, MipLevel, TextureId};
use texloom_render::Picture;

type Color = [f64; 4];

/// How much of a texture may show.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Showing {
    /// The finest level of detail. The default allows all.
    pub min_lod: f64,
    /// The share of the mean colour.
    pub wash: f64,
}

/// The picture in a target that blends over transparent black.
pub(crate) fn picture(
    size: Extent,
    tiles: &[Tile],
    swatches: &[Swatch],
    anisotropy: u8,
    showing: impl Fn(TextureId) -> Showing,
) -> Picture {
    picture_by_texel(size, tiles, swatches, anisotropy, |id, _, _| showing(id))
}

/// The same, where what may show depends on the texel of mip 0 and on the level that is wanted.
pub(crate) fn picture_by_texel(
    size: Extent,
    tiles: &[Tile],
    swatches: &[Swatch],
    anisotropy: u8,
    showing: impl Fn(TextureId, [u32; 2], u32) -> Showing,
) -> Picture {
    let mut pixels = vec![[0; 4]; size.area() as usize];
    let mut tiles: Vec<&Tile> = tiles.iter().collect();
    tiles.sort_by(|a, b| a.depth.total_cmp(&b.depth));
    for tile in tiles {
        let (swatch, level) = (
            &swatches[tile.texture.index()],
            footprint(tile, anisotropy).0 as u32,
        );
        let (start, step) = (tile.mapping.start, tile.mapping.step);
        for (x, y) in (0..TILE).flat_map(|y| (0..TILE).map(move |x| (x, y))) {
            let centre = [0, 1].map(|i| start[i] + step[i] * (f64::from([x, y][i]) + 0.5));
            let texel = wrap(swatch, MipLevel::FULL, centre.map(|at| at.floor() as i64));
            let showing = showing(tile.texture, texel, level);
            let [r, g, b, a] = sample(swatch, tile, [x, y], anisotropy, showing);
            let encoded = [to_srgb(r * a), to_srgb(g * a), to_srgb(b * a), a];
            let index = (tile.rect.y + y) * size.width + tile.rect.x + x;
            pixels[index as usize] = encoded.map(|channel| (channel * 255.0).round() as u8);
        }
    }
    Picture { size, pixels }
}

/// The level of detail of a tile, and the taps along its longer axis.
pub(crate) fn footprint(tile: &Tile, anisotropy: u8) -> (f64, f64) {
    let [across, down] = tile.mapping.step;
    let (major, minor) = (across.max(down), across.min(down).max(1.0));
    let ratio = (major / minor).clamp(1.0, anisotropy.into());
    ((major / ratio).log2(), ratio.ceil())
}

/// That level of detail, as a request from the CPU gives it.
pub(crate) fn lod(tile: &Tile, anisotropy: u8) -> Lod {
    Lod((footprint(tile, anisotropy).0 * f64::from(Lod::STEPS)).floor() as i16)
}

fn sample(
    swatch: &Swatch,
    tile: &Tile,
    pixel: [u32; 2],
    anisotropy: u8,
    showing: Showing,
) -> Color {
    let (lod, taps) = footprint(tile, anisotropy);
    let top = swatch.desc.extent.top_level();
    let lod = lod.max(showing.min_lod).min(top.0.into());
    let (start, step) = (tile.mapping.start, tile.mapping.step);
    let long_axis = usize::from(step[1] >= step[0]);
    let level = MipLevel(lod as u8);

    let mut color = [0.0; 4];
    for tap in 0..taps as u32 {
        let within = |axis| {
            if axis == long_axis {
                (f64::from(tap) + 0.5) / taps
            } else {
                0.5
            }
        };
        let position = [0, 1].map(|i| start[i] + step[i] * (f64::from(pixel[i]) + within(i)));
        let [fine, coarse] =
            [level, level.coarser().min(top)].map(|l| bilinear(swatch, l, position));
        color = mix(
            color,
            mix(fine, coarse, lod.fract()),
            1.0 / f64::from(tap + 1),
        );
    }
    mix(color, texel(swatch, top, [0, 0]), showing.wash)
}

/// `position` is in texels of mip 0.
fn bilinear(swatch: &Swatch, level: MipLevel, position: [f64; 2]) -> Color {
    let (full, mip) = (swatch.desc.extent, swatch.desc.extent.mip(level));
    let x = position[0] * f64::from(mip.width) / f64::from(full.width) - 0.5;
    let y = position[1] * f64::from(mip.height) / f64::from(full.height) - 0.5;
    let at = |dx, dy| {
        texel(
            swatch,
            level,
            [x.floor() as i64 + dx, y.floor() as i64 + dy],
        )
    };
    let row = |dy| mix(at(0, dy), at(1, dy), x - x.floor());
    mix(row(0), row(1), y - y.floor())
}

fn wrap(swatch: &Swatch, level: MipLevel, index: [i64; 2]) -> [u32; 2] {
    let mip = swatch.desc.extent.mip(level);
    [(0, mip.width), (1, mip.height)].map(|(axis, side)| {
        let (i, side) = (index[axis], i64::from(side));
        let wrapped = match swatch.desc.sampler.address[axis] {
            AddressMode::Clamp => i.clamp(0, side - 1),
            AddressMode::Repeat => i.rem_euclid(side),
            AddressMode::Mirror => i.rem_euclid(2 * side).min((-1 - i).rem_euclid(2 * side)),
        };
        wrapped as u32
    })
}

fn texel(swatch: &Swatch, level: MipLevel, index: [i64; 2]) -> Color {
    let [x, y] = wrap(swatch, level, index);
    let [r, g, b, a] = swatch
        .texel(level, x, y)
        .map(|byte| f64::from(byte) / 255.0);
    match swatch.desc.format.is_srgb() {
        true => [to_linear(r), to_linear(g), to_linear(b), a],
        false => [r, g, b, a],
    }
}

pub(crate) fn mix(a: Color, b: Color, share: f64) -> Color {
    std::array::from_fn(|i| a[i] + (b[i] - a[i]) * share)
}

// Swatches are never dark enough for the linear foot of the sRGB curve.
pub(crate) fn to_linear(c: f64) -> f64 {
    ((c + 0.055) / 1.055).powf(2.4)
}

pub(crate) fn to_srgb(c: f64) -> f64 {
    1.055 * c.powf(1.0 / 2.4) - 0.055
}
