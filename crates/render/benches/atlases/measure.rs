//! Times, and figures beside their targets.

use std::time::{Duration, Instant};

/// The result of `work`, and the shortest time of `runs`: the one least disturbed.
pub fn fastest<T>(runs: usize, mut work: impl FnMut() -> T) -> (T, Duration) {
    let timed = |_| {
        let start = Instant::now();
        (work(), start.elapsed())
    };
    let fastest = (0..runs).map(timed).min_by_key(|&(_, time)| time);
    fastest.expect("at least one run")
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// How much less `ours` is than `theirs`, in percent.
pub fn saving(ours: f64, theirs: f64) -> f64 {
    100.0 * (1.0 - ours / theirs)
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}
