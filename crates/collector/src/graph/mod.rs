//! The texture graph with its names: section 3.3 of the thesis.

mod file;
mod picture;

use crate::{Counts, Error, Texture};
use std::{fmt, str::FromStr};
use texloom_partition::{Graph, TextureId};

/// What a count is multiplied by for each period of its age. Parse one from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay(f64);

impl Decay {
    /// The thesis's choice.
    pub const HALF: Self = Self(0.5);

    /// What is left of a count of 1 after `periods`.
    pub fn after(self, periods: u64) -> f64 {
        self.0.powf(periods as f64)
    }
}

impl FromStr for Decay {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let factor = text
            .trim()
            .parse()
            .ok()
            .filter(|factor| (0.0..=1.0).contains(factor));
        let invalid = || Error::Invalid("the decay must be a number from 0 to 1".into());
        factor.map(Self).ok_or_else(invalid)
    }
}

impl fmt::Display for Decay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Named textures, with an edge between two that break batches. The heaviest edge weighs 1.
///
/// Two textures whose latest formats or mip counts differ have no edge: no page could hold both.
#[derive(Clone, Debug, PartialEq)]
pub struct UsageGraph {
    game: Option<String>,
    totals: Totals,
    /// The broken batches that a weight of 1 stands for.
    scale: f64,
    textures: Vec<Texture>,
    graph: Graph,
}

/// How much was recorded. Frames and draw calls decay as the pairs do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    pub periods: u64,
    pub frames: f64,
    pub draw_calls: f64,
}

impl UsageGraph {
    /// The graph of one period's counts.
    ///
    /// # Errors
    /// If a name is invalid or listed twice, or a pair is out of range.
    pub fn new(counts: &Counts) -> Result<Self, Error> {
        counts.check()?;
        let totals = Totals {
            periods: 1,
            frames: counts.frames as f64,
            draw_calls: counts.draw_calls as f64,
        };
        let edges = (counts.pairs.iter()).map(|&(a, b, count)| (a, b, count as f64));
        Ok(Self::normalised(
            None,
            totals,
            counts.textures.clone(),
            edges,
        ))
    }

    /// `edges` have positions in `textures`, which may be in any order.
    pub(crate) fn normalised(
        game: Option<String>,
        totals: Totals,
        textures: Vec<Texture>,
        edges: impl Iterator<Item = (u32, u32, f64)>,
    ) -> Self {
        let mut sorted: Vec<(Texture, usize)> = textures.into_iter().zip(0..).collect();
        sorted.sort_by(|a, b| a.0.name.cmp(&b.0.name));
        let mut ids = vec![TextureId(0); sorted.len()];
        for (id, &(_, position)) in (0..).zip(&sorted) {
            ids[position] = TextureId(id);
        }
        let textures: Vec<Texture> = sorted.into_iter().map(|(texture, _)| texture).collect();

        let edges = edges
            .map(|(a, b, weight)| (ids[a as usize], ids[b as usize], weight))
            .filter(|&(a, b, _)| {
                let kinds = textures[a.index()].kind.zip(textures[b.index()].kind);
                kinds.is_none_or(|(a, b)| a == b)
            });
        let counted = Graph::new(textures.len(), edges);
        let scale = counted.edges().map(|edge| edge.2).fold(0.0, f64::max);
        let edges = counted.edges().map(|(a, b, weight)| (a, b, weight / scale));
        Self {
            game,
            totals,
            scale,
            graph: Graph::new(textures.len(), edges),
            textures,
        }
    }

    /// The game, if the counts came from a database.
    pub fn game(&self) -> Option<&str> {
        self.game.as_deref()
    }

    /// The periods that have counts.
    pub fn periods(&self) -> u64 {
        self.totals.periods
    }

    /// The frames that were recorded, weighted by age.
    pub fn frames(&self) -> f64 {
        self.totals.frames
    }

    /// The draw calls that were recorded, weighted by age.
    pub fn draw_calls(&self) -> f64 {
        self.totals.draw_calls
    }

    /// The broken batches, weighted by age, that an edge of weight 1 stands for.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// In order of name. A texture's position is its id in [`UsageGraph::graph`].
    pub fn textures(&self) -> &[Texture] {
        &self.textures
    }

    /// The id of the texture called `name`.
    pub fn find(&self, name: &str) -> Option<TextureId> {
        let found = self
            .textures
            .binary_search_by(|texture| texture.name.as_str().cmp(name));
        found.ok().map(|position| TextureId(position as u32))
    }

    /// The edges.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The names in each connected component: the thesis's atlas compositions.
    pub fn components(&self) -> Vec<Vec<&str>> {
        let names = |ids: Vec<TextureId>| ids.into_iter().map(|id| self.name(id)).collect();
        self.graph.components().into_iter().map(names).collect()
    }

    fn name(&self, id: TextureId) -> &str {
        &self.textures[id.index()].name
    }
}
