//! Texture arrays and the memory behind them.

use crate::{ArrayId, Extent, Format, MipLevel};

/// How an array gets its memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// All of it, when the array is created.
    #[default]
    Dense,
    /// Page by page, through [`Commands::commits`](crate::Commands::commits).
    Sparse,
}

/// A 2D array texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayDesc {
    /// The format of its texels.
    pub format: Format,
    /// The size of a layer. It is whole blocks at every level.
    pub extent: Extent,
    /// The number of layers.
    pub layers: u32,
    /// The number of mip levels.
    pub levels: u8,
    /// How it gets its memory.
    pub placement: Placement,
}

impl ArrayDesc {
    /// A dense array with one level.
    pub const fn flat(format: Format, extent: Extent, layers: u32) -> Self {
        Self {
            format,
            extent,
            layers,
            levels: 1,
            placement: Placement::Dense,
        }
    }

    /// The bytes of all its texels, before any padding that a driver adds.
    pub fn texel_bytes(&self) -> u64 {
        let level_bytes = |level| self.format.bytes(self.extent.mip(MipLevel(level)));
        (0..self.levels).map(level_bytes).sum::<u64>() * u64::from(self.layers)
    }
}

/// The device memory that an array takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Footprint {
    /// This many bytes, from creation on.
    Dense(u64),
    /// Nothing but the pages that are committed.
    Sparse(PageLayout),
}

/// How a sparse array divides into pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageLayout {
    /// The texels, not blocks, that a tile covers.
    pub tile: Extent,
    /// The bytes of a tile.
    pub tile_bytes: u64,
    /// The small levels that are committed together, if the device has such a tail.
    pub tail: Option<MipTail>,
}

/// The levels of a sparse array that can only be committed as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MipTail {
    /// The largest level in the tail.
    pub first: MipLevel,
    /// The bytes of one tail.
    pub bytes: u64,
    /// Whether all layers have one tail between them, rather than one each.
    pub shared: bool,
}

/// The unit of a sparse array that is committed and released.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Page {
    /// One tile of one level.
    Tile {
        /// The array.
        array: ArrayId,
        /// The layer.
        layer: u32,
        /// The level, which is larger than the tail.
        level: MipLevel,
        /// Tiles from the left.
        column: u32,
        /// Tiles from the top.
        row: u32,
    },
    /// A mip tail.
    Tail {
        /// The array.
        array: ArrayId,
        /// The layer; 0 for a shared tail.
        layer: u32,
    },
}

impl Page {
    /// The array that it belongs to.
    pub const fn array(self) -> ArrayId {
        match self {
            Self::Tile { array, .. } | Self::Tail { array, .. } => array,
        }
    }
}

impl PageLayout {
    /// The pages that `region` touches.
    pub fn pages(self, region: crate::Region) -> impl Iterator<Item = Page> {
        let crate::Region {
            array,
            layer,
            level,
            rect,
        } = region;
        let tail = self.tail.filter(|tail| level >= tail.first);
        let columns = rect.x / self.tile.width..rect.right().div_ceil(self.tile.width);
        let rows = match tail {
            Some(_) => 0..0,
            None => rect.y / self.tile.height..rect.bottom().div_ceil(self.tile.height),
        };
        let tiles = rows.flat_map(move |row| {
            columns.clone().map(move |column| Page::Tile {
                array,
                layer,
                level,
                column,
                row,
            })
        });
        tiles.chain(tail.map(|tail| Page::Tail {
            array,
            layer: if tail.shared { 0 } else { layer },
        }))
    }

    /// The memory that `page` takes.
    pub fn bytes(self, page: Page) -> u64 {
        match (page, self.tail) {
            (Page::Tail { .. }, Some(tail)) => tail.bytes,
            _ => self.tile_bytes,
        }
    }
}
