//! Getting texels from a source, off the render thread.

mod batcher;
mod job;
mod pieces;
mod source;
#[cfg(feature = "std")]
mod threads;
mod tiles;

pub(crate) use batcher::{TileBatcher, TileSource};
pub use job::{Job, Loaded};
pub(crate) use job::{Load, Outcome, Payload};
pub(crate) use pieces::{Piece, is_large};
pub use source::{LoadError, Mip, TextureSource};
#[cfg(feature = "std")]
pub use threads::ThreadLoader;

use alloc::vec::Vec;
use core::time::Duration;

/// Runs [`Job`]s. An engine with its own job system, or without `std`, implements this.
///
/// Every job must come back exactly once, [run](Job::run) or [skipped](Job::skip), in any order.
/// No method may block on a job.
pub trait Loader: Send {
    /// Starts a cycle: takes all of `jobs`, which are in order of priority. Those that have not
    /// begun within `time_limit` should be skipped, because the view has moved on; but always
    /// run the first.
    fn start(&mut self, jobs: &mut Vec<Job>, time_limit: Duration);

    /// The number of jobs that have not begun. The next cycle waits until they run low.
    fn waiting_jobs(&self) -> usize;

    /// Skips the jobs that have not begun and that `is_stale` names. A loader that cannot take jobs
    /// back leaves this out, and their texels are thrown away on arrival.
    fn cancel(&mut self, is_stale: &dyn Fn(&Job) -> bool) {
        let _ = is_stale;
    }

    /// Appends the results that are ready.
    fn collect(&mut self, results: &mut Vec<Loaded>);
}
