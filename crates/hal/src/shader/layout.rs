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
        8 * self.textures as u64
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

    /// What the output must start with when the kernel runs.
    pub const fn output_header(how: Collect) -> [u32; HEADER_WORDS] {
        [0, 0, how.cutoff, 0]
    }

    /// Appends the requests in `output`, which list `serial` collected.
    pub fn decode(output: &[u32], serial: Serial, requests: &mut Vec<Request>) -> FeedbackReport {
        let (header, body) = output.split_at(HEADER_WORDS);
        let pairs = body.as_chunks().0.iter().take(header[0] as usize);
        requests.extend(pairs.map(|&[texture, packed]| Request {
            texture: TextureId(texture),
            lod: Lod(DETAIL_ORIGIN - (packed & 0xff) as i16),
            weight: packed >> 8,
        }));
        let complete = header[1] == 0;
        FeedbackReport { serial, complete }
    }
}
