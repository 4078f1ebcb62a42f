//! Where each corner of each triangle has its materials, and the vertices that this takes.
//!
//! Corners choose, not triangles, so a triangle may hold one material in two slots. Its weight then
//! passes from one to the other unseen, which frees a slot without a split.

use super::{BASES, DECAL, Mesh, Slots, claim::Claim, fans::Fans};
use alloc::{vec, vec::Vec};

/// One vertex of the output.
#[derive(Clone, Copy, Debug)]
pub(super) struct Twin {
    /// The slots in which it has weight.
    own: Claim,
    /// The slots in which any of its triangles has.
    around: Claim,
}

impl Twin {
    /// Whether it can be a corner with `own`, of a triangle with `whole`.
    pub fn serves(&self, own: Claim, whole: Claim) -> bool {
        self.own == own && self.around.agrees(whole)
    }
}

pub(super) struct Layout<'a> {
    /// Each vertex's materials, heaviest first.
    pub slots: &'a [Slots],
    pub fans: Fans<'a>,
    /// For each triangle, its corners' claims, which agree. They are empty until it is placed.
    pub placed: Vec<[Claim; 3]>,
}

impl<'a> Layout<'a> {
    pub fn new(slots: &'a [Slots], fans: Fans<'a>) -> Self {
        Self {
            slots,
            placed: vec![Default::default(); fans.triangles.len()],
            fans,
        }
    }

    /// Shares a vertex's placed corners among `twins`, first come first served, and tells `serve`
    /// each corner and its twin.
    pub fn twins(&self, vertex: u32, twins: &mut Vec<Twin>, mut serve: impl FnMut(usize, usize)) {
        twins.clear();
        for corner in self
            .fans
            .corners(vertex)
            .iter()
            .map(|&corner| corner as usize)
        {
            let claims = &self.placed[corner / 3];
            let (own, around) = (claims[corner % 3], claims[0] | claims[1] | claims[2]);
            if own.is_empty() {
                continue;
            }
            let found = twins.iter().position(|twin| twin.serves(own, around));
            match found {
                Some(twin) => twins[twin].around = twins[twin].around | around,
                None => twins.push(Twin { own, around }),
            }
            serve(corner, found.unwrap_or(twins.len() - 1));
        }
    }

    /// Lists the different bases and decals of `triangles`.
    pub fn materials(&self, triangles: impl Iterator<Item = [u32; 3]>, found: &mut [Vec<u16>; 2]) {
        found.iter_mut().for_each(Vec::clear);
        for vertex in triangles.flatten() {
            let Slots { materials, weights } = &self.slots[vertex as usize];
            for slot in 0..=DECAL {
                let found = &mut found[usize::from(slot == DECAL)];
                if weights[slot] > 0 && !found.contains(&materials[slot]) {
                    found.push(materials[slot]);
                }
            }
        }
    }

    /// No layout does with fewer twins of `vertex`: each holds the vertex's own materials, and the
    /// neighbours' others must fit in the slots that are left.
    pub fn least_twins(&self, vertex: u32, scratch: &mut [Vec<u16>; 2]) -> usize {
        self.materials(self.fans.around(vertex), scratch);
        let weights = &self.slots[vertex as usize].weights[..BASES];
        let own = weights.iter().filter(|&&weight| weight > 0).count();
        let others = scratch[0].len().saturating_sub(own);
        (others.div_ceil((BASES - own).max(1)).max(scratch[1].len())).max(1)
    }

    pub fn into_mesh(self) -> Mesh {
        let mut mesh = Mesh {
            sources: (0..self.slots.len() as u32).collect(),
            slots: self.slots.to_vec(),
            indices: self.fans.triangles.as_flattened().to_vec(),
        };
        let mut twins = Vec::new();
        for (vertex, source) in (0..).zip(self.slots) {
            let last = mesh.slots.len() - 1;
            self.twins(vertex, &mut twins, |corner, twin| {
                if twin > 0 {
                    mesh.indices[corner] = (last + twin) as u32;
                }
            });
            if let [first, copies @ ..] = &twins[..] {
                mesh.slots[vertex as usize] = fill(first, source);
                (mesh.slots).extend(copies.iter().map(|twin| fill(twin, source)));
                mesh.sources.resize(mesh.slots.len(), vertex);
            }
        }
        mesh
    }
}

fn fill(twin: &Twin, source: &Slots) -> Slots {
    let held = Claim::of(source).materials();
    let mut weights = [0, 0, 0, source.weights[DECAL]];
    for (weight, material) in weights[..BASES].iter_mut().zip(twin.own.materials()) {
        let from = (0..BASES).find(|&slot| held[slot].is_some() && held[slot] == material);
        *weight = from.map_or(0, |slot| source.weights[slot]);
    }
    let materials = twin.around.materials().map(Option::unwrap_or_default);
    Slots { materials, weights }
}
