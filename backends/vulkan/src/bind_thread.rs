//! The thread that times each bind to its completion, and that makes the call too if the host
//! allows it.
//!
//! Drivers differ in where a bind takes its time. NVIDIA's can block the caller, and RADV returns
//! at once and binds on a thread of its own. Only the semaphore tells when either is done.
#![allow(unsafe_code, reason = "it waits for semaphores")]

use crate::{device::Device, error::Result, sparse::Binds, timeline::Submission};
use ash::{prelude::VkResult, vk};
use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};
use texloom_hal::BackendError;

/// One call of `vkQueueBindSparse`.
#[derive(Debug)]
pub(crate) struct Job {
    pub submission: Submission,
    pub pages: u32,
    /// The binds and the queue's lock, unless the call has been made.
    pub call: Option<(Binds, Arc<Mutex<()>>)>,
}

/// What the jobs that have ended came to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub pages: u64,
    pub time: Duration,
    pub failed: bool,
}

/// Dropping it waits for its jobs.
#[derive(Debug)]
pub(crate) struct BindThread {
    running: Option<(mpsc::Sender<Job>, JoinHandle<()>)>,
    totals: Arc<Mutex<Totals>>,
}

impl BindThread {
    pub fn start(device: &Arc<Device>) -> Result<Self> {
        let ((sender, jobs), totals) = (mpsc::channel(), Arc::<Mutex<Totals>>::default());
        let (device, shared) = (device.clone(), totals.clone());
        let work = move || jobs.iter().for_each(|job| run(&device.raw, &job, &shared));
        let thread = thread::Builder::new()
            .name("texloom-binds".into())
            .spawn(work);
        let thread = thread.map_err(|error| BackendError::Other(error.into()))?;
        Ok(Self {
            running: Some((sender, thread)),
            totals,
        })
    }

    pub fn push(&self, job: Job) {
        let sent = self
            .running
            .as_ref()
            .is_some_and(|(jobs, _)| jobs.send(job).is_ok());
        lock(&self.totals).failed |= !sent;
    }

    pub fn totals(&self) -> Totals {
        *lock(&self.totals)
    }
}

impl Drop for BindThread {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.running.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn run(device: &ash::Device, job: &Job, totals: &Mutex<Totals>) {
    let (semaphore, value) = job.submission.signal;
    // What a bind waits for, such as earlier frames, is no part of its cost.
    let (semaphores, values) = job.submission.waits();
    let mut result = wait(device, semaphores, values);
    let start = Instant::now();
    if let Some((binds, queue_lock)) = &job.call {
        let _lock = lock(queue_lock);
        result = result.and_then(|()| binds.submit(device, &job.submission));
        if result.is_err() {
            // A list may be waiting for it on the GPU, and would for ever.
            lock(totals).failed = true;
            let info = vk::SemaphoreSignalInfo::default()
                .semaphore(semaphore)
                .value(value);
            // SAFETY: all lower values have been reached, and only this thread submits higher ones.
            let _ = unsafe { device.signal_semaphore(&info) };
        }
    }
    let result = result.and_then(|()| wait(device, &[semaphore], &[value]));

    let mut totals = lock(totals);
    totals.pages += u64::from(job.pages);
    totals.time += start.elapsed();
    totals.failed |= result.is_err();
}

fn wait(device: &ash::Device, semaphores: &[vk::Semaphore], values: &[u64]) -> VkResult<()> {
    if semaphores.is_empty() {
        return Ok(());
    }
    let info = vk::SemaphoreWaitInfo::default()
        .semaphores(semaphores)
        .values(values);
    // SAFETY: they are timeline semaphores, which outlive this thread.
    unsafe { device.wait_semaphores(&info, u64::MAX) }
}
