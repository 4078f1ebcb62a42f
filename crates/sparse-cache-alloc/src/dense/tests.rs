use super::*;
use proptest::prelude::*;

const LIMITS: Limits = Limits {
    array_slots: 4,
    max_side: 256,
    max_layers: 8,
    max_array_bytes: 1 << 20,
};
const FORMATS: [Format; 3] = [Format::Bc1, Format::Bc7, Format::Rgba8];

/// A cache on a driver that rounds arrays up to 4 KiB, beside a plain record of its state.
struct Harness {
    cache: DenseCache,
    shapes: [Option<ArrayShape>; 4],
    live: Vec<(TextureId, PoolId, Cell)>,
    /// Retired until when, and where.
    in_flight: Vec<(u64, ArrayId, u32, Rect)>,
    now: u64,
    next_id: u32,
}

impl Harness {
    fn new(budget: u64) -> Self {
        Self {
            cache: DenseCache::new(budget, LIMITS),
            shapes: [None; 4],
            live: Vec::new(),
            in_flight: Vec::new(),
            now: 0,
            next_id: 0,
        }
    }

    fn allocate(&mut self, pool: PoolId, size: Extent) -> bool {
        let id = TextureId(self.next_id);
        self.next_id += 1;
        let cell = self.cache.allocate(pool, size, id).or_else(|| {
            let padded = |shape: &ArrayShape| Some(shape.texel_bytes().next_multiple_of(4096));
            let plan = self.cache.plan_array(pool, size, 0, padded)?;
            assert!(Extent::square(LIMITS.max_side).holds(plan.shape.extent));
            assert!(plan.shape.layers <= LIMITS.max_layers && plan.bytes <= LIMITS.max_array_bytes);
            assert_eq!(self.shapes[plan.slot.index()].replace(plan.shape), None);
            self.cache.add_array(plan);
            assert!(self.cache.allocated_bytes() <= self.cache.budget());
            Some(self.cache.allocate(pool, size, id).expect("planned for it"))
        });
        cell.map(|cell| self.admit(id, pool, cell)).is_some()
    }

    fn admit(&mut self, id: TextureId, pool: PoolId, cell: Cell) {
        let shape = self.shapes[cell.array.index()].expect("its array exists");
        let side = shape.format.block_side();
        assert_eq!(self.cache.pool_of(shape.format), Some(pool));
        assert!(cell.rect.is_inside(shape.extent) && cell.layer < shape.layers);
        assert!(cell.rect.x.is_multiple_of(side) && cell.rect.y.is_multiple_of(side));
        let live = self.live.iter().map(|(.., c)| (c.array, c.layer, c.rect));
        let in_flight = self.in_flight.iter().map(|&(_, a, l, r)| (a, l, r));
        for (array, layer, rect) in live.chain(in_flight) {
            assert!((array, layer) != (cell.array, cell.layer) || !rect.overlaps(cell.rect));
        }
        self.live.push((id, pool, cell));
    }

    fn retire(&mut self, index: usize) {
        let (.., cell) = self.live.swap_remove(index);
        let until = self.now + 2;
        self.in_flight
            .push((until, cell.array, cell.layer, cell.rect));
        self.cache.retire(cell, until);
    }

    fn wait(&mut self, frames: u64) {
        self.now += frames;
        self.cache.reclaim(self.now);
        self.in_flight.retain(|&(until, ..)| until > self.now);
    }

    fn drain_closing(&mut self) {
        self.cache.rebalance();
        for index in (0..self.live.len()).rev() {
            if self.cache.is_slot_closing(self.live[index].2.array) {
                self.retire(index);
            }
        }
        self.wait(2);
        for slot in self.cache.empty_closed_arrays().collect::<Vec<_>>() {
            self.cache.remove_array(slot);
            self.shapes[slot.index()] = None;
        }
    }

    /// Moves cells as `vacate` says, and returns whether it had a plan.
    fn vacate(&mut self, pool: PoolId, size: Extent) -> bool {
        self.wait(2);
        self.cache.trim(pool);
        let Some(moves) = self.cache.vacate(pool, size, usize::MAX) else {
            return false;
        };
        for (id, cell) in moves {
            let old = self.live.iter().position(|live| live.0 == id).unwrap();
            assert_eq!(self.live[old].2.rect.extent, cell.rect.extent);
            self.retire(old);
            self.admit(id, pool, cell);
        }
        self.wait(2);
        true
    }
}

#[derive(Clone, Debug)]
enum Step {
    Allocate(usize, u32, u32),
    Retire(prop::sample::Index),
    Wait,
    Budget(u64),
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let side = || prop_oneof![3 => 1..40u32, 1 => 1..=256u32];
    let step = prop_oneof![
        50 => (0..3usize, side(), side()).prop_map(|(f, w, h)| Step::Allocate(f, w, h)),
        30 => any::<prop::sample::Index>().prop_map(Step::Retire),
        10 => Just(Step::Wait),
        1 => (0..1_000_000u64).prop_map(Step::Budget),
    ];
    prop::collection::vec(step, 0..400)
}

proptest! {
    #[test]
    fn cells_never_overlap_and_the_budget_holds(budget in 0..1_000_000u64, steps in steps()) {
        let mut harness = Harness::new(budget);
        for step in steps {
            match step {
                Step::Allocate(format, width, height) => {
                    let size = FORMATS[format].pad(Extent::new(width, height));
                    let pool = harness.cache.register(FORMATS[format], size).unwrap();
                    if !harness.allocate(pool, size) {
                        harness.drain_closing();
                        if harness.vacate(pool, size) {
                            prop_assert!(harness.allocate(pool, size), "vacating made no room");
                        }
                    }
                }
                Step::Retire(_) if harness.live.is_empty() => {}
                Step::Retire(index) => harness.retire(index.index(harness.live.len())),
                Step::Wait => harness.wait(1),
                Step::Budget(budget) => {
                    harness.cache.set_budget(budget);
                    harness.drain_closing();
                }
            }
            prop_assert!(harness.cache.allocated_bytes() <= harness.cache.budget());
        }

        // Once every cell has left, the gaps have merged into whole layers again.
        harness.drain_closing();
        while !harness.live.is_empty() {
            harness.retire(0);
        }
        harness.wait(2);
        if let Some(shape) = harness.shapes.into_iter().flatten().next() {
            let pool = harness.cache.pool_of(shape.format).unwrap();
            for _ in 0..shape.layers {
                prop_assert!(harness.cache.allocate(pool, shape.extent, TextureId(0)).is_some());
            }
        }
    }
}

#[test]
fn equal_power_of_two_chains_fill_nearly_all_of_the_budget() {
    let (budget, size) = (1 << 20, Extent::new(32, 48));
    let mut harness = Harness::new(budget);
    let pools: Vec<_> = (0..5000)
        .map(|_| harness.cache.register(Format::Bc1, size))
        .collect();
    while harness.allocate(pools[0].unwrap(), size) {}
    assert!(harness.live.len() as u64 * Format::Bc1.bytes(size) > budget * 9 / 10);
}

#[test]
fn a_format_beyond_the_slots_is_refused() {
    let mut cache = DenseCache::new(1 << 20, LIMITS);
    let mut register = |n: usize| cache.register(Format::ALL[n], Extent::square(4));
    assert!((0..4).all(|n| register(n).is_some()));
    assert_eq!(register(4), None);
}
