//! From parts that fit by area to parts that pack.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::assignment::Assignment;
use crate::TextureId;

/// A page is packed again once it has shed this fraction of its area, and then at growing steps.
const SHED_FRACTION: u64 = 128;
/// The pages that a texture tries, among its neighbours' and again among the emptiest.
const TRIES: usize = 4;

/// Takes the least worthy textures off each page that overflows, and finds them other pages.
///
/// The largest goes first. Where no page has room for it, it pushes out smaller ones, which fit
/// into holes more easily. Returns whether every texture has a page and every page packs.
pub(super) fn repair(assignment: &mut Assignment) -> bool {
    let sheets = assignment.sheets;
    let sized = |texture| (sheets.area(texture), texture);
    let mut homeless = BinaryHeap::new();
    for page in assignment.pages() {
        match shed(assignment, page, u64::MAX) {
            Some(shed) => homeless.extend(shed.into_iter().map(sized)),
            None => return false,
        }
    }

    while let Some((_, texture)) = homeless.pop() {
        if !slip_in(assignment, texture) {
            match push_in(assignment, texture) {
                Some(shed) => homeless.extend(shed.into_iter().map(sized)),
                None => return false,
            }
        }
    }
    true
}

/// Puts `texture` on a page that has room for it, if a likely one has.
fn slip_in(assignment: &mut Assignment, texture: TextureId) -> bool {
    let near = assignment.pages_near(texture).into_iter().take(TRIES);
    let near: Vec<u32> = near.map(|(page, _)| page).collect();
    let mut emptiest: Vec<u32> = (assignment.pages().filter(|page| !near.contains(page))).collect();
    emptiest.sort_by_key(|&page| Reverse(assignment.room(page)));
    for page in near.into_iter().chain(emptiest.into_iter().take(TRIES)) {
        assignment.put(texture, Some(page));
        if assignment.fits(page) {
            return true;
        }
    }
    assignment.put(texture, None);
    false
}

/// Puts `texture` on the page where it has most room among those no smaller, and returns the
/// smaller ones that had to go.
fn push_in(assignment: &mut Assignment, texture: TextureId) -> Option<Vec<TextureId>> {
    let (sheets, area) = (assignment.sheets, assignment.sheets.area(texture));
    let staying = |page| {
        let part = assignment.part(page).iter().copied();
        part.filter(|&other| sheets.area(other) >= area)
    };
    let mut pages: Vec<u32> = assignment.pages().collect();
    pages.sort_by_cached_key(|&page| staying(page).map(|id| sheets.area(id)).sum::<u64>());
    let holds = |&page: &u32| sheets.fits(&staying(page).chain([texture]).collect::<Vec<_>>());
    let page = pages.into_iter().find(holds)?;
    assignment.put(texture, Some(page));
    shed(assignment, page, area)
}

/// Takes textures with less area than `below` off `page` until it packs, and returns them.
fn shed(assignment: &mut Assignment, page: u32, below: u64) -> Option<Vec<TextureId>> {
    let (sheets, mut shed) = (assignment.sheets, Vec::new());
    let mut step = sheets.capacity.div_ceil(SHED_FRACTION);
    while !assignment.fits(page) {
        let excess = u64::try_from(-assignment.room(page)).unwrap_or(0);
        let mut wanted = excess + step;
        step = (step + step / 2).min(sheets.capacity);
        let before = shed.len();
        while wanted > 0 && assignment.packings_left > 0 {
            let price = |&texture: &TextureId| {
                let useful = sheets.area(texture).min(wanted);
                (texture, assignment.worth(texture, page) / useful as f64)
            };
            let small = (assignment.part(page).iter()).filter(|&&id| sheets.area(id) < below);
            let Some((cheapest, _)) = small.map(price).min_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            assignment.put(cheapest, None);
            shed.push(cheapest);
            wanted = wanted.saturating_sub(sheets.area(cheapest));
        }
        if shed.len() == before {
            return None;
        }
    }
    Some(shed)
}
