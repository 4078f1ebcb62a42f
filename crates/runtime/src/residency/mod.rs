//! Changing where textures live, in the safe order.
//!
//! Every change is the same three steps: reserve a new home, fill it, and switch the table entry
//! while the old home retires. Refining, demoting and moving differ only in where the texels come
//! from.

mod arrival;

use crate::{
    Job, LoadFailure,
    load::Payload,
    records::Status,
    store::{Home, Store},
    textures::{Resident, Textures},
};
use alloc::{boxed::Box, vec::Vec};
use core::time::Duration;
use texloom_hal::{Commands, PackedEntry, RegionCopy, Serial, TableWrite};
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::Fade;
use texloom_tam::{Entry, TextureId};

/// The table writes for which room is kept from frame to frame. Adding a city takes far more, once.
const KEPT_WRITES: usize = 1 << 15;

/// Totals since the start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub uploads: u64,
    pub uploaded_bytes: u64,
    pub evictions: u64,
    pub demotions: u64,
    pub cancellations: u64,
}

pub(crate) struct Residency {
    pub textures: Textures,
    pub store: Box<dyn Store>,
    /// The list being built.
    pub commands: Commands,
    /// Jobs that the loader has yet to get.
    pub jobs: Vec<Job>,
    /// Jobs that have not landed, wherever they are.
    pub in_flight: usize,
    /// The bytes of those that arrive in pieces.
    pub large_bytes: u64,
    pub failures: Vec<LoadFailure>,
    pub totals: Totals,
    can_copy: bool,
    /// The time that a fade's last level takes, if there are fades.
    fade_time: Option<Duration>,
    /// Textures that may be fading, some more than once.
    fading: Vec<TextureId>,
    /// Textures whose entry is out of date.
    stale: Vec<TextureId>,
}

impl Residency {
    pub fn new(store: Box<dyn Store>, can_copy: bool, fade_time: Option<Duration>) -> Self {
        Self {
            textures: Textures::default(),
            store,
            commands: Commands::new(Serial(1)),
            jobs: Vec::new(),
            in_flight: 0,
            large_bytes: 0,
            failures: Vec::new(),
            totals: Totals::default(),
            can_copy,
            fade_time,
            fading: Vec::new(),
            stale: Vec::new(),
        }
    }

    pub fn pools(&self) -> impl Iterator<Item = PoolId> + use<> {
        (0..self.store.pool_count()).map(PoolId)
    }

    /// Whether anything is under way that could change what fits.
    pub fn is_busy(&self) -> bool {
        self.in_flight > 0
            || !self.commands.uploads.is_empty()
            || self.store.is_closing()
            || self.pools().any(|pool| self.store.retired_bytes(pool) > 0)
    }

    /// Has the entry of `id` written with this list.
    pub fn republish(&mut self, id: TextureId) {
        self.stale.push(id);
    }

    /// Whether a change of `id` can begin in this list.
    pub fn is_at_rest(&self, id: TextureId) -> bool {
        self.textures.tracked(id).is_some_and(|tracked| {
            let settled = |resident: &Resident| resident.since < self.commands.serial;
            tracked.incoming.is_none() && tracked.resident.as_ref().is_none_or(settled)
        })
    }

    /// Starts to bring `id` to `home`, and returns the bytes that must be loaded for it.
    pub fn begin(&mut self, id: TextureId, home: Home) -> u64 {
        let (record, tracked) = self.textures.get_mut(id);
        let desc = record.desc();
        let chain = home.chain(&desc);
        let kept = tracked
            .finest()
            .filter(|_| self.can_copy || chain.is_none());
        let payload = match (kept, chain) {
            (Some(finest), _) if finest <= home.finest => {
                self.switch(id, home, true);
                return 0;
            }
            (Some(finest), _) => Payload::Mips(home.finest, finest.finer()),
            (None, Some(chain)) => Payload::Chain(chain),
            (None, None) => Payload::Mips(home.finest, home.last),
        };
        tracked.incoming = Some(home);
        // A hidden texture that is loading must not be evicted meanwhile.
        self.textures.activate(id);
        let job = Job {
            texture: id,
            full: desc.extent,
            format: desc.format,
            payload,
        };
        let bytes = job.bytes();
        self.large_bytes += if job.is_large() { bytes } else { 0 };
        self.jobs.push(job);
        self.in_flight += 1;
        bytes
    }

    /// Lets go of all that `id` has and awaits, ahead of a new description or none.
    pub fn clear(&mut self, id: TextureId) {
        if self.textures.tracked(id).is_some() {
            let tracked = self.textures.get_mut(id).1;
            tracked.obsolete = tracked.incoming.is_some();
            self.evict(id);
        }
        self.store.unregister(self.textures.record(id));
        self.republish(id);
    }

    /// Takes all of `id` out of the table, and returns the bytes that will come free.
    pub fn evict(&mut self, id: TextureId) -> u64 {
        let (record, tracked) = self.textures.get_mut(id);
        let Some(Resident { home, .. }) = tracked.resident.take() else {
            return 0;
        };
        let bytes = self.store.cost(&record.desc(), home.finest);
        self.store.retire(home, self.commands.serial);
        tracked.fade = Fade::default();
        self.textures.forget_if_hidden(id);
        self.totals.evictions += 1;
        self.republish(id);
        bytes
    }

    /// Points the table at `home`, after copying in what the old home has if `copy` says so
    /// and it is elsewhere.
    fn switch(&mut self, id: TextureId, home: Home, copy: bool) {
        let (record, tracked) = self.textures.get_mut(id);
        let (before, since) = (tracked.level(record), self.commands.serial);
        if let Some(Resident { home: old, .. }) = tracked.resident.take() {
            if let (true, Some(new), Some(previous)) =
                (copy, home.chain(&record.desc()), old.chain(&record.desc()))
            {
                let moves = new.moves_from(previous);
                self.commands.copies.extend(moves.map(|step| RegionCopy {
                    from: old.region().part(step.from),
                    to: home.region().part(step.to),
                }));
            }
            self.store.retire(old, since);
        }
        self.totals.demotions += u64::from(home.finest > before);
        if self.fade_time.is_some() {
            tracked.fade.hold(before.0 as i8 - home.finest.0 as i8);
            self.fading.push(id);
        }
        tracked.resident = Some(Resident { home, since });
        self.republish(id);
    }

    pub fn advance_fades(&mut self, frame_time: Duration) {
        let level_time = self.fade_time.unwrap_or_default();
        self.fading.sort_unstable();
        self.fading.dedup();
        self.fading.retain(|&id| {
            if self.textures.tracked(id).is_none() {
                return false;
            }
            let fade = &mut self.textures.get_mut(id).1.fade;
            fade.advance(frame_time, level_time);
            self.stale.push(id);
            !fade.is_over()
        });
    }

    pub fn is_fading(&self) -> bool {
        !self.fading.is_empty()
    }

    /// The finest level of `id` in the table, if it has any.
    pub fn resident_level(&self, id: TextureId) -> Option<MipLevel> {
        self.textures.tracked(id)?.finest()
    }

    /// Completes the list with the entries that have changed.
    pub fn flush(&mut self) {
        self.stale.sort_unstable();
        self.stale.dedup();
        for texture in self.stale.drain(..) {
            let record = self.textures.record(texture);
            if record.status == Status::Removed {
                let entry = PackedEntry::default();
                self.commands.table.push(TableWrite { texture, entry });
                continue;
            }
            let mut entry = Entry::absent(&record.desc());
            entry.residence = self.textures.tracked(texture).and_then(|tracked| {
                let home = &tracked.resident.as_ref()?.home;
                Some(home.residence(tracked.fade.sixteenths()))
            });
            let entry = entry.pack();
            self.commands.table.push(TableWrite { texture, entry });
        }
    }

    /// Starts the next list, now that the backend has this one.
    pub fn advance(&mut self) {
        self.commands.advance();
        if self.commands.table.capacity() > 4 * KEPT_WRITES {
            self.commands.table.shrink_to(KEPT_WRITES);
            self.stale.shrink_to(KEPT_WRITES);
        }
    }
}
