//! The benchmark of section 4.1: 68.6 seconds, with four pauses and four cuts.

use crate::{
    city::{self, City, Sighting},
    costs::{self, Model},
    machine::{BUDGET, Clock, Disk, Gpu, duration},
    noise::Noise,
};
use texloom_hal::{PixelPattern, Request};
use texloom_runtime::{Config, Controller, FadeMode, FrameTime, Stats, Streamer};

/// Five legs, with a cut before each but the first and a pause in each but the last.
const LEGS: usize = 5;
pub const CUTS: usize = LEGS - 1;
const LEG: f64 = 68_600.0 / LEGS as f64;
const PAUSE: std::ops::Range<f64> = 7000.0..9000.0;
/// The paper records its figures at this interval.
const SAMPLE_INTERVAL: f64 = 104.23;
/// Lists that the GPU is behind.
const LAG: u64 = 1;
/// The camera moves in steps of this length, since working out a view is the slow part.
const VIEW_INTERVAL: f64 = 33.0;
/// A picture is sharp when this share of its pixels has the mip that it asks for.
const SHARP: f32 = 0.9;
/// A picture that is not sharp after this long counts as taking this long.
pub const PATIENCE: f64 = 120_000.0;

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub controller: Controller,
    pub model: Model,
    pub target: f64,
    /// The refresh interval.
    pub vsync: Option<f64>,
    /// Whether the backend reports what uploads and binds take.
    pub reports_times: bool,
    /// Whether the engine reports its wait for vsync.
    pub reports_slack: bool,
    /// Whether the backend has tiles. The costs were fitted to the paper, which loads whole mips.
    pub tiles: bool,
    pub seed: u64,
}

/// One of the paper's samples.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub frame_time: f64,
    pub mips_per_second: f64,
    pub megabytes_per_second: f64,
    pub load_megabytes: f64,
    pub bias: f64,
}

pub struct Flight<'a> {
    setup: Setup,
    city: &'a City,
    clock: Clock,
    streamer: Streamer<Gpu>,
    noise: Noise,
    view: Vec<Sighting>,
    /// The leg and the step along it that `view` is for.
    place: Option<(usize, u32)>,
    last_frame: FrameTime,
    sampled: (f64, Stats),
    pub frame_times: Vec<f64>,
    pub samples: Vec<Sample>,
}

impl<'a> Flight<'a> {
    pub fn new(city: &'a City, setup: Setup) -> Self {
        let clock = Clock::default();
        let mut config = Config::new(BUDGET);
        (config.placement, config.controller) = (setup.model.placement, setup.controller);
        (config.target_frame_time, config.fade) = (duration(setup.target), FadeMode::Off);
        let gpu = Gpu::new(clock.clone(), setup);
        let mut streamer = Streamer::with_loader(gpu, Disk::new(clock.clone()), config).unwrap();
        for _ in 0..city::TEXTURES {
            streamer.add(city::texture()).unwrap();
        }
        Self {
            setup,
            city,
            clock,
            streamer,
            noise: Noise::new(setup.seed + 3),
            view: Vec::new(),
            place: None,
            last_frame: duration(setup.vsync.unwrap_or(costs::FRAME)).into(),
            sampled: (0.0, Stats::default()),
            frame_times: Vec::new(),
            samples: Vec::new(),
        }
    }

    /// Flies the paper's path.
    pub fn tour(mut self) -> Self {
        (0..LEGS).for_each(|leg| self.fly(leg, LEG));
        self
    }

    /// The mean time to a sharp picture after the first `cuts` of it. The camera stands still until
    /// then, because a controller that cannot keep up with the flight would never get there.
    pub fn time_to_sharpen(&mut self, cuts: usize) -> f64 {
        let mut total = 0.0;
        for leg in 1..=cuts {
            self.fly(leg - 1, LEG);
            let cut = self.clock.now();
            self.frame(leg, 0.0);
            while self.sharpness() < SHARP && self.clock.now() < cut + PATIENCE {
                self.frame(leg, 0.0);
            }
            total += self.clock.now() - cut;
        }
        total / cuts as f64
    }

    fn fly(&mut self, leg: usize, length: f64) {
        let start = self.clock.now();
        while self.clock.now() < start + length {
            let time = self.clock.now() - start;
            let paused = time.clamp(PAUSE.start, PAUSE.end) - PAUSE.start;
            self.frame(leg, if leg + 1 < LEGS { time - paused } else { time });
        }
    }

    fn frame(&mut self, leg: usize, flown: f64) {
        let (start, step) = (self.clock.now(), (flown / VIEW_INTERVAL) as u32);
        if self.place.replace((leg, step)) != Some((leg, step)) {
            let seconds = f64::from(step) * VIEW_INTERVAL / 1e3;
            self.city.look(leg, seconds as f32, &mut self.view);
        }
        self.streamer.update(self.last_frame).unwrap();
        self.draw();
        (self.clock).advance(costs::FRAME * self.noise.factor(costs::FRAME_NOISE));

        let busy = self.clock.now() - start;
        let total = self
            .setup
            .vsync
            .map_or(busy, |refresh| (busy / refresh).ceil() * refresh);
        self.clock.advance(total - busy);
        let slack = if self.setup.reports_slack {
            total - busy
        } else {
            0.0
        };
        self.last_frame = FrameTime::new(duration(total)).with_slack(duration(slack));
        self.frame_times.push(total);
        self.sample(total);
    }

    /// Writes the feedback of one pixel in sixteen, with the weights of equation 1.
    fn draw(&mut self) {
        let top = city::texture().extent.top_level();
        let rounding = self.noise.unit() as f32;
        for sighting in &self.view {
            let (texture, lod) = (sighting.texture, sighting.lod);
            let fragments = (sighting.pixels / PixelPattern::PHASES as f32 + rounding) as u32;
            let level = self.streamer.resident_level(texture).unwrap_or(top);
            let coarseness = f32::from(level.0) / f32::from(top.0);
            let weight = fragments * (1.5 + 8.0 * sighting.closeness + 8.0 * coarseness) as u32;
            if weight > 0 {
                (self.streamer.backend_mut().memory).request(Request {
                    texture,
                    lod,
                    weight,
                });
            }
        }
        self.streamer.backend_mut().memory.run(LAG);
    }

    fn sharpness(&self) -> f32 {
        let is_sharp = |sighting: &&Sighting| {
            let level = self.streamer.resident_level(sighting.texture);
            level.is_some_and(|level| level <= sighting.lod.level())
        };
        let pixels = |sighting: &Sighting| sighting.pixels;
        self.view.iter().filter(is_sharp).map(pixels).sum::<f32>()
            / self.view.iter().map(pixels).sum::<f32>()
    }

    /// A long frame is sampled as often as it spans an interval.
    fn sample(&mut self, frame_time: f64) {
        let due = (self.clock.now() / SAMPLE_INTERVAL) as usize;
        if due > self.samples.len() {
            let now = (self.clock.now(), self.streamer.stats());
            let (then, before) = std::mem::replace(&mut self.sampled, now);
            let (seconds, stats) = ((now.0 - then) / 1e3, now.1);
            let sample = Sample {
                frame_time,
                mips_per_second: (stats.uploads - before.uploads) as f64 / seconds,
                megabytes_per_second: (stats.uploaded_bytes - before.uploaded_bytes) as f64
                    / 1e6
                    / seconds,
                load_megabytes: stats.load_size as f64 / 1e6,
                bias: stats.mip_bias.into(),
            };
            self.samples.resize(due, sample);
        }
    }

    /// The frame time that `share` of all frames stay within.
    pub fn percentile(&self, share: f64) -> f64 {
        percentile(self.frame_times.clone(), share)
    }

    /// The median, the mean and the greatest of one figure of the samples.
    pub fn summary(&self, figure: fn(&Sample) -> f64) -> [f64; 3] {
        let values: Vec<f64> = self.samples.iter().map(figure).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        [
            percentile(values.clone(), 0.5),
            mean,
            percentile(values, 1.0),
        ]
    }
}

fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}
