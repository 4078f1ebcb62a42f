//! What a shader would otherwise work out for every pixel: where a mip lies in its array, and how
//! far a footprint may reach in a tile.

use crate::{ArrayId, Residence, TextureDesc};
use texloom_mip_align::{Extent, MipLevel, Tile};

const IN_BLOCKS: u32 = 1 << 20;
const IN_TILE: u32 = 1 << 21;
/// Half a texel and a margin for rounding, as `TEXLOOM_INSET`.
const INSET: f64 = 0.502;
/// How far a sampler may read from the centre, in gradients, as `TEXLOOM_REACH`.
const REACH: f64 = 2.0 / 3.0;
/// Longer than any gradient.
const UNBOUNDED: f32 = 1e9;

/// One mip's texels on the GPU: a tile's slot, or a whole mip in the texture's cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texels {
    /// The array.
    pub array: ArrayId,
    /// The layer.
    pub layer: u32,
    /// The size of the layer.
    pub layer_extent: Extent,
    /// The top left corner of the slot, or of the mip.
    pub corner: [u32; 2],
    /// The mip.
    pub level: MipLevel,
    /// The tile's column and row, unless it is the whole mip.
    pub tile: Option<[u32; 2]>,
}

fn sides(extent: Extent) -> [u32; 2] {
    [extent.width, extent.height]
}

impl Texels {
    /// The row that takes a coordinate, from the image's centre, into the array.
    pub(super) fn transform(&self, full: Extent) -> [u32; 4] {
        let [x, y] = [0, 1].map(|axis| {
            let side = f64::from(sides(full.mip(self.level))[axis]);
            let skipped =
                |tile: [u32; 2]| f64::from(tile[axis] * Tile::SIDE) - f64::from(Tile::BORDER);
            let start = f64::from(self.corner[axis]) - self.tile.map_or(0.0, skipped);
            let layer = f64::from(sides(self.layer_extent)[axis]);
            [side / layer, (start + side / 2.0) / layer]
        });
        [x[0], y[0], x[1], y[1]].map(|number| (number as f32).to_bits())
    }
}

pub(super) fn place(array: ArrayId, layer: u32) -> u32 {
    layer | u32::from(array.0) << 16
}

/// The levels of a cell, as a mapped entry's last word has them.
pub(super) fn summary(at: Residence) -> u32 {
    let sharpest = (16 * at.finest.0).saturating_add(at.fade);
    u32::from(at.last.0) << 20 | u32::from(sharpest) << 24
}

/// The four rows of `tile`, which shows `mips`, the finer first, with a fade in sixteenths.
pub(super) fn node(desc: &TextureDesc, tile: Tile, mips: [Texels; 2], fade: u8) -> [[u32; 4]; 4] {
    let (full, [fine, coarse]) = (desc.extent, mips);
    let flags = IN_TILE | (IN_BLOCKS * u32::from(desc.format.is_compressed()));
    let place = |mip: Texels| place(mip.array, mip.layer) | mip.tile.map_or(0, |_| flags);
    let [bounds, [.., sharpest, at_edge]] =
        limits(desc, tile, 16 * fine.level.0 + fade, fine.level);
    [
        coarse.transform(full),
        fine.transform(full),
        bounds,
        [place(coarse), place(fine), sharpest, at_edge],
    ]
}

/// A node's last two rows, without places. It shows no finer level of detail than `sharpest`, in
/// sixteenths, and its largest texels are those of level `shown`.
pub(super) fn limits(
    desc: &TextureDesc,
    tile: Tile,
    sharpest: u8,
    shown: MipLevel,
) -> [[u32; 4]; 2] {
    let full = desc.extent;
    let (indices, mip) = ([tile.column, tile.row], sides(full.mip(tile.level)));
    let [x, y] = [0, 1].map(|axis| bounds(indices[axis], sides(full)[axis], mip[axis], tile.level));
    // A footprint stays in the border, but a tap in an ancestor's large texels does not.
    let is_inner = |axis: usize| {
        indices[axis] > 0 && (indices[axis] + 1) * Tile::SIDE + 2 * Tile::BORDER <= mip[axis]
    };
    let at_edge = shown != tile.level || !is_inner(0) || !is_inner(1);
    [
        [x[0], y[0], x[1], y[1]].map(f32::to_bits),
        [0, 0, (f32::from(sharpest) / 16.0).to_bits(), at_edge.into()],
    ]
}

/// The centre of tile `index` along one axis, from the image's centre, and the longest gradient
/// there, both in UV. The full image is `full` long, and the tile's mip `side`.
///
/// The grid lies over the full image, so in a mip whose size was rounded down it drifts by up to
/// a texel. Every tile gives up the most that the drift can come to. Two tiles then have the same
/// room at the edge that they share.
fn bounds(index: u32, full: u32, side: u32, level: MipLevel) -> [f32; 2] {
    let (exact, side) = (
        f64::from(full) / f64::from(1u32 << level.0),
        f64::from(side),
    );
    let width = f64::from(Tile::SIDE) / exact;
    if width >= 1.0 {
        return [0.0, UNBOUNDED];
    }
    let border = (f64::from(Tile::BORDER) - INSET - (exact - side)) / side;
    let centre = (f64::from(index) + 0.5) * width - 0.5;
    [centre, (width / 2.0 + border) / REACH].map(|uv| uv as f32)
}
