//! Moving memory from one pool to another.
//!
//! An array cannot be resized, and old and new ones together must stay within the budget. So one
//! array is closed at a time, first those of the pools that have too much. A pool that loses its
//! only array gets an *interim* one from the reserve, so that what is visible keeps its coarse mips,
//! and then one of the right size.

use super::{DenseCache, PoolId, pool};

/// The array that a pool may make while its only one is closing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Successor {
    pub bytes: u64,
    pub interim: bool,
}

impl DenseCache {
    /// The part of the budget that the pools divide among themselves.
    #[doc(hidden)]
    pub fn shared_capacity(&self) -> u64 {
        self.budget - pool::reserve(self.budget, self.pools.len())
    }

    /// Whether [`DenseCache::share`] would give `pool` a quarter more than it has.
    #[doc(hidden)]
    pub fn would_gain(&self, pool: PoolId, demands: &[u64]) -> bool {
        let quotas = pool::quotas(&self.pools, self.budget, |index| {
            demands.get(index).copied()
        });
        let quota = self.pools[pool.index()].quota;
        quotas[pool.index()] > quota.saturating_add(quota / 4)
    }

    /// Divides the budget in proportion to `demands`, which has the bytes that each pool is asked
    /// for. [`DenseCache::rebalance`] then closes arrays until the pools have their shares.
    #[doc(hidden)]
    pub fn share(&mut self, demands: &[u64]) {
        for (pool, &demand) in self.pools.iter_mut().zip(demands) {
            (pool.demand, pool.regrow) = (Some(demand), true);
        }
        pool::share(&mut self.pools, self.budget, self.limits.array_slots);
        self.sharing = true;
    }

    /// Whether arrays have yet to close for the last [`DenseCache::share`].
    #[doc(hidden)]
    pub fn is_sharing(&self) -> bool {
        self.sharing
    }

    /// Closes the next array that stands in the way of the shares. None must be closing.
    pub(super) fn continue_sharing(&mut self) {
        let giver = self.pools().find(|&pool| self.has_too_much(pool));
        let Some(pool) = giver.or_else(|| self.pools().find(|&pool| self.cannot_grow(pool))) else {
            self.sharing = false;
            return;
        };

        // A pool's only array needs a free slot for its successor.
        let (kept, count) = self.kept(pool);
        if count == 1
            && !self.has_empty_slot()
            && let Some(other) = self.pools().find(|&other| self.kept(other).1 > 1)
        {
            return self.close_smallest(other);
        }

        // Close the smallest array that brings it within its quota, or else the largest.
        let share = &mut self.pools[pool.index()];
        let excess = kept.saturating_sub(share.quota);
        share.regrow &= giver.is_some();
        let sizes = || {
            self.arrays_of(pool)
                .map(|(slot, array)| (array.bytes, slot))
        };
        let enough = sizes().filter(|&(bytes, _)| bytes >= excess).min();
        if let Some((_, slot)) = enough.or_else(|| sizes().max()) {
            self.array_mut(slot).closing = true;
        }
    }

    fn has_too_much(&self, pool: PoolId) -> bool {
        let ((kept, count), share) = (self.kept(pool), &self.pools[pool.index()]);
        count > share.slots || kept > share.quota.saturating_add(share.quota / 8)
    }

    /// Whether `pool` is well below its quota with all its slots taken.
    fn cannot_grow(&self, pool: PoolId) -> bool {
        let ((kept, count), share) = (self.kept(pool), &self.pools[pool.index()]);
        let largest = self.largest_array(pool);
        let mut arrays = self.arrays_of(pool).map(|(_, array)| array);
        let is_small = |bytes: u64, wanted: u64| bytes < wanted - wanted / 8;
        let replaceable = share.regrow && is_small(kept, share.quota);
        count == share.slots
            && arrays.any(|array| array.interim || (replaceable && is_small(array.bytes, largest)))
    }

    fn has_empty_slot(&self) -> bool {
        self.arrays.iter().any(Option::is_none)
    }

    /// The array that `pool` may make now, if sharing is closing its only one.
    pub(super) fn successor(&self, pool: PoolId) -> Option<Successor> {
        let (_, closing) = self.arrays_of(pool).next()?;
        if !self.sharing || self.kept(pool).1 > 0 || !self.has_empty_slot() {
            return None;
        }
        let quota = self.pools[pool.index()].quota;
        let free = self.budget.saturating_sub(self.allocated_bytes());
        // An interim array must leave room for the one after it.
        let interim = !closing.interim && free < quota - quota / 8;
        let most = match interim {
            true => pool::reserve(self.budget, self.pools.len()),
            false => quota,
        };
        Some(Successor {
            bytes: most.min(free),
            interim,
        })
    }
}
