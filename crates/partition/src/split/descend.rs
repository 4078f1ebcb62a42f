//! Refinement by moves that pay at once, in time linear in the edges.
//!
//! Capacity is not a wall but has a price, so a node can enter a full part and push out one that
//! is cheaper to move.

use alloc::collections::VecDeque;
use alloc::vec;

use super::level::{Edge, Level, Pulls};
use super::state::State;

/// No pass visits more than this many times the nodes.
const MAX_VISITS: usize = 8;
/// Enough to take the price from a texel's worth to more than all edges weigh.
const MAX_RAISES: usize = 100;

/// Lowers the cut plus `price` times the penalty for excess area.
pub(super) fn descend(level: &Level, state: &mut State, price: f32) {
    pass(level, state, price, (0..level.len() as u32).collect());
}

/// Raises the price until no part is over capacity, so that the cheapest nodes leave first.
pub(super) fn enforce_capacity(level: &Level, state: &mut State, mut price: f32) {
    for _ in 0..MAX_RAISES {
        if state.excess() == 0 {
            break;
        }
        price *= 1.4;
        let crowded = |&node: &u32| state.is_over(state.part_of[node as usize]);
        let queue = (0..level.len() as u32).filter(crowded).collect();
        pass(level, state, price, queue);
    }
}

/// Gives each node in `queue` its best part, and queues the neighbours that it leaves.
fn pass(level: &Level, state: &mut State, price: f32, mut queue: VecDeque<u32>) {
    let mut queued = vec![false; level.len()];
    for &node in &queue {
        queued[node as usize] = true;
    }
    let (mut pulls, mut emptiest) = (Pulls::new(state.loads.len()), state.emptiest());
    for _ in 0..MAX_VISITS * level.len() {
        let Some(node) = queue.pop_front().map(|node| node as usize) else {
            break;
        };
        queued[node] = false;
        let (from, area) = (state.part_of[node], level.areas[node]);
        pulls.add(level.edges(node), &state.part_of);
        let (stay, over) = (pulls.towards(from), state.is_over(from));
        let refuge = over.then_some(Edge {
            to: emptiest,
            weight: 0,
        });

        let mut best = (from, 0.0);
        for Edge { to, weight } in pulls.drain().chain(refuge) {
            if to != from && (over || weight > stay) {
                let gain =
                    (weight - stay) as f32 - price * state.added_penalty(from, to, area as i64);
                if gain > best.1 {
                    best = (to, gain);
                }
            }
        }
        if best.0 == from {
            continue;
        }
        state.shift(node, area, best.0);
        if best.0 == emptiest {
            emptiest = state.emptiest();
        }
        for edge in level.edges(node) {
            let other = edge.to as usize;
            if state.part_of[other] != best.0 && !core::mem::replace(&mut queued[other], true) {
                queue.push_back(edge.to);
            }
        }
    }
}
