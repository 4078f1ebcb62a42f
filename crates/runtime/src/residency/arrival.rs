//! What becomes of a job's result: bound, uploaded and published, or thrown away.

use super::{Background, Residency};
use crate::{
    Job, Loaded,
    load::{Load, Outcome, Payload, Piece},
    store::{Home, Homes},
};
use texloom_hal::{Region, Serial, Upload};
use texloom_stream_controller::Work;

/// What the next [`Residency::land`] of a result asks of the device.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub work: Work,
    /// The bytes of the layer that it is the first to write, if it is.
    pub layer_bytes: u64,
}

/// What is left of a result after [`Residency::land`].
pub(crate) enum Landed {
    /// Nothing: it is published, or was given up.
    Done,
    /// More pieces of a large mip.
    Partly(Loaded),
    /// All of it, until the binds of this list have ended.
    Binding(Serial, Loaded),
    /// Its entry, until the uploads of this list have ended.
    Uploading(Serial, Loaded),
}

impl Residency {
    /// Learns from a result what its source gives, and passes on one for each texture or tile.
    pub fn receive(&mut self, loaded: Loaded, each: impl FnMut(Loaded)) {
        if self.fixed.is_loading(&loaded.job) {
            return self.failures.extend(self.fixed.receive(loaded));
        }
        for load in &loaded.job.loads {
            let Payload::Tiles(level, batch) = &load.payload else {
                continue;
            };
            self.batcher.finish(*level, batch, self.commands.serial);
            let root = self.trees.roots.get_mut(&loaded.job.texture);
            let mut sources = root.into_iter().flat_map(|root| &mut root.sources);
            if let Outcome::Texels(_) = loaded.outcome
                && let Some(source) = sources.find(|source| source.edition == batch.edition)
            {
                source.has_regions = batch.whole.is_none();
            }
        }
        loaded.split(each);
    }

    /// What [`Residency::land`] would ask of the device.
    pub fn step(&self, Loaded { job, outcome }: &Loaded) -> Step {
        let tracked = self.textures.tracked(job.item()).filter(|t| !t.obsolete);
        let (Outcome::Texels(pieces), Some(tracked)) = (outcome, tracked) else {
            return Step::default();
        };
        let first = next_step(job, pieces);
        let mut step = Step::default();
        for piece in &pieces[first..] {
            let to = self.destination(job, piece);
            step.work.transfers += 1;
            step.work.bytes += piece.texels.len() as u64;
            step.work.pages += self.store.pages_to_commit(to);
            step.layer_bytes = step.layer_bytes.max(self.store.unwritten_layer_bytes(to));
        }
        let mut publishes = first == 0;
        if let Some(background) = &self.background {
            // Binding, uploading and publishing each take a list of their own.
            if step.work.pages > 0 || self.awaited_binds(job, &pieces[first..]).is_some() {
                step.work = Work {
                    pages: step.work.pages,
                    ..Work::default()
                };
                return step;
            }
            publishes &= pieces.is_empty() || background.uploaded().is_none();
        }
        let old = tracked.homes().filter(|_| publishes && self.can_copy);
        let copied = old
            .into_iter()
            .flat_map(|homes| &homes.maps)
            .filter(|home| home.is_flat());
        step.work.transfers += 2 * copied.count() as u32;
        step
    }

    /// Takes a result one step towards the table: it binds its pages, uploads it or one piece of
    /// it, and publishes it, as far as that needs no wait.
    pub fn land(&mut self, mut loaded: Loaded) -> Landed {
        let (Loaded { job, outcome }, now) = (&mut loaded, self.commands.serial);
        if let Outcome::Texels(pieces) = outcome
            && !pieces.is_empty()
        {
            let first = next_step(job, pieces);
            self.commit(job, &pieces[first..]);
            if let Some(list) = self.awaited_binds(job, &pieces[first..]) {
                return Landed::Binding(list, loaded);
            }

            let aside = self
                .background
                .as_ref()
                .and_then(Background::uploaded)
                .is_some();
            for piece in pieces.drain(first..) {
                let (to, texels) = (self.destination(job, &piece), piece.texels);
                self.totals.uploaded_bytes += texels.len() as u64;
                match aside {
                    true => self.commands.background.uploads.push(Upload { to, texels }),
                    false => self.commands.uploads.push(Upload { to, texels }),
                }
            }
            if !pieces.is_empty() {
                return Landed::Partly(loaded);
            }
            if aside {
                return Landed::Uploading(now, loaded);
            }
        }

        let (id, homes) = (job.item(), self.take_homes(job));
        match loaded.outcome {
            Outcome::Texels(_) => {
                for (finest, last) in loaded.job.loads.iter().map(Load::levels) {
                    self.totals.uploads += u64::from(last.0 - finest.0) + 1;
                }
                self.switch(id, homes, Some(&loaded.job));
            }
            Outcome::Skipped => self.give_back(homes),
            Outcome::Failed(map, failure) => {
                self.give_back(homes);
                self.fail(loaded.job.texture, map, failure);
            }
        }
        Landed::Done
    }

    /// Gives memory to the pages under `pieces` that have none.
    fn commit(&mut self, job: &Job, pieces: &[Piece]) {
        for piece in pieces {
            let to = self.destination(job, piece);
            let Some(background) = &mut self.background else {
                self.store.commit(to, &mut self.commands.commits);
                continue;
            };
            let commits = &mut self.commands.background.commits;
            let known = commits.len();
            self.store.commit(to, commits);
            background.commit(&commits[known..], self.commands.serial);
        }
    }

    /// The last list whose binds `pieces` must wait for. Small mips share pages, so it may have
    /// been for another texture.
    fn awaited_binds(&self, job: &Job, pieces: &[Piece]) -> Option<Serial> {
        let background = self.background.as_ref()?;
        let regions = pieces.iter().map(|piece| self.destination(job, piece));
        let pages = regions.filter_map(|to| Some(self.store.page_layout(to.array)?.pages(to)));
        pages
            .flatten()
            .filter_map(|page| background.awaited_by(page))
            .max()
    }

    /// Throws away a result that is no longer wanted.
    pub fn cancel(&mut self, Loaded { job, .. }: Loaded) {
        let homes = self.take_homes(&job);
        self.totals.cancellations += 1;
        if job.is_large() {
            // Some of its pieces may be on their way.
            self.retire(homes);
            self.table.touch();
        } else {
            self.give_back(homes);
        }
    }

    /// Frees homes that were never filled.
    fn give_back(&mut self, homes: Homes) {
        homes
            .maps
            .into_iter()
            .for_each(|home| self.store.cancel(home));
    }

    fn take_homes(&mut self, job: &Job) -> Homes {
        self.in_flight -= 1;
        self.large_bytes -= if job.is_large() { job.bytes() } else { 0 };
        let tracked = self.textures.get_mut(job.item()).1;
        tracked.obsolete = false;
        tracked.incoming.take().expect("a job has homes waiting")
    }

    fn destination(&self, job: &Job, piece: &Piece) -> Region {
        let tracked = self.textures.tracked(job.item());
        let home: Option<&Home> = tracked.and_then(|t| t.incoming.as_ref()?.of(piece.map));
        let home = home.expect("a job has homes waiting");
        let whole = match job.load(piece.map).map(|load| &load.payload) {
            Some(Payload::Mips(..)) => {
                let map = self.textures.maps(job.texture)[usize::from(piece.map)];
                home.mip(self.textures.record(map.id), piece.level)
            }
            _ => home.region(),
        };
        whole.part(piece.rect)
    }
}

/// Where the pieces that go up together next begin. They run to the end.
fn next_step(job: &Job, pieces: &[Piece]) -> usize {
    if job.is_large() {
        pieces.len().saturating_sub(1)
    } else {
        0
    }
}
