//! What a flight measured, and the figures of the paper's tables 3 to 5.

use std::{fmt, time::Duration};
use texloom::Stats;

/// Rates are taken over at least this long, as in the paper.
const INTERVAL: Duration = Duration::from_millis(100);
/// The frames after a cut in which feedback may still be of the old view.
const FEEDBACK_LAG: usize = 6;

/// One frame.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// When it began, since the start of the flight.
    pub start: Duration,
    /// Until the next one began, any wait for vsync included.
    pub frame_time: Duration,
    /// The part of that in `Streamer::update`.
    pub update_time: Duration,
    /// The number of cuts before it.
    pub leg: usize,
    /// The streamer's figures after it, unless the mode is naive or bindless.
    pub stats: Option<Stats>,
}

/// Every frame of a flight.
#[derive(Clone, Debug)]
pub struct Log {
    before: Option<Stats>,
    pub(super) samples: Vec<Sample>,
}

/// The transfer rates over a tenth of a second, or over one frame if that is longer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// When it ended.
    pub end: Duration,
    /// Mips uploaded.
    pub mips_per_second: f64,
    /// Their size, in millions of bytes.
    pub megabytes_per_second: f64,
}

/// One row of the table. It is all zeros if there were no values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The middle value.
    pub median: f64,
    /// The mean.
    pub mean: f64,
    /// The least value that 99% do not exceed.
    pub p99: f64,
    /// The largest.
    pub max: f64,
}

impl Spread {
    /// The figures of `values`.
    #[doc(hidden)]
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        values.sort_by(f64::total_cmp);
        let Some(&max) = values.last() else {
            return Self::default();
        };
        let count = values.len();
        Self {
            median: values[(count - 1) / 2].midpoint(values[count / 2]),
            mean: values.iter().sum::<f64>() / count as f64,
            p99: values[(99 * count).div_ceil(100) - 1],
            max,
        }
    }
}

/// The figures of a flight. It displays as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// [`Sample::frame_time`], in milliseconds.
    pub frame_ms: Spread,
    /// [`Sample::update_time`], in milliseconds.
    pub update_ms: Spread,
    /// Over the [intervals](Log::intervals).
    pub mips_per_second: Spread,
    /// Over the intervals.
    pub megabytes_per_second: Spread,
    /// The controller's load size, in millions of bytes, in the frames in which it set one.
    pub load_megabytes: Option<Spread>,
    /// The controller's mip bias.
    pub mip_bias: Spread,
    /// For each cut, the time until 90% of the view, by weight, had the mip that it was due. It is
    /// `None` if the next cut or the end came first.
    pub time_to_sharpen: Vec<Option<Duration>>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:<24}{:>10}{:>10}{:>10}{:>10}",
            "", "median", "mean", "99%", "max"
        )?;
        for (name, decimals, row) in [
            ("Frame time (ms)", 2, Some(self.frame_ms)),
            ("Streamer update (ms)", 2, Some(self.update_ms)),
            ("Transfer rate (mips/s)", 0, Some(self.mips_per_second)),
            ("Transfer rate (MB/s)", 2, Some(self.megabytes_per_second)),
            ("Load size (MB)", 2, self.load_megabytes),
            ("Mip bias", 2, Some(self.mip_bias)),
        ] {
            write!(f, "{name:<24}")?;
            match row {
                Some(row) => [row.median, row.mean, row.p99, row.max]
                    .iter()
                    .try_for_each(|value| write!(f, "{value:>10.decimals$}"))?,
                None => write!(f, "{:>10}", "no limit")?,
            }
            writeln!(f)?;
        }
        write!(f, "Time to sharpen after each cut (ms):")?;
        self.time_to_sharpen.iter().try_for_each(|time| match time {
            Some(time) => write!(f, "  {}", time.as_millis()),
            None => write!(f, "  never"),
        })
    }
}

impl Sample {
    /// The controller's load size in millions of bytes, if it sets one.
    pub fn load_megabytes(&self) -> Option<f64> {
        let bytes = self.stats?.load_size;
        (bytes < u64::MAX).then_some(bytes as f64 / 1e6)
    }

    fn end(&self) -> Duration {
        self.start + self.frame_time
    }
}

impl Log {
    /// The [`Stats::sharpness`] from which a picture counts as sharp.
    pub const SHARP: f32 = 0.9;

    pub(super) fn new(before: Option<Stats>) -> Self {
        Self {
            before,
            samples: Vec::new(),
        }
    }

    /// The frames.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The frames between each two cuts.
    pub fn legs(&self) -> impl Iterator<Item = &[Sample]> {
        self.samples.chunk_by(|a, b| a.leg == b.leg)
    }

    /// The transfer rates over time.
    pub fn intervals(&self) -> Vec<Interval> {
        let (mut start, mut before) = (Duration::ZERO, self.before.unwrap_or_default());
        let interval = |sample: &Sample| {
            let (end, stats) = (sample.end(), sample.stats?);
            let seconds = Some(end - start)
                .filter(|&length| length >= INTERVAL)?
                .as_secs_f64();
            let interval = Interval {
                end,
                mips_per_second: (stats.uploads - before.uploads) as f64 / seconds,
                megabytes_per_second: (stats.uploaded_bytes - before.uploaded_bytes) as f64
                    / 1e6
                    / seconds,
            };
            (start, before) = (end, stats);
            Some(interval)
        };
        self.samples.iter().filter_map(interval).collect()
    }

    /// The table.
    pub fn summary(&self) -> Summary {
        let (samples, intervals) = (|| self.samples.iter(), self.intervals());
        let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
        let load_sizes = || samples().filter_map(Sample::load_megabytes);
        Summary {
            frame_ms: Spread::of(samples().map(|s| milliseconds(s.frame_time))),
            update_ms: Spread::of(samples().map(|s| milliseconds(s.update_time))),
            mips_per_second: Spread::of(intervals.iter().map(|i| i.mips_per_second)),
            megabytes_per_second: Spread::of(intervals.iter().map(|i| i.megabytes_per_second)),
            load_megabytes: load_sizes().next().map(|_| Spread::of(load_sizes())),
            mip_bias: Spread::of(samples().filter_map(|s| Some(s.stats?.mip_bias.into()))),
            time_to_sharpen: self.legs().skip(1).map(time_to_sharpen).collect(),
        }
    }
}

fn time_to_sharpen(leg: &[Sample]) -> Option<Duration> {
    let is_sharp = |sample: &Sample| {
        sample
            .stats
            .is_none_or(|stats| stats.sharpness >= Log::SHARP)
    };
    match leg
        .iter()
        .take(FEEDBACK_LAG)
        .position(|sample| !is_sharp(sample))
    {
        Some(blurred) => Some(leg[blurred..].iter().find(|s| is_sharp(s))?.end() - leg[0].start),
        None => (leg.len() >= FEEDBACK_LAG).then_some(Duration::ZERO),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames of 25 ms that each upload 10 mips and half a megabyte.
    fn log(legs: &[&[f32]]) -> Log {
        let frames = legs
            .iter()
            .enumerate()
            .flat_map(|(leg, frames)| frames.iter().map(move |&s| (leg, s)));
        let mut log = Log::new(None);
        for (n, (leg, sharpness)) in (1..).zip(frames) {
            let mut stats = Stats::default();
            (stats.uploads, stats.uploaded_bytes) = (10 * n, 500_000 * n);
            (stats.sharpness, stats.load_size) = (sharpness, u64::MAX);
            log.samples.push(Sample {
                start: Duration::from_millis(25 * (n - 1)),
                frame_time: Duration::from_millis(25),
                update_time: Duration::ZERO,
                leg,
                stats: Some(stats),
            });
        }
        log
    }

    #[test]
    fn a_spread_has_the_usual_figures() {
        let Spread {
            median,
            mean,
            p99,
            max,
        } = Spread::of((1..200).rev().chain([1200]).map(f64::from));
        assert_eq!([median, mean, p99, max], [100.5, 105.5, 198.0, 1200.0]);
    }

    #[test]
    fn rates_are_for_each_second() {
        let summary = log(&[&[1.0; 10]]).summary();
        assert_eq!(
            (
                summary.mips_per_second.max,
                summary.megabytes_per_second.mean
            ),
            (400.0, 20.0)
        );
        assert_eq!(summary.load_megabytes, None);
    }

    #[test]
    fn feedback_from_before_a_cut_does_not_count_as_sharp() {
        let log = log(&[
            &[0.0],
            &[1.0, 1.0, 0.2, 0.89, 0.9, 0.5],
            &[1.0, 0.3, 0.4],
            &[0.95; 7],
            &[1.0; 2],
        ]);
        let expected = [Some(125), None, Some(0), None].map(|ms| ms.map(Duration::from_millis));
        assert_eq!(log.summary().time_to_sharpen, expected);
    }
}
