//! Textures onto pages, by any of the partitioners.

mod approximation;
mod assignment;
mod duplicates;
mod fallback;
mod greedy;
mod multilevel;
mod polish;
mod repair;
mod sheets;

use alloc::vec::Vec;

use self::sheets::{Part, Sheets};
use crate::{Extent, Graph, Layout, Options, Partitioner, TextureId, TooLarge};

/// Puts textures of the given sizes on pages, so that the edges of `graph` between pages weigh
/// little.
///
/// A texture's id is its position in `sizes`, gutters included. All must be of one
/// [`Kind`](crate::Kind); [`Graph::subgraph`] picks those out. The graph may know fewer textures,
/// or more. A set that fits one page gets one page, and the same input always gives the same
/// output.
///
/// # Errors
///
/// If a texture does not fit on an empty page.
pub fn partition(sizes: &[Extent], graph: &Graph, options: &Options) -> Result<Layout, TooLarge> {
    let packing = texloom_packing::pack(sizes, &options.packing)?;
    let unguided = || {
        let ids = (0..).map(TextureId);
        let copies = ids.zip(packing.places.iter().copied()).collect();
        Layout::new(packing.pages.clone(), copies)
    };
    if packing.pages.len() <= 1 {
        return Ok(unguided());
    }

    let resized =
        (graph.textures().len() != sizes.len()).then(|| Graph::new(sizes.len(), graph.edges()));
    let graph = resized.as_ref().unwrap_or(graph);
    let sheets = Sheets::new(sizes, &options.packing);
    let area: u64 = graph.textures().map(|texture| sheets.area(texture)).sum();
    let allowance = (area as f64 * f64::from(options.duplicates)) as u64;
    let finish = |parts: Vec<Part>| {
        let copies = duplicates::choose(graph, &sheets, &parts, allowance);
        sheets.layout(&parts, &copies)
    };

    Ok(match options.partitioner {
        Partitioner::PackerOrder => unguided(),
        Partitioner::Greedy => finish(greedy::parts(graph, &sheets)),
        Partitioner::Approximation => finish(approximation::parts(graph, &sheets)),
        Partitioner::Default => {
            let budget = (options.page_budget as usize).min(sizes.len());
            let pages = budget.max(packing.pages.len());
            let limit = if budget == 0 { usize::MAX } else { pages };
            let plan = |graph: &Graph, pages, reserve| {
                multilevel::parts(graph, &sheets, &packing, pages, reserve)
            };
            let baseline = fallback::baseline(graph, &sheets, limit);
            let parts = match &baseline {
                Some(theirs) => {
                    fallback::keep_up_with(theirs, graph, pages, |pages| plan(graph, pages, 0))
                }
                None => plan(graph, pages, 0),
            };
            let pages = pages.max(parts.len());
            // Hubs that will be on every page need not pull their neighbours together.
            let around_hubs = (allowance > 0).then(|| {
                let rest = duplicates::without_hubs(graph, &sheets, pages, allowance);
                finish(plan(&rest, pages, allowance))
            });
            // A page of the packer's can in rare cases overflow when it is packed by itself.
            let layouts = [finish(parts)].into_iter().chain(around_hubs);
            (layouts.filter(|layout| layout.pages().len() <= pages))
                .min_by_key(|layout| rank(layout.cut(graph)))
                .or_else(|| baseline.map(finish))
                .unwrap_or_else(unguided)
        }
    })
}

/// A sort key for weights: floats that are not negative are ordered as their bits are.
fn rank(weight: f64) -> u64 {
    weight.to_bits()
}
