//! From parts that fit by area to parts that pack.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use super::assignment::Assignment;
use crate::TextureId;

/// A page is packed again each time that it has shed this fraction of its area.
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

    while let Some((area, texture)) = homeless.pop() {
        let near = assignment.pages_near(texture).into_iter();
        let mut pages: Vec<u32> = near.take(TRIES).map(|(page, _)| page).collect();
        let mut emptiest: Vec<u32> = assignment.pages().collect();
        emptiest.sort_by_key(|&page| Reverse(assignment.room(page)));
        emptiest.truncate(TRIES);
        pages.extend(
            emptiest
                .iter()
                .filter(|page| !pages.contains(page))
                .collect::<Vec<_>>(),
        );

        let gently = pages.into_iter().map(|page| (page, 0));
        let by_force = emptiest.into_iter().map(|page| (page, area));
        let pushed_out = gently.chain(by_force).find_map(|(page, below)| {
            assignment.put(texture, Some(page));
            shed(assignment, page, below)
        });
        match pushed_out {
            Some(shed) => homeless.extend(shed.into_iter().map(sized)),
            None => return false,
        }
    }
    true
}

/// Takes textures with less area than `below` off `page` until it packs, and returns them.
/// Changes nothing if that is not enough.
fn shed(assignment: &mut Assignment, page: u32, below: u64) -> Option<Vec<TextureId>> {
    let (sheets, mut shed) = (assignment.sheets, Vec::new());
    while !assignment.fits(page) {
        let excess = u64::try_from(-assignment.room(page)).unwrap_or(0);
        let mut wanted = excess + sheets.capacity.div_ceil(SHED_FRACTION);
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
            for texture in shed {
                assignment.put(texture, Some(page));
            }
            return None;
        }
    }
    Some(shed)
}
