//! Deciding what to load.

use crate::{
    Config, Eviction,
    load::is_large,
    records::Record,
    residency::Residency,
    textures::{Textures, Tracked},
};
use alloc::vec::Vec;
use core::cmp::Reverse;
use texloom_hal::{Backend, BackendError, Serial};
use texloom_mip_align::{Lod, MipLevel};
use texloom_stream_controller::{Allowance, Pressure, Priority, Schedule};
use texloom_tam::TextureId;

/// A texture's first load brings the mips of up to 8×8 texels together, since one by one they
/// would cost far more in commands than in bytes.
const FIRST_LOAD_LEVELS: u8 = 3;

/// About how long it takes for an eviction to give memory.
pub(super) const FRAMES_TO_FREE: u64 = 8;
const SORTED_AT_ONCE: usize = 1024;

/// How a cycle of planning ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Every texture has what it wants, or there is no way to give it more.
    Done,
    /// More is wanted, or under way.
    Working,
    /// As `Working`, and the load size held some of it back.
    Behind,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PoolState {
    pub pressure: Pressure,
    /// The bytes wanted under that pressure.
    pub demand: u64,
    /// The bytes that found no room in this cycle.
    pub shortfall: u64,
    /// The most urgent load among them.
    pub blocked: Option<(TextureId, MipLevel)>,
    /// Whether one of them is more than a level short of its target.
    pub uneven: bool,
    /// Sixteenths of the capacity that gaps have been found to take in this view.
    pub lost: u64,
    /// Once the pool has been full: the list from which its headroom is next topped up.
    pub headroom_due: Option<Serial>,
}

/// What lasts from one cycle to the next.
#[derive(Debug)]
pub(super) struct Planner {
    pub pools: Vec<PoolState>,
    pub max_changes: usize,
    pub eviction: Eviction,
    /// Scratch lists, kept so that planning does not allocate.
    wishes: Vec<(Reverse<Priority>, TextureId, MipLevel)>,
    pub victims: Vec<(u32, TextureId)>,
}

impl Planner {
    pub fn new(config: &Config) -> Self {
        Self {
            pools: Vec::new(),
            max_changes: config.max_changes.max(1),
            eviction: config.eviction,
            wishes: Vec::new(),
            victims: Vec::new(),
        }
    }

    /// The greatest bias that the budget forces on any format.
    pub fn pressure(&self) -> Lod {
        let biases = self.pools.iter().map(|pool| pool.pressure.bias());
        biases.max().unwrap_or_default()
    }

    /// Whether the budget keeps any texture from what it wants.
    pub fn is_constrained(&self) -> bool {
        self.pressure() > Lod(0) || self.pools.iter().any(|pool| pool.blocked.is_some())
    }

    pub fn target(&self, record: &Record, tracked: &Tracked) -> MipLevel {
        // A format that has just been added has no state until the next cycle.
        let pool = self.pools.get(record.pool.index());
        tracked.target(record, pool.map_or(Lod(0), |pool| pool.pressure.bias()))
    }

    /// Whether the load that is under way for `id` would give it nothing that it wants.
    pub fn is_stale(&self, textures: &Textures, id: TextureId) -> bool {
        let (record, tracked) = (textures.record(id), textures.tracked(id));
        tracked.is_some_and(|tracked| {
            let level = tracked.level(record);
            // A load that moves or demotes a texture is for the sake of others.
            let refines = tracked
                .incoming
                .as_ref()
                .is_some_and(|home| home.finest < level);
            tracked.obsolete || (refines && self.target(record, tracked) >= level)
        })
    }
}

/// One cycle of planning. Its cost follows the number of active textures.
pub(super) struct Cycle<'a> {
    pub planner: &'a mut Planner,
    pub state: &'a mut Residency,
    pub backend: &'a mut dyn Backend,
}

impl Cycle<'_> {
    /// `heard` is the list up to which feedback has been read.
    pub fn run(
        &mut self,
        allowance: Allowance,
        max_loads: usize,
        heard: Serial,
    ) -> Result<Verdict, BackendError> {
        let budget = self.state.store.budget();
        self.fit();
        self.empty_condemned_arrays()?;
        let deferred = self.gather(allowance, heard);
        let behind = self.start_loads(allowance, max_loads)?;
        let mut made_room = self.make_room()?;
        if allowance.schedule != Schedule::Serial {
            made_room |= self.keep_headroom();
        }
        // Running out of device memory lowers the budget, and demand must be fitted again.
        let refit = budget != self.state.store.budget();
        Ok(match behind {
            true => Verdict::Behind,
            false if deferred || made_room || refit || self.state.is_busy() => Verdict::Working,
            false => Verdict::Done,
        })
    }

    fn fit(&mut self) {
        let Residency {
            store, textures, ..
        } = &*self.state;
        let pools = &mut self.planner.pools;
        pools.resize(store.pool_count().into(), PoolState::default());
        for (id, pool) in self.state.pools().zip(pools) {
            let demand = |bias| {
                (textures.active().filter(|(record, _)| record.pool == id))
                    .map(|(r, tracked)| tracked.cost(r, &**store, tracked.target(r, bias)))
                    .sum()
            };
            if textures.longest_hidden(id).is_some() {
                pool.lost = 0;
            }
            let capacity = match self.planner.eviction {
                Eviction::HiddenFirst => store.capacity(id) / 16 * (16 - pool.lost),
                Eviction::LayerRing => u64::MAX,
            };
            pool.demand = pool.pressure.fit(capacity, demand);
            (pool.shortfall, pool.blocked, pool.uneven) = (store.excess_bytes(), None, false);
        }
    }

    /// Lists the next mip of each texture that wants one. Returns whether some must wait.
    fn gather(&mut self, allowance: Allowance, heard: Serial) -> bool {
        self.planner.wishes.clear();
        // A new mip could keep a shared page that is about to be given up.
        if self.state.store.excess_bytes() > 0 {
            return true;
        }
        let mut deferred = false;
        for (record, tracked) in self.state.textures.active() {
            let (level, target) = (tracked.level(record), self.planner.target(record, tracked));
            if level <= target || tracked.incoming.is_some() {
                continue;
            }
            let absent = tracked.resident.is_none();
            let next = match (tracked.pinned, absent) {
                (true, _) => target,
                (false, true) => MipLevel(level.0.saturating_sub(FIRST_LOAD_LEVELS)).max(target),
                (false, false) => level.finer(),
            };
            if tracked.pinned || level.0 > target.0 + allowance.mip_bias as u8 {
                let priority = match allowance.schedule {
                    Schedule::Serial => Priority::by_weight(absent, tracked.demand.weight()),
                    Schedule::Overlapped(_) => {
                        // Nothing asks for a pinned texture, and the engine is waiting for it.
                        let coverage = if tracked.pinned {
                            u32::MAX
                        } else {
                            tracked.demand.coverage(heard.0)
                        };
                        let desc = record.desc();
                        Priority::by_value(
                            absent,
                            coverage,
                            desc.format.bytes(desc.extent.mip(next)),
                        )
                    }
                };
                self.planner
                    .wishes
                    .push((Reverse(priority), tracked.id, next));
            } else {
                deferred = true;
            }
        }
        deferred
    }

    /// Starts the most urgent loads. Returns whether the limits left some out.
    fn start_loads(
        &mut self,
        allowance: Allowance,
        max_loads: usize,
    ) -> Result<bool, BackendError> {
        let (load_size, mut bytes, mut started) = (allowance.bytes, 0, 0);
        // Room for more loads than these would be made too early.
        let lookahead = match allowance.schedule {
            Schedule::Serial => load_size,
            Schedule::Overlapped(_) => load_size.saturating_mul(FRAMES_TO_FREE),
        };
        for index in 0..self.planner.wishes.len() {
            // Sort only as far as the cycle gets.
            if index.is_multiple_of(SORTED_AT_ONCE) {
                let rest = &mut self.planner.wishes[index..];
                let count = SORTED_AT_ONCE.min(rest.len());
                rest.select_nth_unstable(count - 1);
                rest[..count].sort_unstable();
            }
            let (_, id, level) = self.planner.wishes[index];
            let record = *self.state.textures.record(id);
            let cost = self.state.store.cost(&record.desc(), level);
            if started == max_loads || (started > 0 && bytes + cost > load_size) {
                return Ok(true);
            }
            // Pieces take many frames, and wait in memory meanwhile.
            let queued = self.state.large_bytes > load_size.saturating_mul(4);
            if queued && is_large(record.desc().extent.mip(level)) {
                continue;
            }
            if let Some(loaded) = self.change(id, level)? {
                bytes += loaded;
                started += 1;
            } else {
                let target = self.levels(id).1;
                let pool = &mut self.planner.pools[record.pool.index()];
                pool.uneven |= level > target;
                pool.blocked.get_or_insert((id, level));
                if pool.shortfall < lookahead {
                    pool.shortfall += cost;
                }
            }
        }
        Ok(false)
    }

    /// The level that a tracked texture has, and the one that it should have.
    pub fn levels(&mut self, id: TextureId) -> (MipLevel, MipLevel) {
        let (record, tracked) = self.state.textures.get_mut(id);
        (tracked.level(record), self.planner.target(record, tracked))
    }

    /// Starts to bring `id` to `level`. Returns the bytes to load, or `None` if there is no room.
    pub fn change(&mut self, id: TextureId, level: MipLevel) -> Result<Option<u64>, BackendError> {
        let Residency {
            store, textures, ..
        } = &mut *self.state;
        let demand = self.planner.pools[textures.record(id).pool.index()].demand;
        let home = store.reserve(self.backend, textures.wish(id, level, demand))?;
        Ok(home.map(|home| self.state.begin(id, home)))
    }
}
