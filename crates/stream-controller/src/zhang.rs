//! The adaptive load size and mip bias of Zhang et al. 2021, section 3.4.
//!
//! The equations take seconds, although the paper's text speaks in milliseconds.

use crate::{Allowance, Observation, Schedule, Throttle};
use alloc::{vec, vec::Vec};
use core::time::Duration;

/// The paper's fixed load time.
const LOAD_TIME: Duration = Duration::from_millis(16);

/// The settings of a [`ZhangController`]: those of the paper's table 2, and then the constants of
/// its equations. The defaults are the paper's, which expects users to change only the first two.
///
/// A number outside its range counts as the nearest one within, and NaN as the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ZhangParameters {
    /// The longest frame to aim for (α). Default: 16 ms.
    pub target_frame_time: Duration,
    /// The most levels by which slow frames hold loads back (β), from 0 to 16. Lower it for sharp
    /// textures sooner, at the price of longer frames. Default: 8.
    pub max_mip_bias: f64,
    /// How long a cycle may load before its batch goes to the GPU: at least 1 ms. The default,
    /// `None`, is the paper's 16 ms, or the target frame time if that is longer, so that workers
    /// do not idle for most of every frame.
    pub load_time: Option<Duration>,
    /// What a cycle may load however slow the frames are (s<sub>min</sub>): at least 1.
    /// Default: 65,536, which is one sparse page.
    pub min_load_bytes: u64,
    /// What a cycle may load however fast they are (s<sub>max</sub>): at least the former.
    /// Default: 64 million.
    pub max_load_bytes: u64,
    /// How sharply the load size answers a frame time that is off its threshold: the factors of the
    /// square, the cube and the fourth power in P of equation 4, up to 10⁶. Default: 10, 30, 50.
    pub response_gains: [f64; 3],
    /// How fast a slow frame is forgotten (equation 5), from 1 to 10⁶. Default: 30.
    pub peak_decay: f64,
    /// The frames in the average that the threshold starts from (t<sub>wa</sub> of equation 6),
    /// from 1 to 4,096. Default: 200.
    pub threshold_frames: u32,
    /// How far the threshold moves from that average to the target while the average is longer,
    /// from 0 to 1. Default: 0.85.
    pub pull_when_slow: f64,
    /// The same while the average is not longer. Default: 0.5.
    pub pull_when_fast: f64,
    /// The frames in the average that sets the mip bias (t<sub>b</sub> of equation 7), from 1 to
    /// 4,096. Default: 5.
    pub bias_frames: u32,
    /// The frames over which the usual range of frame times is followed (its edges t<sub>bl</sub>
    /// and t<sub>bu</sub>), from 1 to 4,096. Default: 40.
    pub edge_frames: u32,
    /// How much an edge keeps of its earlier values, from 0 to 1. Default: 0.8.
    pub edge_inertia: f64,
    /// The multiple of the lower edge at which the bias starts, from 0 to 1. Default: 0.96.
    pub lower_edge_scale: f64,
    /// The multiple of the upper edge at which it is greatest, from 1 to 10⁶. Default: 1.2.
    pub upper_edge_scale: f64,
}

impl ZhangParameters {
    const PUBLISHED: Self = Self {
        target_frame_time: Duration::from_millis(16),
        max_mip_bias: 8.0,
        load_time: None,
        min_load_bytes: 65_536,
        max_load_bytes: 64_000_000,
        response_gains: [10.0, 30.0, 50.0],
        peak_decay: 30.0,
        threshold_frames: 200,
        pull_when_slow: 0.85,
        pull_when_fast: 0.5,
        bias_frames: 5,
        edge_frames: 40,
        edge_inertia: 0.8,
        lower_edge_scale: 0.96,
        upper_edge_scale: 1.2,
    };

    /// With every number within its range.
    fn clamped(self) -> Self {
        /// Small enough that no power in the equations overflows, whatever the frame time.
        const LARGE: f64 = 1e6;
        let number = |field: &dyn Fn(&Self) -> f64, least: f64, most: f64| match field(&self) {
            value if value.is_nan() => field(&Self::PUBLISHED),
            value => value.clamp(least, most),
        };
        let frames = |count: u32| count.clamp(1, 4096);
        let min_load_bytes = self.min_load_bytes.max(1);
        Self {
            target_frame_time: self.target_frame_time,
            max_mip_bias: number(&|p| p.max_mip_bias, 0.0, 16.0),
            load_time: self
                .load_time
                .map(|time| time.max(Duration::from_millis(1))),
            min_load_bytes,
            max_load_bytes: self.max_load_bytes.max(min_load_bytes),
            response_gains: [0, 1, 2].map(|at| number(&|p| p.response_gains[at], 0.0, LARGE)),
            peak_decay: number(&|p| p.peak_decay, 1.0, LARGE),
            threshold_frames: frames(self.threshold_frames),
            pull_when_slow: number(&|p| p.pull_when_slow, 0.0, 1.0),
            pull_when_fast: number(&|p| p.pull_when_fast, 0.0, 1.0),
            bias_frames: frames(self.bias_frames),
            edge_frames: frames(self.edge_frames),
            edge_inertia: number(&|p| p.edge_inertia, 0.0, 1.0),
            lower_edge_scale: number(&|p| p.lower_edge_scale, 0.0, 1.0),
            upper_edge_scale: number(&|p| p.upper_edge_scale, 1.0, LARGE),
        }
    }

    /// Equation 5.
    fn decay(&self, peak: f64, dt: f64) -> f64 {
        let d = self.peak_decay * (peak - dt).max(0.0);
        (peak - d * d * dt).max(dt)
    }

    /// P of equation 4.
    fn response(&self, x: f64) -> f64 {
        let x = x.abs();
        let [b, c, d] = self.response_gains.map(|gain| gain * x);
        x + b * b + c * c * c + d * d * d * d
    }
}

impl Default for ZhangParameters {
    fn default() -> Self {
        Self::PUBLISHED
    }
}

/// Equations 4 to 7. Each frame costs a few hundred additions, and only the first allocates.
#[derive(Clone, Debug)]
pub struct ZhangController {
    parameters: ZhangParameters,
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
    peak: f64,
    /// Its earlier values, for the threshold and for the bias.
    peaks: Ring,
    recent_peaks: Ring,
    /// t<sub>bl</sub>.
    lower_edges: Ring,
    /// t<sub>bu</sub>.
    upper_edges: Ring,
}

impl ZhangController {
    /// The published controller, which aims to keep the worst frame at `target_frame_time` (α).
    pub const fn new(target_frame_time: Duration) -> Self {
        Self {
            parameters: ZhangParameters {
                target_frame_time,
                ..ZhangParameters::PUBLISHED
            },
            load_factor: 0.0,
            mip_bias: 0.0,
            history: None,
        }
    }

    /// A controller with other settings than the paper's.
    pub fn with_parameters(parameters: ZhangParameters) -> Self {
        Self {
            parameters: parameters.clamped(),
            ..Self::new(parameters.target_frame_time)
        }
    }
}

impl Throttle for ZhangController {
    fn set_target(&mut self, frame_time: Duration) {
        self.parameters.target_frame_time = frame_time;
    }

    fn observe(&mut self, observation: &Observation) {
        let (parameters, dt) = (&self.parameters, observation.frame.total.as_secs_f64());
        let history = self.history.get_or_insert_with(|| History {
            peak: dt,
            peaks: Ring::filled(dt, parameters.threshold_frames),
            recent_peaks: Ring::filled(dt, parameters.bias_frames),
            lower_edges: Ring::filled(dt, parameters.edge_frames),
            upper_edges: Ring::filled(dt, parameters.edge_frames),
        });
        let peak = parameters.decay(history.peak, dt);

        // Equation 6: the threshold lies between the average peak and the target.
        let average = history.peaks.mean(|t| t);
        let target = parameters.target_frame_time.as_secs_f64();
        let pull = match average > target {
            true => parameters.pull_when_slow,
            false => parameters.pull_when_fast,
        };
        let threshold = average * (1.0 - pull) + target * pull;

        // Equation 4: load less above the threshold, and more below it.
        let excess = peak - threshold;
        let step = parameters.response(excess).copysign(-excess) * dt;
        self.load_factor = (self.load_factor + step).clamp(0.0, 1.0);

        // Equation 7: the bias is the place of the last few peaks in their usual range.
        let inertia = parameters.edge_inertia;
        let edge = |earlier: f64| (1.0 - inertia) * peak + inertia * earlier;
        let lower = history.lower_edges.mean(|t| edge(t.min(peak)));
        let upper = history.upper_edges.mean(|t| edge(t.max(peak)));
        let place = smoothstep(
            parameters.lower_edge_scale * lower,
            parameters.upper_edge_scale * upper,
            history.recent_peaks.mean(|t| t),
        );
        self.mip_bias = parameters.max_mip_bias * place;

        history.peak = peak;
        history.peaks.push(peak);
        history.recent_peaks.push(peak);
        history.lower_edges.push(lower);
        history.upper_edges.push(upper);
    }

    fn allowance(&self) -> Allowance {
        let parameters = &self.parameters;
        let bytes = (self.load_factor * parameters.max_load_bytes as f64) as u64;
        Allowance {
            bytes: bytes.clamp(parameters.min_load_bytes, parameters.max_load_bytes),
            time: (parameters.load_time).unwrap_or(LOAD_TIME.max(parameters.target_frame_time)),
            mip_bias: self.mip_bias as f32,
            schedule: Schedule::Serial,
        }
    }
}

fn smoothstep(lower: f64, upper: f64, x: f64) -> f64 {
    if upper <= lower {
        return 0.0;
    }
    let t = ((x - lower) / (upper - lower)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The last few values.
#[derive(Clone, Debug)]
struct Ring {
    values: Vec<f64>,
    next: usize,
}

impl Ring {
    fn filled(value: f64, count: u32) -> Self {
        Self {
            values: vec![value; count as usize],
            next: 0,
        }
    }

    fn push(&mut self, value: f64) {
        self.values[self.next] = value;
        self.next = (self.next + 1) % self.values.len();
    }

    fn mean(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.values.iter().map(|&t| term(t)).sum::<f64>() / self.values.len() as f64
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
        assert_close(ZhangParameters::default().response(0.004), 0.008928);
        assert_close(ZhangParameters::default().response(-0.010), 0.1095);
    }

    #[test]
    fn a_spike_decays_as_in_equation_5() {
        let mut peak = 0.030;
        for expected in [0.0271875, 0.0249722, 0.0231772] {
            peak = ZhangParameters::default().decay(peak, 0.005);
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

    /// The allowance after each frame of a run that is calm, then slow, then calm again.
    fn allowances(change: fn(&mut ZhangParameters)) -> Vec<(u64, Duration, f32)> {
        let mut parameters = ZhangParameters::default();
        change(&mut parameters);
        let mut controller = ZhangController::with_parameters(parameters);
        let frames = [[4 * MS; 300], [20 * MS; 300], [6 * MS; 300]].concat();
        let observe = |frame: Duration| {
            controller.observe(&frame.into());
            let allowance = controller.allowance();
            (allowance.bytes, allowance.time, allowance.mip_bias)
        };
        frames.into_iter().map(observe).collect()
    }

    #[test]
    fn the_limits_of_table_2_are_kept() {
        let published = allowances(|_| {});
        let changed = allowances(|p| {
            p.max_mip_bias = 2.0;
            p.load_time = Some(3 * MS);
            p.min_load_bytes = 1000;
            p.max_load_bytes = 640_000;
        });
        for ((bytes, time, bias), (old_bytes, _, old_bias)) in changed.into_iter().zip(published) {
            assert_eq!((time, bias), (3 * MS, old_bias / 4.0));
            assert!(bytes.abs_diff((old_bytes / 100).max(1000)) <= 1);
        }
    }

    #[test]
    fn every_constant_of_the_equations_has_an_effect() {
        let changes: [fn(&mut ZhangParameters); 13] = [
            |p| p.target_frame_time = 10 * MS,
            |p| p.response_gains[0] = 1.0,
            |p| p.response_gains[1] = 1.0,
            |p| p.response_gains[2] = 1.0,
            |p| p.peak_decay = 90.0,
            |p| p.threshold_frames = 20,
            |p| p.pull_when_slow = 0.1,
            |p| p.pull_when_fast = 0.9,
            |p| p.bias_frames = 50,
            |p| p.edge_frames = 4,
            |p| p.edge_inertia = 0.1,
            |p| p.lower_edge_scale = 0.5,
            |p| p.upper_edge_scale = 2.0,
        ];
        for (index, change) in changes.into_iter().enumerate() {
            assert!(allowances(change) != allowances(|_| {}), "change {index}");
        }
    }

    proptest! {
        #[test]
        fn any_parameters_still_allow_a_load(
            numbers in prop::array::uniform10(prop::num::f64::ANY | prop::num::f64::QUIET_NAN),
            counts in prop::array::uniform3(prop_oneof![0..3u32, any::<u32>()]),
            bytes in prop::array::uniform2(prop_oneof![0..3u64, any::<u64>()]),
        ) {
            let mut p = ZhangParameters::default();
            [p.max_mip_bias, p.peak_decay, p.pull_when_slow, p.pull_when_fast, ..] = numbers;
            [_, _, _, _, p.edge_inertia, p.lower_edge_scale, p.upper_edge_scale, ..] = numbers;
            p.response_gains.copy_from_slice(&numbers[7..]);
            [p.threshold_frames, p.bias_frames, p.edge_frames] = counts;
            [p.min_load_bytes, p.max_load_bytes] = bytes;
            p.load_time = Some(Duration::ZERO);
            let mut controller = ZhangController::with_parameters(p);
            for frame in [5 * MS, Duration::MAX, Duration::ZERO, 40 * MS, MS] {
                controller.observe(&frame.into());
                let allowance = controller.allowance();
                prop_assert!(allowance.bytes > 0 && allowance.time > Duration::ZERO);
                prop_assert!((0.0..=16.0).contains(&allowance.mip_bias));
                prop_assert!((0.0..=1.0).contains(&controller.load_factor));
            }
        }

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
