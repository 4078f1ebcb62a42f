//! The adaptive load size and mip bias of Zhang et al. 2021, section 3.4, with the constants of
//! their table 2.
//!
//! The equations take seconds, although the paper's text speaks in milliseconds.

use crate::{Allowance, Observation, Schedule, Throttle};
use core::time::Duration;

/// s<sub>min</sub>: one sparse page.
const MIN_LOAD_SIZE: f64 = 65_536.0;
/// s<sub>max</sub>.
const MAX_LOAD_SIZE: f64 = 64e6;
/// β.
const MAX_MIP_BIAS: f64 = 8.0;
/// The paper's fixed load time. A longer target frame time replaces it, or the workers would
/// idle for most of every frame.
const LOAD_TIME: Duration = Duration::from_millis(16);

/// Equations 4 to 7. Each frame costs a few hundred additions.
#[derive(Clone, Debug)]
pub struct ZhangController {
    /// α.
    target: Duration,
    /// l, from 0 to 1.
    load_factor: f64,
    /// b.
    mip_bias: f64,
    /// Absent until the first frame, which seeds it.
    history: Option<History>,
}

#[derive(Clone, Debug)]
struct History {
    /// t<sub>w</sub>: the frame time, with spikes held and let down slowly.
    peaks: Ring<200>,
    /// t<sub>bl</sub>.
    lower_edges: Ring<40>,
    /// t<sub>bu</sub>.
    upper_edges: Ring<40>,
}

impl ZhangController {
    /// A controller that aims to keep the worst frame at `target_frame_time` (α).
    pub const fn new(target_frame_time: Duration) -> Self {
        Self {
            target: target_frame_time,
            load_factor: 0.0,
            mip_bias: 0.0,
            history: None,
        }
    }
}

impl Throttle for ZhangController {
    fn set_target(&mut self, frame_time: Duration) {
        self.target = frame_time;
    }

    fn observe(&mut self, observation: &Observation) {
        let dt = observation.frame.total.as_secs_f64();
        let history = self.history.get_or_insert_with(|| History {
            peaks: Ring::filled(dt),
            lower_edges: Ring::filled(dt),
            upper_edges: Ring::filled(dt),
        });
        let peak = decay(history.peaks.mean_of_last(1, |t| t), dt);

        // Equation 6.
        let (average, target) = (history.peaks.mean(|t| t), self.target.as_secs_f64());
        let pull = if average > target { 0.85 } else { 0.5 };
        let threshold = average * (1.0 - pull) + target * pull;

        // Equation 4.
        let excess = peak - threshold;
        let step = response(excess).copysign(-excess) * dt;
        self.load_factor = (self.load_factor + step).clamp(0.0, 1.0);

        // Equation 7.
        let lower = history.lower_edges.mean(|t| 0.2 * peak + 0.8 * t.min(peak));
        let upper = history.upper_edges.mean(|t| 0.2 * peak + 0.8 * t.max(peak));
        let recent = history.peaks.mean_of_last(5, |t| t);
        self.mip_bias = MAX_MIP_BIAS * smoothstep(0.96 * lower, 1.2 * upper, recent);

        history.peaks.push(peak);
        history.lower_edges.push(lower);
        history.upper_edges.push(upper);
    }

    fn allowance(&self) -> Allowance {
        Allowance {
            bytes: (self.load_factor * MAX_LOAD_SIZE).max(MIN_LOAD_SIZE) as u64,
            time: LOAD_TIME.max(self.target),
            mip_bias: self.mip_bias as f32,
            schedule: Schedule::Serial,
        }
    }
}

/// Equation 5.
fn decay(peak: f64, dt: f64) -> f64 {
    let d = 30.0 * (peak - dt).max(0.0);
    (peak - d * d * dt).max(dt)
}

/// P of equation 4.
fn response(x: f64) -> f64 {
    let x = x.abs();
    let (b, c, d) = (10.0 * x, 30.0 * x, 50.0 * x);
    x + b * b + c * c * c + d * d * d * d
}

fn smoothstep(lower: f64, upper: f64, x: f64) -> f64 {
    if upper <= lower {
        return 0.0;
    }
    let t = ((x - lower) / (upper - lower)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The last `N` values.
#[derive(Clone, Debug)]
struct Ring<const N: usize> {
    values: [f64; N],
    next: usize,
}

impl<const N: usize> Ring<N> {
    const fn filled(value: f64) -> Self {
        Self {
            values: [value; N],
            next: 0,
        }
    }

    fn push(&mut self, value: f64) {
        self.values[self.next] = value;
        self.next = (self.next + 1) % N;
    }

    fn mean(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.values.iter().map(|&t| term(t)).sum::<f64>() / N as f64
    }

    fn mean_of_last(&self, count: usize, term: impl Fn(f64) -> f64) -> f64 {
        let back = |age| term(self.values[(self.next + N - age) % N]);
        (1..=count).map(back).sum::<f64>() / count as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const MS: Duration = Duration::from_millis(1);

    fn after(frames: impl IntoIterator<Item = Duration>) -> ZhangController {
        let mut controller = ZhangController::new(16 * MS);
        frames
            .into_iter()
            .for_each(|t| controller.observe(&t.into()));
        controller
    }

    #[track_caller]
    fn assert_close(actual: f64, expected: f64) {
        assert!((actual - expected).abs() < 1e-7, "{actual} != {expected}");
    }

    #[test]
    fn the_polynomial_takes_seconds() {
        assert_close(response(0.004), 0.008928);
        assert_close(response(-0.010), 0.1095);
    }

    #[test]
    fn a_spike_decays_as_in_equation_5() {
        let mut peak = 0.030;
        for expected in [0.0271875, 0.0249722, 0.0231772] {
            peak = decay(peak, 0.005);
            assert_close(peak, expected);
        }
    }

    #[test]
    fn steady_frames_match_the_equations_worked_by_hand() {
        // t_m = (8 + 16) / 2 ms, so x = -0.004, and l gains P·Δt in each frame.
        let controller = after([8 * MS; 100]);
        assert_close(controller.load_factor, 100.0 * 0.008928 * 0.008);
        // Both edges equal t_w, which puts t_b a sixth of the way from 0.96 to 1.2.
        assert_close(controller.mip_bias, 8.0 * 2.0 / 27.0);
    }

    #[test]
    fn slow_frames_bring_the_load_size_down_to_one_page() {
        let calm = after([4 * MS; 500]);
        assert!(calm.allowance().bytes > 1_000_000);
        let strained = after([4 * MS; 500].into_iter().chain([50 * MS; 5]));
        assert_eq!(strained.allowance().bytes, 65_536);
        assert!(strained.allowance().mip_bias > calm.allowance().mip_bias + 1.0);
    }

    proptest! {
        #[test]
        fn any_frame_times_keep_the_limits_in_range(
            frames in prop::collection::vec(
                prop_oneof![
                    Just(Duration::ZERO),
                    Just(Duration::MAX),
                    (0..100_000u64).prop_map(Duration::from_micros),
                ],
                0..300,
            )
        ) {
            let controller = after(frames);
            prop_assert!((0.0..=1.0).contains(&controller.load_factor));
            prop_assert!((0.0..=8.0).contains(&controller.allowance().mip_bias));
        }
    }
}
