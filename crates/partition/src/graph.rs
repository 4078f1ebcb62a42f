//! The texture graph: sections 2.2 and 3.3 of the thesis.

use alloc::{vec, vec::Vec};

use crate::TextureId;

/// Textures, with an edge between two that break batches, weighted by how often they do.
///
/// Only the ratios of weights matter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    /// Where each texture's neighbours end. They start where those of the one before end.
    ends: Vec<usize>,
    /// Each edge twice, by rising id.
    neighbours: Vec<(TextureId, f64)>,
}

impl Graph {
    /// A graph of the ids below `textures`.
    ///
    /// Edges between the same two textures add up, in either direction. An edge is left out if it
    /// joins a texture to itself or to an id out of range, or if its weight is not a finite number
    /// above zero.
    pub fn new(
        textures: usize,
        edges: impl IntoIterator<Item = (TextureId, TextureId, f64)>,
    ) -> Self {
        let mut edges: Vec<_> = (edges.into_iter())
            .map(|(a, b, weight)| (a.min(b), a.max(b), weight))
            .filter(|&(a, b, w)| a != b && b.index() < textures && w > 0.0 && w.is_finite())
            .collect();
        edges.sort_by_key(|&(a, b, _)| (a, b));
        edges.dedup_by(|next, kept| {
            let same = (next.0, next.1) == (kept.0, kept.1);
            if same {
                kept.2 = (kept.2 + next.2).min(f64::MAX);
            }
            same
        });

        let mut ends = vec![0; textures];
        for &(a, b, _) in &edges {
            ends[a.index()] += 1;
            ends[b.index()] += 1;
        }
        // Each starts at its list's start, and moves to the end as the list is filled.
        let mut total = 0;
        for end in &mut ends {
            (*end, total) = (total, total + *end);
        }
        let mut neighbours = vec![(TextureId(0), 0.0); total];
        for (a, b, weight) in edges {
            for (from, to) in [(a, b), (b, a)] {
                neighbours[ends[from.index()]] = (to, weight);
                ends[from.index()] += 1;
            }
        }
        Self { ends, neighbours }
    }

    /// Every texture, with or without edges.
    pub fn textures(&self) -> impl ExactSizeIterator<Item = TextureId> + Clone + use<> {
        (0..self.ends.len() as u32).map(TextureId)
    }

    /// The other end and the weight of each edge of `texture`, by rising id. An id out of range
    /// has none.
    pub fn neighbors(&self, texture: TextureId) -> &[(TextureId, f64)] {
        let Some(&end) = self.ends.get(texture.index()) else {
            return &[];
        };
        let before = texture.index().checked_sub(1);
        &self.neighbours[before.map_or(0, |before| self.ends[before])..end]
    }

    /// Every edge once, the lower id first, in the order of the ids.
    pub fn edges(&self) -> impl Iterator<Item = (TextureId, TextureId, f64)> + Clone {
        self.textures().flat_map(|a| {
            let later = self.neighbors(a).iter().filter(move |&&(b, _)| a < b);
            later.map(move |&(b, weight)| (a, b, weight))
        })
    }

    /// The weight of all edges: the cut of separate textures.
    pub fn total_weight(&self) -> f64 {
        self.cut(Some)
    }

    /// The weight of the edges between pages: the recorded batches that would still break.
    ///
    /// A texture for which `page` gives `None` stands alone.
    pub fn cut<Page: PartialEq>(&self, page: impl Fn(TextureId) -> Option<Page>) -> f64 {
        self.weight_of(|a, b| page(a).is_none_or(|own| Some(own) != page(b)))
    }

    /// The connected components, which are the thesis's atlas compositions. Each is sorted by id,
    /// and they come in the order of their first ids.
    pub fn components(&self) -> Vec<Vec<TextureId>> {
        let mut seen = vec![false; self.ends.len()];
        let mut components = Vec::new();
        for first in self.textures() {
            if core::mem::replace(&mut seen[first.index()], true) {
                continue;
            }
            let (mut component, mut visited) = (vec![first], 0);
            while let Some(&texture) = component.get(visited) {
                visited += 1;
                for &(other, _) in self.neighbors(texture) {
                    if !core::mem::replace(&mut seen[other.index()], true) {
                        component.push(other);
                    }
                }
            }
            component.sort_unstable();
            components.push(component);
        }
        components
    }

    /// The graph among `textures`, in which each has its position in that slice for an id: those
    /// that are loaded, say, or those of one [`Kind`](crate::Kind).
    pub fn subgraph(&self, textures: &[TextureId]) -> Self {
        let mut new_ids = vec![None; self.ends.len()];
        for (new, old) in (0..).map(TextureId).zip(textures) {
            if let Some(slot) = new_ids.get_mut(old.index()) {
                *slot = Some(new);
            }
        }
        let renumber = |(a, b, weight): (TextureId, TextureId, f64)| {
            Some((new_ids[a.index()]?, new_ids[b.index()]?, weight))
        };
        Self::new(textures.len(), self.edges().filter_map(renumber))
    }

    /// The weight of the edges of `texture`.
    pub(crate) fn degree(&self, texture: TextureId) -> f64 {
        (self.neighbors(texture).iter()).fold(0.0, |sum, (_, weight)| sum + weight)
    }

    /// The weight of the edges whose ends pass `test`.
    pub(crate) fn weight_of(&self, test: impl Fn(TextureId, TextureId) -> bool) -> f64 {
        let edges = self.edges().filter(|&(a, b, _)| test(a, b));
        // An empty `sum` is minus zero.
        edges.fold(0.0, |sum, (_, _, weight)| sum + weight)
    }
}
