//! The four rows of a resident tile. They hold what a shader would otherwise have to work out.

use super::RESIDENT;
use crate::{ArrayId, TextureDesc};
use texloom_mip_align::{Extent, MipLevel, Tile};

const IN_BLOCKS: u32 = 1 << 15;
const IN_TILE: u32 = 1 << 24;
/// Half a texel and a margin for rounding, as `TEXLOOM_INSET`.
const INSET: f64 = 0.502;
/// More room than any footprint takes.
const UNBOUNDED: f32 = 1e9;

/// One mip's texels on the GPU: a tile's slot, or a whole mip in the texture's cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texels {
    /// The array.
    pub array: ArrayId,
    /// The layer.
    pub layer: u32,
    /// The top left corner of the slot, or of the mip.
    pub corner: [u32; 2],
    /// The tile. From the root's level on it stands for the whole mip.
    pub tile: Tile,
}

pub(super) fn pack_extent(extent: Extent) -> u32 {
    (extent.width - 1) | (extent.height - 1) << 16
}

pub(super) fn pack(desc: &TextureDesc, mips: [Texels; 2], fade: u8) -> [[u32; 4]; 4] {
    let sharpest = 16 * u32::from(mips[0].tile.level.0) + u32::from(fade);
    let [(fine, fine_bounds), (coarse, coarse_bounds)] = mips.map(|mip| rows(desc, mip, sharpest));
    [fine, coarse, fine_bounds, coarse_bounds]
}

/// A mip's row, and the row of its bounds.
fn rows(desc: &TextureDesc, mip: Texels, sharpest: u32) -> ([u32; 4], [u32; 4]) {
    let Tile { level, column, row } = mip.tile;
    let extent = desc.extent.mip(level);
    let mut place = mip.layer | u32::from(mip.array.0) << 11 | sharpest << 16 | RESIDENT;
    let mut offset = mip.corner.map(|corner| corner as f32);
    let (mut centre, mut room) = ([0.0; 2], UNBOUNDED);
    if level < Tile::root(desc.extent).level {
        place |= IN_TILE | (IN_BLOCKS * u32::from(desc.format.is_compressed()));
        let axes = [
            (column, desc.extent.width, extent.width),
            (row, desc.extent.height, extent.height),
        ];
        for (axis, (index, full, side)) in axes.into_iter().enumerate() {
            offset[axis] += Tile::BORDER as f32 - (index * Tile::SIDE) as f32;
            let (middle, half) = bounds(index, full, side, level);
            centre[axis] = middle as f32;
            room = room.min(half as f32);
        }
    }
    let ([x, y], [u, v]) = (offset.map(f32::to_bits), centre.map(f32::to_bits));
    (
        [x, y, place, pack_extent(extent)],
        [u, v, RESIDENT, room.to_bits()],
    )
}

/// The centre of tile `index` along one axis, and how far from it a tap may lie, in texels of a
/// mip that is `side` long.
///
/// The grid lies over the full image, so in a mip whose size was rounded down it drifts by up to
/// a texel. Centres follow the drift, and every tile gives up the most that it can come to. Two
/// tiles then have the same room at the edge that they share.
fn bounds(index: u32, full: u32, side: u32, level: MipLevel) -> (f64, f64) {
    let (half, border) = (f64::from(Tile::SIDE / 2), f64::from(Tile::BORDER));
    let (exact, side) = (
        f64::from(full) / f64::from(1u32 << level.0),
        f64::from(side),
    );
    if exact <= 2.0 * half {
        return (side / 2.0, half + border - INSET);
    }
    let scale = side / exact;
    let centre = f64::from(2 * index + 1) * half * scale;
    (centre, half * scale + border - INSET - (exact - side))
}
