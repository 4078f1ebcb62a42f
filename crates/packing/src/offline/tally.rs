//! From a list of rectangles to batches of equal ones, and back.
//!
//! Real sets repeat a few hundred sizes thousands of times. These two linear passes are all that
//! the default packer spends on a single rectangle.

use alloc::{vec, vec::Vec};

use hashbrown::HashMap;

use super::layout::{Batch, Row, tallest_first};
use super::{Place, TooLarge, orientations};
use crate::Extent;
use crate::cells::Cells;

/// The input, counted by size.
pub(super) struct Tally {
    /// Tallest first, and turned if they fit on a page no other way.
    batches: Vec<Batch>,
    /// The size of each kind as it was given, in cells.
    sizes: Vec<Extent>,
    /// The kind of each rectangle.
    kinds: Vec<u32>,
}

impl Tally {
    pub fn new(input: &[Extent], cells: &Cells) -> Result<Self, TooLarge> {
        let expected = input.len().min(256);
        let mut known = HashMap::with_capacity(expected);
        let mut batches = Vec::<Batch>::with_capacity(expected);
        let mut sizes = Vec::with_capacity(expected);
        let mut kinds = Vec::with_capacity(input.len());
        // Frames of an animation and tiles of a set come one after the other.
        for run in input.chunk_by(Extent::eq) {
            let given = cells.covering(run[0]);
            let kind = *known
                .entry(tallest_first(given))
                .or_insert(batches.len() as u32);
            if kind as usize == batches.len() {
                let size = orientations(given, cells.rotate)
                    .find(|&size| cells.page.holds(size))
                    .ok_or(TooLarge { index: kinds.len() })?;
                batches.push(Batch {
                    kind: batches.len(),
                    size,
                    count: 0,
                });
                sizes.push(given);
            }
            batches[kind as usize].count += run.len();
            kinds.extend(run.iter().map(|_| kind));
        }

        // Kinds are numbered by first appearance. Renumbering them by size keeps the order of the
        // input out of every later tie.
        batches.sort_unstable_by_key(|batch| (tallest_first(batch.size), sizes[batch.kind].width));
        let sizes = batches.iter().map(|batch| sizes[batch.kind]).collect();
        let mut ranks = vec![0; batches.len()];
        for (rank, batch) in batches.iter_mut().enumerate() {
            ranks[batch.kind] = rank as u32;
            batch.kind = rank;
        }
        for kind in &mut kinds {
            *kind = ranks[*kind as usize];
        }
        Ok(Self {
            batches,
            sizes,
            kinds,
        })
    }

    pub fn batches(&self) -> &[Batch] {
        &self.batches
    }

    /// Deals the places in `rows` out to the rectangles, in texels and in the order of the input.
    pub fn places(&self, rows: &[Row], cell_side: u32) -> Vec<Place> {
        // For each kind, a linked list of its rows, and how many places of the first are taken.
        let mut cursors = vec![(usize::MAX, 0); self.sizes.len()];
        let mut next_rows = vec![usize::MAX; rows.len()];
        for (index, row) in rows.iter().enumerate().rev() {
            next_rows[index] = core::mem::replace(&mut cursors[row.batch.kind].0, index);
        }

        let deal = |&kind: &u32| {
            let (index, taken) = &mut cursors[kind as usize];
            let Row {
                batch,
                page,
                x,
                y,
                vertical,
            } = rows[*index];
            let (x, y) = if vertical {
                (x, y + *taken * batch.size.height)
            } else {
                (x + *taken * batch.size.width, y)
            };
            *taken += 1;
            if *taken as usize == batch.count {
                (*index, *taken) = (next_rows[*index], 0);
            }
            Place {
                page,
                x: x * cell_side,
                y: y * cell_side,
                rotated: batch.size != self.sizes[kind as usize],
            }
        };
        self.kinds.iter().map(deal).collect()
    }
}
