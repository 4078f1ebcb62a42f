//! Each format's share of the budget and of the array slots.

use super::shelves::shelf_height;
use alloc::vec::Vec;
use texloom_mip_align::{Extent, Format};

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

/// Divides `budget` and `slots` among `pools`.
///
/// Shares go by the square root of need. That is a hedge between sharing in proportion, which
/// is right if the view is typical of the scene, and sharing equally, which is right if it is
/// not. What a pool cannot use goes to the others.
pub(super) fn share(pools: &mut [Pool], mut budget: u64, mut slots: u8) {
    let claim = |pool: &Pool| u128::from(pool.need.isqrt() + 1);
    let mut claims: u128 = pools.iter().map(claim).sum();
    let mut order: Vec<&mut Pool> = pools.iter_mut().collect();
    order.sort_by_key(|pool| pool.need);
    let mut waiting = order.len() as u8;
    for pool in order {
        let fair = (u128::from(budget) * claim(pool) / claims) as u64;
        pool.quota = fair.min(pool.reach());
        pool.slots = slots / waiting;
        budget -= pool.quota;
        slots -= pool.slots;
        claims -= claim(pool);
        waiting -= 1;
    }
}
