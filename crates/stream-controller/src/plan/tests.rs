//! The planner on a cache that is only a count of bytes, with textures and quadtrees of tiles.

use super::*;
use crate::{Demand, Throttle, Unthrottled};
use alloc::vec;
use core::convert::Infallible;
use proptest::{collection, option, prelude::*};

const TOP: u8 = 8;
/// The level of a tiled texture's cell.
const ROOT: u8 = 3;
const TILE_BYTES: u64 = 1300;
/// The frames that a load takes, and that memory takes to come free.
const LATENCY: u64 = 2;

struct Slot {
    item: Item<usize>,
    parent: Option<usize>,
    /// The frame in which its load arrives.
    due: u64,
    /// The last frame in which it was asked for.
    seen: u64,
}

#[derive(Default)]
struct Model {
    slots: Vec<Slot>,
    capacity: u64,
    now: u64,
    retired: Vec<(u64, u64)>,
    changes: usize,
    /// The items that were evicted while they were visible.
    lost_in_view: Vec<Item<usize>>,
}

impl Model {
    fn add(&mut self, kind: ItemKind, floor: u8, top: u8, parent: Option<usize>) {
        let id = self.slots.len();
        let item = Item {
            id,
            pools: Pools::from_iter([0]),
            kind,
            floor: MipLevel(floor),
            last: MipLevel(top - 1),
            top: MipLevel(top),
            finest: None,
            incoming: None,
            demand: Demand::default(),
            pinned: false,
        };
        let (due, seen) = (0, 0);
        self.slots.push(Slot {
            item,
            parent,
            due,
            seen,
        });
        if kind != ItemKind::Whole && floor > 0 {
            (0..4).for_each(|_| self.add(ItemKind::Tile, floor - 1, floor, Some(id)));
        }
    }

    fn has_parent(&self, slot: &Slot) -> bool {
        let at_floor = |id: usize| self.slots[id].item.finest == Some(self.slots[id].item.floor);
        slot.parent.is_none_or(at_floor)
    }

    fn is_active(slot: &Slot) -> bool {
        slot.item.demand.lod().is_some() || slot.item.incoming.is_some()
    }

    fn used(&self) -> u64 {
        let levels = self.slots.iter().flat_map(|Slot { item, .. }| {
            let held = [item.finest, item.incoming].into_iter().flatten();
            held.map(|level| self.cost(item.id, level))
        });
        levels.sum::<u64>() + self.retired_bytes(0)
    }

    fn retire(&mut self, id: usize, level: Option<MipLevel>) {
        let bytes = level.map_or(0, |level| self.cost(id, level));
        self.retired.push((self.now + LATENCY, bytes));
    }

    /// Takes out the tiles that have lost their parents. A parent is ahead of its children.
    fn prune(&mut self) {
        for id in 0..self.slots.len() {
            if !self.has_parent(&self.slots[id]) {
                let item = &mut self.slots[id].item;
                item.demand = Demand::default();
                for level in [item.finest.take(), item.incoming.take()] {
                    if level.is_some() {
                        self.retire(id, level);
                    }
                }
            }
        }
    }

    /// One frame in which each of `view` is seen at its level of detail, and so are its ancestors.
    fn frame(&mut self, planner: &mut Planner<usize>, view: &[(usize, Lod)]) -> Verdict {
        self.now += 1;
        self.retired.retain(|&(until, _)| until > self.now);
        for id in 0..self.slots.len() {
            let Slot { item, due, .. } = &mut self.slots[id];
            if *due <= self.now
                && let Some(level) = item.incoming.take()
            {
                let old = item.finest.replace(level);
                self.retire(id, old);
            }
            if self.now.is_multiple_of(4) {
                self.slots[id].item.demand.roll();
            }
        }
        self.prune();
        for &(id, lod) in view {
            let mut next = Some(id);
            while let Some(id) = next {
                // Feedback reaches only one level past what is resident.
                if self.has_parent(&self.slots[id]) {
                    self.slots[id].item.demand.observe(lod, 1 + id as u32 % 7);
                    self.slots[id].seen = self.now;
                }
                next = self.slots[id].parent;
            }
        }
        let heard = self.now;
        let Ok(verdict) = planner.run(self, Unthrottled.allowance(), usize::MAX, heard);
        assert!(self.used() <= self.capacity);
        verdict
    }

    fn settle(&mut self, planner: &mut Planner<usize>, view: &[(usize, Lod)]) {
        let mut quiet = 0;
        let settled = (0..3000).any(|_| {
            let done = self.frame(planner, view) == Verdict::Done;
            quiet = if done { quiet + 1 } else { 0 };
            quiet > 12
        });
        assert!(settled, "a still view never settles");
    }
}

impl Cache for Model {
    type Id = usize;
    type Error = Infallible;

    fn now(&self) -> u64 {
        self.now
    }

    fn active(&self) -> impl Iterator<Item = Item<usize>> {
        let active = self.slots.iter().filter(|slot| Self::is_active(slot));
        active.map(|slot| slot.item)
    }

    fn item(&self, id: usize) -> Option<Item<usize>> {
        Some(self.slots[id].item)
    }

    fn is_at_rest(&self, id: usize) -> bool {
        self.slots[id].item.incoming.is_none()
    }

    fn longest_hidden(&self, _: u8) -> Option<usize> {
        let resident = self.slots.iter().filter(|slot| slot.item.finest.is_some());
        let hidden = resident.filter(|slot| !Self::is_active(slot));
        let oldest = hidden.min_by_key(|slot| (slot.seen, Reverse(slot.item.id)));
        oldest.map(|slot| slot.item.id)
    }

    fn condemned(&self) -> impl Iterator<Item = usize> {
        core::iter::empty()
    }

    fn cost(&self, id: usize, level: MipLevel) -> u64 {
        match self.slots[id].item {
            item if level >= item.top => 0,
            item if item.kind == ItemKind::Tile => TILE_BYTES,
            _ => 1 << (2 * (TOP - level.0)),
        }
    }

    fn cost_in(&self, id: usize, level: MipLevel, _: u8) -> u64 {
        self.cost(id, level)
    }

    fn level_bytes(&self, id: usize, level: MipLevel) -> u64 {
        self.cost(id, level)
    }

    fn must_wait(&self, _: usize, _: MipLevel, _: u64) -> bool {
        false
    }

    fn pool_count(&self) -> u8 {
        1
    }

    fn capacity(&self, _: u8) -> u64 {
        self.capacity
    }

    fn retired_bytes(&self, _: u8) -> u64 {
        self.retired.iter().map(|&(_, bytes)| bytes).sum()
    }

    fn budget(&self) -> u64 {
        self.capacity
    }

    fn excess_bytes(&self) -> u64 {
        0
    }

    fn lacking_headroom(&self) -> u64 {
        0
    }

    fn is_busy(&self) -> bool {
        self.retired_bytes(0) > 0 || self.active().any(|item| item.incoming.is_some())
    }

    fn shared_capacity(&self) -> u64 {
        self.capacity
    }

    fn would_gain(&self, _: u8, _: &[u64]) -> bool {
        unreachable!("one pool has nothing to share");
    }

    fn share(&mut self, _: &[u64]) {
        unreachable!("one pool has nothing to share");
    }

    fn is_sharing(&self) -> bool {
        false
    }

    fn change(&mut self, id: usize, level: MipLevel, _: &[u64]) -> Result<Change, Infallible> {
        let (slot, bytes) = (&self.slots[id], self.cost(id, level));
        assert!(self.is_at_rest(id) && self.has_parent(slot));
        assert!((slot.item.floor..=slot.item.last).contains(&level));
        if self.used() + bytes > self.capacity {
            return Ok(Change::NoRoom(0));
        }
        self.slots[id].item.incoming = Some(level);
        self.slots[id].due = self.now + LATENCY;
        self.changes += 1;
        Ok(Change::Started(bytes))
    }

    fn evict(&mut self, id: usize) {
        if Self::is_active(&self.slots[id]) {
            assert_eq!(self.longest_hidden(0), None, "hidden items go first");
            self.lost_in_view.push(self.slots[id].item);
        }
        let level = self.slots[id].item.finest.take();
        self.retire(id, level);
        self.prune();
        self.changes += 1;
    }

    fn trim(&mut self, _: u8) -> bool {
        false
    }

    fn vacate(&mut self, _: u8, _: usize, _: MipLevel, _: usize) -> bool {
        false
    }

    fn turn_ring(&mut self) {
        unreachable!("the ring is off");
    }
}

/// Eight whole textures, and two that have three levels of tiles.
fn model(capacity: u64) -> Model {
    let mut model = Model {
        capacity,
        ..Model::default()
    };
    (0..8).for_each(|_| model.add(ItemKind::Whole, 0, TOP, None));
    (0..2).for_each(|_| model.add(ItemKind::Root, ROOT, TOP, None));
    model
}

fn views() -> impl Strategy<Value = Vec<Vec<(usize, Lod)>>> {
    let seen = (
        prop_oneof![0..8usize, 8..178usize],
        (-8..50i16).prop_map(Lod),
    );
    collection::vec(collection::vec(seen, 0..40), 1..4)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn a_still_view_settles_within_any_budget_and_stays(
        (capacity, max_changes) in (0..300_000u64, option::of(1..4usize)),
        views in views(),
    ) {
        let (mut model, mut planner) = (model(capacity), Planner::new(max_changes.unwrap_or(999), false));
        for view in &views {
            model.settle(&mut planner, view);
            let (changes, bias) = (model.changes, planner.bias(0));
            for _ in 0..20 {
                prop_assert_eq!(model.frame(&mut planner, view), Verdict::Done);
            }
            prop_assert_eq!((model.changes, planner.bias(0)), (changes, bias));
            // What is left short found no room, and is no more than one load short.
            let most_short = model.active().map(|item| item.levels_short(bias)).max().unwrap_or(0);
            prop_assert!(most_short == 0 || planner.is_full(0));
            prop_assert!(most_short <= FIRST_LOAD_LEVELS);
        }
    }

    #[test]
    fn with_room_all_is_loaded_and_nothing_is_lost(views in views()) {
        let (mut model, mut planner) = (model(1 << 22), Planner::new(999, false));
        for view in &views {
            model.settle(&mut planner, view);
            for &(id, lod) in view {
                let item = model.slots[id].item;
                prop_assert!(item.level() <= lod.level().max(item.floor) || lod.level() >= item.top);
            }
        }
        prop_assert!(model.lost_in_view.is_empty() && !planner.is_constrained());
    }
}

#[test]
fn under_pressure_tiles_that_are_too_fine_leave_from_the_finest_up() {
    let (mut model, mut planner) = (model(140_000), Planner::new(999, false));
    let at = |lod| (8..93).map(|id| (id, Lod(lod))).collect::<Vec<_>>();
    model.settle(&mut planner, &at(0));
    assert!(model.slots[8..93].iter().all(|s| s.item.finest.is_some()));

    // The camera draws back, and a large texture comes into view.
    let view = [at(24), vec![(0, Lod(0))]].concat();
    model.settle(&mut planner, &view);
    assert_eq!(model.slots[0].item.finest, Some(MipLevel::FULL));
    let levels: Vec<_> = model.lost_in_view.iter().map(Item::level).collect();
    assert!(levels.len() > 20 && levels.is_sorted(), "{levels:?}");
}
