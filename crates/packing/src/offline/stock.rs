//! The rectangles that are still to be placed, indexed to find the tallest that fits a hole.

use alloc::{vec, vec::Vec};

use super::layout::{Batch, tallest_first};
use super::orientations;
use crate::Extent;

/// Wider than any entry: the tree stores widths less one.
const SOLD_OUT: u32 = u32::MAX;

/// One orientation of a batch.
#[derive(Clone, Copy)]
struct Entry {
    size: Extent,
    batch: usize,
}

/// Sizes from the tallest down, under a tree of least widths.
///
/// Those low enough for a hole are a suffix, and the tree finds the first in it that is narrow
/// enough. Both steps take O(log sizes).
#[derive(Clone)]
pub(super) struct Stock {
    entries: Vec<Entry>,
    /// With the counts that are left.
    batches: Vec<Batch>,
    /// A binary heap's layout: the root is at 1, and the leaves are the second half.
    least_widths: Vec<u32>,
    batches_left: usize,
}

impl Stock {
    /// With `rotate`, each batch is on offer both ways.
    pub fn new(batches: Vec<Batch>, rotate: bool) -> Self {
        let mut entries = Vec::with_capacity(batches.len() << u8::from(rotate));
        for (batch, &Batch { size, .. }) in batches.iter().enumerate() {
            entries.extend(orientations(size, rotate).map(|size| Entry { size, batch }));
        }
        entries.sort_unstable_by_key(|entry| (tallest_first(entry.size), entry.batch));

        // A spare leaf lets a search start one past the last entry.
        let leaves = (entries.len() + 1).next_power_of_two();
        let mut least_widths = vec![SOLD_OUT; 2 * leaves];
        for (leaf, entry) in least_widths[leaves..].iter_mut().zip(&entries) {
            *leaf = entry.size.width - 1;
        }
        for node in (1..leaves).rev() {
            least_widths[node] = least_widths[2 * node].min(least_widths[2 * node + 1]);
        }
        Self {
            entries,
            batches_left: batches.len(),
            batches,
            least_widths,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.batches_left == 0
    }

    /// The first entry, from `start` on, that fits in `hole` and has not been withdrawn.
    pub fn first_fitting(&self, hole: Extent, start: u32) -> Option<u32> {
        let mut start = start as usize;
        let tree = &self.least_widths;
        if tree[1] >= hole.width {
            return None;
        }
        let too_tall = |entry: &Entry| entry.size.height > hole.height;
        if too_tall(self.entries.get(start)?) {
            start += self.entries[start..].partition_point(too_tall);
        }

        let leaves = tree.len() / 2;
        let mut node = leaves + start;
        while tree[node] >= hole.width {
            // On to the largest subtree that starts where this one ends.
            node += 1;
            node >>= node.trailing_zeros();
            if node == 1 {
                return None;
            }
        }
        while node < leaves {
            node = 2 * node + usize::from(tree[2 * node] >= hole.width);
        }
        Some((node - leaves) as u32)
    }

    /// What is left of `entry`, in its orientation.
    pub fn get(&self, entry: u32) -> Batch {
        let Entry { size, batch } = self.entries[entry as usize];
        Batch {
            size,
            ..self.batches[batch]
        }
    }

    /// Takes `count` rectangles, at least one.
    pub fn take(&mut self, entry: u32, count: usize) {
        let left = &mut self.batches[self.entries[entry as usize].batch].count;
        *left -= count;
        self.batches_left -= usize::from(*left == 0);
    }

    /// Hides `entry` from later searches.
    pub fn withdraw(&mut self, entry: u32) {
        let tree = &mut self.least_widths;
        let mut node = tree.len() / 2 + entry as usize;
        let mut least = SOLD_OUT;
        while node > 0 && tree[node] != least {
            tree[node] = least;
            least = least.min(tree[node ^ 1]);
            node /= 2;
        }
    }
}
