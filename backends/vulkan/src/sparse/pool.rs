//! Pages of memory, in allocations of one size.

use std::{cmp::Reverse, collections::BinaryHeap};

/// A page of the pool. They are ordered by step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    step: u32,
    /// Pages from the start of the step.
    pub page: u32,
}

#[derive(Debug)]
struct Step<M> {
    memory: M,
    used: u32,
}

/// Hands out the lowest free page, so that the highest steps drain and can be given back.
/// Taking and returning a page cost O(log n) and never allocate.
#[derive(Debug)]
pub(super) struct Pool<M> {
    pages_per_step: u32,
    steps: Vec<Option<Step<M>>>,
    free: BinaryHeap<Reverse<Slot>>,
}

impl<M> Pool<M> {
    pub fn new(pages_per_step: u32) -> Self {
        Self {
            pages_per_step,
            steps: Vec::new(),
            free: BinaryHeap::new(),
        }
    }

    pub fn steps(&self) -> usize {
        self.steps.iter().flatten().count()
    }

    pub fn free_pages(&self) -> usize {
        self.free.len()
    }

    /// Adds steps above all others, so that none which is draining fills up again before them.
    pub fn grow(&mut self, steps: Vec<M>) {
        let pages = (self.steps() + steps.len()) * self.pages_per_step as usize;
        self.free.reserve(pages - self.free.len());
        for memory in steps {
            let step = self.steps.len() as u32;
            self.steps.push(Some(Step { memory, used: 0 }));
            let slots = (0..self.pages_per_step).map(|page| Reverse(Slot { step, page }));
            self.free.extend(slots);
        }
    }

    /// Removes unused steps, highest first, until `target` are left.
    pub fn shrink(&mut self, target: usize) -> Vec<M> {
        let excess = self.steps().saturating_sub(target);
        let unused = (self.steps.iter_mut().rev()).filter_map(|step| step.take_if(|s| s.used == 0));
        let removed = unused.take(excess).map(|step| step.memory).collect();
        (self.free).retain(|Reverse(slot)| self.steps[slot.step as usize].is_some());
        while self.steps.pop_if(|step| step.is_none()).is_some() {}
        removed
    }

    pub fn take(&mut self) -> Option<(Slot, &M)> {
        let Reverse(slot) = self.free.pop()?;
        let step = self.step(slot);
        step.used += 1;
        Some((slot, &step.memory))
    }

    pub fn give_back(&mut self, slot: Slot) {
        self.step(slot).used -= 1;
        self.free.push(Reverse(slot));
    }

    fn step(&mut self, slot: Slot) -> &mut Step<M> {
        let step = self.steps[slot.step as usize].as_mut();
        step.expect("a step goes only with all of its pages")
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
        pool.grow(vec!['a', 'b', 'c']);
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
        pool.grow(vec!['a', 'b', 'c', 'd']);
        let (mut slots, _) = drain(&mut pool);
        let kept = slots.remove(4);
        slots.into_iter().for_each(|slot| pool.give_back(slot));
        assert_eq!(pool.shrink(2), ['d', 'b']);
        assert_eq!(pool.shrink(0), ['a']);
        assert_eq!((pool.steps(), pool.free_pages()), (1, 1));

        pool.give_back(kept);
        pool.grow(vec!['e']);
        assert_eq!(drain(&mut pool).1, "ccee");
    }
}
