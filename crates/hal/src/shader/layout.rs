//! The buffers that feedback passes through.

use crate::{Collect, FeedbackReport, Lod, Request, Serial, TextureId};
use alloc::vec::Vec;

/// The sizes and contents of the feedback buffers, which are the same on every backend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FeedbackLayout {
    textures: u32,
    max_requests: u32,
}

const HEADER_WORDS: usize = 4;
/// A tally holds this less the level of detail.
const DETAIL_ORIGIN: i16 = 223;
/// Every readback has room for this many requests.
const LEAST_READBACK: u64 = 1 << 15;

impl FeedbackLayout {
    /// For a table of `textures`, of which one collection can name `max_requests`.
    pub fn new(textures: u32, max_requests: u32) -> Self {
        Self {
            textures: textures.max(1),
            max_requests: max_requests.min(textures).max(1),
        }
    }

    /// The most textures that one collection can name.
    pub const fn max_requests(self) -> u32 {
        self.max_requests
    }

    /// The size of [`Resource::Tallies`](super::Resource::Tallies), which starts as zeros.
    pub const fn tallies_bytes(self) -> u64 {
        4 * self.textures as u64
    }

    /// The size of [`Resource::Touched`](super::Resource::Touched). Its first word starts as
    /// zero, and is zeroed after each run of the compaction kernel.
    pub const fn touched_bytes(self) -> u64 {
        4 + 4 * self.max_requests as u64
    }

    /// The size of the compaction kernel's output.
    pub const fn output_bytes(self) -> u64 {
        4 * HEADER_WORDS as u64 + 8 * self.max_requests as u64
    }

    /// How much of the output to read back, if the last collection held `recent` requests. Copying
    /// all of it would make every frame of a large scene pay for the largest possible view.
    pub fn readback_bytes(self, recent: usize) -> u64 {
        let room = (4 * recent as u64).max(LEAST_READBACK);
        4 * HEADER_WORDS as u64 + 8 * room.min(self.max_requests.into())
    }

    /// What the output must start with when the kernel runs.
    pub const fn output_header(how: Collect) -> [u32; HEADER_WORDS] {
        [0, 0, how.cutoff, 0]
    }

    /// Appends the requests in `output`, which list `serial` collected. If `output` is only the
    /// start of it and some are cut off, the report is incomplete.
    pub fn decode(output: &[u32], serial: Serial, requests: &mut Vec<Request>) -> FeedbackReport {
        let (header, body) = output.split_at(HEADER_WORDS);
        let (pairs, count) = (body.as_chunks().0, header[0] as usize);
        requests.extend(pairs.iter().take(count).map(|&[texture, tally]| Request {
            texture: TextureId(texture),
            lod: Lod(DETAIL_ORIGIN - (tally >> 24) as i16),
            weight: tally & 0xff_ffff,
        }));
        let complete = header[1] == 0 && count <= pairs.len();
        FeedbackReport { serial, complete }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_readback_follows_the_view_and_not_the_table() {
        let [town, city] = [57_000, 5_712_309].map(|len| FeedbackLayout::new(len, 1 << 18));
        assert_eq!(town.readback_bytes(9_000), city.readback_bytes(9_000));
        assert_eq!(city.readback_bytes(100_000), city.output_bytes());
        assert_eq!(town.readback_bytes(100_000), town.output_bytes());
    }

    #[test]
    fn a_readback_that_is_cut_short_is_incomplete() {
        let output = [2, 0, 0, 0, 7, 207 << 24 | 300, 9, 223 << 24 | 1];
        for (words, count) in [(8, 2), (6, 1)] {
            let mut requests = Vec::new();
            let report = FeedbackLayout::decode(&output[..words], Serial(1), &mut requests);
            assert_eq!((requests.len(), report.complete), (count, count == 2));
            assert_eq!((requests[0].lod, requests[0].weight), (Lod(16), 300));
        }
    }
}
