//! The default controller: it prices work before doing it.
//!
//! The paper's controller sees only frame times, so it finds its limit by overshooting, and it
//! reads a frame that waits for vsync as a frame with no time to spare. This one learns the time
//! that a frame has left, and apart from it what each kind of work costs: a byte, a transfer, a
//! page, and clearing new memory. Each frame then does as much as fits, from the first after a cut.

mod rate;
mod room;
#[cfg(test)]
mod tests;

use crate::{Allowance, Clearing, Observation, Prices, Schedule, Throttle, Work};
use core::time::Duration;
use rate::{Rate, learn_together};
use room::Room;

/// Until it is measured, an upload or a copy costs as much as this many bytes on top of its own.
const TRANSFER_BYTES: f32 = 8192.0;
const PAGE_BYTES: f32 = 65_536.0;
/// A load that has not begun after this many frames is out of date.
const LOAD_FRAMES: f32 = 6.0;
/// The seconds of binds that may be under way in the background. More would hide a driver's cost
/// for each call better, but keep urgent pages behind those of a view that has passed.
const BIND_HORIZON: f32 = 0.35;
/// The pages that may be under way however slow binds are.
const FEWEST_BACKGROUND_PAGES: f32 = 32.0;
/// The least part of its spare time that a frame uses while it is binds that hold loading back.
const LEAST_PACE: f32 = 0.1;

/// Spends a frame's spare time at measured prices. An update is a few dozen multiplications.
#[derive(Clone, Debug)]
pub struct PredictiveController {
    room: Room,
    /// Seconds for a byte and for a transfer, as the backend measures them.
    upload: [Rate; 2],
    /// Seconds that a page takes from the frame, likewise.
    bind: Rate,
    /// Seconds that show only in the frame time, such as the GPU's: for a byte, a transfer, a page,
    /// a byte of a new array and a byte of a layer at its first write.
    unseen: [Rate; 5],
    /// Seconds for a page from submission to completion, once the background has bound any.
    background: Option<Rate>,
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
        let like_bytes = |bytes: f32, guess: f32| Rate::new(bytes * guess, bytes * 2e-11);
        let [byte, transfer, page] = [1.0, TRANSFER_BYTES, PAGE_BYTES].map(|n| like_bytes(n, 4e-9));
        Self {
            room: Room::new(target_frame_time.as_secs_f32()),
            upload: [1.0, TRANSFER_BYTES].map(|bytes| like_bytes(bytes, 2e-9)),
            bind: Rate::new(5e-4, 1e-6),
            unseen: [
                byte,
                transfer,
                page,
                Rate::new(5e-11, 1e-13),
                Rate::new(1e-10, 1e-13),
            ],
            background: None,
            sparse: false,
            most_bytes: PAGE_BYTES,
        }
    }

    /// The prices, where 1 is all of a frame's spare time.
    fn prices(&self) -> Prices {
        let room = self.room.seconds();
        let price = |rate: Rate| rate.cautious() / room;
        let [byte, transfer, page, array_byte, layer_byte] = self.unseen.map(price);
        let pages = self
            .background
            .map_or(0.0, |rate| BIND_HORIZON / rate.mean());
        Prices {
            transfer: transfer + price(self.upload[1]),
            byte: byte + price(self.upload[0]),
            page: page + price(self.bind),
            most_bytes: self.most_bytes as u64,
            array_byte,
            layer_byte,
            most_background_pages: pages.max(FEWEST_BACKGROUND_PAGES) as u32,
        }
    }

    /// The part of its spare time that a frame needs to keep up with binds in the background.
    ///
    /// A slow bind frees a burst of uploads when it ends. They have until the next one ends, so
    /// to do them all at once would lengthen a frame and gain nothing.
    fn pace(&self, prices: Prices) -> f32 {
        let Some(rate) = self.background else {
            return 1.0;
        };
        let pages_in_a_frame = self.room.usual_frame() / rate.mean();
        let needed = pages_in_a_frame * (prices.page + PAGE_BYTES * prices.byte + prices.transfer);
        (2.0 * needed).clamp(LEAST_PACE, 1.0)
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
        let (prices, clearing) = (self.prices(), observation.clearing);
        let share = (prices.of(observation.work) + prices.of_clearing(clearing)).min(1.0);
        // A scene that gets heavier is at first taken for dearer uploads. They shrink to the least,
        // and from such frames it is learnt.
        let least = observation.work.is_least() && clearing == Clearing::default();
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
        } else if bytes > 0 && clearing == Clearing::default() {
            self.most_bytes = (bytes as f32 / lateness)
                .max(self.most_bytes / 4.0)
                .max(PAGE_BYTES);
        }

        // A light frame says little about a full one, unless it took as long.
        let share = share.max((upload + bind) / self.room.seconds()).min(1.0);
        let weight = share * share;
        let [bytes, transfers, pages] = [bytes as f32, transfers as f32, pages as f32];
        learn_together(&mut self.upload, [bytes, transfers], upload, weight);
        // Where binds in the background block the frames' queue, the frame is late by their time.
        let background = observation.background_time.as_secs_f32();
        let blocked = unseen.clamp(0.0, if pages > 0.0 { background } else { 0.0 });
        self.bind.learn(pages, bind + blocked, weight);
        let [array, layer] = [clearing.array_bytes, clearing.layer_bytes].map(|n| n as f32);
        let units = [bytes, transfers, pages, array, layer];
        learn_together(&mut self.unseen, units, unseen - blocked, weight);

        if observation.background_pages > 0 {
            let rate = self.background.get_or_insert(Rate::new(5e-4, 1e-6));
            rate.learn(observation.background_pages as f32, background, 1.0);
        }
        self.sparse |= pages > 0.0;
    }

    fn allowance(&self) -> Allowance {
        let mut prices = self.prices();
        let pace = self.pace(prices);
        let binds = if self.sparse {
            prices.page / PAGE_BYTES
        } else {
            0.0
        };
        let load_time = (LOAD_FRAMES * self.room.frame()).max(0.032);
        let bytes = (prices.byte + binds).recip().min(self.most_bytes) as u64;
        prices.byte /= pace;
        prices.transfer /= pace;
        Allowance {
            bytes: bytes.max(Work::LEAST.bytes),
            time: Duration::from_secs_f32(load_time),
            mip_bias: 0.0,
            schedule: Schedule::Overlapped(prices),
        }
    }
}
