//! The sprites that can share a page, and when they are due for a new plan.

use super::{AtlasConfig, banks::Room};
use alloc::vec::Vec;
use texloom_hal::TextureId;
use texloom_partition::Kind;

/// Why a plan is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// Sprites were loaded or unloaded. The plan is built if there is room.
    LoadedSet,
    /// Draws changed pages this often in an interval. The plan is built if it saves enough.
    Usage(u64),
}

/// A composition of Algorithm 1. Times are frames, counted in command lists.
#[derive(Debug)]
pub(super) struct Composition {
    pub kind: Kind,
    pub sources: u32,
    pub loaded: u32,
    pub loaded_area: u64,
    /// The loaded sprites that have no texels to show.
    pub waiting: u32,
    /// Sprites that began to wait, and may yet be shown from their sources.
    pub arrivals: Vec<TextureId>,
    /// The area of the sprites that its transient pages were built for.
    pub packed_area: u64,
    /// The first and last frame of the latest burst of loads and unloads since a plan began.
    changed: Option<(u64, u64)>,
    /// When the last plan was done with.
    planned_at: Option<u64>,
    /// What was free when the last plan did not fit.
    refused: Option<Room>,
    /// Page changes in this interval.
    pub breaks: u64,
    /// The page changes in an interval that no plan is expected to improve on.
    usual_breaks: u64,
    /// Those of the last interval, if they were well above that.
    surge: Option<u64>,
    /// Whether a plan should look at the usage even without a surge.
    pub reconsider: bool,
}

impl Composition {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            sources: 0,
            loaded: 0,
            loaded_area: 0,
            waiting: 0,
            arrivals: Vec::new(),
            packed_area: 0,
            changed: None,
            planned_at: None,
            refused: None,
            breaks: 0,
            usual_breaks: 0,
            surge: None,
            reconsider: false,
        }
    }

    pub fn note_change(&mut self, config: &AtlasConfig, now: u64) {
        let burst =
            (self.changed).filter(|&(_, last)| now <= last + u64::from(config.quiet_frames));
        self.changed = Some((burst.map_or(now, |(first, _)| first), now));
    }

    pub fn was_refused(&self) -> bool {
        self.refused.is_some()
    }

    /// Why it should be planned and from which frame on, if it should.
    ///
    /// `on_sources` says that some of it is shown from sources, and `room` is what is free.
    pub fn due(&self, config: &AtlasConfig, on_sources: bool, room: Room) -> Option<(u64, Reason)> {
        if self.changed.is_none() && self.refused.is_some_and(|then| then.holds(room)) {
            return None;
        }
        let interval = u64::from(config.interval);
        let rested = self.planned_at.map_or(0, |at| at + interval);
        let unloaded = self.packed_area.saturating_sub(self.loaded_area);
        let wasteful = unloaded as f64 > self.packed_area as f64 * f64::from(config.max_unloaded);
        if self.waiting > 0 && !self.was_refused() {
            Some((0, Reason::LoadedSet))
        } else if self.waiting > 0 || on_sources || (wasteful && unloaded > 0) {
            let still = self.changed.map_or(0, |(first, last)| {
                (last + u64::from(config.quiet_frames)).min(first + interval)
            });
            Some((rested.max(still), Reason::LoadedSet))
        } else {
            let breaks = self
                .surge
                .or(self.reconsider.then_some(self.usual_breaks))?;
            Some((rested, Reason::Usage(breaks)))
        }
    }

    pub fn begin_plan(&mut self) {
        (self.changed, self.surge, self.reconsider) = (None, None, false);
    }

    /// Notes that a plan was built or dropped. It left the share `kept` of the page changes.
    pub fn end_plan(&mut self, now: u64, reason: Reason, kept: f64, refused: Option<Room>) {
        (self.planned_at, self.refused, self.surge) = (Some(now), refused, None);
        self.usual_breaks = match reason {
            // Newly loaded sprites were placed before anything was known of their use.
            Reason::LoadedSet => 0,
            // A plan flatters itself on the draws that it was made from, so believe half.
            Reason::Usage(breaks) => (breaks as f64 * kept.midpoint(1.0)) as u64,
        };
    }

    /// Judges the page changes since frame `start`, and counts from zero again.
    pub fn end_interval(&mut self, config: &AtlasConfig, start: u64) {
        let breaks = core::mem::take(&mut self.breaks);
        if self.planned_at.is_some_and(|at| at <= start) {
            let improved = breaks as f64 * f64::from(1.0 - config.min_saving);
            self.surge = (improved > self.usual_breaks as f64).then_some(breaks);
            self.usual_breaks = self.usual_breaks.min(breaks);
        }
    }
}
