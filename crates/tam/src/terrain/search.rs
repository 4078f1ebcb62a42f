//! Looking for the layout with the fewest splits.
//!
//! Triangles are first placed greedily, outwards from one of them and the most constrained first,
//! as in Brélaz's colouring. Fronts then meet where there is most room. Patches around the splits
//! that remain are taken out and placed again, and kept if they are no worse.

use super::{
    BASES,
    claim::Claim,
    layout::{Layout, Twin},
};
use alloc::{collections::VecDeque, vec, vec::Vec};
use core::{array, cmp::Reverse};

/// The most triangles in a patch.
const PATCH: usize = 24;
/// Patches to try for each split that may be avoidable.
const TRIES_PER_SPLIT: usize = 32;
/// Patches to try on top of those, which is what a small mesh needs to reach its optimum.
const SPARE_TRIES: usize = 2000;

struct Search<'a, 'b> {
    layout: &'a mut Layout<'b>,
    /// How many base materials each triangle has.
    crowding: Vec<u8>,
    random: u64,
    twins: [Vec<Twin>; 3],
    /// The triangles being placed again, with the claims that they had.
    patch: Vec<(u32, [Claim; 3])>,
    patch_vertices: Vec<u32>,
}

pub(super) fn run(layout: &mut Layout<'_>) {
    let mut scratch = Default::default();
    let crowding = layout.fans.triangles.iter().map(|&triangle| {
        layout.materials([triangle].into_iter(), &mut scratch);
        scratch[0].len() as u8
    });
    let mut search = Search {
        crowding: crowding.collect(),
        layout,
        random: 0,
        twins: Default::default(),
        patch: Vec::new(),
        patch_vertices: Vec::new(),
    };
    search.grow();
    search.improve();
}

impl Search<'_, '_> {
    fn grow(&mut self) {
        let mut queued = vec![false; self.crowding.len()];
        let mut reached = vec![false; self.layout.slots.len()];
        let mut queues: [VecDeque<u32>; BASES] = Default::default();
        for seed in 0..queued.len() {
            if !core::mem::replace(&mut queued[seed], true) {
                queues[0].push_back(seed as u32);
            }
            while let Some(triangle) = queues.iter_mut().rev().find_map(VecDeque::pop_front) {
                self.place(triangle, false);
                for vertex in self.layout.fans.triangles[triangle as usize] {
                    if core::mem::replace(&mut reached[vertex as usize], true) {
                        continue;
                    }
                    for next in self.layout.fans.corners(vertex).iter().map(|c| c / 3) {
                        if !core::mem::replace(&mut queued[next as usize], true) {
                            queues[usize::from(self.crowding[next as usize]) - 1].push_back(next);
                        }
                    }
                }
            }
        }
    }

    fn improve(&mut self) {
        let mut suspects: Vec<u32> = (0..self.layout.slots.len() as u32).collect();
        let (mut scratch, mut tries) = (Default::default(), None);
        loop {
            suspects.retain(|&vertex| {
                let twins = self.count_twins(vertex);
                twins > 1 && twins > self.layout.least_twins(vertex, &mut scratch)
            });
            let left = tries.get_or_insert(SPARE_TRIES + TRIES_PER_SPLIT * suspects.len());
            if suspects.is_empty() || *left == 0 {
                return;
            }
            *left = left.saturating_sub(suspects.len());
            for index in 0..suspects.len() {
                if self.redo_patch(suspects[index]) {
                    suspects.extend(&self.patch_vertices);
                }
            }
            suspects.sort_unstable();
            suspects.dedup();
        }
    }

    /// Places a patch near `vertex` again, and says whether the new layout was kept.
    fn redo_patch(&mut self, vertex: u32) -> bool {
        self.choose_patch(vertex);
        let before = self.count_patch();
        for &(triangle, _) in &self.patch {
            self.layout.placed[triangle as usize] = Default::default();
        }
        if self.below(2) == 0 {
            self.patch.reverse();
        }
        if self.below(2) == 0 {
            (self.patch).sort_by_key(|&(triangle, _)| Reverse(self.crowding[triangle as usize]));
        }
        let wander = self.below(2) == 0;
        for index in 0..self.patch.len() {
            self.place(self.patch[index].0, wander);
        }
        let kept = self.count_patch() <= before;
        for &(triangle, claims) in self.patch.iter().filter(|_| !kept) {
            self.layout.placed[triangle as usize] = claims;
        }
        kept
    }

    /// Takes the triangles around a vertex that is up to two steps from `centre`.
    fn choose_patch(&mut self, mut centre: u32) {
        for _ in 0..self.below(3) {
            let pick = self.below(self.layout.fans.corners(centre).len());
            let triangle = self.layout.fans.corners(centre)[pick] / 3;
            let vertices = self.layout.fans.triangles[triangle as usize];
            centre = vertices[self.below(3)];
        }
        let size = 1 + self.below(PATCH);
        self.patch.clear();
        self.patch_vertices.clear();
        self.patch_vertices.push(centre);
        let mut next = 0;
        while let Some(&vertex) = self.patch_vertices.get(next) {
            next += 1;
            let first = self.below(self.layout.fans.corners(vertex).len());
            let (early, late) = self.layout.fans.corners(vertex).split_at(first);
            for triangle in late.iter().chain(early).map(|corner| corner / 3) {
                if self.patch.len() == size {
                    return;
                }
                if self.patch.iter().all(|&(taken, _)| taken != triangle) {
                    (self.patch).push((triangle, self.layout.placed[triangle as usize]));
                    for vertex in self.layout.fans.triangles[triangle as usize] {
                        if !self.patch_vertices.contains(&vertex) {
                            self.patch_vertices.push(vertex);
                        }
                    }
                }
            }
        }
    }

    /// Places a triangle so that it adds the fewest twins. Ties go to the fewest slots, unless the
    /// search is to `wander`.
    fn place(&mut self, triangle: u32, wander: bool) {
        let vertices = self.layout.fans.triangles[triangle as usize];
        for (vertex, twins) in vertices.into_iter().zip(&mut self.twins) {
            self.layout.twins(vertex, twins, |_, _| {});
        }
        let options = vertices.map(|v| Claim::placements(&self.layout.slots[v as usize]));
        let [first, second, third] = array::from_fn(|i| &options[i].0[..options[i].1]);
        // Greed alone cannot pay for one twin now to save two later.
        let greed = u32::from(!wander || self.below(8) > 0);
        let (mut least, mut best) = (u32::MAX, Default::default());
        for &a in first {
            for &b in second.iter().filter(|b| b.agrees(a)) {
                for &c in third.iter().filter(|c| c.agrees(a | b)) {
                    let whole = a | b | c;
                    let is_new = |corner: usize, own| {
                        u32::from(!(self.twins[corner].iter()).any(|twin| twin.serves(own, whole)))
                    };
                    let added = is_new(0, a) + is_new(1, b) + is_new(2, c);
                    let slots = if wander { 0 } else { whole.len() };
                    let cost = (greed * added) << 16 | slots << 8;
                    if cost <= least {
                        let cost = cost | self.below(256) as u32;
                        if cost < least {
                            (least, best) = (cost, [a, b, c]);
                        }
                    }
                }
            }
        }
        self.layout.placed[triangle as usize] = best;
    }

    fn count_twins(&mut self, vertex: u32) -> usize {
        self.layout.twins(vertex, &mut self.twins[0], |_, _| {});
        self.twins[0].len()
    }

    fn count_patch(&mut self) -> usize {
        (0..self.patch_vertices.len())
            .map(|index| self.count_twins(self.patch_vertices[index]))
            .sum()
    }

    /// The next number of a fixed sequence, from the high bits of Knuth's MMIX generator.
    fn below(&mut self, limit: usize) -> usize {
        self.random = (self.random.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        (((self.random >> 32) * limit as u64) >> 32) as usize
    }
}
