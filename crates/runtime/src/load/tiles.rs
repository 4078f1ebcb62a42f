//! Loading tiles of one mip together, so that neighbours share a read.

use crate::{LoadError, Mip, TextureSource};
use alloc::{format, sync::Arc, vec, vec::Vec};
use texloom_mip_align::{Extent, Rect, Tile};
use texloom_tam::{TextureDesc, TextureId};

/// Tiles share a read within aligned squares of two to the power of this many a side.
pub(crate) const GROUP_BITS: u32 = 2;

/// A mip from a source that has no regions.
pub(crate) type WholeMip = Arc<Vec<u8>>;

/// Tiles of one mip.
#[derive(Debug)]
pub(crate) struct TileBatch {
    /// Tells the texture's texels from those that it had before it was replaced.
    pub edition: u64,
    /// Each tile, with the id that the streamer has for it.
    pub tiles: Vec<(TextureId, Tile)>,
    /// Whether the texture repeats, along x and y.
    pub repeats: [bool; 2],
    /// The mip to cut them from, if an earlier batch has loaded it, or this one.
    pub whole: Option<WholeMip>,
}

/// A rectangle of the mip, and its place in a slot.
struct Part {
    /// The periods by which it is moved along x and y. Zero is the tile's own neighbourhood.
    period: [i32; 2],
    slot: usize,
    from: Rect,
    to: [u32; 2],
}

impl TileBatch {
    /// The texels of each tile's slot, in the order that `tiles` then has.
    pub fn load(
        &mut self,
        source: &(impl TextureSource + ?Sized),
        mip: Mip,
        slot: Extent,
    ) -> Result<Vec<Vec<u8>>, LoadError> {
        if self.whole.is_none() && !source.has_regions(mip.texture) {
            if mip.extent.longest_side() > TextureDesc::MAX_SIDE {
                let extent = mip.extent;
                return Err(format!("it is {extent}, and its source gives no regions").into());
            }
            let mut texels = vec![0; mip.bytes()];
            source.load(mip, &mut texels)?;
            self.whole = Some(Arc::new(texels));
        }

        // Along a Z curve, each aligned square of tiles is a run.
        let square = |tile: Tile, bits: u32| (tile.row >> bits, tile.column >> bits);
        self.tiles
            .sort_unstable_by_key(|&(_, tile)| [GROUP_BITS, 1, 0].map(|bits| square(tile, bits)));
        let mut slots = Vec::with_capacity(self.tiles.len());
        let same =
            |bits| move |a: &(_, Tile), b: &(_, Tile)| square(a.1, bits) == square(b.1, bits);
        for group in self.tiles.chunk_by(same(GROUP_BITS)) {
            // One read of a group that is mostly gaps would fetch more than it saves.
            let places = group
                .iter()
                .map(|(_, t)| Rect::new(t.column, t.row, Extent::square(1)));
            let dense = 2 * group.len() as u64 > bounding(places).extent.area();
            for run in group.chunk_by(same(if dense { GROUP_BITS } else { 1 })) {
                slots.extend(self.load_run(source, mip, slot, run)?);
            }
        }
        Ok(slots)
    }

    /// Reads one rectangle for all of `run`, and one more for each opposite edge that it borders.
    fn load_run(
        &self,
        source: &(impl TextureSource + ?Sized),
        mip: Mip,
        slot: Extent,
        run: &[(TextureId, Tile)],
    ) -> Result<Vec<Vec<u8>>, LoadError> {
        let (format, padded) = (mip.format, mip.format.pad(mip.extent));
        let (block, mut parts) = (format.block_side(), Vec::new());
        for (index, (_, tile)) in run.iter().enumerate() {
            for y in spans(tile.row, slot.height, padded.height, block, self.repeats[1]) {
                for x in spans(
                    tile.column,
                    slot.width,
                    padded.width,
                    block,
                    self.repeats[0],
                ) {
                    parts.push(Part {
                        period: [x.period, y.period],
                        slot: index,
                        from: Rect::new(x.from, y.from, Extent::new(x.length, y.length)),
                        to: [x.to, y.to],
                    });
                }
            }
        }
        parts.sort_by_key(|part| (part.period.map(i32::abs), part.period));

        let mut slots = vec![vec![0; format.bytes(slot) as usize]; run.len()];
        let mut read: Vec<(WholeMip, Rect)> = Vec::new();
        read.extend(self.whole.clone().zip(Some(Rect::new(0, 0, padded))));
        for parts in parts.chunk_by(|a, b| a.period == b.period) {
            let rect = bounding(parts.iter().map(|part| part.from));
            let holds = |held: Rect| bounding([held, rect]) == held;
            if !read.iter().any(|&(_, held)| holds(held)) {
                let mut texels = vec![0; format.bytes(rect.extent) as usize];
                source.load_region(mip, rect, &mut texels)?;
                read.push((Arc::new(texels), rect));
            }
            let found = read.iter().find(|&&(_, held)| holds(held));
            let (texels, held) = found.expect("it has just been read");
            for part in parts {
                // Shift both images so that the part has the same place in each.
                let [x, y] = part.to;
                let from = (&texels[..], held.offset(x, y));
                let to = (
                    &mut slots[part.slot][..],
                    Rect::new(part.from.x, part.from.y, slot),
                );
                format.copy_blocks(part.from.offset(x, y), from, to);
            }
        }
        Ok(slots)
    }
}

/// A run of a mip's texels along one axis, and its place in a slot.
struct Span {
    period: i32,
    from: u32,
    to: u32,
    length: u32,
}

/// What fills the slot of tile `index` along one axis, in a mip whose blocks cover `side`.
///
/// Past a repeating edge the blocks start again, for the width of the border. Past any other only
/// rounding takes a tap, and it finds the last block once more.
fn spans(
    index: u32,
    slot: u32,
    side: u32,
    block: u32,
    repeats: bool,
) -> impl Iterator<Item = Span> {
    let (side, block, border) = (side as i32, block as i32, Tile::BORDER as i32);
    let start = (index * Tile::SIDE) as i32 - border;
    let end = (start + slot as i32).min(side + border);
    let periods = start.div_euclid(side)..=(end - 1).div_euclid(side);
    periods.filter_map(move |period| {
        let (first, last) = (start.max(period * side), end.min((period + 1) * side));
        let (period, from, to, length) = match period {
            _ if repeats || period == 0 => (period, first - period * side, first, last - first),
            -1 => (0, 0, -block, block),
            1 => (0, side - block, side, block),
            _ => return None,
        };
        Some(Span {
            period,
            from: from as u32,
            to: (to - start) as u32,
            length: length as u32,
        })
    })
}

fn bounding(rects: impl IntoIterator<Item = Rect>) -> Rect {
    let union = |a: Rect, b: Rect| {
        let (x, y) = (a.x.min(b.x), a.y.min(b.y));
        let (right, bottom) = (a.right().max(b.right()), a.bottom().max(b.bottom()));
        Rect::new(x, y, Extent::new(right - x, bottom - y))
    };
    rects.into_iter().reduce(union).unwrap_or_default()
}
