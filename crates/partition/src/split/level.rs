//! A graph with whole weights, at one level of contraction.

use alloc::{vec, vec::Vec};

use crate::Graph;

/// What the weights of all edges are scaled to. Any sum of them then fits an `i32`, with room for
/// those that are rounded up to one.
const TOTAL_WEIGHT: f64 = (1 << 29) as f64;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    pub weight: i32,
}

pub(super) struct Level {
    /// Where each node's edges start, and where the last one's end.
    starts: Vec<usize>,
    edges: Vec<Edge>,
    pub areas: Vec<u64>,
}

impl Level {
    pub fn new(graph: &Graph, areas: &[u64]) -> Self {
        let weights = || graph.textures().flat_map(|id| graph.neighbours(id));
        // Dividing by the heaviest first keeps the sum finite.
        let heaviest = weights().fold(0.0, |most, &(_, weight)| weight.max(most));
        let total: f64 = weights().map(|(_, weight)| weight / heaviest).sum();
        let scale = 2.0 * TOTAL_WEIGHT / total;

        let (mut starts, mut edges) = (vec![0], Vec::with_capacity(weights().count()));
        for texture in graph.textures() {
            edges.extend(graph.neighbours(texture).iter().map(|&(to, weight)| Edge {
                to: to.0,
                weight: ((weight / heaviest * scale) as i32).max(1),
            }));
            starts.push(edges.len());
        }
        Self {
            starts,
            edges,
            areas: areas.to_vec(),
        }
    }

    pub fn len(&self) -> usize {
        self.areas.len()
    }

    /// Nodes and edges together: the cost of one pass.
    pub fn size(&self) -> usize {
        self.len() + self.edges.len() / 2
    }

    /// By rising node on the finest level, and in no order on the others.
    pub fn edges(&self, node: usize) -> &[Edge] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// The weight that is cut by moving a unit of area away from all of its neighbours, on average.
    pub fn weight_per_area(&self) -> f32 {
        let area: f64 = self.areas.iter().map(|&area| area as f64).sum();
        (2.0 * TOTAL_WEIGHT / area.max(1.0)) as f32
    }

    /// The graph with one node for each of `count` communities.
    pub fn contract(&self, community_of: &[u32], count: usize) -> Self {
        const END: u32 = u32::MAX;
        // A linked list of each community's members.
        let (mut first, mut next) = (vec![END; count], vec![END; self.len()]);
        let mut areas = vec![0; count];
        for (node, &community) in community_of.iter().enumerate().rev() {
            next[node] = core::mem::replace(&mut first[community as usize], node as u32);
            areas[community as usize] += self.areas[node];
        }

        let (mut starts, mut edges) = (vec![0], Vec::new());
        let mut pulls = Pulls::new(count);
        for (community, mut node) in (0..).zip(first) {
            while node != END {
                pulls.add(self.edges(node as usize), community_of);
                node = next[node as usize];
            }
            edges.extend(pulls.drain().filter(|edge| edge.to != community));
            starts.push(edges.len());
        }
        Self {
            starts,
            edges,
            areas,
        }
    }
}

/// Sums the weights of edges by the label of their far ends.
pub(super) struct Pulls {
    weights: Vec<i32>,
    /// The first `count` are the labels whose weight is not zero.
    labels: Vec<u32>,
    count: usize,
}

impl Pulls {
    pub fn new(labels: usize) -> Self {
        Self {
            weights: vec![0; labels],
            labels: vec![0; labels + 1],
            count: 0,
        }
    }

    pub fn add(&mut self, edges: &[Edge], label_of: &[u32]) {
        for edge in edges {
            let label = label_of[edge.to as usize];
            let weight = &mut self.weights[label as usize];
            // Whether a label is new is a coin toss to a branch predictor.
            self.labels[self.count] = label;
            self.count += usize::from(*weight == 0);
            *weight += edge.weight;
        }
    }

    pub fn towards(&self, label: u32) -> i32 {
        self.weights[label as usize]
    }

    /// Each label with its sum. Running to the end resets them.
    pub fn drain(&mut self) -> impl Iterator<Item = Edge> {
        let labels = &self.labels[..core::mem::take(&mut self.count)];
        labels.iter().map(|&to| Edge {
            to,
            weight: core::mem::take(&mut self.weights[to as usize]),
        })
    }
}
