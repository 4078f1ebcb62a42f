//! Sharing out the time, so that a slow device draws fewer frames and ends as soon as a fast one.

use std::time::{Duration, Instant};

pub struct Schedule {
    start: Instant,
    duration: Duration,
    /// The shares that are still to be taken, and those that there were.
    shares_left: u32,
    shares: u32,
}

impl Schedule {
    pub fn start(duration: Duration) -> Self {
        Self {
            start: Instant::now(),
            duration,
            shares_left: 0,
            shares: 0,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// Divides the time that is left into `shares`.
    pub fn expect(&mut self, shares: u32) {
        (self.shares, self.shares_left) = (shares, shares);
    }

    /// The time for a step of `shares`. What earlier steps left over, or overran, is spread over
    /// the later ones.
    pub fn take(&mut self, shares: u32) -> Duration {
        self.take_after(self.elapsed(), shares)
    }

    fn take_after(&mut self, elapsed: Duration, shares: u32) -> Duration {
        let share = self.duration.saturating_sub(elapsed) / self.shares_left;
        // However long loading takes, a quarter of the duration goes to measuring.
        let least = self.duration / (4 * self.shares);
        self.shares_left -= shares;
        (share.max(least) * shares).max(Duration::from_nanos(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn later_steps_make_up_for_earlier_ones_but_keep_some_time() {
        let mut schedule = Schedule::start(Duration::from_secs(120));
        schedule.expect(10);
        let slices = [(20, 2), (25, 1), (85, 5), (500, 2)]
            .map(|(elapsed, shares)| schedule.take_after(Duration::from_secs(elapsed), shares));
        assert_eq!(
            slices.map(|slice| slice.as_millis()),
            [20_000, 11_875, 25_000, 6_000]
        );
    }
}
