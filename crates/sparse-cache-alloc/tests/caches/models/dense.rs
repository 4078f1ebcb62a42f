//! Any sequence of steps on a dense cache, with what must hold after each.

use texloom_mip_align::{Extent, Format, Rect};
use texloom_sparse_cache_alloc::{ArrayShape, Cell, DenseCache, Limits, PoolId};
use texloom_tam::{ArrayId, TextureId};

pub const LIMITS: Limits = Limits {
    array_slots: 4,
    max_side: 256,
    max_layers: 8,
    max_array_bytes: 1 << 20,
};
const FORMATS: [Format; 3] = [Format::Bc1, Format::Bc7, Format::Rgba8];

/// A cache on a driver that rounds arrays up to 4 KiB, beside a plain record of its state.
pub struct Harness {
    pub cache: DenseCache,
    shapes: [Option<ArrayShape>; 4],
    pub live: Vec<(TextureId, PoolId, Cell)>,
    /// Retired until when, and where.
    in_flight: Vec<(u64, ArrayId, u32, Rect)>,
    now: u64,
    next_id: u32,
}

impl Harness {
    pub fn new(budget: u64) -> Self {
        Self {
            cache: DenseCache::new(budget, LIMITS),
            shapes: [None; 4],
            live: Vec::new(),
            in_flight: Vec::new(),
            now: 0,
            next_id: 0,
        }
    }

    pub fn allocate(&mut self, pool: PoolId, size: Extent) -> bool {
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
        let shape = self.shapes[cell.array().index()].expect("its array exists");
        let side = shape.format.block_side();
        assert_eq!(self.cache.pool_of(shape.format), Some(pool));
        assert!(cell.rect().is_inside(shape.extent) && cell.layer() < shape.layers);
        assert!(cell.rect().x.is_multiple_of(side) && cell.rect().y.is_multiple_of(side));
        let live = self
            .live
            .iter()
            .map(|(.., c)| (c.array(), c.layer(), c.rect()));
        let in_flight = self.in_flight.iter().map(|&(_, a, l, r)| (a, l, r));
        for (array, layer, rect) in live.chain(in_flight) {
            assert!((array, layer) != (cell.array(), cell.layer()) || !rect.overlaps(cell.rect()));
        }
        self.live.push((id, pool, cell));
    }

    fn retire(&mut self, index: usize) {
        let (.., cell) = self.live.swap_remove(index);
        let until = self.now + 2;
        self.in_flight
            .push((until, cell.array(), cell.layer(), cell.rect()));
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
            if self.cache.is_slot_closing(self.live[index].2.array()) {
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
            assert_eq!(self.live[old].2.rect().extent, cell.rect().extent);
            self.retire(old);
            self.admit(id, pool, cell);
        }
        self.wait(2);
        true
    }
}

#[derive(Clone, Debug)]
pub enum Step {
    /// One of three formats, and sides from 1 to 256.
    Allocate(usize, u32, u32),
    Retire(usize),
    Wait,
    Budget(u64),
}

pub fn run(budget: u64, steps: Vec<Step>) {
    let mut harness = Harness::new(budget);
    for step in steps {
        match step {
            Step::Allocate(format, width, height) => {
                let size = FORMATS[format].pad(Extent::new(width, height));
                let pool = harness.cache.register(FORMATS[format], size).unwrap();
                if !harness.allocate(pool, size) {
                    harness.drain_closing();
                    if harness.vacate(pool, size) {
                        assert!(harness.allocate(pool, size), "vacating made no room");
                    }
                }
            }
            Step::Retire(_) if harness.live.is_empty() => {}
            Step::Retire(index) => harness.retire(index % harness.live.len()),
            Step::Wait => harness.wait(1),
            Step::Budget(budget) => {
                harness.cache.set_budget(budget);
                harness.drain_closing();
            }
        }
        assert!(harness.cache.allocated_bytes() <= harness.cache.budget());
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
            assert!(
                harness
                    .cache
                    .allocate(pool, shape.extent, TextureId(0))
                    .is_some()
            );
        }
    }
}
