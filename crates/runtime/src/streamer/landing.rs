//! Taking what has been loaded to the GPU, as fast as frames can afford.

use super::planner::Planner;
use crate::{Job, Loaded, Loader, residency::Residency};
use alloc::{collections::VecDeque, vec::Vec};
use texloom_stream_controller::{Allowance, Schedule, Work};

/// A loader is taken to begin this many jobs in a frame, until it shows that it can do more.
const FEWEST_QUEUED: usize = 32;

/// Results that wait for their turn.
#[derive(Debug, Default)]
pub(super) struct Landing {
    queue: VecDeque<Loaded>,
    arrivals: Vec<Loaded>,
    /// The jobs that had not begun at the end of the last update.
    waiting: usize,
    /// The jobs that the loader begins in a frame, when it has enough.
    pace: usize,
}

impl Landing {
    /// Uploads what `allowance` covers. If a new cycle may start, returns the most loads for it.
    pub fn run(
        &mut self,
        loader: &mut dyn Loader,
        state: &mut Residency,
        planner: &Planner,
        allowance: Allowance,
    ) -> Option<usize> {
        loader.collect(&mut self.arrivals);
        self.queue.extend(self.arrivals.drain(..));
        if allowance.schedule == Schedule::Serial {
            if self.queue.len() == state.in_flight {
                self.upload(state, planner, allowance);
            }
            let idle = state.in_flight == 0 && state.commands.uploads.is_empty();
            return idle.then_some(planner.max_changes);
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
        (keeping_up && vacancies > 0).then_some(vacancies.min(planner.max_changes))
    }

    /// Hands the loader a cycle's jobs.
    pub fn start(&mut self, loader: &mut dyn Loader, jobs: &mut Vec<Job>, allowance: Allowance) {
        if !jobs.is_empty() {
            self.waiting += jobs.len();
            loader.start(jobs, allowance.time);
        }
    }

    fn upload(&mut self, state: &mut Residency, planner: &Planner, allowance: Allowance) {
        let mut spent = Work::default();
        let mut steps = 0;
        while let Some(loaded) = self.queue.pop_front() {
            if planner.is_stale(&state.textures, loaded.job.texture()) {
                state.cancel(loaded);
                continue;
            }
            let work = state.work(&loaded);
            let affordable = steps < planner.max_changes && allowance.covers(spent + work);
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
