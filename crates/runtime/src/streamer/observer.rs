//! Taking in feedback, and telling from it when the picture has settled.

use crate::residency::Residency;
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
        state: &mut Residency,
        now: Serial,
    ) -> Result<bool, BackendError> {
        let mut changed = false;
        while let Some(report) = backend.read_feedback(&mut self.requests)? {
            for request in self.requests.drain(..) {
                changed |= state.observe_tally(request, report.serial);
            }
            if !report.complete {
                self.disturb(now);
            }
            changed |= self.advance(state, report.serial);
        }
        Ok(changed)
    }

    /// Notes that the requests of all frames before `serial` are in. Returns whether demand changed.
    pub fn advance(&mut self, state: &mut Residency, serial: Serial) -> bool {
        self.heard = serial;
        if serial.0 < self.window_start.0 + u64::from(PixelPattern::PHASES) {
            return false;
        }
        self.window_start = serial;
        self.quiet_windows += u32::from(serial > self.quiet_since);
        let changed = state.textures.roll();
        state.sweep();
        changed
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
