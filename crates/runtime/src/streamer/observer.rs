//! Taking in feedback, and telling from it when the picture has settled.

use crate::textures::Textures;
use alloc::vec::Vec;
use texloom_hal::{Backend, BackendError, PixelPattern, Request, Serial};

/// A picture has settled when this many frames in a row have wanted no upload.
const QUIET_FRAMES: u64 = 30;
/// Demand from an earlier view lingers for up to two windows. Under a tight budget it holds
/// the current view back, so its end must be seen too.
const QUIET_WINDOWS: u32 = 3;

#[derive(Debug, Default)]
pub(super) struct Observer {
    /// The feedback of all frames before this list has been read.
    pub heard: Serial,
    window_start: Serial,
    quiet_since: Serial,
    quiet_windows: u32,
    requests: Vec<Request>,
}

impl Observer {
    /// Reads all feedback that has come back. Returns whether demand changed.
    pub fn read(
        &mut self,
        backend: &mut dyn Backend,
        textures: &mut Textures,
        now: Serial,
    ) -> Result<bool, BackendError> {
        let mut changed = false;
        while let Some(report) = backend.read_feedback(&mut self.requests)? {
            for request in self.requests.drain(..) {
                changed |= observe(textures, request, Origin::Shader, report.serial);
            }
            if !report.complete {
                self.disturb(now);
            }
            changed |= self.advance(textures, report.serial);
        }
        Ok(changed)
    }

    /// Notes that the requests of all frames before `serial` are in. Returns whether demand changed.
    pub fn advance(&mut self, textures: &mut Textures, serial: Serial) -> bool {
        self.heard = serial;
        if serial.0 < self.window_start.0 + u64::from(PixelPattern::PHASES) {
            return false;
        }
        self.window_start = serial;
        self.quiet_windows += u32::from(serial > self.quiet_since);
        textures.roll()
    }

    /// Starts the count of quiet frames again at list `now`.
    pub fn disturb(&mut self, now: Serial) {
        (self.quiet_since, self.quiet_windows) = (now, 0);
    }

    pub fn is_quiet(&self, constrained: bool) -> bool {
        self.heard.0 >= self.quiet_since.0 + QUIET_FRAMES
            && (!constrained || self.quiet_windows >= QUIET_WINDOWS)
    }
}

/// Who made a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Shader,
    Engine,
}

/// Adds one request to its texture's demand, and returns whether that changed. Unknown ids come
/// from the engine's vertices, and are ignored.
pub(super) fn observe(
    textures: &mut Textures,
    request: Request,
    origin: Origin,
    frame: Serial,
) -> bool {
    if textures.activate(request.texture).is_none() {
        return false;
    }
    let (record, tracked) = textures.get_mut(request.texture);
    // A shader weighs a fragment up to nine times more while its texture is coarse (equation 3).
    // Coverage leaves that out, and is in eighths.
    let top = u32::from(record.top.0).max(1);
    let coarseness = match origin {
        Origin::Shader => 8 * u32::from(tracked.level(record).0),
        Origin::Engine => 0,
    };
    let coverage = request.weight.saturating_mul(16 * top) / (2 * top + coarseness);
    tracked.demand.cover(coverage, frame.0);
    tracked.demand.observe(request.lod, request.weight)
}
