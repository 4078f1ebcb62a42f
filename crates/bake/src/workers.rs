//! Work on all cores whose results are taken in order, in bounded memory.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use texloom_files::ErrorKind;
use texloom_files::cause::Cause;

/// No job starts while results of this size wait for an earlier one.
const WAITING_BYTES: usize = 64 << 20;

/// A pool of its own, since the caller blocks and may be a thread of the global one.
pub(super) struct Workers(ThreadPool);

impl Workers {
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self, Cause> {
        let threads = threads.map_or(0, NonZeroUsize::get);
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map(Self)
            .map_err(|error| Cause::new(ErrorKind::Io, error))
    }

    /// Calls `work` on a worker, so that what it does in parallel is done by the others.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }

    /// Calls `make` on the workers for each index below `count`, and `take` on this thread with
    /// the results in order, until it fails. `weigh` gives the bytes in a result.
    pub fn in_order<T: Send, E>(
        &self,
        count: usize,
        make: impl Fn(usize) -> T + Sync,
        weigh: impl Fn(&T) -> usize,
        mut take: impl FnMut(usize, T) -> Result<(), E>,
    ) -> Result<(), E> {
        // The spare jobs keep the workers busy while this thread writes.
        let most_running = 2 * self.0.current_num_threads();
        let (sender, results) = mpsc::channel();
        let (mut waiting, mut waiting_bytes) = (BTreeMap::new(), 0);
        let (mut started, mut taken) = (0, 0);
        self.0.in_place_scope_fifo(|scope| {
            while taken < count {
                while started < count
                    && started - taken - waiting.len() < most_running
                    && waiting_bytes < WAITING_BYTES
                {
                    let (index, sender, make) = (started, sender.clone(), &make);
                    scope.spawn_fifo(move |_| {
                        // A result must always arrive, or this thread would wait for ever.
                        let result = panic::catch_unwind(AssertUnwindSafe(|| make(index)));
                        let _ = sender.send((index, result));
                    });
                    started += 1;
                }
                if let Some(result) = waiting.remove(&taken) {
                    waiting_bytes -= weigh(&result);
                    take(taken, result)?;
                    taken += 1;
                    continue;
                }
                let (index, result) = results.recv().expect("this thread has a sender");
                let result = result.unwrap_or_else(|payload| panic::resume_unwind(payload));
                waiting_bytes += weigh(&result);
                waiting.insert(index, result);
            }
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    #[test]
    fn work_stays_close_ahead_of_what_is_taken_and_ends_with_an_error() {
        let (workers, made) = (
            Workers::new(NonZeroUsize::new(3)).unwrap(),
            AtomicUsize::new(0),
        );
        let make = |index| (made.fetch_add(1, SeqCst), index).1;
        let mut next = 0;
        let result = workers.in_order(
            1000,
            make,
            |_| WAITING_BYTES / 4,
            |index, result| {
                assert_eq!([index, result], [next; 2]);
                assert!(made.load(SeqCst) <= index + 4 + 2 * 3);
                next += 1;
                if index == 500 { Err("full") } else { Ok(()) }
            },
        );
        assert_eq!((result, next), (Err("full"), 501));
    }
}
