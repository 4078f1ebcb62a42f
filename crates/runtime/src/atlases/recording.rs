//! The recorded texture graph that Algorithm 1 takes, and how far a plan trusts it.

use super::{Atlases, plan::Item};
use alloc::sync::Arc;
use texloom_hal::TextureId;
use texloom_partition::Graph;

/// The recording always keeps a little weight, to place the sprites that were not drawn lately.
const MAX_LIVE_SHARE: f64 = 0.95;

/// Two textures, and the weight of the batches that break between them.
pub(super) type Edge = (TextureId, TextureId, f64);

/// Usage from other runs of the game. Plans share it.
#[derive(Clone, Debug, Default)]
pub(super) struct Recording {
    pub edges: Arc<[Edge]>,
    /// The births that there had been. An id may have gone to a later sprite since.
    births: u64,
}

impl Recording {
    pub fn predates(&self, item: &Item) -> bool {
        self.births <= item.birth
    }
}

impl Atlases {
    pub fn set_recorded_usage(&mut self, edges: impl IntoIterator<Item = Edge>) {
        self.usage.recording = Recording {
            edges: edges.into_iter().collect(),
            births: self.births,
        };
        for composition in &mut self.compositions {
            composition.reconsider |= composition.loaded > 0;
        }
    }
}

/// The usage to plan for. `seen` is the share of an interval that `live` covers, up to 1.
///
/// A few seconds of play are a poor sample of what comes next, so the live counts get only the
/// share of the weight in which they differ from the recording, and less while they are few.
pub(super) fn blend(recorded: Graph, live: Graph, seen: f64) -> Graph {
    if recorded.edges().next().is_none() {
        return live;
    }
    let (recorded, live) = (normalised(&recorded), normalised(&live));
    let in_common = |(a, b, weight): Edge| {
        let known = recorded.neighbors(a);
        let found = known.binary_search_by_key(&b, |&(other, _)| other);
        found.map_or(0.0, |at| known[at].1.min(weight))
    };
    let difference = 1.0 - live.edges().map(in_common).sum::<f64>();
    let share = seen * difference * MAX_LIVE_SHARE;
    let scaled = |share: f64| move |(a, b, weight): Edge| (a, b, weight * share);
    let before = recorded.edges().map(scaled(1.0 - share));
    let lately = live.edges().map(scaled(share));
    Graph::new(live.textures().len(), before.chain(lately))
}

/// `graph` with weights that add up to 1.
fn normalised(graph: &Graph) -> Graph {
    // The weights as they are may add up to infinity.
    let heaviest = graph.edges().map(|edge| edge.2).fold(0.0, f64::max);
    let total: f64 = graph.edges().map(|edge| edge.2 / heaviest).sum();
    let share = |(a, b, weight): Edge| (a, b, weight / heaviest / total);
    Graph::new(graph.textures().len(), graph.edges().map(share))
}
