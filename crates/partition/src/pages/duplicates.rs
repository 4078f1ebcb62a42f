//! Further copies of hub textures, which section 8.1 of the thesis proposes.

use alloc::collections::BinaryHeap;
use alloc::{vec, vec::Vec};

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::rank;
use super::sheets::{Part, Sheets};
use crate::{Graph, TextureId};

/// A page that has refused this many copies counts as full.
const MAX_REFUSALS: u32 = 16;

/// The copies to add to each of `parts`: those that join most weight for their area, while they
/// stay within `allowance` and the pages pack.
pub(super) fn choose(
    graph: &Graph,
    sheets: &Sheets,
    parts: &[Part],
    mut allowance: u64,
) -> Vec<Part> {
    if allowance == 0 {
        return vec![Part::new(); parts.len()];
    }
    let mut pages_of = vec![SmallVec::<[usize; 2]>::new(); graph.textures().len()];
    for (page, part) in parts.iter().enumerate() {
        for texture in part {
            pages_of[texture.index()].push(page);
        }
    }
    // What a copy of `texture` on each page would join, for its area.
    let offers = |pages_of: &[SmallVec<[usize; 2]>], texture: TextureId| {
        let (own, mut gains) = (&pages_of[texture.index()], HashMap::new());
        for &(other, weight) in graph.neighbours(texture) {
            let pages = &pages_of[other.index()];
            if !pages.iter().any(|page| own.contains(page)) {
                for &page in pages {
                    *gains.entry(page).or_insert(0.0) += weight;
                }
            }
        }
        let area = sheets.area(texture) as f64;
        (gains.into_iter()).map(move |(page, gain)| (rank(gain / area), texture, page))
    };

    let mut queue: BinaryHeap<_> =
        (graph.textures().flat_map(|id| offers(&pages_of, id))).collect();
    let (mut filled, mut refusals) = (parts.to_vec(), vec![0; parts.len()]);
    while let Some(offer @ (_, texture, page)) = queue.pop() {
        if sheets.area(texture) > allowance || refusals[page] == MAX_REFUSALS {
            continue;
        }
        let current = offers(&pages_of, texture).find(|offer| offer.2 == page);
        if current != Some(offer) {
            queue.extend(current);
            continue;
        }
        filled[page].push(texture);
        if !sheets.fits(&filled[page]) {
            filled[page].pop();
            refusals[page] += 1;
            continue;
        }
        allowance -= sheets.area(texture);
        pages_of[texture.index()].push(page);
        for &(other, _) in graph.neighbours(texture) {
            queue.extend(offers(&pages_of, other).filter(|offer| offer.2 == page));
        }
    }
    let added = |(mut filled, part): (Part, &Part)| filled.split_off(part.len());
    filled.into_iter().zip(parts).map(added).collect()
}

/// `graph` without the edges of the textures that would best be on all `pages`, as far as
/// `allowance` goes. What is left is what a partitioner should still keep together.
pub(super) fn without_hubs(graph: &Graph, sheets: &Sheets, pages: usize, allowance: u64) -> Graph {
    let mut textures: Part = graph.textures().collect();
    textures.sort_by_cached_key(|&id| rank(graph.degree(id) / sheets.area(id) as f64));
    let (mut is_hub, mut left) = (vec![false; textures.len()], allowance / (pages as u64 - 1));
    for texture in textures.into_iter().rev() {
        let Some(rest) = left.checked_sub(sheets.area(texture)) else {
            break;
        };
        (is_hub[texture.index()], left) = (true, rest);
    }
    let edges = (graph.edges()).filter(|&(a, b, _)| !is_hub[a.index()] && !is_hub[b.index()]);
    Graph::new(is_hub.len(), edges)
}
