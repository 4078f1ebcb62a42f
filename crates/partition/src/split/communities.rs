//! Communities of bounded area, by the local moves of the Louvain method.
//!
//! Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in large networks",
//! 2008. Modularity discounts an edge by how much its ends are drawn in all, so a hub does not
//! swallow its neighbours.

use alloc::{vec, vec::Vec};

use super::level::{Level, Pulls};
use super::random::Random;

/// Nodes are visited in shuffled runs of this many, which keeps their edges in the cache.
const RUN: usize = 16;

/// The community of each node, numbered from zero, and how many there are. None with several
/// nodes has more area than `limit`.
pub(super) fn find(level: &Level, limit: u64, random: &mut Random) -> (Vec<u32>, usize) {
    let degree = |node| level.edges(node).iter().map(|e| e.weight).sum::<i32>() as f32;
    let degrees: Vec<f32> = (0..level.len()).map(degree).collect();
    let resolution = 1.0 / degrees.iter().sum::<f32>().max(1.0);

    let mut community_of: Vec<u32> = (0..level.len() as u32).collect();
    // The area and the degree of each community.
    let mut totals: Vec<(u64, f32)> = level.areas.iter().copied().zip(degrees.clone()).collect();
    let mut runs: Vec<usize> = (0..level.len()).step_by(RUN).collect();
    for last in 1..runs.len() {
        runs.swap(last, random.below(last + 1));
    }

    let (mut pulls, mut active) = (Pulls::new(level.len()), vec![true; level.len()]);
    for _ in 0..4 {
        for node in runs.iter().flat_map(|&run| run..level.len().min(run + RUN)) {
            if !core::mem::take(&mut active[node]) {
                continue;
            }
            let (own, area, degree) = (community_of[node], level.areas[node], degrees[node]);
            totals[own as usize].0 -= area;
            totals[own as usize].1 -= degree;
            let gain = |community: u32, pull: i32| {
                pull as f32 - resolution * degree * totals[community as usize].1
            };
            pulls.add(level.edges(node), &community_of);
            let mut best = (own, gain(own, pulls.towards(own)));
            for edge in pulls.drain() {
                if edge.weight as f32 > best.1
                    && gain(edge.to, edge.weight) > best.1
                    && totals[edge.to as usize].0 + area <= limit
                {
                    best = (edge.to, gain(edge.to, edge.weight));
                }
            }
            community_of[node] = best.0;
            totals[best.0 as usize].0 += area;
            totals[best.0 as usize].1 += degree;
            if best.0 != own {
                for edge in level.edges(node) {
                    active[edge.to as usize] = true;
                }
            }
        }
    }
    pair_loners(level, limit, &mut community_of);

    let (mut numbers, mut count) = (vec![None; level.len()], 0);
    for community in &mut community_of {
        *community = *numbers[*community as usize].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    (community_of, count as usize)
}

/// Joins nodes without edges two by two, or they would keep the graph from shrinking.
fn pair_loners(level: &Level, limit: u64, community_of: &mut [u32]) {
    let loners = (0..level.len())
        .filter(|&node| level.edges(node).is_empty() && level.areas[node] <= limit / 2);
    for pair in loners.collect::<Vec<_>>().chunks_exact(2) {
        community_of[pair[1]] = community_of[pair[0]];
    }
}
