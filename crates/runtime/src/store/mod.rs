//! A cache and the backend's arrays, kept in step. The rest of the streamer does not know which
//! placement it has.

mod dense;
mod sparse;

use crate::{
    Config, Error, Eviction,
    material::Part,
    records::{MAX_IDS, Record},
};
use alloc::{boxed::Box, vec::Vec};
use smallvec::SmallVec;
use texloom_hal::{
    Backend, BackendError, Capabilities, Features, Page, PageLayout, Placement, Region, Serial,
};
use texloom_mip_align::{Chain, Extent, MipLevel, Tile};
use texloom_sparse_cache_alloc::{Cell, Limits, PoolId, SparseCache};
use texloom_stream_controller::{Clearing, plan::ItemKind};
use texloom_tam::{ArrayId, MipLayout, Residence, TextureDesc, TextureId, pages::MAX_LAYERS};

/// The homes of a cell or a tile: one, or in a material one for each map that has a part in it.
#[derive(Debug)]
pub(crate) struct Homes {
    /// The finest level of the texture or the material.
    pub finest: MipLevel,
    pub maps: SmallVec<[Home; 1]>,
}

impl Homes {
    pub fn new(finest: MipLevel) -> Self {
        let maps = SmallVec::new();
        Self { finest, maps }
    }

    pub fn of(&self, map: u8) -> Option<&Home> {
        self.maps.iter().find(|home| home.map == map)
    }

    pub fn take(&mut self, map: u8) -> Option<Home> {
        let index = self.maps.iter().position(|home| home.map == map)?;
        Some(self.maps.swap_remove(index))
    }
}

/// Whose a cell is: an item, and the index of one of its maps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Owner {
    pub item: TextureId,
    pub map: u8,
}

impl Owner {
    /// The one id that a cache keeps for each cell.
    fn pack(self) -> TextureId {
        TextureId(self.item.0 | (u32::from(self.map) * MAX_IDS))
    }

    fn unpack(TextureId(bits): TextureId) -> Self {
        Self {
            item: TextureId(bits & !(3 * MAX_IDS)),
            map: (bits / MAX_IDS % 4) as u8,
        }
    }
}

/// Room for one map's mips from `finest` to `last`, or for one tile of it. Those are its own levels.
#[derive(Debug)]
pub(crate) struct Home {
    /// The map's index.
    pub map: u8,
    pub finest: MipLevel,
    pub last: MipLevel,
    layout: MipLayout,
    cell: Cell,
}

impl Home {
    /// A cell in level 0 of an array.
    fn flat(part: &Part, cell: Cell) -> Self {
        Self {
            map: part.map.index,
            finest: part.finest,
            last: part.record.last,
            layout: MipLayout::chain(part.record.format),
            cell,
        }
    }

    /// The whole cell.
    pub fn region(&self) -> Region {
        Region::new(self.cell.array(), self.cell.layer(), self.cell.rect())
    }

    /// Whether it lies in level 0 of its array. If not, its mips lie in the array's levels, where
    /// they stay for as long as the texture has a home.
    pub fn is_flat(&self) -> bool {
        self.layout != MipLayout::ArrayLevels
    }

    /// The layout of the cell, if it has mips side by side.
    pub fn chain(&self, record: &Record) -> Option<Chain> {
        record.chain(self.finest).filter(|_| self.is_flat())
    }

    pub fn mip(&self, record: &Record, level: MipLevel) -> Region {
        match self.chain(record) {
            Some(chain) => self.region().part(chain.mip(level)),
            None if self.is_flat() => self.region(),
            None => SparseCache::region(&self.cell, record.format, record.extent(), level),
        }
    }

    pub fn residence(&self, fade: u8) -> Residence {
        Residence {
            array: self.cell.array(),
            layer: self.cell.layer(),
            x: self.cell.rect().x,
            y: self.cell.rect().y,
            layout: self.layout,
            finest: self.finest,
            last: self.last,
            fade,
        }
    }
}

/// A request for a [`Home`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct HomeRequest<'a> {
    /// The cell or the tile that it is for.
    pub item: TextureId,
    pub part: &'a Part,
    /// The home that the table points to.
    pub current: Option<&'a Home>,
    /// What the pool will soon hold.
    pub pool_demand: u64,
    /// The bytes of the largest array that this frame has time to create.
    pub most_array_bytes: u64,
}

impl HomeRequest<'_> {
    fn owner(&self) -> TextureId {
        let (item, map) = (self.item, self.part.map.index);
        Owner { item, map }.pack()
    }
}

/// The levels of a texture that a store can hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Admission {
    pub pool: PoolId,
    pub kind: ItemKind,
    pub finest: MipLevel,
    pub last: MipLevel,
}

impl Admission {
    /// What has no texels, and so is in no pool.
    pub const CONSTANT: Self = Self {
        pool: PoolId(0),
        kind: ItemKind::Whole,
        finest: MipLevel::FULL,
        last: MipLevel::FULL,
    };

    /// A texture with tiles, of which every level can be held.
    fn tiled(pool: PoolId, desc: &TextureDesc) -> Self {
        Self {
            pool,
            kind: ItemKind::Root,
            finest: MipLevel::FULL,
            last: desc.extent.top_level().finer(),
        }
    }
}

/// Whether large textures are cut into tiles. The paper's layer ring is a baseline, and has none.
pub(crate) fn has_tiles(config: &Config, capabilities: &Capabilities) -> bool {
    let least_side = match config.placement {
        Placement::Dense => 2 * Tile::SIDE,
        Placement::Sparse => SparseCache::FLAT_COLUMN,
    };
    capabilities.features.contains(Features::TILES)
        && capabilities.max_side >= least_side
        && config.eviction == Eviction::HiddenFirst
}

pub(crate) trait Store: Send {
    /// Takes a texture on, in tiles if `tiled` says so.
    fn register(
        &mut self,
        backend: &dyn Backend,
        desc: &TextureDesc,
        tiled: bool,
    ) -> Result<Admission, Error>;

    /// Forgets a texture that [`Store::register`] took.
    fn unregister(&mut self, _: &Record) {}

    /// The number of pools. Textures compete for memory only within a pool.
    fn pool_count(&self) -> u8;

    /// The bytes that a texture or a tile takes from `finest` on.
    fn cost(&self, record: &Record, finest: MipLevel) -> u64;

    /// The size of a layer of `array`, which has a cell.
    fn layer_extent(&self, array: ArrayId) -> Extent;

    fn budget(&self) -> u64;

    fn set_budget(&mut self, budget: u64);

    /// The device memory that it has.
    fn allocated_bytes(&self) -> u64;

    /// The bytes that `pool` has, and can still get.
    fn capacity(&self, pool: PoolId) -> u64;

    /// The bytes that the pools divide among themselves.
    fn shared_capacity(&self) -> u64 {
        self.budget()
    }

    /// Whether [`Store::share`] would give `pool` much more than it has.
    fn would_gain(&self, _: PoolId, _demands: &[u64]) -> bool {
        false
    }

    /// Starts to divide the budget in proportion to each pool's demand.
    fn share(&mut self, _demands: &[u64]) {}

    /// Whether that is under way.
    fn is_sharing(&self) -> bool {
        false
    }

    /// The most that the device's arrays can hold, if that is well below the budget.
    fn budget_cap(&self) -> Option<u64>;

    /// Whether that, and not the budget, is what `pool` runs out of.
    fn is_capped(&self, _: PoolId) -> bool {
        self.budget_cap().is_some()
    }

    /// The bytes that are waiting for the GPU before they come free.
    fn retired_bytes(&self, pool: PoolId) -> u64;

    /// Finds room, with more device memory if need be. If the device has none, the budget falls.
    fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        request: HomeRequest<'_>,
    ) -> Result<Option<Home>, BackendError>;

    /// Gives back room that was never filled.
    fn cancel(&mut self, home: Home);

    /// Gives back room that list `serial` takes out of the table.
    fn retire(&mut self, home: Home, serial: Serial);

    /// Frees what the GPU is done with, and gives back device memory that the budget no longer
    /// covers. Returns whether it gave any back, or began to. Then it waits for the end of list
    /// `now`.
    fn reclaim(
        &mut self,
        backend: &mut dyn Backend,
        finished: Serial,
        now: Serial,
    ) -> Result<bool, BackendError>;

    /// Whether the last [`Store::reserve`] found no room only because its array was too large for
    /// this frame.
    fn is_growing(&self) -> bool {
        false
    }

    /// The arrays created and the layers first written since the last call.
    fn take_clearing(&mut self) -> Clearing {
        Clearing::default()
    }

    /// The bytes of the layer that `region` is in, if it is dense and has never been written.
    fn unwritten_layer_bytes(&self, _: Region) -> u64 {
        0
    }

    /// How `array` divides into pages, if it is sparse.
    fn page_layout(&self, _: ArrayId) -> Option<PageLayout> {
        None
    }

    /// The pages that must be bound before `region` is written.
    fn pages_to_commit(&self, _: Region) -> u32 {
        0
    }

    /// Appends those pages, and takes `region` as written.
    fn commit(&mut self, _: Region, _: &mut Vec<Page>) {}

    /// Appends the pages that nothing holds any more, `most` at most, for `list` to release.
    fn release(&mut self, _list: Serial, _most: u32, _: &mut Vec<Page>) {}

    /// The bytes that must be given up, by any textures, to meet a lowered budget.
    fn excess_bytes(&self) -> u64 {
        0
    }

    /// The bytes that are worth freeing before any load needs them.
    fn lacking_headroom(&self) -> u64 {
        0
    }

    /// Whether any array must be emptied, now or next.
    fn is_closing(&self) -> bool {
        false
    }

    /// Whether `home` is in such an array.
    fn is_condemned(&self, _: &Home) -> bool {
        false
    }

    /// Tidies a pool without moving anything, and returns whether that freed room.
    fn trim(&mut self, _: PoolId) -> bool {
        false
    }

    /// New homes for the parts, `max_moves` at most, that stand in the way of `part`. `home_of`
    /// gives each one's present home.
    fn vacate<'a>(
        &mut self,
        _: &Part,
        _max_moves: usize,
        _home_of: &dyn Fn(Owner) -> &'a Home,
    ) -> Vec<(TextureId, Home)> {
        Vec::new()
    }

    /// The textures in the oldest layer, for [`Eviction::LayerRing`].
    fn turn_ring(&mut self) -> Vec<TextureId> {
        Vec::new()
    }
}

pub(crate) fn open(config: &Config, capabilities: &Capabilities) -> Result<Box<dyn Store>, Error> {
    let limits = Limits {
        array_slots: capabilities.array_slots.min(ArrayId::LIMIT),
        max_side: capabilities.max_side.min(TextureDesc::MAX_SIDE),
        max_layers: capabilities.max_layers.min(MAX_LAYERS),
        max_array_bytes: capabilities.array_limit(config.placement),
    };
    let space = capabilities.sparse_address_space;
    let cache = match (config.placement, config.eviction) {
        (Placement::Dense, Eviction::HiddenFirst) => {
            return Ok(Box::new(dense::DenseStore::new(config.budget, limits)));
        }
        (Placement::Dense, Eviction::LayerRing) => return Err(Error::RingNeedsSparse),
        (Placement::Sparse, Eviction::HiddenFirst) => SparseCache::new(limits, space),
        (Placement::Sparse, Eviction::LayerRing) => SparseCache::layer_ring(limits, space),
    };
    if !capabilities.features.contains(Features::SPARSE) {
        return Err(BackendError::Unsupported("sparse placement".into()).into());
    }
    Ok(Box::new(sparse::SparseStore::new(
        cache,
        config.budget,
        capabilities,
    )))
}
