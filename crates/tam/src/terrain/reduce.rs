//! Taking materials from vertices until every triangle fits the slots.

use super::{BASES, DECAL, Paint, Slots, fans::Fans};
use alloc::vec::Vec;
use core::{cmp::Reverse, ops::Range};

/// Each vertex's slots, heaviest first.
pub(super) fn to_fit(wanted: &[Paint], fans: &Fans<'_>) -> Vec<Slots> {
    let mut reducer = Reducer {
        paint: wanted.to_vec(),
        found: Vec::new(),
    };
    for slots in [0..BASES, DECAL..DECAL + 1] {
        // No triangle gains a material here, so one pass is enough.
        for &triangle in fans.triangles {
            if !reducer.fits(triangle, &slots) {
                reducer.trim(triangle, &slots);
            }
        }
        // A later triangle may have made room that an earlier one lacked.
        for slot in slots.clone() {
            for (vertex, wanted) in wanted.iter().enumerate() {
                if reducer.paint[vertex].shares[slot] < wanted.shares[slot] {
                    reducer.paint[vertex].shares[slot] = wanted.shares[slot];
                    if !(fans.around(vertex as u32)).all(|triangle| reducer.fits(triangle, &slots))
                    {
                        reducer.paint[vertex].shares[slot] = 0.0;
                    }
                }
            }
        }
    }
    reducer.paint.iter().map(Paint::slots).collect()
}

struct Reducer {
    paint: Vec<Paint>,
    /// The last triangle's materials, with their shares at its corners.
    found: Vec<(u16, [f32; 3])>,
}

impl Reducer {
    fn fits(&mut self, triangle: [u32; 3], slots: &Range<usize>) -> bool {
        self.found.clear();
        for (corner, vertex) in triangle.into_iter().enumerate() {
            let Paint { materials, shares } = &self.paint[vertex as usize];
            for slot in slots.clone().filter(|&slot| shares[slot] > 0.0) {
                let known = self.found.iter().position(|f| f.0 == materials[slot]);
                let index = known.unwrap_or_else(|| {
                    self.found.push((materials[slot], [0.0; 3]));
                    self.found.len() - 1
                });
                self.found[index].1[corner] = shares[slot];
            }
        }
        self.found.len() <= slots.len()
    }

    /// Of the materials just found, keeps each corner's heaviest base, so that none is left bare,
    /// and then those with the most weight.
    fn trim(&mut self, triangle: [u32; 3], slots: &Range<usize>) {
        let leaders = triangle.map(|vertex| self.paint[vertex as usize].materials[0]);
        let rank = |&(material, shares): &(u16, [f32; 3])| {
            let leads = slots.start != DECAL && leaders.contains(&material);
            // Floats that are not negative are ordered as their bits are.
            Reverse((leads, shares.iter().sum::<f32>().to_bits()))
        };
        self.found.sort_by_key(rank);
        for &(lost, _) in &self.found[slots.len()..] {
            for vertex in triangle {
                let Paint { materials, shares } = &mut self.paint[vertex as usize];
                for slot in slots.clone().filter(|&slot| materials[slot] == lost) {
                    shares[slot] = 0.0;
                }
            }
        }
    }
}
