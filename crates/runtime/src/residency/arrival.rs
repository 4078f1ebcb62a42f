//! What becomes of a job's result: uploaded, whole or piece by piece, or thrown away.

use super::Residency;
use crate::{
    Job, LoadFailure, Loaded,
    load::{Outcome, Payload, Piece},
    records::Status,
    store::Home,
};
use texloom_hal::{Region, Upload};
use texloom_stream_controller::Work;
use texloom_tam::TextureId;

impl Residency {
    /// Learns from a result what its source gives, and passes on one for each texture or tile.
    pub fn receive(&mut self, loaded: Loaded, each: impl FnMut(Loaded)) {
        if let Payload::Tiles(level, batch) = &loaded.job.payload {
            self.batcher.finish(*level, batch, self.commands.serial);
            if let (Outcome::Texels(_), Some(root)) = (
                &loaded.outcome,
                self.trees.roots.get_mut(&loaded.job.texture),
            ) && root.source.edition == batch.edition
            {
                root.source.has_regions = batch.whole.is_none();
            }
        }
        loaded.split(each);
    }

    /// What [`Residency::land`] would ask of the device.
    pub fn work(&self, Loaded { job, outcome }: &Loaded) -> Work {
        let tracked = self.textures.tracked(job.item()).filter(|t| !t.obsolete);
        let (Outcome::Texels(pieces), Some(tracked)) = (outcome, tracked) else {
            return Work::default();
        };
        let step = next_step(job, pieces);
        let upload = |piece: &Piece| Work {
            transfers: 1,
            bytes: piece.texels.len() as u64,
            pages: self.store.pages_to_commit(self.destination(job, piece)),
        };
        let moves = step == 0 && tracked.home().is_some_and(Home::is_flat);
        let copies = Work {
            transfers: if moves && self.can_copy { 2 } else { 0 },
            ..Work::default()
        };
        pieces[step..].iter().map(upload).fold(copies, |a, b| a + b)
    }

    /// Finishes what [`Residency::begin`] started; or uploads one piece of it, and gives back the
    /// rest.
    pub fn land(&mut self, mut loaded: Loaded) -> Option<Loaded> {
        let Loaded { job, outcome } = &mut loaded;
        if let Outcome::Texels(pieces) = outcome {
            for piece in pieces.drain(next_step(job, pieces)..) {
                let to = self.destination(job, &piece);
                self.store.commit(to, &mut self.commands.commits);
                self.totals.uploaded_bytes += piece.texels.len() as u64;
                let texels = piece.texels;
                self.commands.uploads.push(Upload { to, texels });
            }
            if !pieces.is_empty() {
                return Some(loaded);
            }
        }
        let (id, home) = (job.item(), self.take_home(job));
        match loaded.outcome {
            Outcome::Texels(_) => {
                let (finest, last) = loaded.job.levels();
                self.totals.uploads += u64::from(last.0 - finest.0) + 1;
                self.switch(id, home, matches!(loaded.job.payload, Payload::Mips(..)));
            }
            Outcome::Skipped => self.store.cancel(home),
            Outcome::Failed(failure) => {
                self.store.cancel(home);
                self.fail(id, failure);
            }
        }
        None
    }

    /// Gives up the level that could not be loaded for `id`, in all of its texture.
    fn fail(&mut self, id: TextureId, failure: LoadFailure) {
        let (texture, floor) = (failure.texture, failure.level.coarser());
        let record = self.textures.get_mut(texture).0;
        record.floor = record.floor.max(floor);
        if core::mem::replace(&mut record.status, Status::Failed) != Status::Failed {
            self.failures.push(failure);
        }
        self.forbid_tiles(texture, floor);
        // Without copies, mips that can no longer be loaded could never move again.
        let (record, tracked) = self.textures.get_mut(id);
        if tracked.finest().is_some_and(|finest| finest < record.floor) {
            self.evict(id);
        }
    }

    /// Throws away a result that is no longer wanted.
    pub fn cancel(&mut self, Loaded { job, .. }: Loaded) {
        let home = self.take_home(&job);
        self.totals.cancellations += 1;
        if job.is_large() {
            // Some of its pieces may be on their way. Writing the entry has the list reported.
            self.store.retire(home, self.commands.serial);
            self.republish(job.texture);
        } else {
            self.store.cancel(home);
        }
    }

    fn take_home(&mut self, job: &Job) -> Home {
        self.in_flight -= 1;
        self.large_bytes -= if job.is_large() { job.bytes() } else { 0 };
        let tracked = self.textures.get_mut(job.item()).1;
        tracked.obsolete = false;
        tracked.incoming.take().expect("a job has a home waiting")
    }

    fn destination(&self, job: &Job, piece: &Piece) -> Region {
        let home = self
            .textures
            .tracked(job.item())
            .and_then(|t| t.incoming.as_ref());
        let home = home.expect("a job has a home waiting");
        let whole = match job.payload {
            Payload::Mips(..) => home.mip(self.textures.record(job.texture), piece.level),
            _ => home.region(),
        };
        whole.part(piece.rect)
    }
}

/// Where the pieces that go up together next begin. They run to the end.
fn next_step(job: &Job, pieces: &[Piece]) -> usize {
    if job.is_large() { pieces.len() - 1 } else { 0 }
}
