//! Refinement by simulated annealing, for levels that are small enough.
//!
//! Johnson, Aragon, McGeoch and Schevon, "Optimization by Simulated Annealing: An Experimental
//! Evaluation; Part I, Graph Partitioning", 1989. Pages are nearly full, and communities are large
//! beside the room that is left, so a node that finds no room tries to swap with another.

use alloc::{vec, vec::Vec};

use super::level::Level;
use super::random::Random;
use super::state::State;

/// Lowers the cut plus `price` times the excess area, or changes nothing.
pub(super) fn anneal(level: &Level, state: &mut State, price: f32, random: &mut Random) {
    let parts = state.loads.len();
    let sweeps = (1_000_000 / level.len().max(1)).min(30 * parts);
    if sweeps < 64 || level.len() * parts > MAX_TABLE {
        return;
    }
    let mut annealer = Annealer::new(level, state.clone());
    let hottest = annealer.typical_loss() * 0.4;
    for sweep in 0..sweeps {
        let progress = (sweep + 1) as f32 / sweeps as f32;
        let temperature = hottest * (1.0 - progress);
        let price = price * (0.1 + (1.0 - 0.1) * progress * progress);
        for node in 0..level.len() {
            annealer.visit(node, temperature, price, random);
        }
    }
    let cost = |state: &State| state.cut(level) as f64 + f64::from(price) * state.excess() as f64;
    if cost(&annealer.state) < cost(state) {
        *state = annealer.state;
    }
}

/// The most entries in the table of pulls.
const MAX_TABLE: usize = 1 << 22;

struct Annealer<'a> {
    level: &'a Level,
    state: State,
    /// For each part, the weight of each node's edges into it.
    pulls: Vec<i32>,
    members: Vec<Vec<u32>>,
    /// Where each node is in its part's members.
    positions: Vec<u32>,
}

impl<'a> Annealer<'a> {
    fn new(level: &'a Level, state: State) -> Self {
        let mut pulls = vec![0; level.len() * state.loads.len()];
        let (mut members, mut positions) = (vec![Vec::new(); state.loads.len()], Vec::new());
        for (node, &part) in state.part_of.iter().enumerate() {
            for edge in level.edges(node) {
                pulls[part as usize * level.len() + edge.to as usize] += edge.weight;
            }
            positions.push(members[part as usize].len() as u32);
            members[part as usize].push(node as u32);
        }
        Self {
            level,
            state,
            pulls,
            members,
            positions,
        }
    }

    /// The median of what holds a node in its part, which sets the scale of temperatures.
    fn typical_loss(&self) -> f32 {
        let own = |(node, &part): (usize, &u32)| self.pull(node, part);
        let holds = self.state.part_of.iter().enumerate().map(own);
        let mut holds: Vec<i32> = holds.filter(|&hold| hold > 0).collect();
        holds.sort_unstable();
        holds.get(holds.len() / 2).map_or(0.0, |&hold| hold as f32)
    }

    /// Offers `node` the part of one of its neighbours.
    fn visit(&mut self, node: usize, temperature: f32, price: f32, random: &mut Random) {
        let (from, edges) = (self.state.part_of[node], self.level.edges(node));
        // One draw past the edges stands for any part, so that all can be reached.
        let to = match edges.get(random.below(edges.len() + 1)) {
            Some(edge) => self.state.part_of[edge.to as usize],
            None => random.below(self.members.len()) as u32,
        };
        if to == from {
            return;
        }
        let area = self.level.areas[node] as i64;
        let loss = (self.pull(node, from) - self.pull(node, to)) as f32;
        let allowed = temperature * random.exponential() - loss;
        if price * self.state.added_excess(from, to, area) < allowed {
            return self.shift(node, to);
        }
        // A swap that pays has a side that pays, and is found from there.
        if allowed < 0.0 {
            return;
        }
        let others = &self.members[to as usize];
        let start = random.below(others.len());
        let others = others[start..].iter().chain(&others[..start]);
        let partner = others.take(8).find(|&&other| {
            let other = other as usize;
            let traded = area - self.level.areas[other] as i64;
            let cost = (self.pull(other, to) - self.pull(other, from)) as f32
                + price * self.state.added_excess(from, to, traded);
            // Their own edge stays cut, though both pulls count it as joined.
            let between = || edges.iter().find(|edge| edge.to as usize == other);
            cost < allowed && between().is_none_or(|e| cost + 2.0 * (e.weight as f32) < allowed)
        });
        if let Some(&partner) = partner {
            self.shift(node, to);
            self.shift(partner as usize, from);
        }
    }

    fn pull(&self, node: usize, part: u32) -> i32 {
        self.pulls[part as usize * self.level.len() + node]
    }

    fn shift(&mut self, node: usize, to: u32) {
        let from = self.state.part_of[node] as usize;
        self.state.shift(node, self.level.areas[node], to);
        let (to, nodes) = (to as usize, self.level.len());
        for edge in self.level.edges(node) {
            self.pulls[from * nodes + edge.to as usize] -= edge.weight;
            self.pulls[to * nodes + edge.to as usize] += edge.weight;
        }

        let position = self.positions[node];
        self.members[from].swap_remove(position as usize);
        if let Some(&moved) = self.members[from].get(position as usize) {
            self.positions[moved as usize] = position;
        }
        self.positions[node] = self.members[to].len() as u32;
        self.members[to].push(node as u32);
    }
}
