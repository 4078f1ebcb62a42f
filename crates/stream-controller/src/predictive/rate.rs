//! What one unit of each kind of work costs.

/// Deviations that are kept in hand.
const CAUTION: f32 = 3.0;
/// A frame counts as this many times dearer than expected at most, so that one stall does not
/// stop loading for long. A lasting rise is still followed within a few frames.
const OUTLIER: f32 = 3.0;

/// Seconds for a unit, and how much that varies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate {
    mean: f32,
    /// The mean amount by which samples exceed `mean`, or fall short of it.
    deviation: f32,
    floor: f32,
    ceiling: f32,
}

impl Rate {
    pub const fn new(guess: f32, floor: f32) -> Self {
        Self {
            mean: guess,
            deviation: 0.0,
            floor,
            ceiling: 1000.0 * guess,
        }
    }

    pub fn mean(self) -> f32 {
        self.mean
    }

    /// A rate that few frames exceed.
    pub fn cautious(self) -> f32 {
        self.mean + CAUTION * self.deviation
    }

    /// `units` took `seconds`. `weight` says how far to believe that, from 0 to 1.
    pub fn learn(&mut self, units: f32, seconds: f32, weight: f32) {
        if units == 0.0 {
            return;
        }
        let error =
            (seconds / units).clamp(0.0, self.ceiling.min(OUTLIER * self.cautious())) - self.mean;
        self.mean = (self.mean + 0.25 * weight * error).max(self.floor);
        // Only surprises upwards are a risk; they are half of all.
        self.deviation += 0.05 * weight * (2.0 * error.max(0.0) - self.deviation);
    }
}

/// Learns from one time that covers several kinds of work: the `units` of each took `seconds`
/// together.
///
/// Each kind is blamed for the error by its part of the expected time. The mix changes from frame
/// to frame, as from many small mips to a few large ones, and that tells the kinds apart.
pub(super) fn learn_together<const N: usize>(
    rates: &mut [Rate; N],
    units: [f32; N],
    seconds: f32,
    weight: f32,
) {
    let expected: [f32; N] = core::array::from_fn(|kind| rates[kind].mean * units[kind]);
    let total: f32 = expected.iter().sum();
    if total == 0.0 {
        return;
    }
    let parts = expected.map(|time| time / total);
    // Scale the steps so that the sum moves as fast as a single rate would.
    let spread: f32 = parts.iter().map(|part| part * part).sum();
    for ((rate, units), part) in rates.iter_mut().zip(units).zip(parts) {
        rate.learn(units, seconds * part, weight * (part / spread).min(1.0));
    }
}
