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
    let mut added = vec![Part::new(); parts.len()];
    if allowance == 0 {
        return added;
    }
    let (mut offers, mut refusals) = (Offers::new(graph, sheets, parts), vec![0; parts.len()]);
    while let Some((texture, page)) = offers.best() {
        if sheets.area(texture) > allowance || refusals[page] == MAX_REFUSALS {
            continue;
        }
        if sheets.fits(&[&parts[page][..], &added[page], &[texture]].concat()) {
            allowance -= sheets.area(texture);
            added[page].push(texture);
            offers.accept(texture, page);
        } else {
            refusals[page] += 1;
        }
    }
    added
}

/// What a copy of a texture on another page would join.
struct Offers<'a> {
    graph: &'a Graph,
    sheets: &'a Sheets<'a>,
    pages_of: Vec<SmallVec<[usize; 2]>>,
    /// The number and the weight of the edges.
    joined: HashMap<(TextureId, usize), (i32, f64)>,
    /// Every value that an offer has had, of which only the current one counts.
    queue: BinaryHeap<(u64, TextureId, usize)>,
}

impl<'a> Offers<'a> {
    fn new(graph: &'a Graph, sheets: &'a Sheets, parts: &[Part]) -> Self {
        let mut offers = Self {
            graph,
            sheets,
            pages_of: vec![SmallVec::new(); graph.textures().len()],
            joined: HashMap::new(),
            queue: BinaryHeap::new(),
        };
        for (page, part) in parts.iter().enumerate() {
            for texture in part {
                offers.pages_of[texture.index()].push(page);
            }
        }
        for texture in graph.textures() {
            for &(other, weight) in graph.neighbors(texture) {
                offers.count(texture, other, 1, weight);
            }
        }
        let entries = offers
            .joined
            .keys()
            .filter_map(|&(id, page)| offers.entry(id, page));
        offers.queue = entries.collect();
        offers
    }

    fn best(&mut self) -> Option<(TextureId, usize)> {
        loop {
            let entry @ (_, texture, page) = self.queue.pop()?;
            // Of equal entries only the last counts, so that a refused offer is not made again.
            if self.entry(texture, page) == Some(entry) && self.queue.peek() != Some(&entry) {
                return Some((texture, page));
            }
        }
    }

    fn accept(&mut self, texture: TextureId, page: usize) {
        self.count_all(texture, -1);
        self.pages_of[texture.index()].push(page);
        self.count_all(texture, 1);
        for &(other, _) in self.graph.neighbors(texture) {
            for (id, beside) in [(texture, other), (other, texture)] {
                for &page in &self.pages_of[beside.index()] {
                    self.queue.extend(self.entry(id, page));
                }
            }
        }
    }

    fn count_all(&mut self, texture: TextureId, sign: i32) {
        for &(other, weight) in self.graph.neighbors(texture) {
            self.count(texture, other, sign, weight);
            self.count(other, texture, sign, weight);
        }
    }

    /// Adds a cut edge to the offers of `texture` on the pages of `other`, or takes it off.
    fn count(&mut self, texture: TextureId, other: TextureId, sign: i32, weight: f64) {
        let [own, pages] = [texture, other].map(|id| &self.pages_of[id.index()]);
        if !pages.iter().any(|page| own.contains(page)) {
            for &page in pages {
                let (edges, sum) = self.joined.entry((texture, page)).or_default();
                (*edges, *sum) = (*edges + sign, *sum + f64::from(sign) * weight);
            }
        }
    }

    fn entry(&self, texture: TextureId, page: usize) -> Option<(u64, TextureId, usize)> {
        let &(edges, weight) = self.joined.get(&(texture, page))?;
        let value = weight.max(0.0) / self.sheets.area(texture) as f64;
        (edges > 0).then_some((rank(value), texture, page))
    }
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
