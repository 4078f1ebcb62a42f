//! A trace or a graph, and the draw calls that it takes from given pages.

use crate::trace::{self, Lines, Reader};
use crate::{CodePage, Error, UsageGraph};
use std::path::{Path, PathBuf};
use texloom_partition::{Batcher, TextureId};

/// Page numbers from here on stand for textures that are on no page.
const SEPARATE: u32 = 1 << 31;
const EMPTY_SLOT: &[u32] = &[u32::MAX];

/// A usage file: a trace, or a graph that was exported.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Usage {
    /// What it says of the textures.
    pub graph: UsageGraph,
    /// As [`Counts::forgotten`](crate::Counts::forgotten).
    pub forgotten: u64,
    /// The trace, if it can be read again.
    replay: Option<PathBuf>,
    code_page: Option<CodePage>,
}

impl Usage {
    /// Reads the file at `path`, and tells by its contents which of the two it is. It is UTF-8 or
    /// UTF-16, unless it is in `code_page`.
    ///
    /// # Errors
    /// If it cannot be read, is neither, or has a later version.
    pub fn open(path: impl AsRef<Path>, code_page: Option<CodePage>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut lines = Lines::open(path, code_page)?;
        if lines.peek()?.is_some_and(trace::starts_a_graph) {
            let json = lines.rest()?;
            let graph = UsageGraph::from_json(json.as_bytes()).map_err(|error| {
                match json.contains("\"draws\"") && !json.contains("\"edges\"") {
                    true => Error::file(path, "line 1: a trace has one whole frame a line"),
                    false => Error::file(path, error),
                }
            })?;
            return Ok(Self {
                graph,
                forgotten: 0,
                replay: None,
                code_page,
            });
        }
        let counts = trace::count([Ok(lines)])?;
        Ok(Self {
            graph: UsageGraph::new(&counts)?,
            forgotten: counts.forgotten,
            replay: path.is_file().then(|| path.to_owned()),
            code_page,
        })
    }

    /// Whether [`Usage::draw_calls`] replays a trace. A graph, or a trace from a pipe, has only
    /// pairs to go by. That is too low where textures are on several pages or slots change together.
    pub fn is_exact(&self) -> bool {
        self.replay.is_some()
    }

    /// The draw calls of all the recorded frames, for each of `layouts`.
    ///
    /// A layout lists the pages of each texture, by its id in the graph. One that has none, or is
    /// past the end, is bound by itself. So an empty layout gives the draw calls as recorded.
    ///
    /// # Errors
    /// If the trace can no longer be read.
    pub fn draw_calls<const N: usize>(&self, layouts: [&[Vec<u32>]; N]) -> Result<[f64; N], Error> {
        match &self.replay {
            Some(path) => self.replay(path, layouts),
            None => Ok(layouts.map(|layout| self.estimate(layout))),
        }
    }

    fn estimate(&self, layout: &[Vec<u32>]) -> f64 {
        let graph = &self.graph;
        let pages = |id: TextureId| layout.get(id.index()).map_or(&[][..], Vec::as_slice);
        let joined: f64 = (graph.graph().edges())
            .filter(|&(a, b, _)| pages(a).iter().any(|page| pages(b).contains(page)))
            .map(|(_, _, weight)| weight * graph.scale())
            .sum();
        (graph.draw_calls() - joined).max(graph.frames().min(graph.draw_calls()))
    }

    fn replay<const N: usize>(
        &self,
        path: &Path,
        layouts: [&[Vec<u32>]; N],
    ) -> Result<[f64; N], Error> {
        let separate: Vec<u32> = (SEPARATE..).take(self.graph.textures().len()).collect();
        let (mut lines, mut reader) = (Lines::open(path, self.code_page)?, Reader::default());
        let (mut batcher, mut slots) = (Batcher::default(), Vec::new());
        // For each of the reader's ids, the graph's.
        let mut ids = Vec::new();
        let mut totals = [0.0; N];
        // A game may have written more frames since they were counted.
        for _ in 0..self.graph.frames() as u64 {
            let changed = || Error::file(path, "it changed while it was being read");
            if !reader.advance(&mut lines)? {
                return Err(changed());
            }
            for texture in &reader.textures[ids.len()..] {
                ids.push(self.graph.find(&texture.name).ok_or_else(changed)?.index());
            }
            for (layout, total) in layouts.iter().zip(&mut totals) {
                let pages = |id: usize| match layout.get(id) {
                    Some(pages) if !pages.is_empty() => &pages[..],
                    _ => &separate[id..=id],
                };
                batcher.clear();
                for (state, bindings) in reader.draws() {
                    slots.clear();
                    slots.extend(bindings.iter().map(|binding| {
                        binding.map_or(EMPTY_SLOT, |(id, _)| pages(ids[id.index()]))
                    }));
                    batcher.push_slots(state, &slots);
                }
                *total += batcher.batches().len() as f64;
            }
        }
        Ok(totals)
    }
}
