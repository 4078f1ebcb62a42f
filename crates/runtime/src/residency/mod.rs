//! Changing where textures and tiles live, in the safe order.
//!
//! Every change is the same three steps: reserve a new home, fill it, and switch the table entry
//! while the old home retires. Refining, demoting and moving differ only in where the texels come
//! from. Where the backend binds and uploads in the background, filling takes several lists. In a
//! material the maps take each step together.

mod arrival;
mod background;
mod demand;
mod failure;
mod publish;
mod quadtree;

pub(crate) use arrival::Landed;
pub(crate) use background::Background;

use crate::{
    Job, LoadFailure,
    fixed::FixedArrays,
    load::{Load, Payload, TileBatcher},
    material::Map,
    records::Record,
    store::{Home, HomeRequest, Homes, Store},
    table::{KEPT_WRITES, Table},
    textures::{Resident, Textures, Tracked},
};
use alloc::{boxed::Box, vec::Vec};
use core::time::Duration;
use quadtree::Quadtrees;
use smallvec::SmallVec;
use texloom_hal::{Backend, BackendError, Capabilities, Commands, Features, RegionCopy, Serial};
use texloom_mip_align::MipLevel;
use texloom_sparse_cache_alloc::PoolId;
use texloom_stream_controller::{Fade, plan::ItemKind};
use texloom_tam::TextureId;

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
    pub table: Table,
    pub store: Box<dyn Store>,
    pub fixed: FixedArrays,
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
            trees: Quadtrees::default(),
            table: Table::new(capabilities.max_textures, has_tiles),
            store,
            fixed: FixedArrays::default(),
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
        self.batcher.is_loading(&root.sources, self.tile(id).level)
    }

    /// Finds room for each map of `id` that must change or move for it to hold `level`, or else
    /// names a pool that has none. `demands` has the bytes that each pool will soon hold.
    pub fn reserve(
        &mut self,
        backend: &mut dyn Backend,
        (item, level): (TextureId, MipLevel),
        demands: &[u64],
        most_array_bytes: u64,
    ) -> Result<Result<Homes, PoolId>, BackendError> {
        let resident = self.textures.tracked(item).and_then(Tracked::homes);
        let mut homes = Homes::new(level);
        for part in self.textures.parts(item, level) {
            let current = resident.and_then(|homes| homes.of(part.map.index));
            if current
                .is_some_and(|home| home.finest == part.finest && !self.store.is_condemned(home))
            {
                continue;
            }
            let request = HomeRequest {
                item,
                part: &part,
                current,
                pool_demand: demands[part.record.pool.index()],
                most_array_bytes,
            };
            match self.store.reserve(backend, request) {
                Ok(Some(home)) => homes.maps.push(home),
                refusal => {
                    homes
                        .maps
                        .into_iter()
                        .for_each(|home| self.store.cancel(home));
                    return refusal.map(|_| Err(part.record.pool));
                }
            }
        }
        Ok(Ok(homes))
    }

    /// Starts to bring `id` to `homes`, and returns the bytes that must be loaded for it. A map
    /// that has none of them stays where it is.
    pub fn begin(&mut self, id: TextureId, homes: Homes) -> u64 {
        let texture = self.trees.texture_of(id);
        let maps = self.textures.maps(texture);
        let load = |home: &Home| self.load(id, maps[usize::from(home.map)], home);
        let loads: SmallVec<[Load; 1]> = homes.maps.iter().filter_map(load).collect();
        if loads.is_empty() {
            self.switch(id, homes, None);
            return 0;
        }

        // What is hidden and loading must not be evicted meanwhile.
        self.textures.activate(id).incoming = Some(homes);
        self.in_flight += 1;
        let job = Job { texture, loads };
        let bytes = job.bytes();
        if self.textures.record(id).kind == ItemKind::Tile {
            // Neighbours share a job.
            let sources = self.trees.roots[&texture].sources.iter();
            let sources = sources.filter(|source| job.load(source.map.index).is_some());
            let (tile, now) = ((id, self.tile(id)), self.commands.serial);
            self.batcher
                .add(&mut self.jobs, texture, sources, tile, now);
        } else {
            self.large_bytes += if job.is_large() { bytes } else { 0 };
            self.jobs.push(job);
        }
        bytes
    }

    /// What must be loaded to fill `home`, unless the old home of `map` in `id` has it all.
    fn load(&self, id: TextureId, map: Map, home: &Home) -> Option<Load> {
        let (whole, record) = (
            self.textures.record(map.id),
            self.textures.record_in(id, map),
        );
        let old = self.textures.tracked(id).and_then(Tracked::homes);
        let old = old.and_then(|homes| homes.of(map.index));
        let kept = old.filter(|_| self.can_copy || !home.is_flat());
        let payload = match (kept, home.chain(&record)) {
            (Some(old), _) if old.finest <= home.finest => return None,
            (Some(old), _) => Payload::Mips(home.finest, old.finest.finer()),
            (None, _) if record.kind == ItemKind::Tile => Payload::Tile(home.finest, id),
            (None, Some(chain)) => Payload::Chain(chain),
            (None, None) => Payload::Mips(home.finest, home.last),
        };
        Some(Load {
            map: map.index,
            source: map.source,
            full: whole.extent(),
            format: whole.format,
            payload,
        })
    }

    /// Lets go of all that `id` has and awaits, ahead of a new description or none.
    pub fn clear(&mut self, id: TextureId) {
        if self.textures.tracked(id).is_some() {
            let tracked = self.textures.get_mut(id).1;
            tracked.obsolete = tracked.incoming.is_some();
            self.evict(id);
        }
        self.unpage(id);
        self.table.pages.forget(id);
        for map in self.textures.maps(id) {
            self.table.pages.forget(map.id);
            let record = self.textures.record(map.id);
            // A material's constant maps were never registered.
            if map.id == id || record.top > MipLevel::FULL {
                self.store.unregister(record);
            }
            self.republish(map.id);
        }
        self.republish(id);
    }

    /// Takes all of `id` out of the table, with the tiles below it.
    pub fn evict(&mut self, id: TextureId) {
        let (record, tracked) = self.textures.get_mut(id);
        let Some(Resident { homes, .. }) = tracked.resident.take() else {
            return;
        };
        tracked.fade = Fade::default();
        let kind = record.kind;
        self.prune(id);
        self.retire(homes);
        if kind == ItemKind::Tile {
            self.remove_nodes(id);
            self.totals.demotions += 1;
        } else {
            self.republish(id);
            self.totals.evictions += 1;
        }
        self.textures.forget_if_hidden(id);
        self.sweep();
    }

    /// Gives back homes once this list is finished.
    fn retire(&mut self, homes: Homes) {
        for home in homes.maps {
            self.store.retire(home, self.commands.serial);
        }
    }

    /// Points the table at `homes`. What `job` has not loaded into them is copied from the old ones.
    fn switch(&mut self, id: TextureId, mut homes: Homes, job: Option<&Job>) {
        let since = self.commands.serial;
        let (record, tracked) = self.textures.get_mut(id);
        let (record, before) = (*record, tracked.level(record));
        if let Some(Resident { homes: mut old, .. }) = tracked.resident.take() {
            let maps = self.textures.maps(self.trees.texture_of(id));
            for home in &homes.maps {
                let Some(old) = old.take(home.map) else {
                    continue;
                };
                let load = job.and_then(|job| job.load(home.map));
                if home.is_flat()
                    && load.is_none_or(|load| matches!(load.payload, Payload::Mips(..)))
                {
                    let record = self.textures.record_in(id, maps[usize::from(home.map)]);
                    self.copy(&record, &old, home);
                }
                self.store.retire(old, since);
            }
            homes.maps.extend(old.maps);
        } else if let Some(parent) = self.trees.parent(id) {
            if !self.insert_nodes(id, &homes) {
                self.textures.get_mut(id).0.floor = record.top;
                self.table.touch();
                return self.retire(homes);
            }
            // A new tile starts from what its parent shows.
            self.textures.get_mut(id).1.fade = self.textures.get_mut(parent).1.fade;
        }

        let tracked = self.textures.get_mut(id).1;
        self.totals.demotions += u64::from(homes.finest > before);
        if self.fade_time.is_some() {
            tracked.fade.hold(before.0 as i8 - homes.finest.0 as i8);
            self.fading.push(id);
        }
        tracked.resident = Some(Resident { homes, since });
        let pinned = tracked.pinned;
        self.republish(id);
        if record.kind == ItemKind::Whole {
            return;
        }

        if pinned {
            self.pin(id, true);
        }
        if self.can_branch(id) {
            self.republish_below(id);
        } else {
            self.prune(id);
        }
    }

    /// Copies what two flat homes for `record` have in common.
    fn copy(&mut self, record: &Record, old: &Home, new: &Home) {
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
