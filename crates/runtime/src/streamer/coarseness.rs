//! Whether the picture will stay coarser than it was asked to be, and why.

use super::Streamer;
use crate::records::Status;
use core::fmt;
use texloom_hal::Backend;
use texloom_mip_align::Lod;
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::plan::{Item, ItemKind};
use texloom_tam::{ArrayId, TextureId};

/// What the picture lacks for good. Mips and tiles that are on their way do not count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coarser {
    /// The most levels that any part lacks.
    pub levels: u8,
    /// About the share of the screen that lacks any, by the latest requests: 0 to 1.
    pub share: f32,
    /// What holds most of that back.
    pub limit: Limit,
}

/// What keeps a mip or a tile from the GPU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// It does not fit in the budget, or in the memory that the device has.
    Budget,
    /// It is larger than a layer on a backend with no tiles, or the table has no room for its page
    /// table.
    Device,
    /// The source [failed](Streamer::take_failures) to load it.
    Source,
    /// The budget has room for it, but the device's arrays [do not](super::Stats::budget_cap).
    Arrays,
}

const LIMITS: [Limit; 4] = [Limit::Budget, Limit::Device, Limit::Source, Limit::Arrays];

impl fmt::Display for Coarser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match 100.0 * self.share {
            ..1.0 => f.write_str("under 1%")?,
            percent => write!(f, "about {percent:.0}%")?,
        }
        let (levels, plural) = (self.levels, if self.levels == 1 { "" } else { "s" });
        let reason = match self.limit {
            Limit::Budget => "the budget is too small",
            Limit::Device => "the device cannot hold mips that large",
            Limit::Source => "mips could not be loaded",
            Limit::Arrays => "the device's arrays cannot hold the whole budget",
        };
        write!(
            f,
            " of the picture is up to {levels} level{plural} coarser than asked: {reason}"
        )
    }
}

impl<B: Backend> Streamer<B> {
    pub(super) fn coarser(&self) -> Option<Coarser> {
        let (mut coverage, mut all, mut levels) = ([0; LIMITS.len()], 0, 0);
        let store = &self.state.store;
        let mut capped = [false; ArrayId::LIMIT as usize];
        for pool in (0..store.pool_count()).map(PoolId) {
            capped[pool.index()] = store.is_capped(pool);
        }
        for item in self.state.textures.active() {
            let weight = u64::from(item.demand.coverage(self.observer.heard.0));
            all += weight;
            let is_capped = item.pools.iter().any(|pool| capped[usize::from(pool)]);
            if let Some((lacking, limit)) = self.lack(&item, is_capped) {
                coverage[limit as usize] += weight;
                levels = levels.max(lacking);
            }
        }
        let limit = LIMITS
            .into_iter()
            .max_by_key(|&limit| coverage[limit as usize])?;
        (levels > 0).then(|| Coarser {
            levels,
            share: coverage.iter().sum::<u64>() as f32 / all as f32,
            limit,
        })
    }

    /// The levels that `item` lacks for good, and why. `capped` says that arrays limit its pool.
    fn lack(&self, item: &Item<TextureId>, capped: bool) -> Option<(u8, Limit)> {
        let (asked, level) = (item.wanted(Lod(0)), item.level());
        // What a full cell or a resident tile lacks, its children answer for.
        if level <= asked || (item.kind != ItemKind::Whole && self.state.can_branch(item.id)) {
            return None;
        }
        let limit = if level <= item.target(Lod(0)) {
            let texture = self.state.trees.texture_of(item.id);
            match self.state.textures.record(texture).status {
                Status::Failed => Limit::Source,
                _ => Limit::Device,
            }
        } else if level <= self.planner.target(item)
            || item.pools.iter().any(|pool| self.planner.is_full(pool))
        {
            if capped { Limit::Arrays } else { Limit::Budget }
        } else {
            return None;
        };
        Some((level.0 - asked.0, limit))
    }
}
