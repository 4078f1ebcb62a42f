//! What recent frames wanted of one texture.

use texloom_mip_align::Lod;

/// A texture's requests over the current window of frames and the one before.
///
/// A frame samples only some pixels, so its requests are noisy. A window covers every pixel, and
/// the finest request in two windows is therefore constant while the camera is still. Demand
/// rises at once, and falls after a whole window without it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Demand {
    current: Window,
    previous: Window,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Window {
    lod: Lod,
    weight: u32,
}

const UNSEEN: Lod = Lod(i16::MAX);

impl Default for Window {
    fn default() -> Self {
        Self {
            lod: UNSEEN,
            weight: 0,
        }
    }
}

impl Demand {
    /// Adds a request. Returns whether [`Demand::lod`] changed.
    pub fn observe(&mut self, lod: Lod, weight: u32) -> bool {
        let before = self.lod();
        self.current.lod = self.current.lod.min(lod);
        self.current.weight = self.current.weight.saturating_add(weight);
        self.lod() != before
    }

    /// Starts a new window. Returns whether [`Demand::lod`] changed.
    pub fn roll(&mut self) -> bool {
        let before = self.lod();
        self.previous = core::mem::take(&mut self.current);
        self.lod() != before
    }

    /// The finest level of detail wanted, or `None` if the texture is hidden.
    pub fn lod(&self) -> Option<Lod> {
        Some(self.current.lod.min(self.previous.lod)).filter(|&lod| lod != UNSEEN)
    }

    /// The weight of a window's requests.
    pub fn weight(&self) -> u32 {
        self.current.weight.max(self.previous.weight)
    }
}

/// The order of loading: the greatest goes first.
///
/// Textures with nothing to show come before all others, because their first mips are tiny.
/// Within each group it is the paper's order, by weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority {
    /// Whether the texture has only its mean colour.
    pub absent: bool,
    /// [`Demand::weight`].
    pub weight: u32,
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn a_texture_is_hidden_after_a_whole_window_unseen() {
        let mut demand = Demand::default();
        assert!(demand.observe(Lod(12), 5));
        assert!(!demand.roll());
        assert_eq!((demand.lod(), demand.weight()), (Some(Lod(12)), 5));
        assert!(demand.roll());
        assert_eq!((demand.lod(), demand.weight()), (None, 0));
    }

    proptest! {
        #[test]
        fn a_still_view_has_constant_demand(
            phases in prop::collection::vec(prop::option::of(-32..128i16), 16),
        ) {
            let mut demand = Demand::default();
            for window in 0..4 {
                for lod in phases.iter().flatten() {
                    let changed = demand.observe(Lod(*lod), u32::MAX);
                    prop_assert!(window == 0 || !changed);
                }
                prop_assert!(!demand.roll());
                prop_assert_eq!(demand.lod(), phases.iter().flatten().min().copied().map(Lod));
            }
        }
    }
}
