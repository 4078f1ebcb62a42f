//! What the streamer knows about each texture.
//!
//! Every texture has a small [`Record`]. Only those that are visible or resident have a
//! [`Tracked`] state as well, and a frame's work touches nothing else. A tile has both for as
//! long as it is tracked. A material counts as a texture here.

use crate::{
    material::{MATERIAL_IDS, Map, Maps, Part},
    records::{Record, Records, Status, UNTRACKED, tile_index},
    store::{Admission, Homes, Store},
};
use alloc::vec::Vec;
use core::cell::Cell;
use hashbrown::HashMap;
use smallvec::smallvec;
use texloom_hal::Serial;
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::{PoolId, Recency};
use texloom_stream_controller::{
    Demand, Fade,
    plan::{Item, ItemKind, Pools},
};
use texloom_tam::{
    TextureDesc, TextureId,
    pages::{self, MAX_MAPS},
};

/// Mips that the table points to.
#[derive(Debug)]
pub(crate) struct Resident {
    pub homes: Homes,
    /// The list that wrote them, which must not copy from them too.
    pub since: Serial,
}

/// The memory that an item takes from some level on: for each map, its pool and its bytes.
#[derive(Clone, Copy, Debug)]
struct Costs {
    level: MipLevel,
    pools: [PoolId; MAX_MAPS],
    bytes: [u32; MAX_MAPS],
}

#[derive(Debug)]
pub(crate) struct Tracked {
    pub id: TextureId,
    /// The texture that it is, or is a tile of.
    pub texture: TextureId,
    pools: Pools,
    pub demand: Demand,
    pub pinned: bool,
    pub resident: Option<Resident>,
    /// Room that is held for a job in flight.
    pub incoming: Option<Homes>,
    /// Whether that job is for texels that the texture no longer has.
    pub obsolete: bool,
    pub fade: Fade,
    /// The last answer of [`Textures::cost`]. Every cycle asks again, and it seldom changes.
    known_costs: Cell<Option<Costs>>,
    /// Whether it is in [`Textures::active`], rather than hidden.
    active: bool,
}

impl Tracked {
    pub fn homes(&self) -> Option<&Homes> {
        Some(&self.resident.as_ref()?.homes)
    }

    pub fn finest(&self) -> Option<MipLevel> {
        Some(self.homes()?.finest)
    }

    /// Has [`Textures::cost`] work its answers out again.
    pub fn forget_costs(&self) {
        self.known_costs.set(None);
    }

    /// The finest level in the table. The mean colour counts as the 1×1 mip.
    pub fn level(&self, record: &Record) -> MipLevel {
        self.finest().unwrap_or(record.top)
    }

    #[inline]
    fn item(&self, record: &Record) -> Item<TextureId> {
        Item {
            id: self.id,
            pools: self.pools,
            kind: record.kind,
            floor: record.cell_floor(),
            last: record.last,
            top: record.top,
            finest: self.finest(),
            incoming: self.incoming.as_ref().map(|homes| homes.finest),
            demand: self.demand,
            pinned: self.pinned,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Textures {
    records: Records,
    /// Never iterated, since its order depends on a seed.
    materials: HashMap<TextureId, Maps>,
    /// For each id at the source, the maps with that id which have failed. Materials may share one.
    failed_maps: HashMap<TextureId, u32>,
    /// The ids of removed textures, materials and tiles.
    vacant: Vec<TextureId>,
    vacant_materials: Vec<TextureId>,
    vacant_tiles: Vec<TextureId>,
    /// The tiles and tiled textures that have stopped being tracked, and are still in a quadtree.
    lapsed: Vec<TextureId>,
    /// Whether visible textures have headers; and if so, the resident ones that have come into
    /// view or left it, whose entries must change.
    pub has_headers: bool,
    pub turned: Vec<TextureId>,
    tracked: Vec<Tracked>,
    unused: Vec<u32>,
    /// The textures that are visible, pinned or loading.
    active: Vec<TextureId>,
    /// For each pool, the other resident textures, by index among the tracked.
    hidden: Vec<Recency>,
}

impl Textures {
    pub fn new(has_headers: bool) -> Self {
        Self {
            has_headers,
            ..Self::default()
        }
    }

    /// The ids that have been handed out.
    pub fn len(&self) -> u32 {
        self.records.len()
    }

    /// The textures, materials and sprites that there are.
    pub fn count(&self) -> u32 {
        let of_maps = (MATERIAL_IDS - 1) * self.materials.len() as u32;
        let vacant = self.vacant.len() as u32 + MATERIAL_IDS * self.vacant_materials.len() as u32;
        self.len() - of_maps - vacant
    }

    /// Whether one more texture would take more than `max_ids`.
    pub fn is_full(&self, max_ids: u32) -> bool {
        self.vacant.is_empty() && self.len() >= max_ids
    }

    /// The same for a material.
    pub fn is_full_for_material(&self, max_ids: u32) -> bool {
        self.vacant_materials.is_empty() && self.len() + MATERIAL_IDS > max_ids
    }

    pub fn is_material(&self, id: TextureId) -> bool {
        self.materials.contains_key(&id)
    }

    /// Whether `id` is one of the maps of a material that there is now.
    pub fn is_in_material(&self, id: TextureId) -> bool {
        let has_it = |maps: &Maps| maps.iter().any(|map| map.id == id);
        let mut earlier = (id.0.saturating_sub(MAX_MAPS as u32)..id.0).map(TextureId);
        earlier.any(|material| self.materials.get(&material).is_some_and(has_it))
    }

    /// The maps of a material, or the one that a texture is.
    pub fn maps(&self, texture: TextureId) -> Maps {
        let own = || smallvec![Map::texture(texture)];
        self.materials.get(&texture).map_or_else(own, Maps::clone)
    }

    /// What each map has in `id`, which is tracked, when that holds the levels from `level` on.
    pub fn parts(&self, id: TextureId, level: MipLevel) -> impl Iterator<Item = Part> {
        let record = self.record(id);
        let maps = self
            .maps(self.tracked[record.index as usize].texture)
            .into_iter();
        maps.filter_map(move |map| map.part(self.record(map.id), record.kind, level))
    }

    /// The record that the home of `map` in `id` was made for.
    pub fn record_in(&self, id: TextureId, map: Map) -> Record {
        let (item, record) = (self.record(id), self.record(map.id));
        match item.kind {
            ItemKind::Tile => Record::tile(record, MipLevel(item.last.0 - map.shift)),
            ItemKind::Whole | ItemKind::Root => *record,
        }
    }

    pub fn is_streamed(&self, id: TextureId) -> bool {
        tile_index(id).is_none() && self.records.get(id).is_some_and(Record::is_streamed)
    }

    pub fn add(&mut self, desc: TextureDesc, admission: Admission) -> TextureId {
        let id = self.vacant.pop();
        let id = id.unwrap_or_else(|| self.records.push(Record::new(desc, admission)));
        self.replace(id, desc, admission);
        id
    }

    /// Adds a material that `whole` describes. Each map has its id at the source.
    pub fn add_material(
        &mut self,
        whole: TextureDesc,
        kind: ItemKind,
        maps: &[(TextureId, TextureDesc, Admission)],
    ) -> TextureId {
        let id = self.vacant_materials.pop().unwrap_or_else(|| {
            let first = TextureId(self.len());
            (0..MATERIAL_IDS).for_each(|_| _ = self.records.push(Record::blank(Status::Map)));
            first
        });
        let mut list = Maps::new();
        for (index, &(source, desc, admission)) in (0..).zip(maps) {
            let map = Map {
                index,
                id: TextureId(id.0 + 1 + u32::from(index)),
                source,
                shift: pages::Map::shift_in(whole.extent, desc.extent),
            };
            self.replace(map.id, desc, admission);
            self.records[map.id].status = Status::Map;
            list.push(map);
        }
        self.materials.insert(id, list);
        let admission = Admission {
            kind,
            last: whole.extent.top_level().finer(),
            ..Admission::CONSTANT
        };
        self.replace(id, whole, admission);
        self.records[id].floor = self.floor_of_maps(id);
        id
    }

    /// The finest level of `texture` at which any map has texels to add.
    fn floor_of_maps(&self, texture: TextureId) -> MipLevel {
        let floor = |map: Map| {
            let record = Some(self.record(map.id)).filter(|record| record.has_texels())?;
            Some(MipLevel(record.floor.0 + map.shift))
        };
        let Record { top, last, .. } = *self.record(texture);
        let finest = self.maps(texture).into_iter().filter_map(floor).min();
        finest.map_or(top, |finest| finest.min(last))
    }

    /// Keeps the levels of `map` finer than `floor` from being loaded. Returns whether this is the
    /// first failure of its image.
    pub fn fail(&mut self, texture: TextureId, map: Map, floor: MipLevel) -> bool {
        let record = &mut self.records[map.id];
        record.floor = record.floor.max(floor);
        if map.id == texture {
            return core::mem::replace(&mut record.status, Status::Failed) != Status::Failed;
        }
        let is_new = core::mem::replace(&mut record.status, Status::FailedMap) == Status::Map;
        self.records[texture].floor = self.floor_of_maps(texture);
        self.records[texture].status = Status::Failed;
        let count = self.failed_maps.entry(map.source).or_default();
        *count += u32::from(is_new);
        is_new && *count == 1
    }

    /// An id for the tile of `texture` at `level`, until it lapses. It must be made active.
    pub fn add_tile(&mut self, texture: TextureId, level: MipLevel) -> TextureId {
        let record = Record::tile(self.record(texture), level);
        let id = self.vacant_tiles.pop();
        let id = id.unwrap_or_else(|| self.records.push(record));
        self.records[id] = record;
        self.track(id, texture);
        id
    }

    /// One of those that have stopped being tracked. A tile's id is free from here on.
    pub fn take_lapsed(&mut self) -> Option<TextureId> {
        let id = self.lapsed.pop()?;
        self.vacant_tiles.extend(tile_index(id).map(|_| id));
        Some(id)
    }

    /// Gives `id`, which has no mips in the table, another description.
    pub fn replace(&mut self, id: TextureId, desc: TextureDesc, admission: Admission) {
        if admission.pool.index() >= self.hidden.len() {
            self.hidden
                .resize_with(admission.pool.index() + 1, Recency::default);
        }
        let index = self.records[id].index;
        self.records[id] = Record::new(desc, admission);
        self.records[id].index = index;
        if index != UNTRACKED {
            self.tracked[index as usize].pools = self.pools(id);
            self.tracked[index as usize].forget_costs();
        }
    }

    /// The pools that the maps of `texture` are in.
    fn pools(&self, texture: TextureId) -> Pools {
        let records = self
            .maps(texture)
            .into_iter()
            .map(|map| self.record(map.id));
        let with_texels = records.filter(|record| record.top > MipLevel::FULL);
        with_texels.map(|record| record.pool.0).collect()
    }

    /// Frees `id`, which has no mips in the table. If it is active, it lapses as any other.
    pub fn remove(&mut self, id: TextureId) {
        if self.tracked(id).is_some() {
            let tracked = self.get_mut(id).1;
            (tracked.demand, tracked.pinned) = (Demand::default(), false);
        }
        self.records[id].status = Status::Removed;
        match self.materials.remove(&id) {
            Some(maps) => {
                for map in maps {
                    let old =
                        core::mem::replace(&mut self.records[map.id], Record::blank(Status::Map));
                    if let Some(count) = self.failed_maps.get_mut(&map.source) {
                        *count -= u32::from(old.status == Status::FailedMap);
                    }
                }
                self.vacant_materials.push(id);
            }
            None => self.vacant.push(id),
        }
    }

    /// An id that is not for streaming, for good. To that it is a texel that nothing activates.
    pub fn set_aside(&mut self) -> TextureId {
        self.records.push(Record::blank(Status::Unstreamed))
    }

    pub fn record(&self, id: TextureId) -> &Record {
        &self.records[id]
    }

    /// The state of `id`, if it exists and is tracked.
    pub fn tracked(&self, id: TextureId) -> Option<&Tracked> {
        self.tracked.get(self.records.get(id)?.index as usize)
    }

    /// The record and the state of `id`, which must be tracked.
    pub fn get_mut(&mut self, id: TextureId) -> (&mut Record, &mut Tracked) {
        let record = &mut self.records[id];
        let tracked = &mut self.tracked[record.index as usize];
        (record, tracked)
    }

    /// What the planner knows of `id`, if it is tracked.
    pub fn item(&self, id: TextureId) -> Option<Item<TextureId>> {
        Some(self.tracked(id)?.item(self.record(id)))
    }

    /// The bytes that `id`, which is tracked, takes in `store` from `level` on: in one pool, or
    /// in all.
    #[inline]
    pub fn cost(
        &self,
        id: TextureId,
        level: MipLevel,
        pool: Option<PoolId>,
        store: &dyn Store,
    ) -> u64 {
        let record = self.record(id);
        if level >= record.top {
            return 0;
        }
        let memo = &self.tracked[record.index as usize].known_costs;
        let known = memo.get().filter(|costs| costs.level == level);
        let costs = known.unwrap_or_else(|| self.costs(id, level, store));
        memo.set(Some(costs));
        let counted = |(of, _): &(PoolId, u32)| pool.is_none_or(|pool| pool == *of);
        let parts = costs.pools.into_iter().zip(costs.bytes).filter(counted);
        parts.map(|(_, bytes)| u64::from(bytes)).sum()
    }

    fn costs(&self, id: TextureId, level: MipLevel, store: &dyn Store) -> Costs {
        let (mut pools, mut bytes) = ([PoolId(0); MAX_MAPS], [0; MAX_MAPS]);
        for (index, part) in self.parts(id, level).enumerate() {
            pools[index] = part.record.pool;
            bytes[index] = u32::try_from(store.cost(&part.record, part.finest)).unwrap_or(u32::MAX);
        }
        Costs {
            level,
            pools,
            bytes,
        }
    }

    /// Gives `id` a state, in which it is neither active nor resident.
    fn track(&mut self, id: TextureId, texture: TextureId) {
        let state = Tracked {
            id,
            texture,
            pools: self.pools(texture),
            demand: Demand::default(),
            pinned: false,
            resident: None,
            incoming: None,
            obsolete: false,
            known_costs: Cell::new(None),
            fade: Fade::default(),
            active: false,
        };
        let index = self.unused.pop().unwrap_or(self.tracked.len() as u32);
        self.records[id].index = index;
        match self.tracked.get_mut(index as usize) {
            Some(unused) => *unused = state,
            None => self.tracked.push(state),
        }
    }

    /// Makes `id` active. It is a streamed texture, or a tile.
    pub fn activate(&mut self, id: TextureId) -> &mut Tracked {
        if self.records[id].index == UNTRACKED {
            self.track(id, id);
        }
        let record = &self.records[id];
        let tracked = &mut self.tracked[record.index as usize];
        if !core::mem::replace(&mut tracked.active, true) {
            for pool in tracked.pools.iter() {
                self.hidden[usize::from(pool)].remove(record.index);
            }
            self.active.push(id);
            if self.has_headers && tracked.resident.is_some() && record.kind != ItemKind::Tile {
                self.turned.push(id);
            }
        }
        tracked
    }

    pub fn active(&self) -> impl Iterator<Item = Item<TextureId>> {
        self.active.iter().map(|&id| {
            let record = self.record(id);
            self.tracked[record.index as usize].item(record)
        })
    }

    pub fn has_active(&self, id: TextureId) -> bool {
        self.tracked(id).is_some_and(|tracked| tracked.active)
    }

    /// Every texture with mips in the table.
    pub fn residents(&self) -> impl Iterator<Item = (&Tracked, &Resident)> {
        (self.tracked.iter()).filter_map(|tracked| Some((tracked, tracked.resident.as_ref()?)))
    }

    /// Starts a new window of demand. Returns whether any texture's demand changed.
    pub fn roll(&mut self) -> bool {
        let mut changed = false;
        self.active.retain(|&id| {
            let record = &mut self.records[id];
            let tracked = &mut self.tracked[record.index as usize];
            changed |= tracked.demand.roll();
            tracked.active =
                tracked.demand.lod().is_some() || tracked.pinned || tracked.incoming.is_some();
            if !tracked.active {
                changed = true;
                if tracked.resident.is_some() {
                    for pool in tracked.pools.iter() {
                        self.hidden[usize::from(pool)].push(record.index);
                    }
                    if self.has_headers && record.kind != ItemKind::Tile {
                        self.turned.push(id);
                    }
                } else {
                    self.unused.push(record.index);
                    record.index = UNTRACKED;
                    self.lapsed
                        .extend((record.kind != ItemKind::Whole).then_some(id));
                }
            }
            tracked.active
        });
        changed
    }

    /// The resident texture of `pool` that has been hidden the longest.
    pub fn longest_hidden(&self, pool: PoolId) -> Option<TextureId> {
        let index = self.hidden.get(pool.index())?.oldest()?;
        Some(self.tracked[index as usize].id)
    }

    /// Stops tracking `id`, which has just lost its mips, unless it is active.
    pub fn forget_if_hidden(&mut self, id: TextureId) {
        let record = &mut self.records[id];
        let tracked = &self.tracked[record.index as usize];
        if !tracked.active {
            for pool in tracked.pools.iter() {
                self.hidden[usize::from(pool)].remove(record.index);
            }
            self.unused.push(record.index);
            record.index = UNTRACKED;
            self.lapsed
                .extend((record.kind != ItemKind::Whole).then_some(id));
        }
    }
}
