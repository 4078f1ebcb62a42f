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
    /// The last frame with a request, which wraps, and the coverage of its requests.
    seen: u16,
    coverage: u32,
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

    /// Whether the current window has a request that is as fine as `lod`.
    #[doc(hidden)]
    pub fn has_observed(&self, lod: Lod) -> bool {
        self.current.lod <= lod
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

    /// Notes how much of the screen a request of `frame` stands for.
    pub fn cover(&mut self, coverage: u32, frame: u64) {
        let same = core::mem::replace(&mut self.seen, frame as u16) == frame as u16;
        self.coverage = coverage.saturating_add(if same { self.coverage } else { 0 });
    }

    /// How much of the screen it has, when all requests up to `frame` are in.
    ///
    /// Any four frames sample every other quad of every other row, so a texture that they miss is
    /// small or gone. After a cut, the old view thus loses its turn long before it counts as hidden.
    pub fn coverage(&self, frame: u64) -> u32 {
        let missed = ((frame as u16).wrapping_sub(self.seen) as i16).max(0);
        self.coverage.unbounded_shr(3 * missed as u32).max(1)
    }
}

/// The order of loading: the greatest goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Priority(u64);

/// A read costs about as much as this many bytes, on top of its own.
const READ_BYTES: u64 = 96 << 10;

impl Priority {
    /// The paper's order, by weight; but textures that are `absent`, with nothing to show, come
    /// before all others, because their first mips are tiny.
    pub fn by_weight(absent: bool, weight: u32) -> Self {
        Self(u64::from(absent) << 32 | u64::from(weight))
    }

    /// By [coverage](Demand::coverage) for each byte, which sharpens the most pixels soonest. Coarse
    /// mips come first because they are cheap, and a large mip of which little shows comes last.
    pub fn by_value(absent: bool, coverage: u32, bytes: u64) -> Self {
        Self((u64::from(coverage) << (30 + u32::from(absent))) / (bytes + READ_BYTES))
    }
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

    #[test]
    fn a_large_texture_that_feedback_misses_loses_its_coverage() {
        for frame in [7, 65_535] {
            let mut demand = Demand::default();
            [4000, 96]
                .into_iter()
                .for_each(|part| demand.cover(part, frame));
            let weights = [0, 1, 3, 30].map(|later| demand.coverage(frame + later));
            assert_eq!(weights, [4096, 512, 8, 1]);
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
                    let changed = demand.observe(Lod(*lod), u32::MAX);
                    prop_assert!(window == 0 || !changed);
                }
                prop_assert!(!demand.roll());
                prop_assert_eq!(demand.lod(), phases.iter().flatten().min().copied().map(Lod));
            }
        }
    }
}
