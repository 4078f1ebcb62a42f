//! Textures on pages while they are being moved, and what each place is worth.

use alloc::{vec, vec::Vec};

use super::sheets::{Part, Sheets};
use crate::{Graph, TextureId};

/// A page for each texture, or none for the moment. The pages need not fit.
pub(super) struct Assignment<'a> {
    pub graph: &'a Graph,
    pub sheets: &'a Sheets<'a>,
    parts: Vec<Part>,
    loads: Vec<u64>,
    page_of: Vec<Option<u32>>,
    /// How many of each texture's neighbours are on its page.
    company: Vec<u32>,
    /// What a texture without company costs beyond its edges: one more edge of the mean weight.
    stray_cost: f64,
    /// How many more times a page may be packed: a measure of time that is the same everywhere.
    pub packings_left: usize,
}

impl<'a> Assignment<'a> {
    pub fn new(graph: &'a Graph, sheets: &'a Sheets, page_of: &[u32], pages: usize) -> Self {
        let mut assignment = Self {
            graph,
            sheets,
            parts: vec![Vec::new(); pages],
            loads: vec![0; pages],
            page_of: vec![None; page_of.len()],
            company: vec![0; page_of.len()],
            stray_cost: graph.total_weight() / graph.edges().count().max(1) as f64,
            packings_left: 0,
        };
        for (texture, &page) in graph.textures().zip(page_of) {
            assignment.put(texture, Some(page));
        }
        assignment
    }

    pub fn pages(&self) -> impl Iterator<Item = u32> + use<> {
        0..self.parts.len() as u32
    }

    pub fn part(&self, page: u32) -> &[TextureId] {
        &self.parts[page as usize]
    }

    pub fn page_of(&self, texture: TextureId) -> Option<u32> {
        self.page_of[texture.index()]
    }

    /// The area that `page` has left, which is negative if it is overfull.
    pub fn room(&self, page: u32) -> i64 {
        self.sheets.capacity as i64 - self.loads[page as usize] as i64
    }

    /// Whether `page` packs. Once the packings are used up, none does.
    pub fn fits(&mut self, page: u32) -> bool {
        if self.room(page) < 0 || self.packings_left == 0 {
            return false;
        }
        self.packings_left -= 1;
        self.sheets.fits(self.part(page))
    }

    /// What [`cost`](Self::cost) is lower by with `texture` on `page` than with it on none.
    pub fn worth(&self, texture: TextureId, page: u32) -> f64 {
        let itself = u32::from(self.page_of(texture) == Some(page));
        let (mut weight, mut accompanied, mut alone) = (0.0, 0, true);
        for &(other, edge) in self.graph.neighbors(texture) {
            if self.page_of(other) == Some(page) {
                weight += edge;
                accompanied += u32::from(self.company[other.index()] == itself);
                alone = false;
            }
        }
        weight + self.stray_cost * f64::from(accompanied + u32::from(!alone))
    }

    /// The cut, and a surcharge for each texture that a page may be loaded for alone.
    pub fn cost(&self) -> f64 {
        let stray = |&texture: &TextureId| {
            self.company[texture.index()] == 0 && !self.graph.neighbors(texture).is_empty()
        };
        let strays = self.graph.textures().filter(stray).count();
        self.graph.cut(|texture| self.page_of(texture)) + self.stray_cost * strays as f64
    }

    /// The pages of the neighbours of `texture`, but for its own, the most worthy first.
    pub fn pages_near(&self, texture: TextureId) -> Vec<(u32, f64)> {
        let neighbours = self.graph.neighbors(texture).iter();
        let mut pages: Vec<u32> = (neighbours.filter_map(|&(other, _)| self.page_of(other)))
            .filter(|&page| Some(page) != self.page_of(texture))
            .collect();
        pages.sort_unstable();
        pages.dedup();
        let rated = |page| (page, self.worth(texture, page));
        let mut pages: Vec<_> = pages.into_iter().map(rated).collect();
        pages.sort_by(|a, b| b.1.total_cmp(&a.1));
        pages
    }

    /// Moves `texture` to a page, or off all.
    pub fn put(&mut self, texture: TextureId, to: Option<u32>) {
        let from = core::mem::replace(&mut self.page_of[texture.index()], to);
        let area = self.sheets.area(texture);
        if let Some(from) = from {
            self.parts[from as usize].retain(|&other| other != texture);
            self.loads[from as usize] -= area;
        }
        if let Some(to) = to {
            self.parts[to as usize].push(texture);
            self.loads[to as usize] += area;
        }
        self.company[texture.index()] = 0;
        for &(other, _) in self.graph.neighbors(texture) {
            if let page @ Some(_) = self.page_of(other) {
                self.company[other.index()] -= u32::from(page == from);
                self.company[other.index()] += u32::from(page == to);
                self.company[texture.index()] += u32::from(page == to);
            }
        }
    }

    /// The pages that are in use.
    pub fn into_parts(mut self) -> Vec<Part> {
        self.parts.retain(|part| !part.is_empty());
        self.parts
    }
}
