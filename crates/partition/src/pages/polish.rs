//! Moves and swaps of single textures, each proved by packing.

use alloc::vec::Vec;

use super::assignment::Assignment;
use crate::TextureId;

const MAX_PASSES: usize = 8;

/// Lowers the cost of pages that pack, and keeps them so.
///
/// This uses the room that a limit on area had to leave, and brings strays to their neighbours.
/// Textures of one size trade places without a packing, so it goes on when those are used up.
pub(super) fn polish(assignment: &mut Assignment) {
    for _ in 0..MAX_PASSES {
        let mut wishes: Vec<_> = (assignment.graph.textures())
            .filter_map(|texture| Some((texture, wish(assignment, texture)?.gain)))
            .collect();
        wishes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut improved = false;
        for (texture, _) in wishes {
            if let Some(wish) = wish(assignment, texture) {
                improved |= grant(assignment, texture, &wish);
            }
        }
        if !improved {
            break;
        }
    }
}

/// A move that would lower the cost by `gain`.
struct Wish {
    from: u32,
    to: u32,
    gain: f64,
}

fn wish(assignment: &Assignment, texture: TextureId) -> Option<Wish> {
    let from = assignment.page_of(texture)?;
    let &(to, worth) = assignment.pages_near(texture).first()?;
    let gain = worth - assignment.worth(texture, from);
    (gain > 0.0).then_some(Wish { from, to, gain })
}

/// Makes the move, alone or as a swap, if both pages then pack.
fn grant(assignment: &mut Assignment, texture: TextureId, &Wish { from, to, gain }: &Wish) -> bool {
    let sheets = assignment.sheets;
    assignment.put(texture, Some(to));
    // A packer is a heuristic, so even a page that only loses a texture has to be checked.
    if assignment.fits(to) && assignment.fits(from) {
        return true;
    }

    let areas = -assignment.room(to)..=assignment.room(from);
    let mut partners: Vec<_> = (assignment.part(to).iter().copied())
        .filter(|&other| other != texture && areas.contains(&(sheets.area(other) as i64)))
        .map(|other| {
            (
                other,
                assignment.worth(other, to) - assignment.worth(other, from),
            )
        })
        .filter(|&(_, loss)| loss < gain)
        .collect();
    partners.sort_by(|a, b| a.1.total_cmp(&b.1));
    let size = sheets.cells(texture);
    let mut partners = partners.into_iter().map(|(other, _)| other);
    let twin = partners.clone().find(|&other| sheets.cells(other) == size);
    let roomy = partners.find(|&other| 4 * sheets.area(other) >= 3 * sheets.area(texture));
    if let Some(partner) = twin.or(roomy) {
        assignment.put(partner, Some(from));
        if twin.is_some() || assignment.fits(to) && assignment.fits(from) {
            return true;
        }
        assignment.put(partner, Some(to));
    }
    assignment.put(texture, Some(from));
    false
}
