//! The benchmark of Zhang et al. 2021, section 4.1: a fixed path with four pauses and four cuts.
//!
//! ```no_run
//! use std::sync::Arc;
//! use texloom::assets::{BatchedScene, TiledCity};
//! use texloom_render::{Device, Renderer, Settings, flight::Flight};
//!
//! let city: Arc<dyn BatchedScene> = Arc::new(TiledCity::new(5_712_309, 1));
//! let (flight, settings) = (Flight::over(&*city), Settings::interactive());
//! let batches = flight.batches(&*city, &settings)?;
//! let mut renderer = Renderer::batched(Device::open(None)?, city, &batches, settings)?;
//! let log = flight.fly(&mut renderer, |_, _| Ok(()))?;
//! println!("the worst frame took {:.1} ms", log.summary().frame_ms.max);
//! # Ok::<(), texloom_render::Error>(())
//! ```

mod log;
mod path;

pub use log::{Interval, Log, Sample, Spread, Summary};

use crate::{Camera, Error, Outline, Renderer, Settings, scene::camera};
use path::Path;
use std::time::Duration;
use texloom::assets::BatchedScene;

/// The views of a path that [`Flight::batches`] looks through, and how much it widens each to cover
/// those between.
const SURVEY: (u32, f32) = (1000, 1.1);

/// A flight over one scene.
#[derive(Clone, Debug)]
pub struct Flight {
    path: Path,
    /// How long it takes. The path is the same at any length, and the pauses keep their share.
    pub duration: Duration,
    /// The time between refreshes of a display. Each frame then sleeps until the next one.
    pub refresh: Option<Duration>,
}

impl Flight {
    /// The length of the paper's flight, in which a pause takes two seconds.
    pub const DURATION: Duration = Duration::from_millis(68_600);

    /// The path, fitted to `scene`: five legs in different parts of it, seen from a bird's eye.
    pub fn over<'a>(scene: impl Into<Outline<'a>>) -> Self {
        Self {
            path: Path::over(scene.into()),
            duration: Self::DURATION,
            refresh: None,
        }
    }

    /// The same flight with its first leg moved, so that it begins at `camera`.
    #[must_use]
    pub fn starting_from(&self, camera: Camera) -> Self {
        let mut flight = self.clone();
        flight.path.start_from(camera);
        flight
    }

    /// The camera at a time since the start.
    pub fn camera(&self, time: Duration) -> Camera {
        self.path.at(self.share(time)).0
    }

    /// The batches of `scene` that a renderer with `settings` can see on the way.
    pub fn batches(
        &self,
        scene: &dyn BatchedScene,
        settings: &Settings,
    ) -> Result<Vec<usize>, Error> {
        let (views, margin) = SURVEY;
        let cameras = (0..=views).map(|n| self.path.at(f64::from(n) / f64::from(views)).0);
        camera::batches_seen(scene, cameras, settings, margin)
    }

    /// Flies in real time, so a slower device draws fewer frames. `each` is called after every frame,
    /// with the clock stopped.
    pub fn fly(
        &self,
        renderer: &mut Renderer,
        mut each: impl FnMut(&Sample, &mut Renderer) -> Result<(), Error>,
    ) -> Result<Log, Error> {
        renderer.warm_up(self.refresh)?;
        let mut log = Log::new(renderer.stats());
        let mut clock = Duration::ZERO;
        while clock < self.duration {
            let (camera, leg) = self.path.at(self.share(clock));
            let times = renderer.frame(&camera)?;
            let slack = (self.refresh.filter(|refresh| !refresh.is_zero())).map(|refresh| {
                let past = (clock + times.total).as_nanos() % refresh.as_nanos();
                renderer.wait(refresh - Duration::from_nanos_u128(past))
            });
            let sample = Sample {
                start: clock,
                frame_time: times.total + slack.unwrap_or_default(),
                update_time: times.update,
                leg,
                stats: renderer.stats(),
            };
            clock += sample.frame_time;
            each(&sample, renderer)?;
            log.samples.push(sample);
        }
        Ok(log)
    }

    fn share(&self, time: Duration) -> f64 {
        time.div_duration_f64(self.duration.max(Duration::from_nanos(1)))
    }
}
