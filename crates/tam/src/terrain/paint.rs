//! What the artist wants at a vertex.

use super::{BASES, DECAL, Error, Slots};
use alloc::vec::Vec;

/// A stored weight of 1.
pub(super) const FULL: f32 = u16::MAX as f32;

/// The materials at a vertex, before they have slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paint {
    /// The three heaviest bases in order, then the decal.
    pub(super) materials: [u16; 4],
    /// The bases' shares of all the weight given, so they fall short of 1 by what was left out.
    /// Each is zero or large enough to store.
    pub(super) shares: [f32; 4],
}

impl Paint {
    /// Base materials and their weights, in any number, order and scale. The weights of a material
    /// that is named twice add up.
    ///
    /// # Errors
    /// If a weight is negative or not finite, or none is above zero.
    pub fn new(weights: impl IntoIterator<Item = (u16, f32)>) -> Result<Self, Error> {
        let mut sums: Vec<(u16, f64)> = Vec::new();
        for (material, weight) in weights.into_iter().filter(|&(_, weight)| weight != 0.0) {
            if !(0.0..=f32::MAX).contains(&weight) {
                return Err(Error::Weight { material, weight });
            }
            match sums.iter_mut().find(|sum| sum.0 == material) {
                Some(sum) => sum.1 += f64::from(weight),
                None => sums.push((material, weight.into())),
            }
        }
        if sums.is_empty() {
            return Err(Error::Unpainted);
        }
        sums.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let total: f64 = sums.iter().map(|sum| sum.1).sum();
        let (mut materials, mut shares) = ([0; 4], [0.0; 4]);
        for (slot, &(material, sum)) in sums.iter().take(BASES).enumerate() {
            (materials[slot], shares[slot]) = (material, storable((sum / total) as f32));
        }
        Ok(Self { materials, shares })
    }

    /// The same with `material` laid over the bases.
    ///
    /// # Errors
    /// If `opacity` is not from 0 to 1.
    pub fn with_decal(mut self, material: u16, opacity: f32) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&opacity) {
            let weight = opacity;
            return Err(Error::Weight { material, weight });
        }
        (self.materials[DECAL], self.shares[DECAL]) = (material, storable(opacity));
        Ok(self)
    }

    /// Heaviest first, with the bases scaled to add up to 1.
    pub(super) fn slots(&self) -> Slots {
        let total: f32 = self.shares[..BASES].iter().sum();
        let (materials, [_, second, third, decal]) = (self.materials, self.shares);
        let [second, third, decal] =
            [second / total, third / total, decal].map(|share| (share * FULL + 0.5) as u16);
        let weights = [u16::MAX - second - third, second, third, decal];
        Slots { materials, weights }
    }
}

/// A weight that would be stored as zero must not take up a slot.
fn storable(share: f32) -> f32 {
    if share * FULL < 0.5 { 0.0 } else { share }
}
