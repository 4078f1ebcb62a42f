//! Taking what has been loaded to the GPU, as fast as frames can afford.

use super::Planner;
use crate::{
    Job, Loaded, Loader,
    residency::{Landed, Residency},
};
use alloc::{collections::VecDeque, vec::Vec};
use texloom_hal::Serial;
use texloom_stream_controller::{Allowance, Clearing, Schedule, Work};

/// A loader is taken to begin this many jobs in a frame, until it shows that it can do more.
const FEWEST_QUEUED: usize = 32;

/// Uploads stop while those of this many lists ago have not ended.
const MOST_LISTS_UPLOADING: u64 = 8;

/// What the current list has been given so far.
#[derive(Clone, Copy, Debug, Default)]
struct Spent {
    work: Work,
    clearing: Clearing,
}

/// Results that wait for their turn.
#[derive(Debug, Default)]
pub(super) struct UploadQueue {
    queue: VecDeque<Loaded>,
    /// Empty between calls, and kept so that a frame does not allocate.
    held: Vec<Loaded>,
    /// Those that wait for the binds of a list in the background, and for its uploads.
    binding: Vec<(Serial, Loaded)>,
    uploading: Vec<(Serial, Loaded)>,
    spent: Spent,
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
        loader.collect(&mut self.held);
        for loaded in self.held.drain(..) {
            state.receive(loaded, |loaded| self.queue.push_back(loaded));
        }
        self.spent = Spent::default();
        self.resume(state);
        if allowance.schedule == Schedule::Serial {
            if self.queue.len() + self.binding.len() + self.uploading.len() == state.in_flight {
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

        let most_pages = state
            .background
            .as_ref()
            .map_or(u32::MAX, |_| allowance.background_pages() / 4);
        let mut backlog = Work::default();
        let mut whole = self.queue.iter().filter(|loaded| !loaded.job.is_large());
        let keeping_up = whole.all(|loaded| {
            backlog = backlog + state.step(loaded).work;
            allowance.covers(backlog) && backlog.pages <= most_pages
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

    /// The bytes of the largest array that the current list leaves time to create. A list with no
    /// work takes any, so a large one gets a frame to itself.
    pub fn most_array_bytes(&self, allowance: Allowance) -> u64 {
        let Spent { work, clearing } = self.spent;
        match work == Work::default() {
            true => u64::MAX,
            false => allowance.array_bytes(work, clearing).unwrap_or(0),
        }
    }

    /// Puts the results whose wait has ended at the head of the queue, in their old order.
    fn resume(&mut self, state: &Residency) {
        let Some(background) = &state.background else {
            return;
        };
        let uploaded = background.uploaded().unwrap_or_default();
        let ready = (self.uploading.extract_if(.., |(list, _)| *list <= uploaded)).chain(
            self.binding
                .extract_if(.., |(list, _)| *list <= background.bound()),
        );
        self.held.extend(ready.map(|(_, loaded)| loaded));
        self.put_first();
    }

    fn upload(&mut self, state: &mut Residency, planner: &Planner, allowance: Allowance) {
        let now = state.commands.serial;
        let binding = state.background.as_ref().map(|b| b.pages_under_way());
        let congested = (self.uploading.first())
            .is_some_and(|(list, _)| list.0 + MOST_LISTS_UPLOADING <= now.0);
        let mut steps = 0;
        while let Some(loaded) = self.queue.pop_front() {
            if is_stale(&loaded.job, state, planner) {
                state.cancel(loaded);
                continue;
            }
            let step = state.step(&loaded);
            let mut spent = self.spent;
            spent.work = spent.work + step.work;
            spent.clearing.layer_bytes += step.layer_bytes;

            // The frame takes one step however dear, and then as many as it can afford.
            let is_free = step.work == Work::default();
            let affordable = steps < planner.max_changes()
                && allowance.array_bytes(spent.work, spent.clearing).is_some();
            // The background takes no more than it can finish soon.
            let too_many_pages = step.work.pages > 0
                && binding.is_some_and(|earlier| {
                    (earlier > 0 || steps > 0)
                        && earlier + spent.work.pages > allowance.background_pages()
                });
            if too_many_pages || (step.work.pages > 0 && !self.held.is_empty()) {
                // It keeps its turn, and lets past those whose pages are bound already.
                self.held.push(loaded);
                continue;
            }
            if (congested && step.work.bytes > 0) || (steps > 0 && !is_free && !affordable) {
                self.queue.push_front(loaded);
                break;
            }

            (self.spent, steps) = (spent, steps + usize::from(!is_free));
            match state.land(loaded) {
                Landed::Done => {}
                // The rest of a large mip lets the others go first.
                Landed::Partly(rest) => self.queue.push_back(rest),
                Landed::Binding(list, loaded) => self.binding.push((list, loaded)),
                Landed::Uploading(list, loaded) => self.uploading.push((list, loaded)),
            }
        }
        self.put_first();
    }

    /// Moves the held results to the head of the queue, in their order.
    fn put_first(&mut self) {
        for loaded in self.held.drain(..).rev() {
            self.queue.push_front(loaded);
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
