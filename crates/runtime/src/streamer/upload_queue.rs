//! Taking what has been loaded to the GPU, as fast as frames can afford.

use super::Planner;
use crate::{Job, Loaded, Loader, residency::Residency};
use alloc::{collections::VecDeque, vec::Vec};
use texloom_stream_controller::{Allowance, Schedule, Work};

/// A loader is taken to begin this many jobs in a frame, until it shows that it can do more.
const FEWEST_QUEUED: usize = 32;

/// Results that wait for their turn.
#[derive(Debug, Default)]
pub(super) struct UploadQueue {
    queue: VecDeque<Loaded>,
    arrivals: Vec<Loaded>,
    /// The jobs that had not begun at the end of the last update.
    waiting: usize,
    /// The jobs that the loader begins in a frame, when it has enough.
    pace: usize,
}

impl UploadQueue {
    /// Uploads what `allowance` covers. If a new cycle may start, returns the most loads for it.
    pub fn run(
        &mut self,
        loader: &mut dyn Loader,
        state: &mut Residency,
        planner: &Planner,
        allowance: Allowance,
    ) -> Option<usize> {
        loader.collect(&mut self.arrivals);
        for loaded in self.arrivals.drain(..) {
            state.receive(loaded, |loaded| self.queue.push_back(loaded));
        }
        if allowance.schedule == Schedule::Serial {
            if self.queue.len() == state.in_flight {
                self.upload(state, planner, allowance);
            }
            let idle = state.in_flight == 0 && state.commands.uploads.is_empty();
            return idle.then_some(planner.max_changes());
        }
        self.upload(state, planner, allowance);

        // The loader must not run dry, nor sit on an order of priority that has gone stale.
        let waiting = loader.waiting_jobs();
        let begun = core::mem::replace(&mut self.waiting, waiting).saturating_sub(waiting);
        let pace = if waiting == 0 {
            begun.max(self.pace)
        } else {
            begun
        };
        self.pace = pace.max(FEWEST_QUEUED);
        let vacancies = (2 * self.pace).saturating_sub(waiting);

        let mut backlog = Work::default();
        let mut whole = self.queue.iter().filter(|loaded| !loaded.job.is_large());
        let keeping_up = whole.all(|loaded| {
            backlog = backlog + state.work(loaded);
            allowance.covers(backlog)
        });
        (keeping_up && vacancies > 0).then_some(vacancies.min(planner.max_changes()))
    }

    /// Hands the loader a cycle's jobs.
    pub fn start(&mut self, loader: &mut dyn Loader, state: &mut Residency, allowance: Allowance) {
        state.batcher.end_cycle();
        if !state.jobs.is_empty() {
            self.waiting += state.jobs.len();
            loader.start(&mut state.jobs, allowance.time);
        }
    }

    fn upload(&mut self, state: &mut Residency, planner: &Planner, allowance: Allowance) {
        let mut spent = Work::default();
        let mut steps = 0;
        while let Some(loaded) = self.queue.pop_front() {
            if is_stale(&loaded.job, state, planner) {
                state.cancel(loaded);
                continue;
            }
            let work = state.work(&loaded);
            let affordable = steps < planner.max_changes() && allowance.covers(spent + work);
            if steps > 0 && work.transfers > 0 && !affordable {
                self.queue.push_front(loaded);
                return;
            }
            (spent, steps) = (spent + work, steps + usize::from(work.transfers > 0));
            // The rest of a large mip lets the others go first.
            self.queue.extend(state.land(loaded));
        }
    }
}

/// Whether `job` would give nothing that is still wanted.
pub(super) fn is_stale(job: &Job, state: &Residency, planner: &Planner) -> bool {
    job.items().all(|id| {
        let obsolete = state.textures.tracked(id).is_some_and(|t| t.obsolete);
        obsolete
            || state
                .textures
                .item(id)
                .is_some_and(|item| planner.is_stale(&item))
    })
}
