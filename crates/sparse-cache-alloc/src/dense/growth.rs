//! When arrays come and go.

use super::{Array, ArrayShape, DenseCache, PoolId, Shelves, pool};
use crate::limits::falls_short;
use texloom_mip_align::{Extent, MipLevel};
use texloom_tam::ArrayId;

/// An array this large is hardly padded for its alignment.
const PROBE_BYTES: u64 = 4 << 20;

/// An array that the cache would like to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayPlan {
    /// The empty slot for it.
    pub slot: ArrayId,
    /// Its dimensions.
    pub shape: ArrayShape,
    /// The device memory that it takes.
    pub bytes: u64,
    pool: PoolId,
    interim: bool,
}

impl DenseCache {
    /// The limit on [`DenseCache::allocated_bytes`].
    pub const fn budget(&self) -> u64 {
        self.budget
    }

    /// Changes the budget. [`DenseCache::rebalance`] closes arrays to meet a lower one.
    pub fn set_budget(&mut self, budget: u64) {
        self.budget = budget;
        self.shares_stale = true;
    }

    /// The device memory of all arrays.
    pub fn allocated_bytes(&self) -> u64 {
        self.arrays.iter().flatten().map(|array| array.bytes).sum()
    }

    /// The bytes that `pool` has, and can still get.
    pub fn capacity(&self, pool: PoolId) -> u64 {
        let (kept, _) = self.kept(pool);
        if self.sharing && self.arrays_of(pool).any(|(_, array)| array.closing) {
            // What is to stay on the screen must fit beside the closing array.
            return self.successor(pool).map_or(kept, |next| next.bytes);
        }
        let share = &self.pools[pool.index()];
        let others = self.pools().filter(|&other| other != pool);
        let taken: u64 = others.map(|other| self.kept(other).0).sum();
        let limit = share.quota.min(self.budget.saturating_sub(taken));
        limit.clamp(kept, self.room_in_slots(pool))
    }

    /// Whether `pool` runs out of array slots before it runs out of budget.
    #[doc(hidden)]
    pub fn is_capped(&self, pool: PoolId) -> bool {
        let wanted = self.pools[pool.index()].useful_quota();
        falls_short(self.room_in_slots(pool), wanted)
    }

    /// The most that its arrays can hold, if that is well below the budget.
    #[doc(hidden)]
    pub fn budget_cap(&self) -> Option<u64> {
        if self.pools().any(|pool| self.is_capped(pool)) {
            return Some(self.pools().map(|pool| self.capacity(pool)).sum());
        }
        let most = (self.limits.max_array_bytes).saturating_mul(self.limits.array_slots.into());
        falls_short(most, self.budget).then_some(most)
    }

    /// Plans an array for `pool` that holds a cell of `size`, if budget and slots allow one.
    ///
    /// `demand` is the bytes that the pool is expected to hold soon. `measure` gives the device
    /// memory that a shape really takes, or `None` if the device cannot have it.
    pub fn plan_array(
        &mut self,
        pool: PoolId,
        size: Extent,
        demand: u64,
        mut measure: impl FnMut(&ArrayShape) -> Option<u64>,
    ) -> Option<ArrayPlan> {
        let expansion = self.expansion(pool, &mut measure);
        self.rebalance();
        let slot = ArrayId(self.arrays.iter().position(Option::is_none)? as u8);
        let (kept, count) = self.kept(pool);
        let share = &self.pools[pool.index()];
        let successor = self.successor(pool);
        let (free_slots, room) = match successor {
            Some(next) => (1, next.bytes),
            // An array made now would be too small for good; more room is about to come free.
            None if self.is_closing() => return None,
            None => {
                let free = self
                    .shared_capacity()
                    .saturating_sub(self.allocated_bytes());
                let free_slots = share.slots.checked_sub(count).filter(|&free| free > 0)?;
                (free_slots, share.quota.saturating_sub(kept).min(free))
            }
        };
        let room = room.min(self.limits.max_array_bytes);

        // Coarse mips come first, so the cell at hand says little. Provide for the largest that
        // could follow it.
        let format = share.format;
        let side = self.limits.max_side;
        let largest = (0..=share.bounds.top_level().0)
            .map(|level| format.pad(share.bounds.mip(MipLevel(level))))
            .map(|b| Extent::new(b.width.min(side), b.height.min(side)))
            .map(|b| Extent::new(b.width.max(size.width), b.height.max(size.height)))
            .find(|&bounds| format.bytes(bounds) <= room)?;
        // A small step uses up a slot too, so take what the slots after this one could not hold.
        let later = (self.largest_array(pool)).saturating_mul(u64::from(free_slots) - 1);
        let least = share
            .useful_quota()
            .saturating_sub(kept)
            .saturating_sub(later);
        let mut bytes = (share.next_array_bytes(kept, room, free_slots, demand))
            .max(least)
            .min(room / expansion)
            .max(format.bytes(largest));

        // A driver pads an array. Give up twice as much each time until it fits.
        for attempt in 0..16 {
            let shape = ArrayShape::fitting(format, bytes, largest, &self.limits)
                .or_else(|| ArrayShape::fitting(format, bytes, size, &self.limits))?;
            let measured = measure(&shape)?;
            if measured <= room {
                return Some(ArrayPlan {
                    slot,
                    shape,
                    bytes: measured,
                    pool,
                    interim: successor.is_some_and(|next| next.interim),
                });
            }
            let cut = (measured - room).saturating_mul(1 << attempt);
            bytes = shape.texel_bytes() - cut.min(shape.texel_bytes() / 2);
        }
        None
    }

    /// Finds out, once, how many times its texels an array of `pool` takes.
    fn expansion(&mut self, pool: PoolId, measure: impl FnOnce(&ArrayShape) -> Option<u64>) -> u64 {
        let pool = &mut self.pools[pool.index()];
        *pool.expansion.get_or_insert_with(|| {
            let bytes = PROBE_BYTES.min(self.limits.max_array_bytes);
            let block = Extent::square(pool.format.block_side());
            let shape = ArrayShape::fitting(pool.format, bytes, block, &self.limits);
            let times = shape.and_then(|shape| Some(measure(&shape)? / shape.texel_bytes()));
            self.shares_stale |= times > Some(1);
            times.unwrap_or(1).max(1)
        })
    }

    /// Starts to use the array of the latest plan, now that it exists.
    pub fn add_array(&mut self, plan: ArrayPlan) {
        let layer = plan.shape.format.blocks(plan.shape.extent);
        self.arrays[plan.slot.index()] = Some(Array {
            pool: plan.pool,
            bytes: plan.bytes,
            shelves: Shelves::new(layer, plan.shape.layers),
            cells: 0,
            closing: false,
            interim: plan.interim,
        });
    }

    /// Brings the arrays into line with a changed budget, new textures or new demand, by closing
    /// those that must go. The caller empties them.
    pub fn rebalance(&mut self) {
        if core::mem::take(&mut self.shares_stale) {
            self.reshare();
        }
        if self.sharing && !self.is_closing() {
            self.continue_sharing();
        }
    }

    fn reshare(&mut self) {
        pool::share(&mut self.pools, self.budget, self.limits.array_slots);
        // Sharing by demand gets there too, one array at a time.
        for pool in self.pools() {
            while !self.sharing && self.must_shed(pool) {
                self.close_smallest(pool);
            }
        }
        while self.pools().map(|pool| self.kept(pool).0).sum::<u64>() > self.budget {
            let excess = |&p: &PoolId| self.kept(p).0.saturating_sub(self.pools[p.index()].quota);
            let greediest = self.pools().max_by_key(excess);
            self.close_smallest(greediest.expect("memory belongs to a pool"));
        }
    }

    /// Whether any array is closing.
    pub fn is_closing(&self) -> bool {
        self.arrays.iter().flatten().any(|array| array.closing)
    }

    /// Whether the array in `slot` is closing.
    pub fn is_slot_closing(&self, slot: ArrayId) -> bool {
        self.arrays[slot.index()]
            .as_ref()
            .is_some_and(|a| a.closing)
    }

    /// The closed arrays that have no cells left.
    pub fn empty_closed_arrays(&self) -> impl Iterator<Item = ArrayId> {
        let is_done = |array: &Array| array.closing && array.cells == 0;
        let slots = (0..).map(ArrayId).zip(&self.arrays);
        slots.filter_map(move |(slot, array)| array.as_ref().is_some_and(is_done).then_some(slot))
    }

    /// Forgets an [empty closed array](DenseCache::empty_closed_arrays), now that its memory is free.
    pub fn remove_array(&mut self, slot: ArrayId) {
        self.arrays[slot.index()] = None;
    }

    /// Shares drift with every new texture, and closing an array costs its contents, so this
    /// leaves a wide margin either way.
    fn must_shed(&self, pool: PoolId) -> bool {
        let (kept, count) = self.kept(pool);
        let share = &self.pools[pool.index()];
        let too_much = count > share.slots || kept > share.quota + share.quota / 4;
        let outgrown =
            count == share.slots && kept < share.quota.min(self.limits.max_array_bytes) / 2;
        too_much || outgrown || self.wastes_a_slot(pool)
    }

    /// Whether `pool` needs several of the largest arrays, and a small one is in their way.
    fn wastes_a_slot(&self, pool: PoolId) -> bool {
        let largest = self.largest_array(pool);
        let mut open = self.arrays_of(pool).filter(|(_, array)| !array.closing);
        self.pools[pool.index()].useful_quota() > largest
            && self.is_capped(pool)
            && open.any(|(_, array)| array.bytes < largest / 2)
    }

    /// The bytes of the largest array that the device allows in the format of `pool`.
    pub(super) fn largest_array(&self, pool: PoolId) -> u64 {
        let layer = self.pools[pool.index()]
            .format
            .bytes(Extent::square(self.limits.max_side));
        (layer.saturating_mul(self.limits.max_layers.into())).min(self.limits.max_array_bytes)
    }

    /// The bytes of the arrays that `pool` keeps, and of the largest that its free slots could take.
    fn room_in_slots(&self, pool: PoolId) -> u64 {
        let (kept, count) = self.kept(pool);
        let free_slots = self.pools[pool.index()].slots.saturating_sub(count);
        kept.saturating_add(self.largest_array(pool).saturating_mul(free_slots.into()))
    }

    pub(super) fn close_smallest(&mut self, pool: PoolId) {
        let open = self.arrays_of(pool).filter(|(_, array)| !array.closing);
        if let Some((slot, _)) = open.min_by_key(|(_, array)| array.bytes) {
            self.array_mut(slot).closing = true;
        }
    }

    /// The bytes and the number of a pool's arrays that are not closing.
    pub(super) fn kept(&self, pool: PoolId) -> (u64, u8) {
        (self.arrays_of(pool).filter(|(_, array)| !array.closing))
            .fold((0, 0), |(bytes, count), (_, a)| {
                (bytes + a.bytes, count + 1)
            })
    }
}
