//! Changing where textures and tiles live, in the safe order.
//!
//! Every change is the same three steps: reserve a new home, fill it, and switch the table entry
//! while the old home retires. Refining, demoting and moving differ only in where the texels come
//! from. Where the backend binds and uploads in the background, filling takes several lists.

mod arrival;
mod background;
mod demand;
mod publish;
mod quadtree;

pub(crate) use arrival::Landed;
pub(crate) use background::Background;

use crate::{
    Job, LoadFailure,
    load::{Payload, TileBatcher},
    store::{Home, Store},
    textures::{Resident, Textures},
};
use alloc::{boxed::Box, vec::Vec};
use core::time::Duration;
use quadtree::Quadtrees;
use texloom_hal::{Capabilities, Commands, Features, RegionCopy, Serial};
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::{Fade, plan::ItemKind};
use texloom_tam::TextureId;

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
    pub trees: Quadtrees,
    pub store: Box<dyn Store>,
    /// The list being built.
    pub commands: Commands,
    /// There if the backend runs the background of lists.
    pub background: Option<Background>,
    /// Jobs that the loader has yet to get.
    pub jobs: Vec<Job>,
    pub batcher: TileBatcher,
    /// The textures and tiles whose loads have not reached the GPU, wherever they are.
    pub in_flight: usize,
    /// The bytes of those that arrive in pieces.
    pub large_bytes: u64,
    pub failures: Vec<LoadFailure>,
    pub totals: Totals,
    can_copy: bool,
    /// The time that a fade's last level takes, if there are fades.
    fade_time: Option<Duration>,
    /// Textures and tiles that may be fading, some more than once.
    fading: Vec<TextureId>,
    /// Textures whose entry is out of date, and tiles whose node is.
    stale: Vec<TextureId>,
}

impl Residency {
    pub fn new(
        store: Box<dyn Store>,
        capabilities: &Capabilities,
        has_tiles: bool,
        background: Option<Background>,
        fade_time: Option<Duration>,
    ) -> Self {
        Self {
            textures: Textures::new(has_tiles),
            trees: Quadtrees::new(capabilities.max_textures),
            store,
            commands: Commands::new(Serial(1)),
            background,
            jobs: Vec::new(),
            batcher: TileBatcher::default(),
            in_flight: 0,
            large_bytes: 0,
            failures: Vec::new(),
            totals: Totals::default(),
            can_copy: capabilities.features.contains(Features::COPY),
            fade_time,
            fading: Vec::new(),
            stale: Vec::new(),
        }
    }

    fn pools(&self) -> impl Iterator<Item = PoolId> + use<> {
        (0..self.store.pool_count()).map(PoolId)
    }

    /// Whether anything is under way that could change what fits.
    pub fn is_busy(&self) -> bool {
        self.in_flight > 0
            || !self.commands.uploads.is_empty()
            || self.store.is_closing()
            || self.pools().any(|pool| self.store.retired_bytes(pool) > 0)
    }

    /// Whether a change of `id` can begin in this list.
    pub fn is_at_rest(&self, id: TextureId) -> bool {
        self.textures.tracked(id).is_some_and(|tracked| {
            let settled = |resident: &Resident| resident.since < self.commands.serial;
            tracked.incoming.is_none() && tracked.resident.as_ref().is_none_or(settled)
        })
    }

    /// Whether the tile `id` must wait for a job that may be loading all of its mip.
    pub fn awaits_whole_mip(&self, id: TextureId) -> bool {
        let root = &self.trees.roots[&self.trees.texture_of(id)];
        self.batcher
            .is_loading(root.source.edition, self.tile(id).level)
    }

    /// Starts to bring `id` to `home`, and returns the bytes that must be loaded for it.
    pub fn begin(&mut self, id: TextureId, home: Home) -> u64 {
        let (record, tracked) = self.textures.get_mut(id);
        let record = *record;
        let kept = tracked
            .finest()
            .filter(|_| self.can_copy || !home.is_flat());
        let payload = match (kept, home.chain(&record)) {
            (Some(finest), _) if finest <= home.finest => {
                self.switch(id, home, true);
                return 0;
            }
            (Some(finest), _) => Payload::Mips(home.finest, finest.finer()),
            (None, Some(chain)) => Payload::Chain(chain),
            (None, None) => Payload::Mips(home.finest, home.last),
        };
        // What is hidden and loading must not be evicted meanwhile.
        self.textures.activate(id).incoming = Some(home);
        self.in_flight += 1;
        if record.kind == ItemKind::Tile {
            let source = self.trees.roots[&self.trees.texture_of(id)].source;
            let (tile, now) = (self.tile(id), self.commands.serial);
            self.batcher.add(&mut self.jobs, source, (id, tile), now);
            return record.format.bytes(record.extent());
        }
        let job = Job {
            texture: id,
            full: record.extent(),
            format: record.format,
            payload,
        };
        let bytes = job.bytes();
        self.large_bytes += if job.is_large() { bytes } else { 0 };
        self.jobs.push(job);
        bytes
    }

    /// Lets go of all that `id` has and awaits, ahead of a new description or none.
    pub fn clear(&mut self, id: TextureId) {
        if self.textures.tracked(id).is_some() {
            let tracked = self.textures.get_mut(id).1;
            tracked.obsolete = tracked.incoming.is_some();
            self.evict(id);
        }
        self.unpage(id);
        self.trees.tables.forget(id);
        self.store.unregister(self.textures.record(id));
        self.republish(id);
    }

    /// Takes all of `id` out of the table, with the tiles below it, and returns the bytes that will
    /// come free.
    pub fn evict(&mut self, id: TextureId) -> u64 {
        let (record, tracked) = self.textures.get_mut(id);
        let Some(Resident { home, .. }) = tracked.resident.take() else {
            return 0;
        };
        tracked.fade = Fade::default();
        let (kind, bytes) = (record.kind, self.store.cost(record, home.finest));
        let below = self.prune(id);
        self.store.retire(home, self.commands.serial);
        if kind == ItemKind::Tile {
            self.remove_node(id);
            self.totals.demotions += 1;
        } else {
            self.republish(id);
            self.totals.evictions += 1;
        }
        self.textures.forget_if_hidden(id);
        self.sweep();
        bytes + below
    }

    /// Points the table at `home`, after copying in what the old home has if `copy` says so
    /// and it is elsewhere.
    fn switch(&mut self, id: TextureId, home: Home, copy: bool) {
        let since = self.commands.serial;
        let (record, tracked) = self.textures.get_mut(id);
        let (record, before) = (*record, tracked.level(record));
        if let Some(Resident { home: old, .. }) = tracked.resident.take() {
            if copy && home.is_flat() {
                self.copy(id, &old, &home);
            }
            self.store.retire(old, since);
        } else if let Some(parent) = self.trees.parent(id) {
            if !self.insert_node(id) {
                self.textures.get_mut(id).0.floor = record.top;
                return self.store.retire(home, since);
            }
            // A new tile starts from what its parent shows.
            self.textures.get_mut(id).1.fade = self.textures.get_mut(parent).1.fade;
        }

        let tracked = self.textures.get_mut(id).1;
        self.totals.demotions += u64::from(home.finest > before);
        if self.fade_time.is_some() {
            tracked.fade.hold(before.0 as i8 - home.finest.0 as i8);
            self.fading.push(id);
        }
        tracked.resident = Some(Resident { home, since });
        let pinned = tracked.pinned;
        self.republish(id);
        if record.kind == ItemKind::Whole {
            return;
        }

        if pinned {
            self.pin(id, true);
        }
        // Children blend with it, so their nodes name its place.
        if self.can_branch(id) {
            self.stale.extend(self.trees.children(id));
        } else {
            self.prune(id);
        }
    }

    /// Copies what two flat homes of `id` have in common.
    fn copy(&mut self, id: TextureId, old: &Home, new: &Home) {
        let record = self.textures.record(id);
        let (from, to) = (old.region(), new.region());
        // A strip is copied with the gaps between its mips, so all of a cell needs memory.
        self.store.commit(to, &mut self.commands.commits);
        let mut copy = |from, to| self.commands.copies.push(RegionCopy { from, to });
        match new.chain(record).zip(old.chain(record)) {
            Some((new, old)) => {
                for step in new.moves_from(old) {
                    copy(from.part(step.from), to.part(step.to));
                }
            }
            None => copy(from, to),
        }
    }

    /// Adds to the list the pages that nothing holds any more, `most` at most.
    pub fn release(&mut self, most: u32) {
        let releases = match self.background {
            Some(_) => &mut self.commands.background.releases,
            None => &mut self.commands.releases,
        };
        self.store.release(self.commands.serial, most, releases);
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

    /// Starts the next list, now that the backend has this one.
    pub fn advance(&mut self) {
        if let Some(background) = &mut self.background {
            background.submit(&self.commands);
        }
        self.commands.advance();
        self.batcher.expire(self.commands.serial);
        if self.commands.table.capacity() > 4 * KEPT_WRITES {
            self.commands.table.shrink_to(KEPT_WRITES);
            self.stale.shrink_to(KEPT_WRITES);
        }
    }
}
