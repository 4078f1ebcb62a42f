//! How good a mesh's slots are, whoever filled them.

use super::{
    BASES, DECAL, Mesh, Paint, Slots, claim::Claim, fans::Fans, layout::Layout, paint::FULL,
};
use alloc::{vec, vec::Vec};

/// What [`Mesh::measure`] finds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// Triangles with ping pong: a slot has weight at some corner, and not the same material at all
    /// three.
    pub faults: usize,
    /// Copies whose blend is not that of the vertex they were made from.
    pub seams: usize,
    /// Vertices added.
    pub splits: usize,
    /// A lower bound on the splits that these blends need to be free of faults, from each vertex's
    /// neighbours alone.
    pub least_splits: usize,
    /// The most weight, from 0 to 1, that went to another material at any vertex, or that a decal
    /// lost. Without faults it holds inside the triangles too.
    pub max_error: f32,
    /// The mean of the same over the input's vertices.
    pub mean_error: f32,
}

impl Mesh {
    /// Holds the mesh against the `paint` that it was made from.
    ///
    /// # Panics
    /// If an index or a source is out of range, or there are fewer vertices than in `paint`.
    pub fn measure(&self, paint: &[Paint]) -> Quality {
        let is_faulty = |triangle: &&[u32; 3]| {
            let corners = triangle.map(|vertex| &self.slots[vertex as usize]);
            let differs = |slot: usize| {
                (corners.iter()).any(|c| c.materials[slot] != corners[0].materials[slot])
            };
            (0..=DECAL).any(|slot| differs(slot) && corners.iter().any(|c| c.weights[slot] > 0))
        };
        let originals = &self.slots[..paint.len()];
        let mut errors = vec![0f32; paint.len()];
        let mut seams = 0;
        for (slots, &source) in self.slots.iter().zip(&self.sources) {
            let source = source as usize;
            errors[source] = errors[source].max(error(&paint[source], slots));
            seams += usize::from(blend(slots) != blend(&originals[source]));
        }

        let welded: Vec<u32> = (self.indices.iter().map(|&v| self.sources[v as usize])).collect();
        let (layout, mut scratch) = (
            Layout::new(originals, Fans::new(paint.len(), &welded)),
            Default::default(),
        );
        let least_splits = |vertex| layout.least_twins(vertex, &mut scratch) - 1;
        let total: f64 = errors.iter().copied().map(f64::from).sum();
        Quality {
            faults: self.indices.as_chunks().0.iter().filter(is_faulty).count(),
            seams,
            splits: self.slots.len() - paint.len(),
            least_splits: (0..paint.len() as u32).map(least_splits).sum(),
            max_error: errors.iter().copied().fold(0.0, f32::max),
            mean_error: (total / paint.len().max(1) as f64) as f32,
        }
    }
}

/// The weight that a base material has, in whichever slots.
fn weight(slots: &Slots, material: u16) -> u32 {
    let holding = (0..BASES).filter(|&slot| slots.materials[slot] == material);
    holding.map(|slot| u32::from(slots.weights[slot])).sum()
}

/// What a vertex looks like, whatever the order of its slots.
fn blend(slots: &Slots) -> [Option<(u16, u16)>; 4] {
    let materials = Claim::of(slots).materials();
    let mut blend = core::array::from_fn(|slot| Some((materials[slot]?, slots.weights[slot])));
    blend[..BASES].sort_unstable();
    blend
}

fn error(paint: &Paint, slots: &Slots) -> f32 {
    let kept =
        |slot: usize| paint.shares[slot].min(weight(slots, paint.materials[slot]) as f32 / FULL);
    let (wanted, got) = (paint.shares[DECAL], f32::from(slots.weights[DECAL]) / FULL);
    let decal = match paint.materials[DECAL] == slots.materials[DECAL] {
        true => (wanted - got).abs(),
        false => wanted.max(got),
    };
    decal.max(1.0 - (0..BASES).map(kept).sum::<f32>())
}
