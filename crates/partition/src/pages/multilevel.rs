//! The default partitioner: cut by area, repair until the pages pack, and polish.

use alloc::{vec, vec::Vec};

use texloom_packing::Packing;

use super::assignment::Assignment;
use super::polish::polish;
use super::repair::repair;
use super::sheets::{Part, Sheets};
use crate::Graph;
use crate::split::Splitter;

/// How much emptier than the packer's own pages the attempts aim for, in thousandths. Too full a
/// page has to shed textures one by one, and too empty a one keeps a community out.
const MARGINS: [u64; 4] = [15, 5, 30, 0];
/// The packings of each page that a repair may take, and that the polish may.
const REPAIR_PACKINGS: usize = 128;
const POLISH_PACKINGS: usize = 48;

/// Parts for at most `pages` pages, which is no fewer than `packing` has. Where they can, they
/// leave `reserve` free in all.
///
/// The packer's own pages, which always pack, compete as one more attempt.
pub(super) fn parts(
    graph: &Graph,
    sheets: &Sheets,
    packing: &Packing,
    pages: usize,
    reserve: u64,
) -> Vec<Part> {
    let areas: Vec<u64> = graph.textures().map(|id| sheets.area(id)).collect();
    let packed: Vec<u32> = packing.places.iter().map(|place| place.page).collect();
    let full = full_page(&areas, packing).saturating_sub(reserve / pages as u64);
    let even = areas.iter().sum::<u64>().div_ceil(pages as u64);
    let even = even + even / 256;

    let splitter = Splitter::new(graph, &areas);
    let attempt = |seed, capacity: u64| {
        let page_of = splitter.attempt(pages as u32, capacity, seed).part_of;
        let mut assignment = Assignment::new(graph, sheets, &page_of, pages);
        assignment.packings_left = REPAIR_PACKINGS * pages;
        repair(&mut assignment).then_some(assignment)
    };
    // A cut that cannot be repaired is made again with the room spread over all pages.
    let attempts = (0..splitter.attempts()).zip(MARGINS.iter().cycle());
    let attempts = attempts.filter_map(|(seed, margin)| {
        let capacity = (full - full * margin / 1000).max(even);
        attempt(seed, capacity).or_else(|| (capacity > even).then(|| attempt(seed, even))?)
    });

    let unguided = Assignment::new(graph, sheets, &packed, pages);
    let (mut lowest, mut best) = (unguided.cost(), unguided);
    for other in attempts {
        if other.cost() < lowest {
            (lowest, best) = (other.cost(), other);
        }
    }
    best.packings_left = POLISH_PACKINGS * pages;
    polish(&mut best);
    best.into_parts()
}

/// The mean area that the packer got on a page, leaving out the emptiest of several.
fn full_page(areas: &[u64], packing: &Packing) -> u64 {
    let mut loads = vec![0; packing.pages.len()];
    for (area, place) in areas.iter().zip(&packing.places) {
        loads[place.page as usize] += area;
    }
    loads.sort_unstable();
    loads[1..].iter().sum::<u64>() / (loads.len() as u64 - 1)
}
