//! How much a still picture changes as mips arrive: figure 7 of Zhang et al. 2021.

use crate::{
    Camera, Error, Picture, Settings,
    gpu::{Gpu, Painter, Texturing},
    scene::{
        camera::Space, engine::Canvas, geometry::Geometry, requests::Estimator, supply::Supply,
        table::Table,
    },
};
use rayon::prelude::*;
use std::{sync::Arc, time::Duration};
use texloom::{
    Controller, Job, Loaded, Loader, Lod, MipLevel, Streamer, TextureId, TextureSource,
    assets::Scene,
};

const FRAME_TIME: Duration = Duration::from_nanos(1_000_000_000 / 60);
/// A mip is planned in one update and uploaded in a later one, so a frame is cut into this many.
const UPDATES: u32 = 4;

/// A still view in which every texture gets one more mip in each frame, at 60 Hz, until it has what
/// the view needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PopIn {
    /// The mean squared error of each frame against the one before, over 8-bit RGB. The first frame
    /// has only mean colours, and the list ends when the picture has settled.
    pub errors: Vec<f64>,
    /// How often a mip was not there by the end of its frame, as when the cache is full.
    pub late_mips: u64,
    /// The last frame.
    pub settled: Picture,
}

impl PopIn {
    /// The largest of the errors.
    pub fn worst(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

/// Loads while the streamer waits, so that a run does not depend on threads.
struct AtOnce(Arc<dyn TextureSource>, Vec<Loaded>);

impl Loader for AtOnce {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        (self.1).par_extend(jobs.par_drain(..).map(|job| job.run(&*self.0)));
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.1);
    }
}

pub(crate) struct Trial<'a> {
    pub scene: &'a Scene,
    pub supply: Supply,
    pub camera: &'a Camera,
    pub settings: Settings,
}

impl Trial<'_> {
    pub fn run<G: Gpu>(self, gpu: &G) -> Result<PopIn, Error> {
        let Self {
            scene,
            supply,
            camera,
            settings,
        } = self;
        let view = Space::of(scene).view(camera, settings.size)?;
        let parts = [(&scene.meshes[..], &scene.materials[..])];
        let geometry = Geometry::new(&parts, &supply, &settings, None)?;
        let table = Table::new(supply.clone(), &geometry);
        let mut estimator = Estimator::new(&geometry, table.clone(), &settings);
        // The paper's figure has whole mips: the finest that any part of a texture wants.
        let mut requests =
            Vec::from_iter(estimator.requests(&view).iter().map(|part| part.request));
        requests.sort_by_key(|request| (request.texture, request.lod));
        requests.dedup_by_key(|request| request.texture);

        let mut config = settings.streaming;
        (config.controller, config.gpu_feedback) = (Controller::Unthrottled, false);
        config.max_changes = config.max_changes.max(requests.len());
        let loader = AtOnce(supply.source(), Vec::new());
        let mut streamer = Streamer::with_loader(table.backend(gpu)?, loader, config)?;
        table.fill(&mut streamer, false)?;
        let (backend, feedback) = (streamer.backend(), false);
        let mut canvas = Canvas::new(
            gpu,
            &geometry,
            &settings,
            Texturing::Table { backend, feedback },
        )?;

        let top = |id: TextureId| table.desc(id).extent.top_level();
        let level = |streamer: &Streamer<_>, id| streamer.resident_level(id).unwrap_or(top(id));
        let (mut errors, mut late_mips, mut last) = (Vec::new(), 0, None::<Picture>);
        loop {
            let mut due = Vec::new();
            for request in &requests {
                let next = MipLevel(level(&streamer, request.texture).0.saturating_sub(1));
                let lod = Lod::from(next).max(request.lod);
                streamer.request(request.texture, lod, request.weight);
                due.push((request.texture, lod.level()));
            }
            for _ in 0..UPDATES {
                streamer.update(FRAME_TIME / UPDATES)?;
                canvas.painter.finish()?;
            }
            late_mips += due
                .iter()
                .filter(|&&(id, due)| level(&streamer, id) > due)
                .count() as u64;

            canvas.draw(view, Some(streamer.backend()))?;
            let picture = canvas.painter.read()?;
            canvas.painter.finish()?;
            errors.extend(last.map(|last| mean_squared_error(&last, &picture)));
            if streamer.is_settled() {
                let settled = picture.unpremultiplied();
                return Ok(PopIn {
                    errors,
                    late_mips,
                    settled,
                });
            }
            last = Some(picture);
        }
    }
}

fn mean_squared_error(a: &Picture, b: &Picture) -> f64 {
    let squares = |(a, b): (&[u8; 4], &[u8; 4])| -> u64 {
        (0..3).map(|c| u64::from(a[c].abs_diff(b[c])).pow(2)).sum()
    };
    let sum: u64 = a.pixels.iter().zip(&b.pixels).map(squares).sum();
    sum as f64 / (3 * a.pixels.len()) as f64
}
