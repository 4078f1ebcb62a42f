//! Refinement by simulated annealing, for levels that are small enough.
//!
//! Johnson, Aragon, McGeoch and Schevon, "Optimization by Simulated Annealing: An Experimental
//! Evaluation; Part I, Graph Partitioning", 1989. Pages are nearly full, and communities are large
//! beside the room that is left, so a node that finds no room tries to swap with another.

use alloc::{vec, vec::Vec};

use super::level::{Edge, Level};
use super::random::Random;
use super::state::State;

/// A level gets this many visits to nodes, and no more than this many to each for each part.
const VISITS: usize = 1_000_000;
const SWEEPS_PER_PART: usize = 30;
/// Fewer sweeps than this would leave a level worse than they found it.
const MIN_SWEEPS: usize = 64;
/// The most entries in the table of pulls.
const MAX_TABLE: usize = 1 << 22;
/// The share of the sweeps, at the end, in which the temperature only falls.
const QUENCH: f32 = 0.05;
/// A node is offered the part at the heaviest of this many edges, drawn at random,
const DRAWS: usize = 3;
/// and looks among this many of its members for one to swap with.
const PARTNERS: usize = 8;

/// Lowers the cut plus `price` times the penalty for excess area, or changes nothing.
///
/// The right temperature differs tenfold between a chain and a dense graph. So it is steered to
/// keep the share of offers that are taken on a curve, which falls from `heat` to nothing.
pub(super) fn anneal(level: &Level, state: &mut State, price: f32, heat: f32, random: &mut Random) {
    let parts = state.loads.len();
    let sweeps = (VISITS / level.len().max(1)).min(SWEEPS_PER_PART * parts.max(3));
    if sweeps < MIN_SWEEPS || level.len() * parts > MAX_TABLE {
        return;
    }
    let mut annealer = Annealer::new(level, state.clone());
    let hold = annealer.typical_hold();
    let area: f32 = level.areas.iter().map(|&area| area as f32).sum();
    // At first a node's worth of excess costs what holds a node, so that full parts can trade.
    let first_price = hold * level.len() as f32 / area.max(1.0);
    let step = 1.0 + (10.0 / sweeps as f32).max(0.03);
    let mut temperature = hold * (0.05 + heat);
    for sweeps_left in (0..sweeps).rev() {
        let left = sweeps_left as f32 / sweeps as f32;
        let price = (first_price / left).min(price);
        let (mut offers, mut taken) = (0, 0);
        for node in 0..level.len() {
            if let Some(moved) = annealer.visit(node, temperature, price, random) {
                offers += 1;
                taken += u32::from(moved);
            }
        }
        temperature = match taken as f32 >= heat * left * left * offers as f32 || left < QUENCH {
            true => temperature / step,
            false => (temperature * step).min(hold),
        };
    }
    if annealer.state.cost(level, price) < state.cost(level, price) {
        *state = annealer.state;
    }
}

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
    fn typical_hold(&self) -> f32 {
        let own = |(node, &part): (usize, &u32)| self.pull(node, part);
        let holds = self.state.part_of.iter().enumerate().map(own);
        let mut holds: Vec<i32> = holds.filter(|&hold| hold > 0).collect();
        holds.sort_unstable();
        holds.get(holds.len() / 2).map_or(0.0, |&hold| hold as f32)
    }

    /// Offers `node` the part of one of its neighbours, and says whether it moved. Gives `None`
    /// where that tells nothing about the temperature: for its own part, or a move that is free.
    fn visit(
        &mut self,
        node: usize,
        temperature: f32,
        price: f32,
        random: &mut Random,
    ) -> Option<bool> {
        let (from, edges) = (self.state.part_of[node], self.level.edges(node));
        let to = self.offer(edges, random);
        if to == from {
            return None;
        }
        let area = self.level.areas[node] as i64;
        let loss = (self.pull(node, from) - self.pull(node, to)) as f32;
        let allowed = temperature * random.exponential() - loss;
        if price * self.state.added_penalty(from, to, area) < allowed {
            self.shift(node, to);
            return (loss != 0.0).then_some(true);
        }
        // A swap that pays has a side that pays, and is found from there.
        if allowed < 0.0 {
            return Some(false);
        }
        let others = &self.members[to as usize];
        let start = random.below(others.len());
        let others = others[start..].iter().chain(&others[..start]);
        let partner = others.copied().take(PARTNERS).find(|&other| {
            let other = other as usize;
            let traded = area - self.level.areas[other] as i64;
            let cost = (self.pull(other, to) - self.pull(other, from)) as f32
                + price * self.state.added_penalty(from, to, traded);
            // Their own edge stays cut, though both pulls count it as joined.
            let between = || edges.iter().find(|edge| edge.to as usize == other);
            cost < allowed && between().is_none_or(|e| cost + 2.0 * (e.weight as f32) < allowed)
        });
        if let Some(partner) = partner {
            self.shift(node, to);
            self.shift(partner as usize, from);
        }
        Some(partner.is_some())
    }

    fn offer(&self, edges: &[Edge], random: &mut Random) -> u32 {
        // One draw past the edges stands for any part, so that all can be reached.
        let Some(first) = edges.get(random.below(edges.len() + 1)) else {
            return random.below(self.members.len()) as u32;
        };
        let others = (1..DRAWS).map(|_| &edges[random.below(edges.len())]);
        let heaviest = others.fold(first, |a, b| if b.weight > a.weight { b } else { a });
        self.state.part_of[heaviest.to as usize]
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
