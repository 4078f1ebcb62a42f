//! What every controller is told, and what it answers.

use core::{ops::Add, time::Duration};

/// How long a frame took. A plain [`Duration`] converts to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameTime {
    /// From its start to the start of the next.
    pub total: Duration,
    /// The part of that spent waiting for vsync or a frame limiter.
    pub slack: Duration,
}

impl FrameTime {
    /// A frame that did not wait, or does not know whether it did.
    pub const fn new(total: Duration) -> Self {
        Self {
            total,
            slack: Duration::ZERO,
        }
    }

    /// The same frame, of which `slack` was waiting.
    #[must_use]
    pub fn with_slack(mut self, slack: Duration) -> Self {
        self.slack = slack.min(self.total);
        self
    }
}

impl From<Duration> for FrameTime {
    fn from(total: Duration) -> Self {
        Self::new(total)
    }
}

/// What a list of commands asks of a device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// Uploads and copies.
    pub transfers: u32,
    /// Bytes uploaded.
    pub bytes: u64,
    /// Sparse pages bound or unbound.
    pub pages: u32,
}

impl Work {
    /// What every frame may do, like the paper's least load size. On a device where any list is
    /// dear, however short, cutting further would save nothing.
    pub(crate) const LEAST: Self = Self {
        transfers: 256,
        bytes: 65_536,
        pages: 1,
    };

    pub(crate) fn is_least(self) -> bool {
        let least = Self::LEAST;
        self.transfers <= least.transfers && self.bytes <= least.bytes && self.pages <= least.pages
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            transfers: self.transfers + other.transfers,
            bytes: self.bytes + other.bytes,
            pages: self.pages + other.pages,
        }
    }
}

/// Memory that a device may have to clear before it is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clearing {
    /// The bytes of dense arrays that are created. A driver zeroes new memory.
    pub array_bytes: u64,
    /// The bytes of layers that are written for the first time. wgpu clears the whole layer then.
    pub layer_bytes: u64,
}

/// A finished frame, with the streaming that was part of it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Observation {
    /// The whole frame.
    pub frame: FrameTime,
    /// What the device was asked to do.
    pub work: Work,
    /// What the backend measured for the transfers.
    pub upload_time: Duration,
    /// What it measured for the pages.
    pub bind_time: Duration,
    /// What the device may have cleared on top of `work`.
    pub clearing: Clearing,
    /// The pages whose binds ran beside the frames and ended during this one.
    pub background_pages: u32,
    /// What those binds took, from submission to completion.
    pub background_time: Duration,
}

impl Observation {
    /// A frame in which the backend measured nothing.
    pub fn new(frame: FrameTime, work: Work) -> Self {
        Self {
            frame,
            work,
            ..Self::default()
        }
    }
}

impl From<Duration> for Observation {
    /// A frame with no streaming.
    fn from(frame_time: Duration) -> Self {
        Self::new(frame_time.into(), Work::default())
    }
}

/// The limits on loading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Allowance {
    /// The load size: bytes to load in a cycle, and to upload in a frame. One load always goes
    /// through, however large.
    pub bytes: u64,
    /// The load time: no load starts later than this into the cycle.
    pub time: Duration,
    /// The levels by which loading stays short of what is wanted, for now.
    pub mip_bias: f32,
    /// How cycles follow each other.
    pub schedule: Schedule,
}

/// How cycles of loading follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Schedule {
    /// Algorithm 1 of Zhang et al.: a cycle loads by weight and reaches the GPU as one batch, and
    /// only then does the next begin.
    Serial,
    /// Cycles overlap, and each frame uploads what it can afford at these prices.
    Overlapped(Prices),
}

/// What work costs, where 1 is all that a frame can afford.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// An upload or a copy, whatever its size.
    pub transfer: f32,
    /// A byte uploaded.
    pub byte: f32,
    /// A page bound or unbound.
    pub page: f32,
    /// The most bytes for which these prices are trusted.
    pub most_bytes: u64,
    /// A byte of a new array.
    pub array_byte: f32,
    /// A byte of a layer that is written for the first time.
    pub layer_byte: f32,
    /// The most pages whose binds may be under way in the background at once.
    pub most_background_pages: u32,
}

impl Prices {
    /// The price of `work`.
    pub fn of(self, work: Work) -> f32 {
        self.sum(work)
            .max(work.bytes as f32 / self.most_bytes as f32)
    }

    pub(crate) fn of_clearing(self, clearing: Clearing) -> f32 {
        self.array_byte * clearing.array_bytes as f32
            + self.layer_byte * clearing.layer_bytes as f32
    }

    fn sum(self, work: Work) -> f32 {
        self.transfer * work.transfers as f32
            + self.byte * work.bytes as f32
            + self.page * work.pages as f32
    }
}

impl Allowance {
    /// Whether one frame can do all of `work`.
    pub fn covers(&self, work: Work) -> bool {
        match self.schedule {
            Schedule::Serial => work.bytes <= self.bytes,
            Schedule::Overlapped(prices) => work.is_least() || prices.of(work) <= 1.0,
        }
    }

    /// The bytes of the largest array that a frame can create beside `work` and `clearing`; or
    /// `None` if it cannot even do those.
    #[doc(hidden)]
    pub fn array_bytes(&self, work: Work, clearing: Clearing) -> Option<u64> {
        let Schedule::Overlapped(prices) = self.schedule else {
            return self.covers(work).then_some(u64::MAX);
        };
        let left = 1.0 - prices.sum(work) - prices.of_clearing(clearing);
        let fits = self.covers(work) && (left >= 0.0 || clearing == Clearing::default());
        fits.then_some((left / prices.array_byte) as u64)
    }

    /// The most pages whose binds may be under way in the background at once.
    #[doc(hidden)]
    pub fn background_pages(&self) -> u32 {
        match self.schedule {
            Schedule::Serial => u32::MAX,
            Schedule::Overlapped(prices) => prices.most_background_pages,
        }
    }

    /// The most pages to unbind in a frame that already has `work`. Loads come first: when they
    /// run out of pages they stop, and leave the frame to this.
    pub fn releases(&self, work: Work) -> u32 {
        match self.schedule {
            Schedule::Serial => u32::MAX,
            Schedule::Overlapped(prices) => {
                let affordable = ((1.0 - prices.sum(work)) / prices.page) as u32;
                affordable.max((work.pages == 0).into())
            }
        }
    }
}

/// Turns what frames took into limits on loading.
pub trait Throttle {
    /// Takes the last frame.
    fn observe(&mut self, observation: &Observation);

    /// The limits that hold now.
    fn allowance(&self) -> Allowance;

    /// Changes the longest that a frame should take. What has been learnt is kept.
    fn set_target(&mut self, frame_time: Duration);
}

/// The paper's loop with no limits: its baseline.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unthrottled;

impl Throttle for Unthrottled {
    fn observe(&mut self, _: &Observation) {}

    fn set_target(&mut self, _: Duration) {}

    fn allowance(&self) -> Allowance {
        Allowance {
            bytes: u64::MAX,
            time: Duration::MAX,
            mip_bias: 0.0,
            schedule: Schedule::Serial,
        }
    }
}
