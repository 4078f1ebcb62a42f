//! What the streamer knows about each texture.
//!
//! Every texture has a small [`Record`]. Only those that are visible or resident have a
//! [`Tracked`] state as well, and a frame's work touches nothing else. A tile has both for as
//! long as it is tracked.

use crate::{
    records::{Record, Records, Status, UNTRACKED, tile_index},
    store::{Admission, Home, HomeRequest, Store},
};
use alloc::vec::Vec;
use core::cell::Cell;
use texloom_hal::Serial;
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::{PoolId, Recency};
use texloom_stream_controller::{
    Demand, Fade,
    plan::{Item, ItemKind},
};
use texloom_tam::{TextureDesc, TextureId};

/// Mips that the table points to.
#[derive(Debug)]
pub(crate) struct Resident {
    pub home: Home,
    /// The list that wrote them, which must not copy from them too.
    pub since: Serial,
}

#[derive(Debug)]
pub(crate) struct Tracked {
    pub id: TextureId,
    pub demand: Demand,
    pub pinned: bool,
    pub resident: Option<Resident>,
    /// Room that is held for a job in flight.
    pub incoming: Option<Home>,
    /// Whether that job is for texels that the texture no longer has.
    pub obsolete: bool,
    pub fade: Fade,
    /// The last answer of [`Textures::cost`]. Every cycle asks again, and it seldom changes.
    known_cost: Cell<Option<(MipLevel, u32)>>,
    /// Whether it is in [`Textures::active`], rather than hidden.
    active: bool,
}

impl Tracked {
    pub fn home(&self) -> Option<&Home> {
        Some(&self.resident.as_ref()?.home)
    }

    pub fn finest(&self) -> Option<MipLevel> {
        Some(self.home()?.finest)
    }

    /// The finest level in the table. The mean colour counts as the 1×1 mip.
    pub fn level(&self, record: &Record) -> MipLevel {
        self.finest().unwrap_or(record.top)
    }

    #[inline]
    fn item(&self, record: &Record) -> Item<TextureId> {
        Item {
            id: self.id,
            pool: record.pool.0,
            kind: record.kind,
            floor: record.cell_floor(),
            last: record.last,
            top: record.top,
            finest: self.finest(),
            incoming: self.incoming.as_ref().map(|home| home.finest),
            demand: self.demand,
            pinned: self.pinned,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Textures {
    records: Records,
    /// The ids of removed textures.
    vacant: Vec<TextureId>,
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

    /// The ids that stand for something.
    pub fn count(&self) -> u32 {
        self.len() - self.vacant.len() as u32
    }

    pub fn is_full(&self, max_textures: u32) -> bool {
        self.count() >= max_textures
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

    /// An id for a tile, until it lapses. It must be made active.
    pub fn add_tile(&mut self, record: Record) -> TextureId {
        let id = self.vacant_tiles.pop();
        let id = id.unwrap_or_else(|| self.records.push(record));
        self.records[id] = record;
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
        if admission.pool.index() == self.hidden.len() {
            self.hidden.push(Recency::default());
        }
        let index = self.records[id].index;
        self.records[id] = Record::new(desc, admission);
        self.records[id].index = index;
        if let Some(tracked) = self.tracked(id) {
            tracked.known_cost.set(None);
        }
    }

    /// Frees `id`, which has no mips in the table. If it is active, it lapses as any other.
    pub fn remove(&mut self, id: TextureId) {
        if self.tracked(id).is_some() {
            let tracked = self.get_mut(id).1;
            (tracked.demand, tracked.pinned) = (Demand::default(), false);
        }
        self.records[id].status = Status::Removed;
        self.vacant.push(id);
    }

    /// An id for the atlases, for good. To streaming it is a transparent texel that nothing activates.
    pub fn set_aside(&mut self) -> TextureId {
        self.records.push(Record::sprite())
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

    /// The bytes that `id`, which is tracked, takes in `store` from `finest` on.
    #[inline]
    pub fn cost(&self, id: TextureId, finest: MipLevel, store: &dyn Store) -> u64 {
        let record = self.record(id);
        let memo = &self.tracked[record.index as usize].known_cost;
        let known = memo.get().filter(|&(level, _)| level == finest);
        let bytes = known.map_or_else(|| store.cost(record, finest), |(_, bytes)| bytes.into());
        memo.set(u32::try_from(bytes).ok().map(|bytes| (finest, bytes)));
        bytes
    }

    pub fn home_request(
        &self,
        id: TextureId,
        finest: MipLevel,
        pool_demand: u64,
    ) -> HomeRequest<'_> {
        HomeRequest {
            id,
            record: self.record(id),
            current: self.tracked(id).and_then(Tracked::home),
            finest,
            pool_demand,
            most_array_bytes: u64::MAX,
        }
    }

    /// Makes `id` active. It is a streamed texture, or a tile.
    pub fn activate(&mut self, id: TextureId) -> &mut Tracked {
        let record = &mut self.records[id];
        if record.index == UNTRACKED {
            let state = Tracked {
                id,
                demand: Demand::default(),
                pinned: false,
                resident: None,
                incoming: None,
                obsolete: false,
                known_cost: Cell::new(None),
                fade: Fade::default(),
                active: false,
            };
            record.index = self.unused.pop().unwrap_or(self.tracked.len() as u32);
            match self.tracked.get_mut(record.index as usize) {
                Some(unused) => *unused = state,
                None => self.tracked.push(state),
            }
        }
        let tracked = &mut self.tracked[record.index as usize];
        if !core::mem::replace(&mut tracked.active, true) {
            self.hidden[record.pool.index()].remove(record.index);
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
                    self.hidden[record.pool.index()].push(record.index);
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
        if !self.tracked[record.index as usize].active {
            self.hidden[record.pool.index()].remove(record.index);
            self.unused.push(record.index);
            record.index = UNTRACKED;
            self.lapsed
                .extend((record.kind != ItemKind::Whole).then_some(id));
        }
    }
}
