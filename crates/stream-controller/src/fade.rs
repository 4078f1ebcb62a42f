//! Fading in new mips.

use core::time::Duration;

/// How many levels a texture's picture is behind its finest resident mip.
///
/// A new mip does not show at once. The shader's finest level slides down to it, and trilinear
/// filtering makes that a cross-fade, from the mean colour at first. The slide is quicker the
/// further behind it is, and it ends at zero, so a settled frame is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fade(f32);

/// The most that a table entry can express.
const MAX_LEVELS: f32 = 63.0 / 16.0;

impl Fade {
    /// Keeps the picture where it is while the finest mip gets `levels` finer, or coarser if
    /// that is negative.
    pub fn hold(&mut self, levels: i8) {
        self.0 = (self.0 + f32::from(levels)).clamp(0.0, MAX_LEVELS);
    }

    /// Moves on by one frame. The last level takes `level_time`.
    pub fn advance(&mut self, frame_time: Duration, level_time: Duration) {
        // A host that reports frames of no length must not leave the picture blurred for good.
        let elapsed = frame_time.max(Duration::from_millis(1));
        let step = elapsed.div_duration_f32(level_time) * self.0.max(1.0);
        self.0 = (self.0 - step).max(0.0);
    }

    /// The distance in sixteenths of a level.
    pub fn sixteenths(self) -> u8 {
        (self.0 * 16.0 + 0.5) as u8
    }

    /// Whether the picture has caught up.
    pub fn is_over(self) -> bool {
        self.0 == 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn one_level_fades_evenly() {
        let mut fade = Fade::default();
        fade.hold(1);
        for expected in [12, 8, 4, 0] {
            fade.advance(Duration::from_millis(25), Duration::from_millis(100));
            assert_eq!(fade.sixteenths(), expected);
        }
    }

    proptest! {
        #[test]
        fn every_fade_ends(levels in 1..15i8, frame in 0..50u64, level_time in 0..300u64) {
            let mut fade = Fade::default();
            fade.hold(levels);
            for _ in 0..1000 {
                let before = fade.sixteenths();
                fade.advance(Duration::from_millis(frame), Duration::from_millis(level_time));
                prop_assert!(fade.sixteenths() <= before && before <= 63);
            }
            prop_assert!(fade.is_over());
        }
    }
}
