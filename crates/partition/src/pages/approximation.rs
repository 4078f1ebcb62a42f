//! The approximation partitioner of section 3.7 of the thesis.
//!
//! It grows a page as a phase of Stoer and Wagner's "A Simple Min-Cut Algorithm" (1997) grows its
//! set.

use alloc::collections::BinaryHeap;
use alloc::{vec, vec::Vec};
use core::cmp::Reverse;
use core::iter;

use hashbrown::{HashMap, HashSet};

use super::rank;
use super::sheets::{Part, Sheets};
use crate::{Graph, TextureId};

/// Starts a page with the texture whose edges weigh most, and adds the one that is most tightly
/// connected to the page until it overflows.
///
/// A page that runs out of neighbours goes on from the next such start, so that small components
/// share pages. Costs O(edges × log edges), and a few packings of each page. It never takes a
/// choice back, so a hub on the first page draws in a little of everything.
pub(super) fn parts(graph: &Graph, sheets: &Sheets) -> Vec<Part> {
    let mut starts: Part = graph.textures().collect();
    starts.sort_by_cached_key(|&texture| {
        Reverse((rank(graph.degree(texture)), sheets.cells(texture).height))
    });

    let mut placed = vec![false; starts.len()];
    let (mut parts, mut starts) = (Vec::new(), &starts[..]);
    while let Some(first) = starts.iter().position(|texture| !placed[texture.index()]) {
        starts = &starts[first..];
        let part = sheets.fitting_prefix(growth(graph, starts, &placed));
        for texture in &part {
            placed[texture.index()] = true;
        }
        parts.push(part);
    }
    parts
}

/// The textures that are not `placed`, each the most tightly connected to those before it.
fn growth(graph: &Graph, starts: &[TextureId], placed: &[bool]) -> impl Iterator<Item = TextureId> {
    let (mut taken, mut pull) = (HashSet::new(), HashMap::new());
    let (mut frontier, mut starts) = (BinaryHeap::new(), starts.iter().copied());
    iter::from_fn(move || {
        // A pull only grows, so a texture's newest entry comes out before its stale ones.
        let tightest = iter::from_fn(|| frontier.pop()).map(|(_, Reverse(texture))| texture);
        let next = (tightest.chain(&mut starts))
            .find(|texture: &TextureId| !placed[texture.index()] && taken.insert(*texture))?;
        for &(other, weight) in graph.neighbors(next) {
            if !placed[other.index()] && !taken.contains(&other) {
                let pull = pull.entry(other).or_insert(0.0);
                *pull += weight;
                frontier.push((rank(*pull), Reverse(other)));
            }
        }
        Some(next)
    })
}
