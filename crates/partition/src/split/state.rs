//! Which part each node is in, and how full the parts are.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use super::level::{Level, Pulls};

#[derive(Clone)]
pub(crate) struct State {
    pub part_of: Vec<u32>,
    pub(super) loads: Vec<u64>,
    capacity: u64,
}

impl State {
    /// Puts each node, largest first, in the part with room that pulls it most, or the emptiest.
    pub(super) fn first_fit(level: &Level, parts: u32, capacity: u64) -> Self {
        let mut state = Self {
            part_of: vec![parts; level.len()],
            loads: vec![0; parts as usize],
            capacity,
        };
        let mut nodes: Vec<usize> = (0..level.len()).collect();
        nodes.sort_by_key(|&node| Reverse(level.areas[node]));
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

    /// Goes to the finer level whose nodes are in the given nodes of this one.
    pub(super) fn project(&mut self, community_of: &[u32]) {
        let part = |&community: &u32| self.part_of[community as usize];
        self.part_of = community_of.iter().map(part).collect();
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

    /// What the excess grows by if `area`, which may be negative, goes from one part to another.
    pub(super) fn added_excess(&self, from: u32, to: u32, area: i64) -> f32 {
        let growth = |part: u32, area: i64| {
            let over = self.loads[part as usize] as i64 - self.capacity.min(1 << 62) as i64;
            (over + area).max(0) - over.max(0)
        };
        (growth(from, -area) + growth(to, area)) as f32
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
