//! The little that is kept for every texture, seen or not. A city has millions.

use crate::store::Admission;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};
use texloom_mip_align::{Chain, Extent, Format, MipLevel, Tile};
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::plan::ItemKind;
use texloom_tam::{Sampler, TextureDesc, TextureId};

/// What an id stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Streamed,
    /// Streamed, and a failure has been reported.
    Failed,
    Removed,
    /// A map of the material before it, or a place for one. It is never tracked itself.
    Map,
    /// Such a map, and a failure has been reported.
    FailedMap,
    /// A sprite, or a texture in a fixed array.
    Unstreamed,
}

/// A texture, or one tile of a texture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    /// The sides of the full image or of a tile's slot, less one.
    size: [u16; 2],
    pub kind: ItemKind,
    pub format: Format,
    mean: [u8; 4],
    sampler: Sampler,
    pub pool: PoolId,
    /// The finest level that the device can hold and the source can supply.
    pub floor: MipLevel,
    /// The coarsest level that is stored.
    pub last: MipLevel,
    /// The level of the 1×1 mip, or of a tile's parent.
    pub top: MipLevel,
    pub status: Status,
    /// Its index among the tracked, or [`UNTRACKED`].
    pub index: u32,
}

pub(crate) const UNTRACKED: u32 = u32::MAX;
const _: () = assert!(size_of::<Record>() <= 24);

/// Ids from here on are the streamer's own, for tiles. No vertex carries one.
const FIRST_TILE: u32 = 1 << 31;

/// The most ids, and the most tiles. The two bits above those are free to name a map.
pub(crate) const MAX_IDS: u32 = 1 << 29;

/// The number of the tile that `id` is, if it is one.
pub(crate) fn tile_index(id: TextureId) -> Option<usize> {
    Some(id.0.checked_sub(FIRST_TILE)? as usize)
}

fn pack_size(extent: Extent) -> [u16; 2] {
    [extent.width, extent.height].map(|side| (side - 1) as u16)
}

impl Record {
    pub fn new(desc: TextureDesc, admission: Admission) -> Self {
        Self {
            size: pack_size(desc.extent),
            kind: admission.kind,
            format: desc.format,
            mean: desc.mean,
            sampler: desc.sampler,
            pool: admission.pool,
            floor: admission.finest,
            last: admission.last,
            top: desc.extent.top_level(),
            status: Status::Streamed,
            index: UNTRACKED,
        }
    }

    /// A transparent texel, for an id that has no texels of its own.
    pub fn blank(status: Status) -> Self {
        let desc = TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]);
        Self {
            status,
            ..Self::new(desc, Admission::CONSTANT)
        }
    }

    /// A tile of `texture` at `level`.
    pub fn tile(texture: &Self, level: MipLevel) -> Self {
        Self {
            size: pack_size(Tile::slot(texture.extent(), texture.format, level)),
            kind: ItemKind::Tile,
            floor: texture.floor.max(level),
            last: level,
            top: level.coarser(),
            index: UNTRACKED,
            ..*texture
        }
    }

    pub fn extent(&self) -> Extent {
        let [width, height] = self.size.map(|side| u32::from(side) + 1);
        Extent::new(width, height)
    }

    pub fn desc(&self) -> TextureDesc {
        TextureDesc::new(self.extent(), self.format, self.mean).with_sampler(self.sampler)
    }

    /// Whether it can have anything but its mean colour.
    pub fn has_texels(&self) -> bool {
        self.floor <= self.last && self.floor < self.top
    }

    /// The finest level that its cell can have. Finer ones are tiles, or out of reach.
    pub fn cell_floor(&self) -> MipLevel {
        match self.kind {
            ItemKind::Root => self.floor.max(Tile::root(self.extent()).level),
            ItemKind::Whole | ItemKind::Tile => self.floor,
        }
    }

    /// The size of one level.
    pub fn mip(&self, level: MipLevel) -> Extent {
        match self.kind {
            ItemKind::Tile => self.extent(),
            ItemKind::Whole | ItemKind::Root => self.extent().mip(level),
        }
    }

    /// Its levels from `finest` on, side by side. A tile has no chain.
    pub fn chain(&self, finest: MipLevel) -> Option<Chain> {
        Chain::new(self.extent(), self.format, finest).filter(|_| self.kind != ItemKind::Tile)
    }

    /// The size of a flat cell for its levels from `finest` on.
    pub fn cell(&self, finest: MipLevel) -> Extent {
        match self.chain(finest) {
            Some(chain) => chain.cell(),
            None if finest < self.top => self.extent(),
            None => Extent::new(0, 0),
        }
    }

    pub fn is_streamed(&self) -> bool {
        matches!(self.status, Status::Streamed | Status::Failed)
    }
}

const CHUNK: usize = 4096;

/// Records by id. One vector would hold up to twice what it needs, and stall a frame to grow.
#[derive(Debug, Default)]
pub(crate) struct Records {
    textures: Vec<Vec<Record>>,
    tiles: Vec<Record>,
}

impl Records {
    /// The number of textures.
    pub fn len(&self) -> u32 {
        let length = |last: &Vec<Record>| (self.textures.len() - 1) * CHUNK + last.len();
        self.textures.last().map_or(0, length) as u32
    }

    pub fn push(&mut self, record: Record) -> TextureId {
        if record.kind == ItemKind::Tile {
            self.tiles.push(record);
            return TextureId(FIRST_TILE + self.tiles.len() as u32 - 1);
        }
        match self.textures.last_mut() {
            Some(last) if last.len() < CHUNK => last.push(record),
            _ => self.textures.push(alloc::vec![record]),
        }
        TextureId(self.len() - 1)
    }

    #[inline]
    pub fn get(&self, id: TextureId) -> Option<&Record> {
        match tile_index(id) {
            Some(index) => self.tiles.get(index),
            None => self
                .textures
                .get(id.index() / CHUNK)?
                .get(id.index() % CHUNK),
        }
    }
}

impl Index<TextureId> for Records {
    type Output = Record;

    #[inline]
    fn index(&self, id: TextureId) -> &Record {
        self.get(id).expect("the id has been handed out")
    }
}

impl IndexMut<TextureId> for Records {
    fn index_mut(&mut self, id: TextureId) -> &mut Record {
        match tile_index(id) {
            Some(index) => &mut self.tiles[index],
            None => &mut self.textures[id.index() / CHUNK][id.index() % CHUNK],
        }
    }
}
