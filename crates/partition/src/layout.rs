//! The result of a partitioning, and the lookup of a texture in it.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Extent, Graph, Place, TextureId};

/// Pages, and one or more places on them for every texture.
///
/// Methods that take an id panic if there was no size for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    pages: Vec<Extent>,
    /// Where each texture's copies end. They start where those of the one before end.
    ends: Vec<usize>,
    places: Vec<Place>,
    /// The page of each placement, to be lent as a slice.
    page_of: Vec<u32>,
}

impl Layout {
    /// `copies` has every id from 0 on at least once, and a texture's home before its duplicates.
    pub(crate) fn new(pages: Vec<Extent>, mut copies: Vec<(TextureId, Place)>) -> Self {
        copies.sort_by_key(|&(texture, _)| texture);
        let ends = copies.chunk_by(|a, b| a.0 == b.0).scan(0, |end, copies| {
            *end += copies.len();
            Some(*end)
        });
        Self {
            pages,
            ends: ends.collect(),
            places: copies.iter().map(|&(_, place)| place).collect(),
            page_of: copies.iter().map(|(_, place)| place.page).collect(),
        }
    }

    /// The size of each page.
    pub fn pages(&self) -> &[Extent] {
        &self.pages
    }

    /// The places of `texture`, each on another page: its home, then any duplicates.
    pub fn places(&self, texture: TextureId) -> &[Place] {
        &self.places[self.copies_of(texture)]
    }

    /// The pages of those places, as a [`Batcher`](crate::Batcher) takes them.
    pub fn pages_of(&self, texture: TextureId) -> &[u32] {
        &self.page_of[self.copies_of(texture)]
    }

    /// The copy of `texture` on the page that is `bound`, or its home if there is none.
    pub fn locate(&self, texture: TextureId, bound: Option<u32>) -> Place {
        let places = self.places(texture);
        let near = places.iter().find(|place| Some(place.page) == bound);
        *near.unwrap_or(&places[0])
    }

    /// Every copy of every texture, in the order of the ids.
    pub fn copies(&self) -> impl Iterator<Item = (TextureId, Place)> {
        self.textures().flat_map(|texture| {
            let places = self.places(texture).iter();
            places.map(move |&place| (texture, place))
        })
    }

    /// The number of copies beyond each texture's first.
    pub fn duplicates(&self) -> usize {
        self.places.len() - self.ends.len()
    }

    /// The weight of the edges whose ends share no page.
    ///
    /// Without duplicates, that is the recorded batches that would still break. With them it is a
    /// lower bound: a texture drawn between two pages joins only one of them.
    pub fn cut(&self, graph: &Graph) -> f64 {
        graph.weight_of(|a, b| !self.share_a_page(a, b))
    }

    /// The textures that share a page with none of those that they are drawn beside, so that a
    /// page may be loaded for one of them alone.
    pub fn strays(&self, graph: &Graph) -> usize {
        let stray = |&texture: &TextureId| {
            let others = graph.neighbors(texture);
            !others.is_empty() && !(others.iter()).any(|&(b, _)| self.share_a_page(texture, b))
        };
        self.textures().filter(stray).count()
    }

    fn share_a_page(&self, a: TextureId, b: TextureId) -> bool {
        a.max(b).index() < self.ends.len()
            && (self.pages_of(a).iter()).any(|page| self.pages_of(b).contains(page))
    }

    fn textures(&self) -> impl Iterator<Item = TextureId> + use<> {
        (0..self.ends.len() as u32).map(TextureId)
    }

    fn copies_of(&self, texture: TextureId) -> Range<usize> {
        let before = texture.index().checked_sub(1);
        before.map_or(0, |before| self.ends[before])..self.ends[texture.index()]
    }
}
