//! What to load, demote and evict.
//!
//! A cycle fits demand into each pool with a bias, moves memory to a pool that is short of it,
//! starts the most urgent loads that the controller allows, and makes room for those that found none.

mod cache;
mod eviction;
mod item;
mod sharing;
#[cfg(test)]
mod tests;

pub use cache::{Cache, Change};
pub use item::{Item, ItemKind, Pools};

use crate::{Allowance, Pressure, Priority, Schedule};
use alloc::vec::Vec;
use core::cmp::Reverse;
use sharing::Sharing;
use texloom_mip_align::{Lod, MipLevel};

/// A texture's first load brings the mips of up to 8×8 texels together, since one by one they
/// would cost far more in commands than in bytes.
const FIRST_LOAD_LEVELS: u8 = 3;
/// Neighbouring tiles share a read, so about this many count as one load.
const TILES_IN_A_LOAD: usize = 4;
/// About how long it takes for an eviction to give memory.
const FRAMES_TO_FREE: u64 = 8;
const SORTED_AT_ONCE: usize = 1024;

/// How a cycle of planning ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every item has what it wants, or there is no way to give it more.
    Done,
    /// More is wanted, or under way.
    Working,
    /// As `Working`, and the load size held some of it back.
    Behind,
}

#[derive(Clone, Copy, Debug)]
struct Pool<Id> {
    pressure: Pressure,
    /// The bytes that found no room in this cycle.
    shortfall: u64,
    /// The most urgent load among them.
    blocked: Option<(Id, MipLevel)>,
    /// Whether one of them is more than a level short.
    uneven: bool,
    /// Sixteenths of the capacity that gaps have been found to take in this view.
    lost: u64,
    /// Once the pool has been full: the frame from which its headroom is next topped up.
    headroom_due: Option<u64>,
}

impl<Id> Default for Pool<Id> {
    fn default() -> Self {
        Self {
            pressure: Pressure::default(),
            shortfall: 0,
            blocked: None,
            uneven: false,
            lost: 0,
            headroom_due: None,
        }
    }
}

/// What lasts from one cycle to the next.
#[derive(Debug)]
pub struct Planner<Id> {
    pools: Vec<Pool<Id>>,
    /// For each pool, the bytes wanted under its pressure.
    demands: Vec<u64>,
    sharing: Sharing,
    max_changes: usize,
    /// Whether the paper's layer ring makes room, in place of a bias and hidden items.
    layer_ring: bool,
    /// Scratch lists, kept so that planning does not allocate.
    loads: Vec<(Reverse<Priority>, Id, MipLevel)>,
    victims: Vec<(u32, Id)>,
}

impl<Id: Copy + Ord> Planner<Id> {
    /// A planner that changes at most `max_changes` items in a cycle.
    pub fn new(max_changes: usize, layer_ring: bool) -> Self {
        Self {
            pools: Vec::new(),
            demands: Vec::new(),
            sharing: Sharing::default(),
            max_changes: max_changes.max(1),
            layer_ring,
            loads: Vec::new(),
            victims: Vec::new(),
        }
    }

    /// The most items that load or move in a cycle.
    pub const fn max_changes(&self) -> usize {
        self.max_changes
    }

    /// The bias that the budget forces on `pool`.
    pub fn bias(&self, pool: u8) -> Lod {
        // A pool that has just been added has no state until the next cycle.
        let pool = self.pools.get(usize::from(pool));
        pool.map_or(Lod(0), |pool| pool.pressure.bias())
    }

    /// The bias for `item`. The maps of a material go by the pool that is shortest of memory.
    fn bias_of(&self, item: &Item<Id>) -> Lod {
        let biases = item.pools.iter().map(|pool| self.bias(pool));
        biases.max().unwrap_or_default()
    }

    /// The greatest bias of any pool.
    pub fn greatest_bias(&self) -> Lod {
        let biases = self.pools.iter().map(|pool| pool.pressure.bias());
        biases.max().unwrap_or_default()
    }

    /// Whether a load of `pool` found no room in the last cycle.
    pub fn is_full(&self, pool: u8) -> bool {
        let pool = self.pools.get(usize::from(pool));
        pool.is_some_and(|pool| pool.blocked.is_some())
    }

    /// Whether the budget keeps any item from what it wants.
    pub fn is_constrained(&self) -> bool {
        self.greatest_bias() > Lod(0) || self.pools.iter().any(|pool| pool.blocked.is_some())
    }

    /// The level that `item` should hold.
    pub fn target(&self, item: &Item<Id>) -> MipLevel {
        item.target(self.bias_of(item))
    }

    /// Whether the load that is under way for `item` would give it nothing that it wants.
    pub fn is_stale(&self, item: &Item<Id>) -> bool {
        // A load that moves or demotes an item is for the sake of others.
        let refines = item.incoming.is_some_and(|level| level < item.level());
        refines && self.target(item) >= item.level()
    }

    /// Runs one cycle, which starts `max_loads` loads at most. `heard` is the frame up to which
    /// requests are in. Its cost follows the number of active items.
    pub fn run<C: Cache<Id = Id>>(
        &mut self,
        cache: &mut C,
        allowance: Allowance,
        max_loads: usize,
        heard: u64,
    ) -> Result<Verdict, C::Error> {
        let budget = cache.budget();
        self.fit(cache);
        let sharing = self.share(cache);
        self.empty_condemned_memory(cache)?;
        let deferred = self.gather(cache, allowance, heard);
        let behind = self.start_loads(cache, allowance, max_loads)?;
        let mut made_room = self.make_room(cache)?;
        if allowance.schedule != Schedule::Serial {
            made_room |= self.keep_headroom(cache);
        }
        // Running out of device memory lowers the budget, and demand must be fitted again.
        let refit = budget != cache.budget();
        Ok(match behind {
            true => Verdict::Behind,
            false if deferred || made_room || refit || sharing => Verdict::Working,
            false if cache.is_busy() => Verdict::Working,
            false => Verdict::Done,
        })
    }

    /// Sets each pool's bias so that what is wanted fits.
    fn fit(&mut self, cache: &impl Cache<Id = Id>) {
        self.pools
            .resize_with(cache.pool_count().into(), Pool::default);
        self.demands.clear();
        for (index, pool) in (0..).zip(&mut self.pools) {
            if cache.longest_hidden(index).is_some() {
                pool.lost = 0;
            }
            let capacity = match self.layer_ring {
                false => cache.capacity(index) / 16 * (16 - pool.lost),
                true => u64::MAX,
            };
            let demand = |bias| pool_demand(cache, index, bias);
            self.demands.push(pool.pressure.fit(capacity, demand));
            pool.shortfall = cache.excess_bytes();
            pool.blocked = None;
            pool.uneven = false;
        }
    }

    /// Lists the next level of each item that wants one. Returns whether some must wait.
    fn gather(&mut self, cache: &impl Cache<Id = Id>, allowance: Allowance, heard: u64) -> bool {
        self.loads.clear();
        // A new mip could keep a shared page that is about to be given up.
        if cache.excess_bytes() > 0 {
            return true;
        }
        let mut deferred = false;
        for item in cache.active() {
            let (level, target) = (item.level(), self.target(&item));
            if level <= target || item.incoming.is_some() {
                continue;
            }
            if !item.pinned && item.levels_short(self.bias_of(&item)) <= allowance.mip_bias as u8 {
                deferred = true;
                continue;
            }
            // A tile that is absent has its parent to show.
            let blank = item.finest.is_none() && item.kind != ItemKind::Tile;
            let next = match (item.pinned, blank) {
                (true, _) => target,
                (false, true) => MipLevel(level.0.saturating_sub(FIRST_LOAD_LEVELS)).max(target),
                (false, false) => level.finer(),
            };
            let priority = match allowance.schedule {
                Schedule::Serial => Priority::by_weight(blank, item.demand.weight()),
                Schedule::Overlapped(_) => {
                    // Nothing asks for a pinned texture, and the engine is waiting for it.
                    let coverage = match item.pinned {
                        true => u32::MAX,
                        false => item.demand.coverage(heard),
                    };
                    Priority::by_value(blank, coverage, cache.level_bytes(item.id, next))
                }
            };
            self.loads.push((Reverse(priority), item.id, next));
        }
        deferred
    }

    /// Starts the most urgent loads. Returns whether the limits left some out.
    fn start_loads<C: Cache<Id = Id>>(
        &mut self,
        cache: &mut C,
        allowance: Allowance,
        max_loads: usize,
    ) -> Result<bool, C::Error> {
        let (load_size, mut bytes) = (allowance.bytes, 0);
        let (mut started, mut tiles) = (0, 0);
        // Room for more loads than these would be made too early.
        let lookahead = match allowance.schedule {
            Schedule::Serial => load_size,
            Schedule::Overlapped(_) => load_size.saturating_mul(FRAMES_TO_FREE),
        };
        for index in 0..self.loads.len() {
            // Sort only as far as the cycle gets.
            if index.is_multiple_of(SORTED_AT_ONCE) {
                let rest = &mut self.loads[index..];
                let count = SORTED_AT_ONCE.min(rest.len());
                rest.select_nth_unstable(count - 1);
                rest[..count].sort_unstable();
            }
            let (_, id, level) = self.loads[index];
            let (item, cost) = (cache.item(id).expect("it is active"), cache.cost(id, level));
            let loads = started - tiles + tiles / TILES_IN_A_LOAD;
            let too_many = loads == max_loads || started == self.max_changes;
            if too_many || (started > 0 && bytes + cost > load_size) {
                return Ok(true);
            }
            if cache.must_wait(id, level, load_size) {
                continue;
            }
            let short = item.levels_short(self.bias_of(&item));
            match cache.change(id, level, &self.demands)? {
                Change::Started(loaded) => {
                    bytes += loaded;
                    started += 1;
                    tiles += usize::from(item.kind == ItemKind::Tile);
                }
                Change::NoRoom(_) if cache.is_growing() => return Ok(true),
                Change::NoRoom(index) => {
                    let pool = &mut self.pools[usize::from(index)];
                    pool.uneven |= short > item.level().0 - level.0;
                    pool.blocked.get_or_insert((id, level));
                    if pool.shortfall < lookahead {
                        pool.shortfall += cache.cost_in(id, level, index);
                    }
                }
            }
        }
        Ok(false)
    }
}

/// What `bytes` of `item` count for under a [`Pressure`], which leaves a quarter for gaps. Tiles are
/// all of one size, and need an eighth.
fn claim<Id>(item: &Item<Id>, bytes: u64) -> u64 {
    match item.kind {
        ItemKind::Tile => bytes * 6 / 7,
        ItemKind::Whole | ItemKind::Root => bytes,
    }
}

/// The bytes that the active items claim of `pool` under `bias`.
fn pool_demand(cache: &impl Cache, pool: u8, bias: Lod) -> u64 {
    let items = cache.active().filter(|item| item.pools.contains(pool));
    items
        .map(|item| claim(&item, cache.cost_in(item.id, item.target(bias), pool)))
        .sum()
}
