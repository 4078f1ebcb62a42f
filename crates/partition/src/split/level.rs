//! A graph with whole weights, at one level of contraction.

use alloc::{vec, vec::Vec};

use super::communities::Communities;
use crate::Graph;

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
    /// The weight of each node's edges on the finest level, so with those inside it.
    pub degrees: Vec<f32>,
}

impl Level {
    /// What the degrees are scaled to add up to. Any sum of weights then fits an `i32`, with room
    /// for those that are rounded up to one.
    pub const TOTAL_DEGREE: f64 = (1 << 30) as f64;

    pub fn new(graph: &Graph, areas: &[u64]) -> Self {
        let weights = || graph.textures().flat_map(|id| graph.neighbors(id));
        // Dividing by the heaviest first keeps the sum finite.
        let heaviest = weights().fold(0.0, |most, &(_, weight)| weight.max(most));
        let total: f64 = weights().map(|(_, weight)| weight / heaviest).sum();
        let scale = Self::TOTAL_DEGREE / total;

        let (mut starts, mut edges) = (vec![0], Vec::with_capacity(weights().count()));
        for texture in graph.textures() {
            edges.extend(graph.neighbors(texture).iter().map(|&(to, weight)| Edge {
                to: to.0,
                weight: ((weight / heaviest * scale) as i32).max(1),
            }));
            starts.push(edges.len());
        }
        let degree = |ends: &[usize]| {
            let edges = edges[ends[0]..ends[1]].iter();
            edges.map(|edge| edge.weight).sum::<i32>() as f32
        };
        Self {
            degrees: starts.windows(2).map(degree).collect(),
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

    pub fn edges(&self, node: usize) -> &[Edge] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// The weight that is cut by moving a unit of area away from all of its neighbours, on average.
    pub fn weight_per_area(&self) -> f32 {
        let area: f64 = self.areas.iter().map(|&area| area as f64).sum();
        (Self::TOTAL_DEGREE / area.max(1.0)) as f32
    }

    /// The graph with one node for each community.
    pub fn contract(&self, communities: &Communities) -> Self {
        const END: u32 = u32::MAX;
        let (community_of, count) = (&communities.of_node, communities.count);
        // A linked list of each community's members.
        let (mut first, mut next) = (vec![END; count], vec![END; self.len()]);
        let (mut areas, mut degrees) = (vec![0; count], vec![0.0; count]);
        for (node, &community) in community_of.iter().enumerate().rev() {
            next[node] = core::mem::replace(&mut first[community as usize], node as u32);
            areas[community as usize] += self.areas[node];
            degrees[community as usize] += self.degrees[node];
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
            degrees,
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
