//! A loader with no threads, so that a run does not depend on them.

use crate::swatch::Swatch;
use std::time::Duration;
use texloom::{Job, LoadError, Loaded, Loader, Mip, Rect, TextureId, TextureSource};

/// Loads at once. A texture's id is the index of its swatch.
pub(super) struct Instant {
    swatches: Vec<Swatch>,
    results: Vec<Loaded>,
}

impl Instant {
    pub fn new(swatches: Vec<Swatch>) -> Self {
        let results = Vec::new();
        Self { swatches, results }
    }
}

impl TextureSource for Instant {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        self.load_region(mip, Rect::new(0, 0, mip.extent), texels)
    }

    fn has_regions(&self, _: TextureId) -> bool {
        true
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        texels.copy_from_slice(&self.swatches[mip.texture.index()].region(mip.level, rect));
        Ok(())
    }
}

impl Loader for Instant {
    fn start(&mut self, jobs: &mut Vec<Job>, _: Duration) {
        for job in jobs.drain(..) {
            self.results.push(job.run(self));
        }
    }

    fn waiting_jobs(&self) -> usize {
        0
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.results);
    }
}
