//! Deciding what gives way.
//!
//! The order is: hidden textures, oldest first; then mips that are finer than their texture
//! needs; then gaps, by moving textures. A visible texture never loses a mip that it is due while
//! any of those remain.

use super::planner::{Cycle, FRAMES_TO_FREE};
use crate::{Eviction, residency::Residency, textures::Tracked};
use texloom_hal::{BackendError, Serial};
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::PoolId;
use texloom_tam::TextureId;

/// The most sixteenths of a pool that are written off to gaps.
const MOST_LOST: u64 = 12;

impl Cycle<'_> {
    /// Acts on each pool's shortfall. Returns whether the next cycle may fare better for a reason
    /// that is not under way on the GPU.
    pub fn make_room(&mut self) -> Result<bool, BackendError> {
        for pool in self.state.pools() {
            let coming = self.state.store.retired_bytes(pool);
            let lacking = self.planner.pools[pool.index()]
                .shortfall
                .saturating_sub(coming);
            match self.planner.eviction {
                Eviction::HiddenFirst => self.give_way(pool, lacking)?,
                Eviction::LayerRing if lacking > 0 && coming == 0 => self.turn_ring(),
                Eviction::LayerRing => {}
            }
        }
        let mut forced = false;
        if self.planner.eviction == Eviction::HiddenFirst && !self.state.is_busy() {
            for pool in self.state.pools() {
                forced |= self.force_room(pool)?;
            }
        }
        Ok(forced)
    }

    /// Unbinding a page costs as much as binding one. So once a sparse cache has been full, quiet
    /// frames evict ahead of need, and the frames after a cut are left for binds. Returns whether
    /// there is more of that to do.
    pub fn keep_headroom(&mut self) -> bool {
        let (now, mut more) = (self.state.commands.serial, false);
        for pool in self.state.pools() {
            let status = &mut self.planner.pools[pool.index()];
            if status.shortfall > 0 && self.planner.eviction == Eviction::HiddenFirst {
                status.headroom_due.get_or_insert(now);
            }
            let mut lacking = self.state.store.lacking_headroom();
            let Some(due) = status.headroom_due.filter(|_| lacking > 0) else {
                continue;
            };
            more |= self.state.textures.longest_hidden(pool).is_some();
            // What the last round evicted does not show in `lacking` at once.
            if now >= due {
                status.headroom_due = Some(Serial(now.0 + FRAMES_TO_FREE));
                self.evict_hidden(pool, &mut lacking);
            }
        }
        more
    }

    /// Evicts hidden textures until nothing is `lacking`. Returns the changes that are left for
    /// this cycle.
    fn evict_hidden(&mut self, pool: PoolId, lacking: &mut u64) -> usize {
        let mut changes = self.planner.max_changes;
        while *lacking > 0
            && changes > 0
            && let Some(id) = self.state.textures.longest_hidden(pool)
        {
            *lacking = lacking.saturating_sub(self.state.evict(id));
            changes -= 1;
        }
        changes
    }

    /// Moves textures out of arrays that the budget no longer covers.
    pub fn empty_condemned_arrays(&mut self) -> Result<(), BackendError> {
        let state = &*self.state;
        if !state.store.is_closing() {
            return Ok(());
        }
        let condemned = (state.textures.residents())
            .filter(|(t, r)| state.store.is_condemned(&r.home) && state.is_at_rest(t.id))
            .map(|(tracked, _)| (0, tracked.id));
        self.planner.victims.clear();
        self.planner
            .victims
            .extend(condemned.take(self.planner.max_changes));
        for index in 0..self.planner.victims.len() {
            let id = self.planner.victims[index].1;
            let (level, target) = self.levels(id);
            self.demote_at_any_cost(id, level.max(target))?;
        }
        Ok(())
    }

    fn give_way(&mut self, pool: PoolId, mut lacking: u64) -> Result<(), BackendError> {
        let changes = self.evict_hidden(pool, &mut lacking);
        if lacking == 0 || changes == 0 {
            return Ok(());
        }
        self.list_victims(pool, |level, target| level < target);
        for index in 0..self.planner.victims.len().min(changes) {
            let id = self.planner.victims[index].1;
            let (level, target) = self.levels(id);
            if lacking > 0 && self.demote(id, target)? {
                let desc = &self.state.textures.record(id).desc();
                let cost = |level| self.state.store.cost(desc, level);
                lacking = lacking.saturating_sub(cost(level) - cost(target));
            }
        }
        Ok(())
    }

    /// With nothing under way and room still lacking, the free space is in pieces. Returns whether
    /// it did anything about that.
    fn force_room(&mut self, pool: PoolId) -> Result<bool, BackendError> {
        let status = self.planner.pools[pool.index()];
        if status.shortfall == 0 {
            return Ok(false);
        }
        if self.state.store.trim(pool) || status.blocked.is_some_and(|wish| self.vacate(wish)) {
            return Ok(true);
        }
        self.list_victims(pool, |level, target| level < target);
        if let Some(&(_, id)) = self.planner.victims.first() {
            let target = self.levels(id).1;
            self.demote_at_any_cost(id, target)?;
            return Ok(true);
        }
        // Better that all are a little coarser than that some are far behind.
        let over_budget = self.state.store.excess_bytes() > 0;
        if (status.uneven || over_budget) && status.lost < MOST_LOST {
            self.planner.pools[pool.index()].lost += 1;
            return Ok(true);
        }
        // The budget comes before everything, pins too.
        self.list_victims(pool, |_, _| over_budget);
        let victim = self.planner.victims.first();
        Ok(victim.map(|&(_, id)| self.state.evict(id)).is_some())
    }

    fn vacate(&mut self, (id, level): (TextureId, MipLevel)) -> bool {
        let Residency {
            store, textures, ..
        } = &mut *self.state;
        let home_of = |id| {
            textures
                .tracked(id)
                .and_then(Tracked::home)
                .expect("it has a cell")
        };
        let moves = store.vacate(
            textures.wish(id, level, 0),
            self.planner.max_changes,
            &home_of,
        );
        let any = !moves.is_empty();
        for (id, home) in moves {
            self.state.begin(id, home);
        }
        any
    }

    fn turn_ring(&mut self) {
        for id in self.state.store.turn_ring() {
            if self.state.is_at_rest(id) {
                self.state.evict(id);
            }
        }
    }

    /// Lists the active, resident textures whose level and target pass `test`, least weight first.
    fn list_victims(&mut self, pool: PoolId, test: impl Fn(MipLevel, MipLevel) -> bool) {
        let bias = self.planner.pools[pool.index()].pressure.bias();
        let victims = (self.state.textures.active())
            .filter(|(r, t)| {
                r.pool == pool && t.finest().is_some_and(|l| test(l, t.target(r, bias)))
            })
            .filter(|(_, tracked)| self.state.is_at_rest(tracked.id))
            .map(|(_, tracked)| (tracked.demand.weight(), tracked.id));
        self.planner.victims.clear();
        self.planner.victims.extend(victims);
        self.planner.victims.sort_unstable();
    }

    /// Moves `id` to a home for `level`, and returns whether there was one.
    fn demote(&mut self, id: TextureId, level: MipLevel) -> Result<bool, BackendError> {
        if level >= self.state.textures.record(id).top {
            self.state.evict(id);
            return Ok(true);
        }
        Ok(self.change(id, level)?.is_some())
    }

    fn demote_at_any_cost(
        &mut self,
        id: TextureId,
        mut level: MipLevel,
    ) -> Result<(), BackendError> {
        while !self.demote(id, level)? {
            level = level.coarser();
        }
        Ok(())
    }
}
