//! Pages of memory, in allocations of one step or more.

use std::{cmp::Reverse, collections::BinaryHeap};

/// A page of the pool. They are ordered by allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    allocation: u32,
    /// Pages from the start of the allocation.
    pub page: u32,
}

#[derive(Debug)]
struct Allocation<M> {
    memory: M,
    steps: usize,
    used: u32,
}

/// Hands out the lowest free page, so that the highest allocations drain and can be given back.
/// Taking and returning a page cost O(log n) and never allocate.
#[derive(Debug)]
pub(super) struct Pool<M> {
    pages_per_step: u32,
    allocations: Vec<Option<Allocation<M>>>,
    free: BinaryHeap<Reverse<Slot>>,
}

impl<M> Pool<M> {
    pub fn new(pages_per_step: u32) -> Self {
        Self {
            pages_per_step,
            allocations: Vec::new(),
            free: BinaryHeap::new(),
        }
    }

    pub fn steps(&self) -> usize {
        self.allocations.iter().flatten().map(|a| a.steps).sum()
    }

    pub fn allocations(&self) -> usize {
        self.allocations.iter().flatten().count()
    }

    pub fn free_pages(&self) -> usize {
        self.free.len()
    }

    /// Adds allocations, each with its steps. They go above all others, so that none which is
    /// draining fills up again before them.
    pub fn grow(&mut self, added: impl IntoIterator<Item = (M, usize)>) {
        for (memory, steps) in added {
            let allocation = self.allocations.len() as u32;
            self.allocations.push(Some(Allocation {
                memory,
                steps,
                used: 0,
            }));
            let pages = 0..steps as u32 * self.pages_per_step;
            self.free
                .extend(pages.map(|page| Reverse(Slot { allocation, page })));
        }
        let pages = self.steps() * self.pages_per_step as usize;
        self.free.reserve(pages - self.free.len());
    }

    /// Removes unused allocations, highest first, for as long as `target` steps are left.
    pub fn shrink(&mut self, target: usize) -> Vec<M> {
        let (mut excess, mut removed) = (self.steps().saturating_sub(target), Vec::new());
        for allocation in self.allocations.iter_mut().rev() {
            if let Some(unused) = allocation.take_if(|a| a.used == 0 && a.steps <= excess) {
                excess -= unused.steps;
                removed.push(unused.memory);
            }
        }
        self.forget_lost_pages();
        while self.allocations.pop_if(|a| a.is_none()).is_some() {}
        removed
    }

    /// Comes down to `target` steps by swapping a large unused allocation for a smaller one, and
    /// returns the large one.
    pub fn cut(&mut self, target: usize, allocate: impl FnOnce(usize) -> Option<M>) -> Option<M> {
        let excess = self
            .steps()
            .checked_sub(target)
            .filter(|&steps| steps > 0)?;
        let mut allocations = self.allocations.iter_mut().flatten();
        let large = allocations.rfind(|a| a.used == 0 && a.steps > excess)?;
        let old = std::mem::replace(&mut large.memory, allocate(large.steps - excess)?);
        large.steps -= excess;
        self.forget_lost_pages();
        Some(old)
    }

    pub fn take(&mut self) -> Option<(Slot, &M)> {
        let Reverse(slot) = self.free.pop()?;
        let allocation = self.allocation(slot);
        allocation.used += 1;
        Some((slot, &allocation.memory))
    }

    pub fn give_back(&mut self, slot: Slot) {
        self.allocation(slot).used -= 1;
        self.free.push(Reverse(slot));
    }

    fn forget_lost_pages(&mut self) {
        self.free.retain(|Reverse(slot)| {
            let allocation = self.allocations[slot.allocation as usize].as_ref();
            allocation.is_some_and(|a| slot.page < a.steps as u32 * self.pages_per_step)
        });
    }

    fn allocation(&mut self, slot: Slot) -> &mut Allocation<M> {
        let allocation = self.allocations[slot.allocation as usize].as_mut();
        allocation.expect("an allocation goes only with all of its pages")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(pool: &mut Pool<char>) -> (Vec<Slot>, String) {
        std::iter::from_fn(|| pool.take().map(|(slot, &name)| (slot, name))).unzip()
    }

    #[test]
    fn the_lowest_step_is_used_first() {
        let mut pool = Pool::new(2);
        pool.grow(['a', 'b', 'c'].map(|name| (name, 1)));
        let (slots, names) = drain(&mut pool);
        assert_eq!(names, "aabbcc");
        for index in [5, 0, 3] {
            pool.give_back(slots[index]);
        }
        assert_eq!(drain(&mut pool).0, [slots[0], slots[3], slots[5]]);
    }

    #[test]
    fn shrinking_keeps_any_step_with_a_page_in_use() {
        let mut pool = Pool::new(2);
        pool.grow(['a', 'b', 'c', 'd'].map(|name| (name, 1)));
        let (mut slots, _) = drain(&mut pool);
        let kept = slots.remove(4);
        slots.into_iter().for_each(|slot| pool.give_back(slot));
        assert_eq!(pool.shrink(2), ['d', 'b']);
        assert_eq!(pool.shrink(0), ['a']);
        assert_eq!((pool.steps(), pool.free_pages()), (1, 1));

        pool.give_back(kept);
        pool.grow(['e'].map(|name| (name, 1)));
        assert_eq!(drain(&mut pool).1, "ccee");
    }

    #[test]
    fn a_large_allocation_is_swapped_for_a_smaller_one_to_meet_the_target() {
        let mut pool = Pool::new(2);
        pool.grow([('a', 1), ('b', 4)]);
        pool.take();
        assert_eq!((pool.shrink(3), pool.steps()), (vec![], 5));
        assert_eq!((pool.cut(3, |_| None), pool.steps()), (None, 5));
        assert_eq!(pool.cut(3, |steps| (steps == 2).then_some('c')), Some('b'));
        assert_eq!(drain(&mut pool).1, "acccc");
    }
}
