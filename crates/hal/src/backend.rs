//! The whole GPU abstraction.

use crate::{
    ArrayDesc, ArrayId, BackendError, BackgroundProgress, Capabilities, Commands, FeedbackReport,
    Footprint, Request, Serial,
};
use alloc::vec::Vec;
use core::time::Duration;

/// Texture arrays, a table and feedback buffers on a device that the host owns.
///
/// Drawing is not in the trait. Each backend has its own methods that say what to bind.
///
/// # Order
/// The host's frames and the backend's command lists form one sequence: list 1, frame 1, list 2,
/// frame 2. The host submits each frame before the next [`apply`](Backend::apply). In return:
///
/// - a frame sees all of every earlier list and nothing of any later one;
/// - a list is *finished* once it **and every frame before it** have run.
///
/// So texels that list `n` took out of the table are free for reuse when list `n` is finished.
/// Only a list's [`Background`](crate::Background) stands outside this order.
///
/// # Waiting
/// No method may wait for the GPU.
///
/// # Errors
/// A method that fails has changed nothing. A backend need not check the rules that the caller
/// must keep; `texloom-memory` checks them all.
pub trait Backend {
    /// What the device can do. The answer never changes.
    fn capabilities(&self) -> Capabilities;

    /// The memory that an array would take, without creating it.
    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError>;

    /// Creates an array in an empty slot. Its texels are undefined.
    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError>;

    /// Destroys an array and empties its slot.
    ///
    /// No table entry may name it, and the last list that wrote to it or took an entry out of it
    /// must be finished. Frames in flight may still have it bound, without reading it, so its
    /// memory need not be free until the next list is finished.
    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError>;

    /// Sets the size of the pool that commits take their memory from, and returns its real size.
    ///
    /// `bytes` is a multiple of [`Capabilities::page_pool_step`]. Commits never need more than
    /// the pool has, where a released page is free again once [`progress`](Backend::progress)
    /// has reported its list. A pool that should shrink keeps any step that has a page in use.
    fn resize_page_pool(&mut self, bytes: u64) -> Result<u64, BackendError> {
        let _ = bytes;
        Err(BackendError::Unsupported("sparse arrays".into()))
    }

    /// Grows the table to hold at least `entries`, keeping its contents. New entries are zero.
    /// Feedback that has not been collected may be lost.
    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError>;

    /// Starts one list of commands, once a frame. The backend keeps no reference to it.
    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError>;

    /// How far the GPU has come.
    fn progress(&mut self) -> Result<Progress, BackendError>;

    /// How far the [`Background`](crate::Background) of the lists has come, or always `None` if the
    /// backend does not run it. Then binds and uploads come in the list itself, and hold up the
    /// next frame. A backend with sparse arrays or a queue for uploads should have it.
    fn background_progress(&mut self) -> Result<Option<BackgroundProgress>, BackendError> {
        Ok(None)
    }

    /// Appends the oldest finished collection of feedback to `requests`, if there is one.
    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError>;
}

/// What a backend has finished, and what that cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// A list that is finished, as are all before it. It eventually reaches every list that
    /// [changes textures](Commands::changes_textures), and may lag behind other lists.
    pub finished: Serial,
    /// The time that [`apply`](Backend::apply) has spent on lists that change textures, in total,
    /// apart from `bind_time`. A backend that leaves it at zero is judged by frame times alone.
    pub upload_time: Duration,
    /// The time that the caller has spent on committing and releasing pages, in total.
    pub bind_time: Duration,
}

impl Progress {
    /// Everything up to `finished` is done, and no time was measured.
    pub const fn new(finished: Serial) -> Self {
        Self {
            finished,
            upload_time: Duration::ZERO,
            bind_time: Duration::ZERO,
        }
    }
}
