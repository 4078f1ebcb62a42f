//! Deciding when memory should move between pools.
//!
//! Each pool fits its own demand with its own bias, so one can be blurred while another has memory
//! to spare. The fair shares are the demands under the one bias at which all would fit together.

use super::{Cache, Planner, claim, pool_demand};
use crate::Pressure;
use alloc::vec::Vec;
use texloom_mip_align::Lod;

/// Moving memory blurs the pools that give it for a moment, so a need must last this many frames.
/// Demand from the view before a cut has lapsed by then.
const FRAMES_OF_NEED: u64 = 48;

#[derive(Debug, Default)]
pub(super) struct Sharing {
    /// The bias at which all pools would fit in the whole budget.
    even: Pressure,
    /// Each pool's demand under it.
    demands: Vec<u64>,
    /// The frame since which a pool has lacked its share.
    unfair_since: Option<u64>,
    /// The frame since which items have waited for room to leave a condemned array.
    pub stranded_since: Option<u64>,
}

impl<Id: Copy + Ord> Planner<Id> {
    /// Has the cache move memory once a pool has lacked its share for long enough. Returns whether
    /// one lacks it.
    pub(super) fn share(&mut self, cache: &mut impl Cache<Id = Id>) -> bool {
        if !self.is_unfair(cache) {
            self.sharing.unfair_since = None;
            return false;
        }
        let now = cache.now();
        if now >= *self.sharing.unfair_since.get_or_insert(now) + FRAMES_OF_NEED {
            cache.share(&self.sharing.demands);
            // What gaps took says nothing about the new arrays.
            self.pools.iter_mut().for_each(|pool| pool.lost = 0);
        }
        true
    }

    /// Whether a pool that is short of memory would get much more of it.
    fn is_unfair(&mut self, cache: &impl Cache<Id = Id>) -> bool {
        let pools = 0..cache.pool_count();
        if pools.len() < 2 || self.greatest_bias() == Lod(0) || cache.is_sharing() {
            return false;
        }
        let all = |bias| {
            let items = cache.active();
            items
                .map(|item| claim(&item, cache.cost(item.id, item.target(bias))))
                .sum()
        };
        let Sharing { even, demands, .. } = &mut self.sharing;
        even.fit(cache.shared_capacity(), all);
        demands.clear();
        demands.extend(
            pools
                .clone()
                .map(|pool| pool_demand(cache, pool, even.bias())),
        );

        let mut short = pools.filter(|&pool| self.bias(pool) > Lod(0));
        short.any(|pool| cache.would_gain(pool, &self.sharing.demands))
    }
}
