//! Fading in new mips.

use core::time::Duration;

/// How many levels a texture's picture is behind its finest resident mip.
///
/// A new mip does not show at once. The shader's finest level slides down to it, and trilinear
/// filtering makes that a cross-fade, from the mean colour at first. The slide is quicker the
/// further behind it is, up to a limit, and it ends at zero, so a settled frame is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fade(f32);

/// The most that a table entry can express.
const MAX_LEVELS: f32 = 12.75;
/// The most levels that pass in the time of the last one. With the default 150 ms at 60 Hz that is
/// just under a quarter of a level in a frame, which has a sixteenth of a whole level's squared
/// error.
const MAX_SPEED: f32 = 2.2;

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
        let step = elapsed.div_duration_f32(level_time) * self.0.clamp(1.0, MAX_SPEED);
        self.0 = (self.0 - step).max(0.0);
    }

    /// The distance in sixteenths of a level. Beyond one level it is in whole quarters, as a table
    /// entry holds it.
    pub fn sixteenths(self) -> u8 {
        match self.0 > 1.0 {
            true => 4 * (self.0 * 4.0 + 0.5) as u8,
            false => (self.0 * 16.0 + 0.5) as u8,
        }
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

    #[test]
    fn a_mip_in_every_frame_shows_a_quarter_of_a_level_at_a_time() {
        let (mut fade, mut shown) = (Fade::default(), 16 * 14);
        for frame in 1..80u8 {
            fade.advance(Duration::from_secs(1) / 60, Duration::from_millis(150));
            fade.hold((frame <= 14).into());
            let now = 16 * 14u8.saturating_sub(frame) + fade.sixteenths();
            assert!((0..=4).contains(&(shown - now)), "frame {frame}");
            shown = now;
        }
        assert!(fade.is_over());
    }

    proptest! {
        #[test]
        fn every_fade_ends(levels in 1..15i8, frame in 0..50u64, level_time in 0..300u64) {
            let mut fade = Fade::default();
            fade.hold(levels);
            // The longest fade takes 6.6 level times, and the shortest frame counts as 1 ms.
            for _ in 0..2000 {
                let before = fade.sixteenths();
                fade.advance(Duration::from_millis(frame), Duration::from_millis(level_time));
                prop_assert!(fade.sixteenths() <= before && before <= 204);
            }
            prop_assert!(fade.is_over());
        }
    }
}
