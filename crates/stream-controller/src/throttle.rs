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
}

impl Prices {
    /// The price of `work`.
    pub fn of(self, work: Work) -> f32 {
        self.sum(work)
            .max(work.bytes as f32 / self.most_bytes as f32)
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
