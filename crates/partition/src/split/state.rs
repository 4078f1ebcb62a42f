//! Which part each node is in, and how full the parts are.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::level::{Level, Pulls};
use super::random::Random;

/// The rate for excess has doubled when a part is over capacity by this fraction of it.
const STEEPNESS: f32 = 16.0;

#[derive(Clone)]
pub(crate) struct State {
    pub part_of: Vec<u32>,
    pub(super) loads: Vec<u64>,
    capacity: u64,
    /// What the rate for excess rises by with each unit of it.
    steepness: f32,
}

impl State {
    /// Puts each node, the larger ones first as a rule, in the part with room that pulls it most, or the emptiest.
    pub(super) fn first_fit(level: &Level, parts: u32, capacity: u64, random: &mut Random) -> Self {
        let mut state = Self {
            part_of: vec![parts; level.len()],
            loads: vec![0; parts as usize],
            capacity,
            steepness: STEEPNESS / capacity.max(1) as f32,
        };
        let mut nodes: Vec<usize> = (0..level.len()).collect();
        nodes.sort_by_cached_key(|&node| {
            Reverse(level.areas[node].saturating_mul(64 + random.below(64) as u64))
        });
        let mut pulls = Pulls::new(parts as usize + 1);
        for node in nodes {
            let area = level.areas[node];
            pulls.add(level.edges(node), &state.part_of);
            let open = (pulls.drain())
                .filter(|edge| edge.to < parts && state.loads[edge.to as usize] + area <= capacity);
            let best = open.max_by_key(|edge| edge.weight);
            let part = best.map_or_else(|| state.emptiest(), |edge| edge.to);
            state.part_of[node] = part;
            state.loads[part as usize] += area;
        }
        state
    }

    pub(super) fn shift(&mut self, node: usize, area: u64, to: u32) {
        let from = core::mem::replace(&mut self.part_of[node], to);
        self.loads[from as usize] -= area;
        self.loads[to as usize] += area;
    }

    pub(super) fn emptiest(&self) -> u32 {
        let parts = (0..).zip(&self.loads);
        (parts.min_by_key(|&(_, load)| load)).map_or(0, |(part, _)| part)
    }

    pub(super) fn is_over(&self, part: u32) -> bool {
        self.loads[part as usize] > self.capacity
    }

    /// The area beyond capacity, in all parts together.
    pub(super) fn excess(&self) -> u64 {
        let over = |load: &u64| load.saturating_sub(self.capacity);
        self.loads.iter().map(over).sum()
    }

    /// The cut, and `price` times the penalty for the parts that are over capacity.
    pub(super) fn cost(&self, level: &Level, price: f32) -> f64 {
        let parts = 0..self.loads.len() as u32;
        let penalty: f32 = parts.map(|part| self.charge(part, 0)).sum();
        self.cut(level) as f64 + f64::from(price * penalty)
    }

    /// What the penalty grows by if `area`, which may be negative, goes from one part to another.
    pub(super) fn added_penalty(&self, from: u32, to: u32, area: i64) -> f32 {
        let growth = |part, area| self.charge(part, area) - self.charge(part, 0);
        growth(from, -area) + growth(to, area)
    }

    /// The excess of `part` with `added` more, at a rate that rises with it. At a flat rate, a
    /// part that pulls harder the larger it is would swallow all others.
    fn charge(&self, part: u32, added: i64) -> f32 {
        let load = self.loads[part as usize].saturating_add_signed(added);
        let over = load.saturating_sub(self.capacity) as i64 as f32;
        over * (1.0 + over * self.steepness)
    }

    pub(super) fn cut(&self, level: &Level) -> i64 {
        let leaving = |(node, &part): (usize, &u32)| {
            let edges = level.edges(node).iter();
            let cut = edges.filter(move |edge| self.part_of[edge.to as usize] != part);
            cut.map(|edge| i64::from(edge.weight))
        };
        let ends = self.part_of.iter().enumerate().flat_map(leaving);
        ends.sum::<i64>() / 2
    }
}
