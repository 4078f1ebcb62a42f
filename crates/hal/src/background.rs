//! Binds and uploads that no frame waits for.

use crate::{Page, Serial, Upload};
use alloc::vec::Vec;
use core::time::Duration;

/// The part of a list that runs beside the frames, for as long as it takes.
///
/// It is empty unless the backend [reports on it](crate::Backend::background_progress). Nothing
/// may depend on it until that report has reached its list: no command may touch a page that is
/// still being bound, and no entry may name texels that are still being uploaded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Background {
    /// Pages to back with memory from the pool. They follow the releases of earlier lists.
    pub commits: Vec<Page>,
    /// Texels for blocks that no unfinished list or frame uses.
    pub uploads: Vec<Upload>,
    /// Pages that no unfinished list or frame uses. They follow the commits of this list and of
    /// earlier ones, and their memory is free once this list is [bound](BackgroundProgress::bound).
    pub releases: Vec<Page>,
}

impl Background {
    /// Whether it has nothing to do.
    pub fn is_empty(&self) -> bool {
        self.commits.is_empty() && self.uploads.is_empty() && self.releases.is_empty()
    }

    pub(crate) fn clear(&mut self) {
        self.commits.clear();
        self.uploads.clear();
        self.releases.clear();
    }
}

/// How far a backend has come with the [`Background`] of its lists, and what that took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BackgroundProgress {
    /// The last list up to which all commits and releases have taken effect. With none
    /// outstanding it is the last list that was applied.
    pub bound: Serial,
    /// The same for uploads. It is `None` on a backend whose uploads would share the frames' queue
    /// anyway, and [`Background::uploads`] then stays empty.
    pub uploaded: Option<Serial>,
    /// The pages that have been bound or unbound, in total.
    pub pages: u64,
    /// The time from the submission of those binds to their completion, in total, apart from what
    /// the caller spent on them as [`Progress::bind_time`](crate::Progress::bind_time).
    pub bind_time: Duration,
}
