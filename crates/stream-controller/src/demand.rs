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
    /// The frame of the last request. It wraps.
    seen: u16,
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
    /// Adds a request that was heard in `frame`. Returns whether [`Demand::lod`] changed.
    pub fn observe(&mut self, lod: Lod, weight: u32, frame: u64) -> bool {
        let before = self.lod();
        self.seen = frame as u16;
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

    /// [`Demand::weight`], if that can still be true when all requests up to `frame` are in.
    ///
    /// Any four frames sample every other pixel of every other row, so a texture that they miss is
    /// small or gone. After a cut, the old view thus loses its turn long before it counts as hidden.
    pub fn fresh_weight(&self, frame: u64) -> u32 {
        let cap = match (frame as u16).wrapping_sub(self.seen) as i16 {
            ..=0 => u32::MAX,
            unseen => 4096u32.unbounded_shr(2 * unseen as u32),
        };
        self.weight().min(cap.max(1))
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
        assert!(demand.observe(Lod(12), 5, 0));
        assert!(!demand.roll());
        assert_eq!((demand.lod(), demand.weight()), (Some(Lod(12)), 5));
        assert!(demand.roll());
        assert_eq!((demand.lod(), demand.weight()), (None, 0));
    }

    #[test]
    fn a_large_texture_that_feedback_misses_loses_its_weight() {
        for frame in [7, 65_535] {
            let mut demand = Demand::default();
            demand.observe(Lod(0), 90_000, frame);
            let weights = [0, 1, 4, 30].map(|later| demand.fresh_weight(frame + later));
            assert_eq!(weights, [90_000, 1024, 16, 1]);
        }
    }

    proptest! {
        #[test]
        fn a_still_view_has_constant_demand(
            phases in prop::collection::vec(prop::option::of(-32..128i16), 16),
        ) {
            let mut demand = Demand::default();
            for window in 0..4 {
                for lod in phases.iter().flatten() {
                    let changed = demand.observe(Lod(*lod), u32::MAX, 0);
                    prop_assert!(window == 0 || !changed);
                }
                prop_assert!(!demand.roll());
                prop_assert_eq!(demand.lod(), phases.iter().flatten().min().copied().map(Lod));
            }
        }
    }
}
