//! Deciding what to load, and what gives way for it.

use crate::{
    residency::Residency,
    store::Home,
    textures::{Record, Tracked},
};
use alloc::vec::Vec;
use core::cmp::Reverse;
use texloom_hal::{Backend, BackendError};
use texloom_mip_align::{Lod, MipLevel};
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::{Allowance, Pressure, Priority};
use texloom_tam::TextureId;

/// A texture's first load brings the mips of up to 8×8 texels together, since one by one they
/// would cost far more in commands than in bytes.
const FIRST_LOAD_LEVELS: u8 = 3;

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
struct PoolState {
    pressure: Pressure,
    /// The bytes wanted under that pressure.
    demand: u64,
    /// The bytes that found no room in this cycle.
    shortfall: u64,
    /// The most urgent load among them.
    blocked: Option<(TextureId, MipLevel)>,
    /// Whether one of them is more than a level short of its target.
    uneven: bool,
    /// Sixteenths of the capacity that gaps have been found to take in this view.
    lost: u64,
}

#[derive(Debug)]
pub(super) struct Planner {
    pools: Vec<PoolState>,
    max_changes: usize,
    /// Scratch lists, kept so that planning does not allocate.
    wishes: Vec<(Reverse<Priority>, TextureId, MipLevel)>,
    victims: Vec<(u32, TextureId)>,
}

impl Planner {
    pub fn new(max_changes: usize) -> Self {
        Self {
            pools: Vec::new(),
            max_changes: max_changes.max(1),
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

    /// One cycle. Its cost follows the number of active textures.
    pub fn plan(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        allowance: Allowance,
    ) -> Result<Verdict, BackendError> {
        let budget = state.store.cache().budget();
        self.fit(state);
        self.empty_condemned_arrays(state, backend)?;
        let deferred = self.gather(state, allowance.mip_bias as u8);
        let behind = self.start_loads(state, backend, allowance.bytes)?;
        for pool in state.store.cache().pools() {
            self.make_room(state, backend, pool)?;
        }
        let mut tidied = false;
        if !is_busy(state) {
            for pool in state.store.cache().pools() {
                tidied |= self.force_room(state, backend, pool)?;
            }
        }
        // Running out of device memory lowers the budget, and demand must be fitted again.
        let refit = budget != state.store.cache().budget();
        Ok(match behind {
            true => Verdict::Behind,
            false if deferred || tidied || refit || is_busy(state) => Verdict::Working,
            false => Verdict::Done,
        })
    }

    fn target(&self, record: &Record, tracked: &Tracked) -> MipLevel {
        tracked.target(record, self.pools[record.pool.index()].pressure.bias())
    }

    fn fit(&mut self, state: &Residency) {
        let cache = state.store.cache();
        self.pools
            .resize(cache.pools().count(), PoolState::default());
        for (id, pool) in cache.pools().zip(&mut self.pools) {
            let demand = |bias| {
                (state
                    .textures
                    .active()
                    .filter(|(record, _)| record.pool == id))
                .map(|(r, tracked)| state.store.cost(&r.desc, tracked.target(r, bias)))
                .sum()
            };
            if state.textures.longest_hidden(id).is_some() {
                pool.lost = 0;
            }
            pool.demand = pool
                .pressure
                .fit(cache.capacity(id) / 16 * (16 - pool.lost), demand);
            (pool.shortfall, pool.blocked, pool.uneven) = (0, None, false);
        }
    }

    /// Lists the next mip of each texture that wants one. Returns whether some must wait.
    fn gather(&mut self, state: &Residency, mip_bias: u8) -> bool {
        self.wishes.clear();
        let mut deferred = false;
        for (record, tracked) in state.textures.active() {
            let (level, target) = (tracked.level(record), self.target(record, tracked));
            if level <= target || tracked.incoming.is_some() {
                continue;
            }
            let absent = tracked.resident.is_none();
            let next = match (tracked.pinned, absent) {
                (true, _) => target,
                (false, true) => MipLevel(level.0.saturating_sub(FIRST_LOAD_LEVELS)).max(target),
                (false, false) => level.finer(),
            };
            if tracked.pinned || level.0 > target.0 + mip_bias {
                let weight = tracked.demand.weight();
                let priority = Reverse(Priority { absent, weight });
                self.wishes.push((priority, tracked.id, next));
            } else {
                deferred = true;
            }
        }
        deferred
    }

    /// Starts the most urgent loads. Returns whether the limits left some out.
    fn start_loads(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        load_size: u64,
    ) -> Result<bool, BackendError> {
        let (mut bytes, mut started) = (0, 0);
        for index in 0..self.wishes.len() {
            // Sort only as far as the cycle gets.
            if index.is_multiple_of(self.max_changes) {
                let rest = &mut self.wishes[index..];
                let count = self.max_changes.min(rest.len());
                rest.select_nth_unstable(count - 1);
                rest[..count].sort_unstable();
            }
            let (_, id, level) = self.wishes[index];
            let record = *state.textures.record(id);
            let cost = state.store.cost(&record.desc, level);
            if started == self.max_changes || (started > 0 && bytes + cost > load_size) {
                return Ok(true);
            }
            if let Some(home) = self.reserve(state, backend, id, level)? {
                bytes += state.begin(id, home);
                started += 1;
            } else {
                let target = self.levels(state, id).1;
                let pool = &mut self.pools[record.pool.index()];
                pool.uneven |= level > target;
                pool.shortfall = (pool.shortfall + cost)
                    .min(load_size.max(cost))
                    .max(pool.shortfall);
                pool.blocked.get_or_insert((id, level));
            }
        }
        Ok(false)
    }

    /// Frees the pool's shortfall: hidden textures first, then mips finer than are wanted.
    fn make_room(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        pool: PoolId,
    ) -> Result<(), BackendError> {
        let coming = state.store.cache().retired_bytes(pool);
        let mut lacking = self.pools[pool.index()].shortfall.saturating_sub(coming);
        for _ in 0..self.max_changes {
            match state.textures.longest_hidden(pool) {
                _ if lacking == 0 => return Ok(()),
                Some(id) => lacking = lacking.saturating_sub(state.evict(id)),
                None => break,
            }
        }
        if state.textures.longest_hidden(pool).is_some() {
            return Ok(());
        }
        self.list_surplus(state, pool);
        for index in 0..self.victims.len().min(self.max_changes) {
            let id = self.victims[index].1;
            let (level, target) = self.levels(state, id);
            let desc = state.textures.record(id).desc;
            if lacking > 0 && self.demote(state, backend, id, target)? {
                let freed = state.store.cost(&desc, level) - state.store.cost(&desc, target);
                lacking = lacking.saturating_sub(freed);
            }
        }
        Ok(())
    }

    /// With nothing under way and a load still blocked, the free space is in pieces. Move textures
    /// to join it up, or failing that take more from a texture than it can spare. Returns
    /// whether it did anything.
    fn force_room(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        pool: PoolId,
    ) -> Result<bool, BackendError> {
        let Some((id, level)) = self.pools[pool.index()].blocked else {
            return Ok(false);
        };
        if state.store.trim(pool) {
            return Ok(true);
        }
        let textures = &state.textures;
        let level_of = |id| {
            textures
                .tracked(id)
                .and_then(Tracked::finest)
                .unwrap_or_default()
        };
        let wanted = (&textures.record(id).desc, pool);
        let moves = state
            .store
            .vacate(wanted, level, self.max_changes, level_of);
        if !moves.is_empty() {
            for (id, home) in moves {
                state.begin(id, home);
            }
            return Ok(true);
        }
        self.list_surplus(state, pool);
        let Some(&(_, id)) = self.victims.first() else {
            // Better that all are a little coarser than that some are far behind.
            let pool = &mut self.pools[pool.index()];
            let squeeze = pool.uneven && pool.lost < 12;
            pool.lost += u64::from(squeeze);
            return Ok(squeeze);
        };
        let target = self.levels(state, id).1;
        self.demote_at_any_cost(state, backend, id, target)?;
        Ok(true)
    }

    /// Moves textures out of arrays that the budget no longer covers.
    fn empty_condemned_arrays(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
    ) -> Result<(), BackendError> {
        if !state.store.cache().is_closing() {
            return Ok(());
        }
        let condemned = (state.textures.residents())
            .filter(|(t, r)| state.store.is_condemned(&r.home) && state.is_at_rest(t.id))
            .map(|(tracked, _)| (0, tracked.id));
        self.victims.clear();
        self.victims.extend(condemned.take(self.max_changes));
        for index in 0..self.victims.len() {
            let id = self.victims[index].1;
            let (level, target) = self.levels(state, id);
            self.demote_at_any_cost(state, backend, id, level.max(target))?;
        }
        Ok(())
    }

    /// Lists the active textures that have finer mips than they should, least weight first.
    fn list_surplus(&mut self, state: &Residency, pool: PoolId) {
        let bias = self.pools[pool.index()].pressure.bias();
        let surplus = (state.textures.active())
            .filter(|(r, t)| r.pool == pool && t.level(r) < t.target(r, bias))
            .filter(|(_, tracked)| state.is_at_rest(tracked.id))
            .map(|(_, tracked)| (tracked.demand.weight(), tracked.id));
        self.victims.clear();
        self.victims.extend(surplus);
        self.victims.sort_unstable();
    }

    /// The level that a tracked texture has, and the one that it should have.
    fn levels(&self, state: &mut Residency, id: TextureId) -> (MipLevel, MipLevel) {
        let (record, tracked) = state.textures.get_mut(id);
        (tracked.level(record), self.target(record, tracked))
    }

    /// Moves `id` to a home for `level`, and returns whether there was one.
    fn demote(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        id: TextureId,
        level: MipLevel,
    ) -> Result<bool, BackendError> {
        if level >= state.textures.record(id).desc.extent.top_level() {
            state.evict(id);
            return Ok(true);
        }
        let home = self.reserve(state, backend, id, level)?;
        Ok(home.map(|home| state.begin(id, home)).is_some())
    }

    fn demote_at_any_cost(
        &mut self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        id: TextureId,
        mut level: MipLevel,
    ) -> Result<(), BackendError> {
        while !self.demote(state, backend, id, level)? {
            level = level.coarser();
        }
        Ok(())
    }

    fn reserve(
        &self,
        state: &mut Residency,
        backend: &mut dyn Backend,
        id: TextureId,
        level: MipLevel,
    ) -> Result<Option<Home>, BackendError> {
        let record = state.textures.record(id);
        let demand = self.pools[record.pool.index()].demand;
        (state.store).reserve(backend, (id, &record.desc, record.pool), level, demand)
    }
}

/// Whether anything is under way that could change what fits.
fn is_busy(state: &Residency) -> bool {
    let cache = state.store.cache();
    state.in_flight > 0
        || !state.commands.uploads.is_empty()
        || cache.is_closing()
        || cache.pools().any(|pool| cache.retired_bytes(pool) > 0)
}
