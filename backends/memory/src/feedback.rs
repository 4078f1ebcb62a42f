//! Feedback: tallies, compaction and readback. Like a GPU's buffers, its lists are used again, so
//! a steady frame allocates nothing.

use alloc::{collections::VecDeque, vec::Vec};
use texloom_hal::{Collect, FeedbackReport, Request, Serial, TextureId};

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct Feedback {
    /// One for each texture that was asked for, in the order of their first requests.
    tallies: Vec<Request>,
    /// For each texture in the table, its place in `tallies`, if that names it.
    places: Vec<u32>,
    readbacks: VecDeque<(FeedbackReport, Vec<Request>)>,
    idle: Vec<Vec<Request>>,
}

impl Feedback {
    pub fn resize(&mut self, textures: usize) {
        self.places.resize(textures, 0);
    }

    /// A new tally has the weight `start` as well.
    pub fn add(&mut self, mut request: Request, start: u32) {
        // An id outside the table has no tally. It is passed on, to be ignored by the streamer.
        let mut unknown = u32::MAX;
        let place = (self.places.get_mut(request.texture.index())).unwrap_or(&mut unknown);
        match self.tallies.get_mut(*place as usize) {
            Some(tally) if tally.texture == request.texture => {
                tally.lod = tally.lod.min(request.lod);
                tally.weight = tally.weight.saturating_add(request.weight);
            }
            _ => {
                *place = self.tallies.len() as u32;
                request.weight = request.weight.saturating_add(start);
                self.tallies.push(request);
            }
        }
    }

    pub fn collect(&mut self, how: Collect, serial: Serial, resident: impl Fn(TextureId) -> bool) {
        if self.readbacks.len() == READBACK_BUFFERS {
            return;
        }
        let (mut requests, asked) = (self.idle.pop().unwrap_or_default(), self.tallies.len());
        let kept = |request: &Request| request.weight >= how.cutoff || resident(request.texture);
        requests.extend(self.tallies.drain(..).filter(kept));
        let complete = requests.len() == asked;
        let report = FeedbackReport { serial, complete };
        self.readbacks.push_back((report, requests));
    }

    pub fn read(&mut self, finished: Serial, out: &mut Vec<Request>) -> Option<FeedbackReport> {
        let (report, mut requests) =
            (self.readbacks).pop_front_if(|(r, _)| r.serial <= finished)?;
        out.append(&mut requests);
        self.idle.push(requests);
        Some(report)
    }
}
