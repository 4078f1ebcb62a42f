//! What happens next: sources go up, a plan begins, or a plan is built.
//!
//! One plan is made at a time, and one bank is filled at a time. A list starts a bank only before
//! it has filled any, so no copy reads what its own list wrote.

use super::{
    Atlases, Plan, PlanJob, SourceId,
    banks::{Order, Room},
    composition::Reason,
    courier::Courier,
    image::{Spot, bounds},
    plan::Item,
    transfer::{Build, Cargo},
};
use crate::Error;
use alloc::{sync::Arc, vec::Vec};
use texloom_hal::{ArrayDesc, ArrayId, Backend, BackendError, Extent, TextureDesc};
use texloom_packing::{Options, Place, pack};

/// What a plan is for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Purpose {
    pub composition: usize,
    pub reason: Reason,
}

fn spot(array: ArrayId, place: Place, beside: bool) -> Spot {
    Spot {
        array,
        layer: place.page,
        x: place.x,
        y: place.y,
        beside,
    }
}

impl Atlases {
    /// The composition that has been due the longest or will be first, and that frame.
    pub(super) fn next_plan(&self) -> Option<(u64, Purpose)> {
        let room = self.banks.room();
        let due = (self.compositions.iter().enumerate()).filter_map(|(composition, state)| {
            let on_sources = self.banks.serving(composition).any(|bank| !bank.transient);
            let (frame, reason) = state.due(&self.config, on_sources, room)?;
            let purpose = Purpose {
                composition,
                reason,
            };
            Some((frame, purpose))
        });
        due.min_by_key(|&(frame, _)| frame)
    }

    /// Hands out a job with the loaded sprites of a composition.
    ///
    /// The others leave its banks and none may move in, so building the plan empties them.
    pub(super) fn begin_plan(&mut self, purpose: Purpose) -> Result<(), Error> {
        let (beside, members) = (self.beside(), self.members(purpose.composition));
        let loaded = (members.iter().map(|&id| (id, &self.sprites[&id]))).filter(|(_, s)| s.loaded);
        let items = loaded.map(|(id, sprite)| Item {
            id,
            birth: sprite.birth,
            cell: sprite.image.cell(beside),
            page: sprite.page(),
        });
        let items: Vec<Item> = items.collect();
        let composition = &mut self.compositions[purpose.composition];
        if items.is_empty() {
            composition.packed_area = 0;
            composition.end_plan(self.now.0, purpose.reason, 1.0, None);
        } else {
            let kind = composition.kind;
            let alignment = kind.format.block_side() << (kind.levels - 1);
            let side = self.config.max_side - self.config.max_side % alignment;
            let mut packing = Options::new(Extent::square(side));
            packing.alignment = alignment;
            packing.packer = self.config.packer;
            let job = PlanJob {
                ticket: Arc::new(()),
                kind,
                items,
                usage: self.usage.recorders.clone(),
                interval: self.config.interval,
                recording: self.usage.recording.clone(),
                packing,
            };
            self.planning = Some((purpose, Courier::send(job, self.config.planning)?));
        }
        composition.begin_plan();
        self.banks.seal(purpose.composition, true);
        for id in members {
            self.edit(id, |sprite| {
                sprite.planned = sprite.loaded;
                sprite.home = sprite.home.filter(|_| sprite.loaded);
            });
        }
        Ok(())
    }

    /// Starts to build the plan, if it has come, is worth it and fits.
    pub(super) fn receive_plan(&mut self, backend: &mut dyn Backend) -> Result<(), BackendError> {
        let Some((purpose, courier)) = &mut self.planning else {
            return Ok(());
        };
        let (purpose, now) = (*purpose, self.now);
        if !courier.poll() {
            self.planning = None;
            let composition = &mut self.compositions[purpose.composition];
            composition.note_change(&self.config, now.0);
            composition.reconsider |= purpose.reason != Reason::LoadedSet;
            self.reopen(purpose.composition);
            return Ok(());
        }
        let Some(plan) = &courier.plan else {
            return Ok(());
        };
        let worthwhile = purpose.reason == Reason::LoadedSet
            || plan.kept <= f64::from(1.0 - self.config.min_saving);
        // The last free slot may be taken only by a build that frees another.
        let frees_a_slot = (self.banks.serving(purpose.composition)).any(|bank| bank.sealed);
        let order = Order {
            desc: plan.pages,
            composition: purpose.composition,
            transient: true,
            leave: Room {
                bytes: 0,
                slots: (!frees_a_slot).into(),
            },
        };
        let slot = match worthwhile {
            true => self.banks.open(backend, order, now)?,
            false => None,
        };
        if worthwhile && slot.is_none() && self.banks.is_releasing() {
            return Ok(());
        }

        let plan = self.planning.take().and_then(|(_, courier)| courier.plan);
        let plan = plan.expect("it has just been read");
        self.totals.plans += 1;
        self.totals.planning_time += plan.time;
        if let Some(slot) = slot {
            self.build_plan(slot, purpose, plan);
        } else {
            self.totals.refusals += u64::from(worthwhile);
            let refused = worthwhile.then(|| self.banks.room());
            self.compositions[purpose.composition].end_plan(now.0, purpose.reason, 1.0, refused);
            self.reopen(purpose.composition);
        }
        Ok(())
    }

    /// Starts to upload the sources of a composition's newly loaded sprites, if there is room to
    /// spare. If not, those sprites are uploaded straight into the pages of the next plan.
    pub(super) fn receive_arrivals(
        &mut self,
        backend: &mut dyn Backend,
        index: usize,
    ) -> Result<(), BackendError> {
        let mut wanted: Vec<SourceId> = Vec::new();
        for position in 0..self.compositions[index].arrivals.len() {
            let id = self.compositions[index].arrivals[position];
            // The id may have gone to a sprite of another format since.
            if self.show_from_source(id) && self.sprites[&id].composition == index {
                wanted.push(self.sprites[&id].source);
            }
        }
        wanted.sort_unstable();
        wanted.dedup();
        if !wanted.is_empty() && self.banks.room().slots >= 2 {
            self.build_sources(backend, index, &wanted)?;
        }
        // A few frames' wait for room costs less than building all pages again.
        let room_is_coming = self.planning.is_some() || self.banks.is_releasing();
        if !wanted.is_empty() && self.build.is_none() && room_is_coming {
            return Ok(());
        }
        self.compositions[index].arrivals.clear();
        Ok(())
    }

    fn build_sources(
        &mut self,
        backend: &mut dyn Backend,
        index: usize,
        sources: &[SourceId],
    ) -> Result<(), BackendError> {
        let composition = &self.compositions[index];
        let format = composition.kind.format;
        let beside = self.beside();
        let images = (sources.iter()).map(|id| self.sources[id].on_device(beside));
        let in_levels = images.clone().filter(|&(_, beside)| !beside);
        let levels = in_levels.map(|(image, _)| image.levels).max().unwrap_or(1);
        let cells = images.clone().map(|(image, beside)| image.cell(beside));
        let side = self.capabilities.max_side.min(TextureDesc::MAX_SIDE);
        let mut options = Options::new(Extent::square(side));
        options.alignment = format.block_side() << (levels - 1);
        let Ok(packing) = pack(&cells.collect::<Vec<_>>(), &options) else {
            return Ok(());
        };

        // Sources must not take the room that their sprites' pages will need, if those can fit.
        let blocks = composition.loaded_area / u64::from(format.block_side().pow(2));
        let pages = blocks * u64::from(format.block_bytes()) * 7 / 4;
        let (layers, extent) = (packing.pages.len() as u32, bounds(packing.pages));
        let order = Order {
            desc: ArrayDesc {
                levels,
                ..ArrayDesc::flat(format, extent, layers)
            },
            composition: index,
            transient: false,
            leave: Room {
                bytes: if composition.was_refused() { 0 } else { pages },
                slots: 1,
            },
        };
        if let Some(slot) = self.banks.open(backend, order, self.now)? {
            let places = images.zip(packing.places);
            let spots = places.map(|((_, beside), place)| spot(slot, place, beside));
            let tasks = sources.iter().map(|&id| Cargo::Source(id)).zip(spots);
            self.build = Some(Build::new(slot, tasks.collect(), None));
        }
        Ok(())
    }

    fn build_plan(&mut self, slot: ArrayId, purpose: Purpose, plan: Plan) {
        self.totals.rebuilds += 1;
        self.compositions[purpose.composition].packed_area = 0;
        let task = |(item, place): (Item, Place)| {
            let cargo = Cargo::Sprite(item.id, item.birth);
            (cargo, spot(slot, place, self.beside()))
        };
        let tasks = plan.places.into_iter().map(task).collect();
        self.build = Some(Build::new(slot, tasks, Some((purpose, plan.kept))));
    }

    /// Lets a composition whose plan came to nothing use what it has.
    fn reopen(&mut self, composition: usize) {
        self.banks.seal(composition, false);
        for id in self.members(composition) {
            let waiting = self.edit(id, |sprite| sprite.planned = false).is_waiting();
            (self.compositions[composition].arrivals).extend(waiting.then_some(id));
        }
    }
}
