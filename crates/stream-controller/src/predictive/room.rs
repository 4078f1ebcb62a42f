//! How much of a frame is left for streaming. Times are in seconds.

use crate::FrameTime;
use core::ops::RangeInclusive;

/// The part of the target that is planned for. The rest is for what cannot be foreseen.
const AIM: f32 = 0.75;
/// The same for a refresh interval. Here a shorter frame gains nothing, so it is the upper end
/// until refreshes are missed.
const PACED_AIM: RangeInclusive<f32> = 0.6..=0.94;
/// What a missed refresh takes from that, and what each frame gives back: 10 seconds at 60 Hz.
const BACK_OFF: f32 = 0.03;
const RECOVERY: f32 = BACK_OFF / 600.0;
/// The part of a frame that streaming gets even when the frame is late without it. Otherwise a slow
/// scene would stay blurred for good.
const LEAST: f32 = 0.1;
/// The most that is assumed to be free in a frame whose slack is not reported.
const MOST_ABSORBED: f32 = 0.55;
/// Frames without slack after which vsync counts as off.
const VSYNC_MEMORY: u8 = 60;
/// Longer frames are breakpoints and suspensions.
const LONGEST_FRAME: f32 = 10.0;

#[derive(Clone, Debug)]
pub(super) struct Room {
    target: f32,
    /// What a frame is busy for without streaming, once there has been one.
    base: Option<f32>,
    /// The last such time, and how much it changes from frame to frame.
    last_rest: f32,
    jitter: f32,
    /// The refresh interval, and the frames for which it still holds.
    vsync: (f32, u8),
    paced_aim: f32,
    absorption: Absorption,
}

impl Room {
    pub fn new(target: f32) -> Self {
        Self {
            target: target.min(LONGEST_FRAME),
            base: None,
            last_rest: 0.0,
            jitter: 0.0,
            vsync: (0.0, 0),
            paced_aim: *PACED_AIM.end(),
            absorption: Absorption::default(),
        }
    }

    pub fn set_target(&mut self, target: f32) {
        self.target = target.min(LONGEST_FRAME);
    }

    /// What a frame takes with no streaming.
    pub fn usual_frame(&self) -> f32 {
        match self.vsync {
            (interval, 1..) => interval,
            _ => self.base.unwrap_or(self.target),
        }
    }

    /// What a frame may take with it.
    pub fn frame(&self) -> f32 {
        match self.vsync {
            (interval, 1..) => interval,
            _ => self.base.unwrap_or_default().max(self.target),
        }
    }

    pub fn seconds(&self) -> f32 {
        let base = self.base.unwrap_or(self.target);
        let (limit, absorbed) = match self.vsync {
            // The frame will take this long anyway, and twice as long if it is late.
            (interval, 1..) => (self.paced_aim * interval, 0.0),
            _ => (AIM * self.target, self.absorption.seconds()),
        };
        let left = limit - base - 1.5 * self.jitter;
        left.max(LEAST * base).max(absorbed).max(1e-4)
    }

    /// Takes a frame in which streaming was measured at `own` and used `share` of the room. Returns
    /// the time that neither that nor the usual frame explains. The frame teaches what is usual as far
    /// as `idleness` says, from 0 to 1.
    pub fn observe(&mut self, frame: FrameTime, own: f32, share: f32, idleness: f32) -> f32 {
        let total = frame.total.as_secs_f32().min(LONGEST_FRAME);
        let missed = self.vsync.1 > 0 && total > 1.5 * self.vsync.0 && idleness == 0.0;
        self.paced_aim += if missed { -BACK_OFF } else { RECOVERY };
        self.paced_aim = self.paced_aim.clamp(*PACED_AIM.start(), *PACED_AIM.end());
        self.vsync = match self.vsync {
            (interval, frames) if frame.slack.is_zero() => (interval, frames.saturating_sub(1)),
            // A missed refresh must not pass for a slower display, unless it goes on.
            (interval, 1..) => (total.min(1.005 * interval + 1e-6), VSYNC_MEMORY),
            _ => (total, VSYNC_MEMORY),
        };
        let last_total = self.absorption.last.0;
        self.absorption.observe(total, own, share);

        let rest = (total - frame.slack.as_secs_f32() - own).max(0.0);
        let base = self.base.unwrap_or(rest);
        let step = self.base.map_or(0.0, |_| (rest - self.last_rest).abs());
        self.last_rest = rest;
        self.jitter += 0.15 * idleness * (step.min(0.5 * base) - self.jitter);
        // A busy frame cannot show that the scene has got heavier, only that it has got lighter.
        // Were it believed, streaming's own cost would pass for the scene's and grow without end.
        let error = (rest - base).min(base.max(self.target));
        let lighter = (error + 2.0 * self.jitter).min(0.0);
        self.base = Some(base + 0.25 * (idleness * error + (1.0 - idleness) * lighter));
        if self.vsync.1 == 0 && self.absorption.is_seen() {
            total - last_total
        } else {
            rest - base - 2.0 * self.jitter
        }
    }
}

/// Slack that nobody reports: vsync, or a GPU that the CPU waits for. It shows as frames that stay
/// the same length when streaming takes longer.
#[derive(Clone, Debug, Default)]
struct Absorption {
    /// The last frame, and what streaming took of it.
    last: (f32, f32),
    /// The mean change in streaming's time from frame to frame, and how much of it frames show.
    change: f32,
    shown: f32,
    /// The time that is taken to be free.
    free: f32,
    /// What streaming is kept below, since it last made a frame late.
    ceiling: Option<f32>,
}

impl Absorption {
    fn seconds(&self) -> f32 {
        if self.is_seen() { self.free } else { 0.0 }
    }

    fn is_seen(&self) -> bool {
        self.shown < 0.3 * self.change
    }

    fn observe(&mut self, total: f32, own: f32, share: f32) {
        let (last_total, last_own) = core::mem::replace(&mut self.last, (total, own));
        let change = (own - last_own).abs().min(total);
        if change > 0.002 * total {
            self.change += 0.05 * (change - self.change);
            self.shown += 0.05 * ((total - last_total).abs().min(change) - self.shown);
        }
        if total > 1.25 * last_total && own > LEAST * last_total {
            self.ceiling = Some(0.7 * own.min(self.free));
        } else if share > 0.5 {
            self.free += 0.01 * total;
            self.ceiling = self.ceiling.map(|ceiling| ceiling + 0.0005 * total);
        }
        let most = MOST_ABSORBED * total.min(last_total);
        self.free = self.free.min(most).min(self.ceiling.unwrap_or(most));
    }
}
