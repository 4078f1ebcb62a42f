//! Arranging one composition on pages: the last loop of Algorithm 1.

use super::{
    AtlasPage,
    image::bounds,
    recording::{Edge, Recording, blend},
};
use alloc::{sync::Arc, vec::Vec};
use core::time::Duration;
use hashbrown::HashMap;
use texloom_hal::{ArrayDesc, Extent, TextureId};
use texloom_partition::{Graph, Kind, Layout, Options, Pair, Place, Recorder, partition};

/// How long the packer searches for a small page. This runs beside the frame, not in it.
const EFFORT: u32 = 4;
/// Several pages start this many percent larger than their sprites, and grow by as many until all
/// fit. The room lets the partitioner keep together what is drawn together.
const SLACK_PERCENT: u64 = 5;

/// A loaded sprite, as it was when the plan began.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub id: TextureId,
    pub birth: u64,
    pub cell: Extent,
    pub page: Option<AtlasPage>,
}

/// The work of arranging sprites on pages. It can be sent to any thread.
///
/// If it is dropped, or its [`Plan`] is, the streamer makes another.
#[derive(Debug)]
#[must_use = "the atlases wait for it"]
pub struct PlanJob {
    /// The streamer watches this to tell whether the job is still alive, and which it is.
    pub(super) ticket: Arc<()>,
    pub(super) kind: Kind,
    pub(super) items: Vec<Item>,
    pub(super) usage: [Recorder; 2],
    /// The frames that `usage` must have seen to count in full.
    pub(super) interval: u32,
    pub(super) recording: Recording,
    pub(super) packing: texloom_packing::Options,
}

/// The result of a [`PlanJob`], for [`Streamer::finish_plan`](crate::Streamer::finish_plan).
#[derive(Debug)]
#[must_use = "the atlases wait for it"]
pub struct Plan {
    pub(super) ticket: Arc<()>,
    pub(super) pages: ArrayDesc,
    pub(super) places: Vec<(Item, Place)>,
    /// The recorded page changes with this plan, over those without it.
    pub(super) kept: f64,
    pub(super) time: Duration,
}

impl PlanJob {
    /// Packs the sprites, and partitions them by their use if they need several pages.
    pub fn run(self) -> Plan {
        #[cfg(feature = "std")]
        let start = std::time::Instant::now();
        let graph = self.graph();
        let layout = self.arrange(&graph);
        let before = graph.cut(|index| self.items[index.index()].page);
        let place = |(index, place): (TextureId, _)| (self.items[index.index()], place);
        let (extent, layers) = (bounds(layout.pages().iter().copied()), layout.pages().len());
        Plan {
            pages: ArrayDesc {
                levels: self.kind.levels,
                ..ArrayDesc::flat(self.kind.format, extent, layers as u32)
            },
            places: layout.copies().map(place).collect(),
            kept: match before > 0.0 {
                true => layout.cut(&graph) / before,
                false => 1.0,
            },
            #[cfg(feature = "std")]
            time: start.elapsed(),
            #[cfg(not(feature = "std"))]
            time: Duration::ZERO,
            ticket: self.ticket,
        }
    }

    /// The recorded and the live pairs, with each item's position for its id.
    fn graph(&self) -> Graph {
        let ids = self.items.iter().map(|item| item.id);
        let positions: HashMap<_, _> = ids.zip((0..).map(TextureId)).collect();
        let renumber =
            |(a, b, weight): Edge| Some((*positions.get(&a)?, *positions.get(&b)?, weight));

        let pairs = self.usage.iter().flat_map(Recorder::pairs);
        let live = pairs.map(
            |Pair {
                 textures: [a, b],
                 count,
             }| (a, b, count as f64),
        );
        let live = Graph::new(self.items.len(), live.filter_map(renumber));

        let known = |at: TextureId| !self.recording.predates(&self.items[at.index()]);
        let recorded = self.recording.edges.iter().copied().filter_map(renumber);
        let recorded = recorded.filter(|&(a, b, _)| known(a) && known(b));
        let recorded = Graph::new(self.items.len(), recorded);

        let frames: u64 = self.usage.iter().map(Recorder::frames).sum();
        blend(
            recorded,
            live,
            (frames as f64 / f64::from(self.interval.max(1))).min(1.0),
        )
    }

    /// The layers of an array are of one size, so a nearly empty last page would cost a whole one.
    /// Instead the fewest pages that will do are all made lower.
    fn arrange(&self, graph: &Graph) -> Layout {
        const FITS: &str = "a sprite is checked against the page when it is added";
        let cells: Vec<Extent> = self.items.iter().map(|item| item.cell).collect();
        let Extent { width, height } = self.packing.max_size;
        let mut options = Options::new(self.packing);
        options.packing.effort = EFFORT;
        let packed = texloom_packing::pack(&cells, &self.packing).expect(FITS);
        let fewest = packed.pages.len();
        // Memory is what transient pages are for, so none is added to save draws.
        options.page_budget = fewest as u32;

        let area: u64 = cells.iter().map(|cell| cell.area()).sum();
        let step = u64::from(self.packing.alignment);
        let tallest = bounds(cells.iter().copied()).height.into();
        let mut rows = match fewest {
            1 => height.into(),
            _ => area.div_ceil(fewest as u64 * u64::from(width)),
        };
        loop {
            rows = (rows * (100 + SLACK_PERCENT)).div_ceil(100).max(tallest);
            rows = rows.next_multiple_of(step).min(height.into());
            options.packing.max_size.height = rows as u32;
            let layout = partition(&cells, graph, &options).expect(FITS);
            if layout.pages().len() <= fewest || rows == height.into() {
                return layout;
            }
        }
    }
}
