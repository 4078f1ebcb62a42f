//! What the streamer knows about each texture.
//!
//! Every texture has a small [`Record`]. Only those that are visible or resident have a
//! [`Tracked`] state as well, and a frame's work touches nothing else.

use crate::store::{Admission, Home, Wish};
use alloc::vec::Vec;
use texloom_hal::Serial;
use texloom_mip_align::{Extent, Format, Lod, MipLevel};
use texloom_sparse_cache_alloc::{PoolId, Recency};
use texloom_stream_controller::{Demand, Fade};
use texloom_tam::{TextureDesc, TextureId};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub desc: TextureDesc,
    pub pool: PoolId,
    /// The finest level that the device can hold and the source can supply.
    pub floor: MipLevel,
    /// The coarsest level that is stored.
    pub last: MipLevel,
    /// Whether a failure has been reported.
    pub failed: bool,
    /// Its index among the tracked, [`UNTRACKED`] or [`SET_ASIDE`].
    index: u32,
}

const UNTRACKED: u32 = u32::MAX;
/// The id is a sprite's, and never tracked.
const SET_ASIDE: u32 = u32::MAX - 1;
const _: () = assert!(size_of::<Record>() <= 32);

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
    pub fade: Fade,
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
        self.finest().unwrap_or(record.desc.extent.top_level())
    }

    /// The level that it should have under the budget's `bias`.
    pub fn target(&self, record: &Record, bias: Lod) -> MipLevel {
        let top = record.desc.extent.top_level();
        let wanted = match self.demand.lod() {
            _ if self.pinned => MipLevel::FULL,
            Some(lod) => lod.biased(bias).level(),
            None => top,
        };
        match wanted.max(record.floor) {
            level if level >= top || record.floor > record.last => top,
            level => level.min(record.last),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Textures {
    records: Vec<Record>,
    tracked: Vec<Tracked>,
    unused: Vec<u32>,
    /// The textures that are visible, pinned or loading.
    active: Vec<TextureId>,
    /// For each pool, the other resident textures, by index among the tracked.
    hidden: Vec<Recency>,
}

impl Textures {
    pub fn len(&self) -> u32 {
        self.records.len() as u32
    }

    pub fn add(&mut self, desc: TextureDesc, admission: Admission) -> TextureId {
        let Admission { pool, finest, last } = admission;
        if pool.index() == self.hidden.len() {
            self.hidden.push(Recency::default());
        }
        self.records.push(Record {
            desc,
            pool,
            floor: finest,
            last,
            failed: false,
            index: UNTRACKED,
        });
        TextureId(self.len() - 1)
    }

    /// An id for the atlases, for good. To streaming it is a transparent texel that nothing activates.
    pub fn set_aside(&mut self) -> TextureId {
        self.records.push(Record {
            desc: TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]),
            pool: PoolId(0),
            floor: MipLevel::FULL,
            last: MipLevel::FULL,
            failed: false,
            index: SET_ASIDE,
        });
        TextureId(self.len() - 1)
    }

    pub fn record(&self, id: TextureId) -> &Record {
        &self.records[id.index()]
    }

    /// The state of `id`, if it exists and is tracked.
    pub fn tracked(&self, id: TextureId) -> Option<&Tracked> {
        self.tracked
            .get(self.records.get(id.index())?.index as usize)
    }

    /// The record and the state of `id`, which must be tracked.
    pub fn get_mut(&mut self, id: TextureId) -> (&mut Record, &mut Tracked) {
        let record = &mut self.records[id.index()];
        let tracked = &mut self.tracked[record.index as usize];
        (record, tracked)
    }

    pub fn wish(&self, id: TextureId, finest: MipLevel, pool_demand: u64) -> Wish<'_> {
        Wish {
            id,
            record: self.record(id),
            current: self.tracked(id).and_then(Tracked::home),
            finest,
            pool_demand,
        }
    }

    /// Makes `id` active, or returns `None` if there is no such texture.
    pub fn activate(&mut self, id: TextureId) -> Option<&mut Tracked> {
        let record = (self.records.get_mut(id.index())).filter(|r| r.index != SET_ASIDE)?;
        if record.index == UNTRACKED {
            let state = Tracked {
                id,
                demand: Demand::default(),
                pinned: false,
                resident: None,
                incoming: None,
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
        }
        Some(tracked)
    }

    pub fn active(&self) -> impl ExactSizeIterator<Item = (&Record, &Tracked)> {
        self.active.iter().map(|&id| {
            let record = self.record(id);
            (record, &self.tracked[record.index as usize])
        })
    }

    /// Every texture with mips in the table.
    pub fn residents(&self) -> impl Iterator<Item = (&Tracked, &Resident)> {
        (self.tracked.iter()).filter_map(|tracked| Some((tracked, tracked.resident.as_ref()?)))
    }

    /// Starts a new window of demand. Returns whether any texture's demand changed.
    pub fn roll(&mut self) -> bool {
        let mut changed = false;
        self.active.retain(|id| {
            let record = &mut self.records[id.index()];
            let tracked = &mut self.tracked[record.index as usize];
            changed |= tracked.demand.roll();
            tracked.active =
                tracked.demand.lod().is_some() || tracked.pinned || tracked.incoming.is_some();
            if !tracked.active {
                changed = true;
                if tracked.resident.is_some() {
                    self.hidden[record.pool.index()].push(record.index);
                } else {
                    self.unused.push(record.index);
                    record.index = UNTRACKED;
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
        let record = &mut self.records[id.index()];
        if !self.tracked[record.index as usize].active {
            self.hidden[record.pool.index()].remove(record.index);
            self.unused.push(record.index);
            record.index = UNTRACKED;
        }
    }
}
