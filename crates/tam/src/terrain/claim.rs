//! Materials in some of the slots.

use super::{DECAL, Slots};
use core::{array, ops::BitOr};

/// Where each base slot goes. The first three differ in where the heaviest material goes.
const ORDERS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [1, 2, 0],
    [2, 0, 1],
    [0, 2, 1],
    [1, 0, 2],
    [2, 1, 0],
];

/// What some slots must hold, in a lane of 16 bits each. The others are free.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Claim {
    materials: u64,
    taken: u64,
}

impl Claim {
    /// The slots that have weight, after the bases have moved to `order`.
    fn moved(slots: &Slots, [a, b, c]: [usize; 3]) -> Self {
        let mut claim = Self::default();
        for (from, to) in [a, b, c, DECAL].into_iter().enumerate() {
            let lane = u64::from(slots.weights[from] > 0) * (0xffff << (16 * to));
            claim.materials |= u64::from(slots.materials[from]) << (16 * to) & lane;
            claim.taken |= lane;
        }
        claim
    }

    /// The slots that have weight.
    pub fn of(slots: &Slots) -> Self {
        Self::moved(slots, ORDERS[0])
    }

    /// Every way to place a vertex's materials, and how many of the six are needed.
    pub fn placements(slots: &Slots) -> ([Self; 6], usize) {
        let alone = slots.weights[0] == u16::MAX;
        let all = ORDERS.map(|order| Self::moved(slots, order));
        (all, if alone { 3 } else { 6 })
    }

    /// Whether no slot is wanted for two materials.
    pub fn agrees(self, other: Self) -> bool {
        (self.materials ^ other.materials) & self.taken & other.taken == 0
    }

    /// The number of slots taken.
    pub fn len(self) -> u32 {
        ((self.taken & 0x0001_0001_0001_0001).wrapping_mul(0x0001_0001_0001_0001) >> 48) as u32
    }

    pub fn is_empty(self) -> bool {
        self.taken == 0
    }

    pub fn materials(self) -> [Option<u16>; 4] {
        let lane = |word: u64, slot: usize| (word >> (16 * slot)) as u16;
        array::from_fn(|slot| (lane(self.taken, slot) > 0).then(|| lane(self.materials, slot)))
    }
}

/// Both at once. They must [agree](Claim::agrees).
impl BitOr for Claim {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            materials: self.materials | other.materials,
            taken: self.taken | other.taken,
        }
    }
}
