//! What one unit of work costs.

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

    /// A rate that few frames exceed.
    pub fn cautious(self) -> f32 {
        self.mean + CAUTION * self.deviation
    }

    /// `units` took `seconds`, in a frame that used `share` of its room.
    pub fn learn(&mut self, units: f32, seconds: f32, share: f32) {
        if units == 0.0 {
            return;
        }
        let weight = share * share;
        let error =
            (seconds / units).clamp(0.0, self.ceiling.min(OUTLIER * self.cautious())) - self.mean;
        self.mean = (self.mean + 0.25 * weight * error).max(self.floor);
        // Only surprises upwards are a risk; they are half of all.
        self.deviation += 0.05 * weight * (2.0 * error.max(0.0) - self.deviation);
    }
}
