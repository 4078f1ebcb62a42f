//! Cutting a large mip up, so that no frame has to upload all of it.

use alloc::{vec, vec::Vec};
use texloom_mip_align::{Extent, Format, MipLevel, Rect};

/// A mip with more texels than this arrives in pieces.
const LARGEST_WHOLE: u64 = 1024 * 1024;
/// Four sparse pages, two by two, in every format.
const PIECE_BYTES: u32 = 256 << 10;

/// The texels of one upload.
#[derive(Debug)]
pub(crate) struct Piece {
    /// The index of its map.
    pub map: u8,
    pub level: MipLevel,
    /// Its place in the mip, or in the cell if that was loaded whole.
    pub rect: Rect,
    pub texels: Vec<u8>,
}

pub(crate) fn is_large(mip: Extent) -> bool {
    mip.area() > LARGEST_WHOLE
}

impl Piece {
    pub fn whole(map: u8, level: MipLevel, extent: Extent, texels: Vec<u8>) -> Self {
        Self {
            map,
            level,
            rect: Rect::new(0, 0, extent),
            texels,
        }
    }

    /// Tiles and not bands of rows: a band of a wide mip would touch a whole row of pages.
    pub fn cut(self, format: Format) -> Vec<Self> {
        let (side, block_bytes) = (format.block_side(), format.block_bytes());
        let area = PIECE_BYTES / block_bytes;
        let height = side << (area.ilog2() / 2);
        let tile = Extent::new(area * side * side / height, height);
        let whole = self.rect.extent;
        if tile.holds(whole) {
            return vec![self];
        }
        let piece = |x: u32, y: u32| {
            let size = Extent::new(
                tile.width.min(whole.width - x),
                tile.height.min(whole.height - y),
            );
            let rect = Rect::new(x, y, size);
            let mut texels = vec![0; format.bytes(size) as usize];
            format.copy_blocks(rect, (&self.texels, self.rect), (&mut texels, rect));
            Self {
                map: self.map,
                level: self.level,
                rect,
                texels,
            }
        };
        let columns = (0..whole.width).step_by(tile.width as usize);
        ((0..whole.height).step_by(tile.height as usize))
            .flat_map(|y| columns.clone().map(move |x| piece(x, y)))
            .collect()
    }
}
