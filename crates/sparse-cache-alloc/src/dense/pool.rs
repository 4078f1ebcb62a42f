//! Each format's share of the budget and of the array slots.

use super::shelves::shelf_height;
use core::cmp::Reverse;
use texloom_mip_align::{Extent, Format};
use texloom_tam::ArrayId;

/// Textures that compete for the same memory: in a dense cache, those of one format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PoolId(pub u8);

impl PoolId {
    /// Pools are numbered from zero in the order of their first texture.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Arrays below this size lose too much to partly filled shelves.
const SMALLEST_GOOD_ARRAY: u64 = 8 << 20;

#[derive(Clone, Debug)]
pub(super) struct Pool {
    pub format: Format,
    /// The bytes of every texture's largest cell, and of all tiles.
    pub need: u64,
    /// The greatest width and the greatest shelf height among those cells.
    pub bounds: Extent,
    /// The bytes that a view wanted of it when memory was last shared by demand.
    pub demand: Option<u64>,
    /// Whether it has yet to check that its arrays can grow to the share that it got then.
    pub regrow: bool,
    /// Its share of the budget.
    pub quota: u64,
    /// Its share of the slots.
    pub slots: u8,
    /// The bytes of cells that wait for frames in flight.
    pub retired: u64,
    /// The device's bytes for each byte of texels, once that is measured. It is more than one on a
    /// driver that keeps a decoded copy of compressed texels, as SwiftShader does.
    pub expansion: Option<u64>,
}

impl Pool {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            need: 0,
            bounds: Extent::square(format.block_side()),
            demand: None,
            regrow: false,
            quota: 0,
            slots: 1,
            retired: 0,
            expansion: None,
        }
    }

    pub fn register(&mut self, cell: Extent) {
        self.need += self.format.bytes(cell);
        self.provide_for(cell);
    }

    /// Makes later arrays large enough for `cell`.
    pub fn provide_for(&mut self, cell: Extent) {
        let height = shelf_height(self.format.blocks(cell).height) * self.format.block_side();
        self.bounds = Extent::new(
            self.bounds.width.max(cell.width),
            self.bounds.height.max(height),
        );
    }

    /// More than it can use, however badly its cells pack and with all of them on the move.
    fn reach(&self) -> u64 {
        self.on_device(3 * self.need + 2 * self.format.bytes(self.bounds) + (1 << 20))
    }

    /// Its weight in the division of the budget, before any view is known.
    ///
    /// The square root of its texels is a hedge between sharing in proportion, which is right if
    /// the view is typical of the scene, and sharing equally, which is right if it is not.
    fn expected_demand(&self) -> u64 {
        let block = self.format.bytes(Extent::square(4));
        (self.need / block).isqrt() * block
    }

    fn on_device(&self, texel_bytes: u64) -> u64 {
        texel_bytes.saturating_mul(self.expansion.unwrap_or(1))
    }

    /// The part of its quota that it would fill with all of its textures in view.
    pub fn useful_quota(&self) -> u64 {
        self.quota.min(self.on_device(self.need + self.need / 2))
    }

    /// The bytes for its next array, when it has `allocated` already and may add `room`.
    ///
    /// Arrays grow in steps, so that a generous budget is not taken all at once. The last slot
    /// takes all that is left.
    pub fn next_array_bytes(&self, allocated: u64, room: u64, free_slots: u8, demand: u64) -> u64 {
        if free_slots == 1 {
            return room;
        }
        let lacking = |bytes: u64| (bytes + bytes / 4).saturating_sub(allocated);
        let useful = lacking(self.need).min(room);
        let step = (useful >> (free_slots - 1)).max(useful.min(SMALLEST_GOOD_ARRAY));
        step.max(lacking(demand)).max(allocated / 2).min(room)
    }
}

/// What several pools leave unallocated, so that one whose array must go can make another first.
pub(super) fn reserve(budget: u64, pools: usize) -> u64 {
    if pools > 1 { budget / 32 } else { 0 }
}

/// Each pool's part of `budget`, in proportion to the demand that `demand_of` gives for its index,
/// or if none has one to what is expected. What a pool cannot use goes to the others.
pub(super) fn quotas(
    pools: &[Pool],
    budget: u64,
    demand_of: impl Fn(usize) -> Option<u64>,
) -> [u64; ArrayId::LIMIT as usize] {
    let indices = 0..pools.len();
    let measured = |index: usize| Some(pools[index].on_device(demand_of(index)?));
    let total = indices
        .clone()
        .filter_map(measured)
        .reduce(u64::saturating_add);
    // A pool that is out of view keeps a little, for the coarse mips of the next view.
    let claim = |index: usize| match total {
        Some(total) => u128::from(measured(index).unwrap_or(0).max(total / 32)) + 1,
        None => u128::from(pools[index].expected_demand()) + 1,
    };

    // Those that are first to have all they can use go first.
    let mut order: [usize; ArrayId::LIMIT as usize] = core::array::from_fn(|index| index);
    let order = &mut order[indices.clone()];
    order.sort_unstable_by_key(|&index| {
        (
            (u128::from(pools[index].reach()) << 64) / claim(index),
            index,
        )
    });
    let mut left = budget - reserve(budget, pools.len());
    let mut claims: u128 = indices.map(claim).sum();
    let mut quotas = [0; ArrayId::LIMIT as usize];
    for &mut index in order {
        let fair = (u128::from(left) * claim(index) / claims) as u64;
        quotas[index] = fair.min(pools[index].reach());
        left -= quotas[index];
        claims -= claim(index);
    }
    quotas
}

/// Divides `budget` and `slots` among `pools`.
pub(super) fn share(pools: &mut [Pool], budget: u64, slots: u8) {
    let quotas = quotas(pools, budget, |index| pools[index].demand);
    for (pool, quota) in pools.iter_mut().zip(quotas) {
        (pool.quota, pool.slots) = (quota, 1);
    }
    // Before any view is known slots go round in turn. After that they follow the memory.
    let by_demand = pools.iter().any(|pool| pool.demand.is_some());
    for _ in pools.len()..slots.into() {
        let neediest = match by_demand {
            true => pools
                .iter_mut()
                .max_by_key(|pool| pool.quota / u64::from(pool.slots)),
            false => pools
                .iter_mut()
                .max_by_key(|pool| (Reverse(pool.slots), pool.need)),
        };
        if let Some(pool) = neediest {
            pool.slots += 1;
        }
    }
}
