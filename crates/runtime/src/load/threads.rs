//! A loader with its own worker threads.

use crate::{Error, Job, LoadError, Loaded, Loader, Mip, TextureSource};
use alloc::{collections::VecDeque, sync::Arc, vec::Vec};
use core::{num::NonZeroUsize, panic::AssertUnwindSafe, time::Duration};
use std::{
    panic::catch_unwind,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread::{self, JoinHandle},
    time::Instant,
};
use texloom_mip_align::Rect;
use texloom_tam::TextureId;

/// Runs jobs on worker threads. Dropping it waits for the loads that have begun.
#[derive(Debug)]
pub struct ThreadLoader {
    shared: Arc<Shared>,
    workers: Vec<JoinHandle<()>>,
}

#[derive(Debug, Default)]
struct Shared {
    /// Held only to move jobs and results, never during a load.
    queue: Mutex<Queue>,
    wake: Condvar,
}

#[derive(Debug, Default)]
struct Queue {
    waiting: VecDeque<Job>,
    results: Vec<Loaded>,
    /// The cycle's time limit, until its first job starts the clock.
    time_limit: Option<Duration>,
    deadline: Option<Instant>,
    closed: bool,
}

impl ThreadLoader {
    /// Starts `threads` workers that load from `source`.
    pub fn new(source: Arc<dyn TextureSource>, threads: NonZeroUsize) -> Result<Self, Error> {
        let mut loader = Self {
            shared: Arc::default(),
            workers: Vec::new(),
        };
        for _ in 0..threads.get() {
            let (shared, source) = (loader.shared.clone(), source.clone());
            let worker = thread::Builder::new()
                .name("texloom-loader".into())
                .spawn(move || shared.work(&*source));
            let worker = worker.map_err(|error| Error::Thread(error.into()))?;
            loader.workers.push(worker);
        }
        Ok(loader)
    }

    /// One thread for each core but the render thread's, from 2 to 8.
    pub fn default_threads() -> NonZeroUsize {
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        NonZeroUsize::MIN.saturating_add((cores - 1).clamp(2, 8) - 1)
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, source: &dyn TextureSource) {
        let guarded = Guarded(source);
        let mut queue = self.lock();
        while !queue.closed {
            if let Some(job) = queue.next_job() {
                drop(queue);
                let result = job.run(&guarded);
                queue = self.lock();
                queue.results.push(result);
            } else {
                queue = self
                    .wake
                    .wait(queue)
                    .unwrap_or_else(PoisonError::into_inner);
            }
        }
    }
}

/// A panic in the engine's code must not lose the job, or its texture would wait forever.
struct Guarded<'a>(&'a dyn TextureSource);

fn guard(load: impl FnOnce() -> Result<(), LoadError>) -> Result<(), LoadError> {
    let panicked = |_| Err("the texture source panicked".into());
    catch_unwind(AssertUnwindSafe(load)).unwrap_or_else(panicked)
}

impl TextureSource for Guarded<'_> {
    fn load(&self, mip: Mip, texels: &mut [u8]) -> Result<(), LoadError> {
        guard(|| self.0.load(mip, texels))
    }

    fn has_regions(&self, texture: TextureId) -> bool {
        catch_unwind(AssertUnwindSafe(|| self.0.has_regions(texture))).unwrap_or(false)
    }

    fn load_region(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), LoadError> {
        guard(|| self.0.load_region(mip, rect, texels))
    }
}

impl Queue {
    fn next_job(&mut self) -> Option<Job> {
        let now = Instant::now();
        if let Some(limit) = self.time_limit.take() {
            self.deadline = now.checked_add(limit);
        } else if self.deadline.is_some_and(|deadline| now >= deadline) {
            self.results.extend(self.waiting.drain(..).map(Job::skip));
        }
        self.waiting.pop_front()
    }
}

impl Loader for ThreadLoader {
    fn start(&mut self, jobs: &mut Vec<Job>, time_limit: Duration) {
        let mut queue = self.shared.lock();
        queue.waiting.extend(jobs.drain(..));
        queue.time_limit = Some(time_limit);
        drop(queue);
        self.shared.wake.notify_all();
    }

    fn waiting_jobs(&self) -> usize {
        self.shared.lock().waiting.len()
    }

    fn cancel(&mut self, is_stale: &dyn Fn(&Job) -> bool) {
        let queue = &mut *self.shared.lock();
        for _ in 0..queue.waiting.len() {
            match queue.waiting.pop_front() {
                Some(job) if is_stale(&job) => queue.results.push(job.skip()),
                job => queue.waiting.extend(job),
            }
        }
    }

    fn collect(&mut self, results: &mut Vec<Loaded>) {
        results.append(&mut self.shared.lock().results);
    }
}

impl Drop for ThreadLoader {
    fn drop(&mut self) {
        self.shared.lock().closed = true;
        self.shared.wake.notify_all();
        for worker in self.workers.drain(..) {
            // Workers catch the source's panics, so there is nothing to pass on.
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::{Load, Outcome, Payload};
    use alloc::string::{String, ToString};
    use texloom_hal::{Extent, Format, MipLevel};

    fn job(id: u32) -> Job {
        let load = Load {
            map: 0,
            source: TextureId(id),
            full: Extent::square(4),
            format: Format::Bc1,
            payload: Payload::Mips(MipLevel::FULL, MipLevel::FULL),
        };
        Job {
            texture: load.source,
            loads: [load].into(),
        }
    }

    /// What becomes of four jobs on one thread, when the source panics on the second.
    fn outcomes(time_limit: Duration) -> Vec<String> {
        let source = |mip: Mip, _: &mut [u8]| -> Result<(), LoadError> {
            assert_ne!(mip.texture, TextureId(1));
            Ok(())
        };
        let mut loader = ThreadLoader::new(Arc::new(source), NonZeroUsize::MIN).unwrap();
        loader.start(&mut (0..4).map(job).collect(), time_limit);
        let mut results = Vec::new();
        while results.len() < 4 {
            loader.collect(&mut results);
            thread::yield_now();
        }
        let describe = |result: Loaded| match result.outcome {
            Outcome::Texels(_) => "loaded".into(),
            Outcome::Skipped => "skipped".into(),
            Outcome::Failed(_, failure) => failure.cause.to_string(),
        };
        results.into_iter().map(describe).collect()
    }

    #[test]
    fn a_panic_fails_one_job_only() {
        let expected = ["loaded", "the texture source panicked", "loaded", "loaded"];
        assert_eq!(outcomes(Duration::MAX), expected);
    }

    #[test]
    fn stale_jobs_come_back_unread_and_the_others_keep_their_order() {
        let mut loader = ThreadLoader {
            shared: Arc::default(),
            workers: Vec::new(),
        };
        loader.start(&mut (0..5).map(job).collect(), Duration::MAX);
        loader.cancel(&|job| job.texture().0 % 2 == 1);
        let queue = loader.shared.lock();
        assert!(queue.waiting.iter().map(|job| job.texture.0).eq([0, 2, 4]));
        assert!(
            queue
                .results
                .iter()
                .map(|loaded| loaded.job.texture.0)
                .eq([1, 3])
        );
    }

    #[test]
    fn past_the_load_time_all_but_the_first_job_are_skipped() {
        let expected = ["loaded", "skipped", "skipped", "skipped"];
        assert_eq!(outcomes(Duration::ZERO), expected);
    }
}
