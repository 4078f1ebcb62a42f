//! What the planner knows of one thing in the cache.

use crate::Demand;
use texloom_mip_align::{Lod, MipLevel};

/// A texture's cell, or one tile. Both hold the levels from some finest one on, and the planner
/// treats them alike: a tile is an item with a single level. In a material, an item has all maps.
#[derive(Clone, Copy, Debug)]
pub struct Item<Id> {
    /// What the cache calls it.
    pub id: Id,
    /// The pools that it takes memory from: one, or for a material that of each map.
    pub pools: Pools,
    /// What it is.
    pub kind: ItemKind,
    /// The finest level that it can hold.
    pub floor: MipLevel,
    /// The coarsest level that it stores.
    pub last: MipLevel,
    /// The level that shows when it holds nothing: a texture's 1×1 mip, or a tile's parent.
    pub top: MipLevel,
    /// The finest level that it holds now.
    pub finest: Option<MipLevel>,
    /// The finest level that it will hold when its load arrives.
    pub incoming: Option<MipLevel>,
    /// What recent frames wanted of it.
    pub demand: Demand,
    /// Whether all of it is wanted, seen or not.
    pub pinned: bool,
}

/// A set of pools. Items compete for memory only within a pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pools(u16);

impl Pools {
    /// Whether `pool` is among them.
    pub const fn contains(self, pool: u8) -> bool {
        self.0 >> pool & 1 != 0
    }

    /// Each of them.
    pub fn iter(mut self) -> impl Iterator<Item = u8> {
        core::iter::from_fn(move || {
            let pool = self.0.trailing_zeros() as u8;
            self.0 &= self.0.checked_sub(1)?;
            Some(pool)
        })
    }
}

impl FromIterator<u8> for Pools {
    /// Pools are numbered below 16.
    fn from_iter<I: IntoIterator<Item = u8>>(pools: I) -> Self {
        Self(pools.into_iter().fold(0, |set, pool| set | 1 << pool))
    }
}

/// What an [`Item`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    /// All of a texture.
    Whole,
    /// The coarse mips of a texture that has tiles.
    Root,
    /// One tile.
    Tile,
}

impl<Id> Item<Id> {
    /// The level that it shows.
    #[inline]
    pub fn level(&self) -> MipLevel {
        self.finest.unwrap_or(self.top)
    }

    /// The level that is asked of it under the budget's `bias`, whether it can hold that or not.
    #[inline]
    pub fn wanted(&self, bias: Lod) -> MipLevel {
        match self.demand.lod() {
            _ if self.pinned => MipLevel::FULL,
            Some(lod) => lod.biased(bias).level(),
            None => self.top,
        }
    }

    /// The level that it should hold under `bias`.
    #[inline]
    pub fn target(&self, bias: Lod) -> MipLevel {
        match self.wanted(bias).max(self.floor) {
            level if level >= self.top || self.floor > self.last => self.top,
            level => level.min(self.last),
        }
    }

    /// The levels that its part of the picture lacks under `bias`. Where finer tiles wait for it,
    /// theirs count too.
    #[inline]
    pub fn levels_short(&self, bias: Lod) -> u8 {
        let (level, target) = (self.level(), self.target(bias));
        match self.kind {
            _ if level <= target => 0,
            ItemKind::Whole => level.0 - target.0,
            ItemKind::Root | ItemKind::Tile => level.0 - self.wanted(bias).min(target).0,
        }
    }
}
