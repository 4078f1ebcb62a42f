//! Keeping the default from doing much worse than the thesis's partitioners.
//!
//! Pages can be so full that hardly any arrangement but the packer's own fits, and that one knows
//! nothing of the graph. A few percent more room is enough as a rule.

use alloc::{vec, vec::Vec};

use super::sheets::{Part, Sheets};
use super::{approximation, greedy, rank};
use crate::Graph;

/// The default cuts at most this many times what the baseline does.
const TOLERANCE: f64 = 1.25;
/// To get there it adds this fraction of its pages, and then twice as many each time.
const FIRST_STEP_FRACTION: usize = 32;

/// The better result of the thesis's partitioners, among those of at most `pages` pages.
pub(super) fn baseline(graph: &Graph, sheets: &Sheets, pages: usize) -> Option<Vec<Part>> {
    let results = [greedy::parts, approximation::parts].map(|parts| parts(graph, sheets));
    (results.into_iter().filter(|parts| parts.len() <= pages))
        .min_by_key(|parts| rank(cut(graph, parts)))
}

/// The first `plan` from `pages` pages on that is not much worse than `baseline`, or else that.
pub(super) fn keep_up_with(
    baseline: &[Part],
    graph: &Graph,
    mut pages: usize,
    plan: impl Fn(usize) -> Vec<Part>,
) -> Vec<Part> {
    let tolerated = TOLERANCE * cut(graph, baseline);
    let mut step = pages.div_ceil(FIRST_STEP_FRACTION);
    loop {
        let parts = plan(pages);
        if cut(graph, &parts) <= tolerated {
            return parts;
        } else if pages >= baseline.len() {
            return baseline.to_vec();
        }
        pages = (pages + step).min(baseline.len());
        step *= 2;
    }
}

fn cut(graph: &Graph, parts: &[Part]) -> f64 {
    let mut page_of = vec![None; graph.textures().len()];
    for (page, part) in parts.iter().enumerate() {
        for texture in part {
            page_of[texture.index()] = Some(page);
        }
    }
    graph.cut(|texture| page_of[texture.index()])
}
