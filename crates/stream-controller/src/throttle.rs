//! What every controller answers.

use core::time::Duration;

/// The limits on one cycle of loading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Allowance {
    /// The load size: bytes to load in a cycle, and to upload in a frame. One load always goes
    /// through, however large.
    pub bytes: u64,
    /// The load time: no load starts later than this into the cycle.
    pub time: Duration,
    /// The levels by which loading stays short of what is wanted, for now.
    pub mip_bias: f32,
}

/// Turns frame times into limits on loading.
pub trait Throttle {
    /// Takes the duration of the last frame.
    fn observe(&mut self, frame_time: Duration);

    /// The limits that hold now.
    fn allowance(&self) -> Allowance;
}

/// No limits: the baseline, and the quickest way to a sharp picture.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unthrottled;

impl Throttle for Unthrottled {
    fn observe(&mut self, _: Duration) {}

    fn allowance(&self) -> Allowance {
        Allowance {
            bytes: u64::MAX,
            time: Duration::MAX,
            mip_bias: 0.0,
        }
    }
}
