//! Feedback: tallies, compaction and readback.

use alloc::{
    collections::{BTreeMap, VecDeque},
    vec::Vec,
};
use texloom_hal::{Collect, FeedbackReport, Request, Serial, TextureId};

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct Feedback {
    tallies: BTreeMap<TextureId, Request>,
    readbacks: VecDeque<(FeedbackReport, Vec<Request>)>,
}

impl Feedback {
    pub fn add(&mut self, request: Request) {
        (self.tallies.entry(request.texture))
            .and_modify(|tally| {
                tally.lod = tally.lod.min(request.lod);
                tally.weight = tally.weight.saturating_add(request.weight);
            })
            .or_insert(request);
    }

    pub fn collect(&mut self, how: Collect, serial: Serial, resident: impl Fn(TextureId) -> bool) {
        if self.readbacks.len() == READBACK_BUFFERS {
            return;
        }
        let tallies = core::mem::take(&mut self.tallies);
        let kept = |request: &&Request| request.weight >= how.cutoff || resident(request.texture);
        let requests: Vec<Request> = tallies.values().filter(kept).copied().collect();
        let complete = requests.len() == tallies.len();
        let report = FeedbackReport { serial, complete };
        self.readbacks.push_back((report, requests));
    }

    pub fn read(&mut self, finished: Serial, out: &mut Vec<Request>) -> Option<FeedbackReport> {
        let (report, requests) = (self.readbacks).pop_front_if(|(r, _)| r.serial <= finished)?;
        out.extend(requests);
        Some(report)
    }
}
