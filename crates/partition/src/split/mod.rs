//! Multilevel graph partitioning, with areas in place of rectangles.
//!
//! The scheme is that of Karypis and Kumar's METIS: contract the graph, cut the smallest version,
//! and refine the cut on the way back. Contracting whole communities instead of matched pairs
//! follows Meyerhenke, Sanders and Schulz, "Partitioning Complex Networks via Size-Constrained
//! Clustering", 2014.

mod anneal;
mod communities;
mod descend;
mod level;
mod random;
mod state;

use alloc::vec::Vec;

use self::communities::Communities;
use self::level::Level;
use self::random::Random;
use self::state::State;
use crate::Graph;

/// A small graph is cut several times over, until this many nodes or this many edges have been.
const NODE_BUDGET: usize = 16_000;
const EDGE_BUDGET: usize = 1_500_000;
const MAX_ATTEMPTS: usize = 12;
/// Likewise the coarsest level of each attempt, by its nodes and edges.
const COARSEST_BUDGET: usize = 4_000;
const MAX_STARTS: usize = 8;
/// The attempts take turns to keep communities below these fractions of a part,
const COMMUNITIES_IN_PART: [u64; 3] = [4, 2, 8];
/// and to start annealing with these shares of moves accepted. The hot ones melt the communities,
/// which is the only way to a cut that runs across them.
const HEATS: [f32; 4] = [0.03, 0.4, 0.1, 0.2];

/// Gives each texture one of `parts` numbers, so that the edges between parts weigh little and the
/// `areas` in a part add up to no more than `capacity`.
///
/// This is [`partition`](crate::partition) without the packing, for groups that are limited by
/// bytes or by layers. It moves textures out of a part that is over capacity for as long as that
/// lessens the excess, so one stays over only if the limit leaves less room than a texture takes.
///
/// Time and memory are about linear in the edges.
///
/// # Panics
///
/// If `parts` is zero, or `areas` does not have one entry for each texture of `graph`.
pub fn split(graph: &Graph, areas: &[u64], parts: u32, capacity: u64) -> Vec<u32> {
    assert!(parts > 0, "there must be a part to put textures in");
    let splitter = Splitter::new(graph, areas);
    let attempts = (0..splitter.attempts()).map(|seed| splitter.attempt(parts, capacity, seed));
    let best = attempts.min_by_key(|state| (state.excess(), state.cut(&splitter.finest)));
    best.map(|state| state.part_of).unwrap_or_default()
}

/// A graph that is ready to be cut.
pub(crate) struct Splitter {
    finest: Level,
}

impl Splitter {
    pub fn new(graph: &Graph, areas: &[u64]) -> Self {
        assert_eq!(graph.textures().len(), areas.len(), "one area a texture");
        Self {
            finest: Level::new(graph, areas),
        }
    }

    /// How many cuts are worth their time.
    pub fn attempts(&self) -> usize {
        let by_nodes = NODE_BUDGET / self.finest.len().max(1);
        let by_edges = EDGE_BUDGET / self.finest.size().max(1);
        by_nodes.min(by_edges).clamp(1, MAX_ATTEMPTS)
    }

    /// One cut. Each `seed` gives another.
    pub fn attempt(&self, parts: u32, capacity: u64, seed: usize) -> State {
        let mut random = Random::new(seed as u64);
        let price = self.finest.weight_per_area();
        let limit = capacity / COMMUNITIES_IN_PART[seed % COMMUNITIES_IN_PART.len()];

        // Each level, and the communities of the one before that are its nodes.
        let mut levels: Vec<(Level, Communities)> = Vec::new();
        loop {
            let level = levels.last().map_or(&self.finest, |(level, _)| level);
            let Some(communities) = Communities::find(level, limit, &mut random) else {
                break;
            };
            levels.push((level.contract(&communities), communities));
        }

        let coarsest = levels.last().map_or(&self.finest, |(level, _)| level);
        let refine = |level: &Level, mut state: State, random: &mut Random| {
            descend::descend(level, &mut state, price);
            anneal::anneal(level, &mut state, price, HEATS[seed % HEATS.len()], random);
            state
        };
        let starts =
            (0..(COARSEST_BUDGET / coarsest.size().max(1)).clamp(1, MAX_STARTS)).map(|_| {
                let state = State::first_fit(coarsest, parts, capacity, &mut random);
                refine(coarsest, state, &mut random)
            });
        let best = starts.min_by_key(|state| state.cost(coarsest, price).to_bits());
        let mut state = best.expect("there is a start");
        while let Some((_, communities)) = levels.pop() {
            state.part_of = communities.spread(&state.part_of);
            let level = levels.last().map_or(&self.finest, |(level, _)| level);
            state = refine(level, state, &mut random);
        }
        descend::enforce_capacity(&self.finest, &mut state, price);
        state
    }
}
