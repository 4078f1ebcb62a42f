//! What the planner asks of a cache, and tells it to do.

use super::Item;
use texloom_mip_align::MipLevel;

/// What came of [`Cache::change`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It has begun, with this many bytes to load.
    Started(u64),
    /// This pool has no room for it.
    NoRoom(u8),
}

/// Memory with items in it. The planner decides and a cache executes, in the safe order: a change
/// takes a few frames, and what it frees comes free some frames after that.
///
/// A tile is resident only while its parent is, and its parent is asked for at least as finely.
/// So an item that gives up a level takes the tiles below it along.
pub trait Cache {
    /// Names an item.
    type Id: Copy + Ord;
    /// Why the device failed.
    type Error;

    /// The number of the frame that is being prepared.
    fn now(&self) -> u64;

    /// The items that are visible, pinned or loading.
    fn active(&self) -> impl Iterator<Item = Item<Self::Id>>;

    /// An item that is active or resident.
    fn item(&self, id: Self::Id) -> Option<Item<Self::Id>>;

    /// Whether a change of `id` can begin in this frame.
    fn is_at_rest(&self, id: Self::Id) -> bool;

    /// The resident item of `pool` to evict first, of those that are not active.
    fn longest_hidden(&self, pool: u8) -> Option<Self::Id>;

    /// The resident items that lie in memory which must be given back.
    fn condemned(&self) -> impl Iterator<Item = Self::Id>;

    /// The memory that `id` takes from `level` on.
    fn cost(&self, id: Self::Id, level: MipLevel) -> u64;

    /// The part of that which is in `pool`.
    fn cost_in(&self, id: Self::Id, level: MipLevel, pool: u8) -> u64;

    /// The bytes of that level alone.
    fn level_bytes(&self, id: Self::Id, level: MipLevel) -> u64;

    /// Whether a load of that level must wait for others to arrive.
    fn must_wait(&self, id: Self::Id, level: MipLevel, load_size: u64) -> bool;

    /// Whether the last change found no room only because this frame has no time for a new array.
    fn is_growing(&self) -> bool {
        false
    }

    /// The number of pools.
    fn pool_count(&self) -> u8;

    /// The bytes that `pool` has, and can still get.
    fn capacity(&self, pool: u8) -> u64;

    /// The bytes of `pool` that are waiting for the GPU before they come free.
    fn retired_bytes(&self, pool: u8) -> u64;

    /// The budget. It falls if the device runs out of memory.
    fn budget(&self) -> u64;

    /// The bytes that must be given up, by any items, to meet a lowered budget.
    fn excess_bytes(&self) -> u64;

    /// The bytes that are worth freeing before any load needs them.
    fn lacking_headroom(&self) -> u64;

    /// Whether anything is under way that could change what fits.
    fn is_busy(&self) -> bool;

    /// The bytes that the pools divide among themselves.
    fn shared_capacity(&self) -> u64;

    /// Whether [`Cache::share`] would give `pool` much more than it has.
    fn would_gain(&self, pool: u8, demands: &[u64]) -> bool;

    /// Starts to move memory between the pools, until each has a share like that of its demand.
    fn share(&mut self, demands: &[u64]);

    /// Whether that is still under way. It condemns one array after another.
    fn is_sharing(&self) -> bool;

    /// Starts to bring `id` to `level`. `demands` has the bytes that each pool will soon hold.
    fn change(
        &mut self,
        id: Self::Id,
        level: MipLevel,
        demands: &[u64],
    ) -> Result<Change, Self::Error>;

    /// Takes all of `id` out.
    fn evict(&mut self, id: Self::Id);

    /// Tidies a pool without moving anything, and returns whether that freed room.
    fn trim(&mut self, pool: u8) -> bool;

    /// Moves up to `max_moves` items of `pool` out of the way of `id` at `level`. Returns whether
    /// it did.
    fn vacate(&mut self, pool: u8, id: Self::Id, level: MipLevel, max_moves: usize) -> bool;

    /// Evicts the oldest layer, for the paper's layer ring.
    fn turn_ring(&mut self);
}
