//! Deciding what gives way.
//!
//! The order is: hidden items, oldest first; then levels that are finer than their item needs;
//! then gaps, by moving items. A visible item never loses a level that it is due while any of
//! those remain.

use super::{Cache, Change, FRAMES_TO_FREE, Item, ItemKind, Planner};
use texloom_mip_align::MipLevel;

/// The most sixteenths of a pool that are written off to gaps.
const MOST_LOST: u64 = 12;
/// While memory moves between pools, a visible item waits this long for room outside its array.
const FRAMES_STRANDED: u64 = 3 * FRAMES_TO_FREE;

impl<Id: Copy + Ord> Planner<Id> {
    /// Acts on each pool's shortfall. Returns whether the next cycle may fare better for a reason
    /// that is not under way on the GPU.
    pub(super) fn make_room<C: Cache<Id = Id>>(&mut self, cache: &mut C) -> Result<bool, C::Error> {
        for pool in 0..cache.pool_count() {
            let coming = cache.retired_bytes(pool);
            let shortfall = self.pools[usize::from(pool)].shortfall;
            let lacking = shortfall.saturating_sub(coming);
            if !self.layer_ring {
                self.give_way(cache, pool, lacking)?;
            } else if lacking > 0 && coming == 0 {
                cache.turn_ring();
            }
        }
        let mut forced = false;
        if !self.layer_ring && !cache.is_busy() {
            for pool in 0..cache.pool_count() {
                forced |= self.force_room(cache, pool)?;
            }
        }
        Ok(forced)
    }

    /// Unbinding a page costs as much as binding one. So once a sparse cache has been full, quiet
    /// frames evict ahead of need, and the frames after a cut are left for binds. Returns whether
    /// there is more of that to do.
    pub(super) fn keep_headroom(&mut self, cache: &mut impl Cache<Id = Id>) -> bool {
        let (now, mut more) = (cache.now(), false);
        for pool in 0..cache.pool_count() {
            let status = &mut self.pools[usize::from(pool)];
            if status.shortfall > 0 && !self.layer_ring {
                status.headroom_due.get_or_insert(now);
            }
            let mut lacking = cache.lacking_headroom();
            let Some(due) = status.headroom_due.filter(|_| lacking > 0) else {
                continue;
            };
            more |= cache.longest_hidden(pool).is_some();
            // What the last round evicted does not show in `lacking` at once.
            if now >= due {
                status.headroom_due = Some(now + FRAMES_TO_FREE);
                self.evict_hidden(cache, pool, &mut lacking);
            }
        }
        more
    }

    /// Moves items out of arrays that their pool's share of the budget no longer covers.
    pub(super) fn empty_condemned_memory<C: Cache<Id = Id>>(
        &mut self,
        cache: &mut C,
    ) -> Result<(), C::Error> {
        let condemned = cache.condemned().filter(|&id| cache.is_at_rest(id));
        self.victims.clear();
        self.victims
            .extend(condemned.take(self.max_changes).map(|id| (0, id)));

        // A lowered budget must be met at once. Memory for another pool can wait until hidden
        // items have made room, which keeps visible ones on the screen.
        let (now, mut stranded) = (cache.now(), false);
        let since = self.sharing.stranded_since.unwrap_or(now);
        let patient = cache.is_sharing() && now < since + FRAMES_STRANDED;
        for index in 0..self.victims.len() {
            let Some(item) = self.victim(cache, index) else {
                continue;
            };
            let level = item.level().max(self.target(&item));
            if let Change::NoRoom(pool) = self.demote(cache, &item, level)? {
                stranded = true;
                if patient {
                    self.pools[usize::from(pool)].shortfall += cache.cost_in(item.id, level, pool);
                } else {
                    self.demote_at_any_cost(cache, &item, level.coarser())?;
                }
            }
        }
        self.sharing.stranded_since = stranded.then_some(since);
        Ok(())
    }

    /// Evicts hidden items until nothing is `lacking`. Returns the changes that are left for this
    /// cycle.
    fn evict_hidden(&self, cache: &mut impl Cache<Id = Id>, pool: u8, lacking: &mut u64) -> usize {
        let mut changes = self.max_changes;
        while *lacking > 0
            && changes > 0
            && let Some(id) = cache.longest_hidden(pool)
        {
            let level = cache.item(id).expect("it is resident").level();
            *lacking = lacking.saturating_sub(cache.cost_in(id, level, pool));
            cache.evict(id);
            changes -= 1;
        }
        changes
    }

    fn give_way<C: Cache<Id = Id>>(
        &mut self,
        cache: &mut C,
        pool: u8,
        mut lacking: u64,
    ) -> Result<(), C::Error> {
        let changes = self.evict_hidden(cache, pool, &mut lacking);
        if lacking == 0 || changes == 0 {
            return Ok(());
        }
        self.list_victims(cache, pool, |level, target| level < target);
        for index in 0..self.victims.len().min(changes) {
            let Some(item) = self.victim(cache, index).filter(|_| lacking > 0) else {
                continue;
            };
            let target = self.target(&item);
            let [before, after] = [item.level(), target].map(|l| cache.cost_in(item.id, l, pool));
            if let Change::Started(_) = self.demote(cache, &item, target)? {
                lacking = lacking.saturating_sub(before.saturating_sub(after));
            }
        }
        Ok(())
    }

    /// With nothing under way and room still lacking, the free space is in pieces. Returns whether
    /// it did anything about that.
    fn force_room<C: Cache<Id = Id>>(&mut self, cache: &mut C, pool: u8) -> Result<bool, C::Error> {
        let status = self.pools[usize::from(pool)];
        if status.shortfall == 0 {
            return Ok(false);
        }
        if cache.trim(pool) {
            return Ok(true);
        }
        if let Some((id, level)) = status.blocked
            && cache.vacate(pool, id, level, self.max_changes)
        {
            return Ok(true);
        }
        self.list_victims(cache, pool, |level, target| level < target);
        if let Some(item) = self.victim(cache, 0) {
            self.demote_at_any_cost(cache, &item, self.target(&item))?;
            return Ok(true);
        }
        // Better that all are a little coarser than that some are far behind.
        let over_budget = cache.excess_bytes() > 0;
        if (status.uneven || over_budget) && status.lost < MOST_LOST {
            self.pools[usize::from(pool)].lost += 1;
            return Ok(true);
        }
        // The budget comes before everything, pins too.
        self.list_victims(cache, pool, |_, _| over_budget);
        let victim = self.victim(cache, 0);
        Ok(victim.map(|item| cache.evict(item.id)).is_some())
    }

    /// Lists the active, resident items whose level and target pass `test`. Tiles come first, the
    /// finest of them first so that none takes others along, and then cells, least weight first.
    fn list_victims(
        &mut self,
        cache: &impl Cache<Id = Id>,
        pool: u8,
        test: impl Fn(MipLevel, MipLevel) -> bool,
    ) {
        let mut victims = core::mem::take(&mut self.victims);
        let passes = |item: &Item<Id>| item.finest.is_some_and(|l| test(l, self.target(item)));
        let rank = |item: &Item<Id>| match item.kind {
            ItemKind::Tile => item.level().0.into(),
            ItemKind::Whole | ItemKind::Root => item.demand.weight().saturating_add(u8::MAX.into()),
        };
        let listed = cache
            .active()
            .filter(|item| item.pools.contains(pool) && passes(item) && cache.is_at_rest(item.id));
        victims.clear();
        victims.extend(listed.map(|item| (rank(&item), item.id)));
        victims.sort_unstable();
        self.victims = victims;
    }

    /// One of those listed, unless it has gone with its parent since.
    fn victim(&self, cache: &impl Cache<Id = Id>, index: usize) -> Option<Item<Id>> {
        let item = cache.item(self.victims.get(index)?.1)?;
        item.finest.map(|_| item)
    }

    /// Moves `item` to a place for `level`, if there is one.
    fn demote<C: Cache<Id = Id>>(
        &self,
        cache: &mut C,
        item: &Item<Id>,
        level: MipLevel,
    ) -> Result<Change, C::Error> {
        if level >= item.top {
            cache.evict(item.id);
            return Ok(Change::Started(0));
        }
        cache.change(item.id, level, &self.demands)
    }

    fn demote_at_any_cost<C: Cache<Id = Id>>(
        &self,
        cache: &mut C,
        item: &Item<Id>,
        mut level: MipLevel,
    ) -> Result<(), C::Error> {
        while let Change::NoRoom(_) = self.demote(cache, item, level)? {
            level = level.coarser();
        }
        Ok(())
    }
}
