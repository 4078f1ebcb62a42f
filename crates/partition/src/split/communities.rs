//! Communities of bounded area, by the Louvain method.
//!
//! Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in large networks",
//! 2008. Modularity discounts an edge by how much its ends are drawn in all, so a hub does not
//! swallow its neighbours.

use alloc::{vec, vec::Vec};

use super::level::{Level, Pulls};
use super::random::Random;

/// Nodes are visited in shuffled runs of this many, which keeps their edges in the cache.
const RUN: usize = 16;
/// How often each node chooses when communities form, and when it chooses again.
const FIRST_ROUNDS: usize = 3;
const LATER_ROUNDS: usize = 2;
/// More communities than this are too many to anneal well.
const MANY: usize = 2000;
/// Plain modularity, at 1, joins communities of a large graph that only chance connects. Which of
/// those go together is better left to the annealing.
const RESOLUTION: f32 = 4.0;

/// The nodes of a level, in groups that are numbered from zero.
pub(super) struct Communities {
    pub of_node: Vec<u32>,
    pub count: usize,
}

impl Communities {
    /// Groups the nodes of `level`, so that no group of several has more area than `limit`. Gives
    /// `None` if that would hardly shrink it.
    ///
    /// While they are many, the groups are grouped in turn and each node then chooses again. The
    /// first choices are made among single edges, so a few in a hundred are wrong, and their edges
    /// would drown out those that really join communities.
    pub fn find(level: &Level, limit: u64, random: &mut Random) -> Option<Self> {
        let mut of_node: Vec<u32> = (0..level.len() as u32).collect();
        improve(level, limit, &mut of_node, FIRST_ROUNDS, random);
        pair_loners(level, limit, &mut of_node);
        let small = Self::numbered(of_node);
        if small.count * 10 >= level.len() * 9 {
            return None;
        }
        if small.count > MANY
            && let Some(large) = Self::find(&level.contract(&small), limit, random)
        {
            let mut of_node = small.spread(&large.of_node);
            improve(level, limit, &mut of_node, LATER_ROUNDS, random);
            return Some(Self::numbered(of_node));
        }
        Some(small)
    }

    /// For each node, the entry of its community in `labels`.
    pub fn spread(&self, labels: &[u32]) -> Vec<u32> {
        let label = |&community: &u32| labels[community as usize];
        self.of_node.iter().map(label).collect()
    }

    fn numbered(mut of_node: Vec<u32>) -> Self {
        let (mut numbers, mut count) = (vec![None; of_node.len()], 0);
        for community in &mut of_node {
            *community = *numbers[*community as usize].get_or_insert_with(|| {
                count += 1;
                count as u32 - 1
            });
        }
        Self { of_node, count }
    }
}

/// Moves each node to the community that gains most modularity by it, for some `rounds`.
fn improve(level: &Level, limit: u64, of_node: &mut [u32], rounds: usize, random: &mut Random) {
    let discount = RESOLUTION / Level::TOTAL_DEGREE as f32;
    // The area and the degree of each community.
    let mut totals = vec![(0, 0.0); level.len()];
    for (node, &community) in of_node.iter().enumerate() {
        totals[community as usize].0 += level.areas[node];
        totals[community as usize].1 += level.degrees[node];
    }
    let mut runs: Vec<usize> = (0..level.len()).step_by(RUN).collect();
    for last in 1..runs.len() {
        runs.swap(last, random.below(last + 1));
    }

    let (mut pulls, mut active) = (Pulls::new(level.len()), vec![true; level.len()]);
    for _ in 0..rounds {
        for node in runs.iter().flat_map(|&run| run..level.len().min(run + RUN)) {
            if !core::mem::take(&mut active[node]) {
                continue;
            }
            let (own, area, degree) = (of_node[node], level.areas[node], level.degrees[node]);
            totals[own as usize].0 -= area;
            totals[own as usize].1 -= degree;
            let gain = |community: u32, pull: i32| {
                pull as f32 - discount * degree * totals[community as usize].1
            };
            pulls.add(level.edges(node), of_node);
            let mut best = (own, gain(own, pulls.towards(own)));
            for edge in pulls.drain() {
                if edge.weight as f32 > best.1
                    && gain(edge.to, edge.weight) > best.1
                    && totals[edge.to as usize].0 + area <= limit
                {
                    best = (edge.to, gain(edge.to, edge.weight));
                }
            }
            of_node[node] = best.0;
            totals[best.0 as usize].0 += area;
            totals[best.0 as usize].1 += degree;
            if best.0 != own {
                for edge in level.edges(node) {
                    active[edge.to as usize] = true;
                }
            }
        }
    }
}

/// Joins nodes without edges two by two, or they would keep the graph from shrinking.
fn pair_loners(level: &Level, limit: u64, of_node: &mut [u32]) {
    let loners = (0..level.len())
        .filter(|&node| level.edges(node).is_empty() && level.areas[node] <= limit / 2);
    for pair in loners.collect::<Vec<_>>().chunks_exact(2) {
        of_node[pair[1]] = of_node[pair[0]];
    }
}
