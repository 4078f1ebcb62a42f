//! Which pieces share a batch: bin packing, by triangles and by vertices.

use super::Grouping;
use alloc::{collections::BTreeSet, vec, vec::Vec};
use core::cmp::Reverse;

/// Triangles and vertices.
pub(super) type Size = [u32; 2];

/// Best fit gives up on bins that have room by one measure, but not the other, after this many.
const PATIENCE: usize = 32;

/// The indices of `sizes`, ascending, for each bin. No size is above `limit`.
pub(super) fn fill(sizes: &[Size], limit: Size, grouping: Grouping) -> Vec<Vec<usize>> {
    let in_order = next_fit(sizes, limit);
    if grouping == Grouping::ExactSize || in_order.len() == 1 {
        return in_order;
    }
    // The input's order wins a tie, since neighbours in it tend to be neighbours in space.
    let sorted = best_fit_decreasing(sizes, limit);
    core::cmp::min_by_key(in_order, sorted, Vec::len)
}

/// What is left of `room` after `size`.
fn take(room: Size, size: Size) -> Option<Size> {
    Some([room[0].checked_sub(size[0])?, room[1].checked_sub(size[1])?])
}

/// The paper's rule: a batch ends at the first piece that does not fit.
fn next_fit(sizes: &[Size], limit: Size) -> Vec<Vec<usize>> {
    let (mut bins, mut room) = (vec![Vec::new()], limit);
    for (index, &size) in sizes.iter().enumerate() {
        if take(room, size).is_none() {
            bins.push(Vec::new());
            room = limit;
        }
        room = take(room, size).expect("a piece is within the limits");
        bins.last_mut().expect("there is a bin").push(index);
    }
    bins
}

/// Largest first, each in the fullest bin with room, in O(n log n). Where only one measure binds,
/// it needs at most 11/9 of the least number of bins, and a few more.
fn best_fit_decreasing(sizes: &[Size], limit: Size) -> Vec<Vec<usize>> {
    let total = |axis: usize| sizes.iter().map(|s| u128::from(s[axis])).sum::<u128>();
    let tight = usize::from(total(1) * u128::from(limit[0]) > total(0) * u128::from(limit[1]));
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&index| Reverse(sizes[index][tight]));

    let mut bins: Vec<Vec<usize>> = Vec::new();
    let mut rooms: BTreeSet<(u32, usize, Size)> = BTreeSet::new();
    for index in order {
        let size = sizes[index];
        let candidates = rooms.range((size[tight], 0, [0; 2])..).take(PATIENCE);
        let mut candidates = candidates.chain(rooms.last()).copied();
        let found = candidates.find(|&(_, _, room)| take(room, size).is_some());
        let key @ (_, bin, room) = found.unwrap_or_else(|| {
            bins.push(Vec::new());
            (limit[tight], bins.len() - 1, limit)
        });
        let room = take(room, size).expect("a piece is within the limits");
        rooms.remove(&key);
        rooms.insert((room[tight], bin, room));
        bins[bin].push(index);
    }
    bins.iter_mut().for_each(|bin| bin.sort_unstable());
    bins
}
