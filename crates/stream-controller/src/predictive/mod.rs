//! The default controller: it prices work before doing it.
//!
//! The paper's controller sees only frame times, so it finds its limit by overshooting, and it
//! reads a frame that waits for vsync as a frame with no time to spare. This one keeps three things
//! apart: the time that a frame has left, what a byte costs and what a page costs. Each frame then
//! uploads as much as fits, from the first frame after a cut.

mod rate;
mod room;
#[cfg(test)]
mod tests;

use crate::{Allowance, Observation, Prices, Schedule, Throttle, Work};
use core::time::Duration;
use rate::Rate;
use room::Room;

/// An upload or a copy costs as much as this many bytes, on top of its own.
const TRANSFER_BYTES: f32 = 8192.0;
const PAGE_BYTES: f32 = 65_536.0;
/// A load that has not begun after this many frames is out of date.
const LOAD_FRAMES: f32 = 6.0;

/// Spends a frame's spare time at measured prices. An update is a few dozen multiplications.
#[derive(Clone, Debug)]
pub struct PredictiveController {
    room: Room,
    /// Seconds for a byte, as the backend measures them.
    upload: Rate,
    /// Seconds for a page, likewise.
    bind: Rate,
    /// Seconds for a byte that show only in the frame time: the GPU's, and a driver's own threads'.
    unseen: Rate,
    sparse: bool,
    /// Up to twice the bytes that a frame has been seen to manage. Prices that were learnt on tiny mips
    /// say little about large ones.
    most_bytes: f32,
}

impl PredictiveController {
    /// A controller that keeps frames within `target_frame_time`.
    pub fn new(target_frame_time: Duration) -> Self {
        // The first guesses are those of a slow machine. The floors are beyond any fast one, and
        // bound what a frame is given when nothing can be measured.
        Self {
            room: Room::new(target_frame_time.as_secs_f32()),
            upload: Rate::new(2e-9, 2e-11),
            bind: Rate::new(5e-4, 1e-6),
            unseen: Rate::new(4e-9, 2e-11),
            sparse: false,
            most_bytes: PAGE_BYTES,
        }
    }

    fn prices(&self) -> Prices {
        let room = self.room.seconds();
        let (seen, unseen) = (self.upload.cautious(), self.unseen.cautious());
        Prices {
            transfer: TRANSFER_BYTES * (seen + unseen) / room,
            byte: (seen + unseen) / room,
            page: (self.bind.cautious() + PAGE_BYTES * unseen) / room,
            most_bytes: self.most_bytes as u64,
            array_byte: f32::MIN_POSITIVE,
            layer_byte: f32::MIN_POSITIVE,
            most_background_pages: u32::MAX,
        }
    }
}

impl Throttle for PredictiveController {
    fn set_target(&mut self, frame_time: Duration) {
        self.room.set_target(frame_time.as_secs_f32());
    }

    fn observe(&mut self, observation: &Observation) {
        let Work {
            transfers,
            bytes,
            pages,
        } = observation.work;
        let (upload, bind) = (
            observation.upload_time.as_secs_f32(),
            observation.bind_time.as_secs_f32(),
        );
        let share = self.prices().of(observation.work).min(1.0);
        // A scene that gets heavier is at first taken for dearer uploads. They shrink to the least,
        // and from such frames it is learnt.
        let least = observation.work.is_least();
        let idleness = if least {
            1.0
        } else {
            (1.0 - 2.0 * share).max(0.0)
        };
        let unseen = (self.room).observe(observation.frame, upload + bind, share, idleness);

        let lateness = (upload + bind + unseen) / self.room.seconds();
        if lateness < 1.25 {
            self.most_bytes = self
                .most_bytes
                .max(bytes as f32 * (1.0 / lateness.max(0.0)).clamp(1.0, 2.0));
        } else if bytes > 0 {
            self.most_bytes = (bytes as f32 / lateness)
                .max(self.most_bytes / 4.0)
                .max(PAGE_BYTES);
        }

        // A light frame says little about a full one, unless it took as long.
        let share = share.max((upload + bind) / self.room.seconds()).min(1.0);
        let bytes = bytes as f32 + TRANSFER_BYTES * transfers as f32;
        self.upload.learn(bytes, upload, share);
        self.bind.learn(pages as f32, bind, share);
        self.unseen
            .learn(bytes + PAGE_BYTES * pages as f32, unseen, share);
        self.sparse |= pages > 0;
    }

    fn allowance(&self) -> Allowance {
        let prices = self.prices();
        let binds = if self.sparse {
            prices.page / PAGE_BYTES
        } else {
            0.0
        };
        let load_time = (LOAD_FRAMES * self.room.frame()).max(0.032);
        Allowance {
            bytes: ((prices.byte + binds).recip().min(self.most_bytes) as u64)
                .max(Work::LEAST.bytes),
            time: Duration::from_secs_f32(load_time),
            mip_bias: 0.0,
            schedule: Schedule::Overlapped(prices),
        }
    }
}
