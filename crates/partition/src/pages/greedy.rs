//! The greedy partitioner of section 3.7 of the thesis.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;
use core::mem;

use super::sheets::{Part, Sheets};
use crate::Graph;

/// Takes the edges from the heaviest down, and adds those of their ends that have no page yet to
/// the open page. An edge that makes it overflow opens the next.
///
/// Textures without edges come last, tallest first. Costs a sort of the edges, and a few packings
/// of each page. The heaviest edges need not touch, so a page can be many unrelated pairs.
pub(super) fn parts(graph: &Graph, sheets: &Sheets) -> Vec<Part> {
    let mut edges: Vec<_> = graph.edges().collect();
    edges.sort_by(|a, b| b.2.total_cmp(&a.2));

    let mut queued = vec![false; graph.textures().len()];
    // Each texture, and whether it came with the one before.
    let mut queue = Vec::new();
    for (a, b, _) in edges {
        let new = [a, b].map(|end| !mem::replace(&mut queued[end.index()], true));
        queue.extend(new[0].then_some((a, false)));
        queue.extend(new[1].then_some((b, new[0])));
    }
    let mut alone: Part = graph.textures().filter(|id| !queued[id.index()]).collect();
    alone.sort_by_key(|&texture| Reverse(sheets.cells(texture).height));
    queue.extend(alone.into_iter().map(|texture| (texture, false)));

    let (mut parts, mut rest) = (Vec::new(), &queue[..]);
    while !rest.is_empty() {
        let mut part = sheets.fitting_prefix(rest.iter().map(|&(texture, _)| texture));
        let splits_an_edge = rest.get(part.len()).is_some_and(|&(_, paired)| paired);
        if splits_an_edge && part.len() > 1 && sheets.fits(&part[..part.len() - 1]) {
            part.pop();
        }
        rest = &rest[part.len()..];
        parts.push(part);
    }
    parts
}
