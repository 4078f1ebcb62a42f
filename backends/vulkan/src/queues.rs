//! The host's queues, and the order of work across them.
//!
//! Each role has a timeline. Work in the background is never waited for on the GPU: the graphics
//! queue names only values that the CPU has seen reached, which makes their writes visible. The
//! exception is a bind in a list's own fields.
#![allow(unsafe_code, reason = "it queries and drains queues")]

use crate::{
    Host, Queue, backend_error,
    bind_thread::{BindThread, Job, Totals, lock},
    device::Device,
    error::{Result, unsupported},
    requirements::{can_bind, can_copy, can_draw},
    sparse::Binds,
    timeline::{Point, Timeline},
};
use ash::{prelude::VkResult, vk};
use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};
use texloom_hal::BackendError;

/// The number of a submission to one queue: the graphics one, unless it is said otherwise. When
/// the GPU reaches it there, every earlier frame has run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tick(pub u64);

impl Tick {
    /// Stands for a submission that cannot be named yet.
    pub const NEVER: Self = Self(u64::MAX);
}

/// What a bind is ordered against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BindOrder {
    /// Only other binds.
    Background,
    /// The next tick waits for it.
    BeforeTick,
    /// As well, it waits for the earlier ticks, which may use the pages that it unbinds.
    BetweenTicks,
}

#[derive(Debug)]
pub(crate) struct Queues {
    /// Started by the first bind. It goes before the semaphores that it waits for.
    bind_thread: Option<BindThread>,
    device: Arc<Device>,
    lock: Arc<Mutex<()>>,
    /// There if binds are made from the thread.
    sparse_lock: Option<Arc<Mutex<()>>>,
    graphics: Timeline,
    transfer: Option<Timeline>,
    sparse: Option<Timeline>,
    /// The last submission that made something which other queues use.
    set_up: Tick,
    /// Whether there is a bind that the next tick must wait for.
    midway: bool,
    lost: bool,
    bind_time: Duration,
}

impl Queues {
    pub fn new(device: &Arc<Device>, host: &Host<'_>) -> Result<Self> {
        // SAFETY: the handles are valid for as long as `device` is.
        let families = unsafe {
            (device.instance).get_physical_device_queue_family_properties(device.physical)
        };
        let able = |queue: Queue, can: fn(&_) -> bool| {
            (families.get(queue.family as usize)).is_some_and(can)
        };
        let timeline = |queue: Queue, can, job| match able(queue, can) {
            true => Timeline::new(device, queue),
            false => Err(unsupported(format!(
                "{job} on queue family {}",
                queue.family
            ))),
        };
        let transfer = (host.transfer).map(|queue| timeline(queue, can_copy, "small copies"));
        let sparse = (host.sparse).or(Some(host.graphics).filter(|&queue| able(queue, can_bind)));
        let only_binds = ![None, Some(host.graphics), host.transfer].contains(&host.sparse);
        let sparse = sparse.map(|queue| timeline(queue, can_bind, "sparse binding"));
        Ok(Self {
            bind_thread: None,
            device: device.clone(),
            lock: host.queue_lock.clone().unwrap_or_default(),
            sparse_lock: host.sparse_lock.clone().filter(|_| only_binds),
            graphics: timeline(host.graphics, can_draw, "graphics and compute")?,
            transfer: transfer.transpose()?,
            sparse: sparse.transpose()?,
            set_up: Tick(0),
            midway: false,
            lost: false,
            bind_time: Duration::ZERO,
        })
    }

    pub fn can_bind(&self) -> bool {
        self.sparse.is_some()
    }

    /// The time that binds have taken from the caller.
    pub fn bind_time(&self) -> Duration {
        self.bind_time
    }

    /// What they have taken after that, until they were complete.
    pub fn bind_totals(&self) -> Totals {
        self.bind_thread
            .as_ref()
            .map(BindThread::totals)
            .unwrap_or_default()
    }

    pub fn last(&self) -> Tick {
        Tick(self.graphics.submitted)
    }

    /// What the next submission to the graphics queue will be.
    pub fn next(&self) -> Tick {
        Tick(self.graphics.submitted + 1)
    }

    /// How far the sparse queue had come at the last [`Queues::poll`].
    pub fn bound(&self) -> Tick {
        Tick(self.sparse.as_ref().map_or(0, |sparse| sparse.reached))
    }

    /// The same for the transfer queue.
    pub fn uploaded(&self) -> Tick {
        Tick(
            self.transfer
                .as_ref()
                .map_or(0, |transfer| transfer.reached),
        )
    }

    /// Asks how far each queue has come, and returns that for the graphics one.
    pub fn poll(&mut self) -> Result<Tick> {
        if !self.lost {
            let others = [&mut self.transfer, &mut self.sparse].into_iter().flatten();
            let polled = others
                .chain([&mut self.graphics])
                .try_for_each(|timeline| timeline.poll(&self.device.raw));
            self.check(polled)?;
        }
        // Last, since a bind that fails on the thread is signalled all the same.
        if self.lost || self.bind_totals().failed {
            return Err(self.lose());
        }
        Ok(Tick(self.graphics.reached))
    }

    /// Binds and unbinds pages, and returns the number of that on the sparse queue.
    pub fn bind(&mut self, binds: Binds, order: BindOrder) -> Result<Tick> {
        if self.bind_thread.is_none() {
            self.bind_thread = Some(BindThread::start(&self.device)?);
        }
        let after = match order {
            BindOrder::BetweenTicks => self.graphics.at(self.graphics.submitted),
            BindOrder::BeforeTick | BindOrder::Background => self.settled(),
        };
        let sparse = self.sparse.as_ref().expect("only a sparse queue has pages");
        // Even on one queue, binds may finish out of order.
        let submission = sparse.next([Some(after), Some(sparse.at(sparse.submitted))]);
        let mut job = Job {
            submission,
            pages: binds.pages(),
            call: None,
        };
        if let Some(lock) = &self.sparse_lock {
            job.call = Some((binds, lock.clone()));
        } else {
            let (queue_lock, start) = (lock(&self.lock), Instant::now());
            let result = binds.submit(&self.device.raw, &submission);
            drop(queue_lock);
            self.bind_time += start.elapsed();
            self.check_submission(result)?;
        }

        if let (Some(thread), Some(sparse)) = (&self.bind_thread, &mut self.sparse) {
            thread.push(job);
            sparse.submitted += 1;
        }
        self.midway |= order != BindOrder::Background;
        Ok(Tick(submission.signal.1))
    }

    /// Submits to the transfer queue, and returns the number of that there. It waits for no
    /// frame, unless an array is new.
    pub fn transfer(&mut self, commands: vk::CommandBuffer) -> Result<Tick> {
        let waits = [Some(self.settled()), reached(&self.sparse)];
        let transfer = self
            .transfer
            .as_mut()
            .expect("only a transfer queue has uploads");
        let result = run(&self.device, &self.lock, transfer, waits, &[commands]);
        let tick = Tick(transfer.submitted);
        self.check_submission(result).map(|()| tick)
    }

    /// Submits the next tick, which may be empty.
    pub fn graphics(&mut self, commands: Option<vk::CommandBuffer>) -> Result<()> {
        let binds = match &self.sparse {
            Some(sparse) if self.midway => Some(sparse.at(sparse.submitted)),
            sparse => reached(sparse),
        };
        let (waits, commands) = ([reached(&self.transfer), binds], commands.as_slice());
        let result = run(
            &self.device,
            &self.lock,
            &mut self.graphics,
            waits,
            commands,
        );
        self.check_submission(result)?;
        self.midway = false;
        Ok(())
    }

    /// Submits the next tick, and makes later work on the other queues wait for it.
    pub fn set_up(&mut self, commands: vk::CommandBuffer) -> Result<()> {
        self.graphics(Some(commands))?;
        self.set_up = self.last();
        Ok(())
    }

    /// Gives up on a list that is half submitted, which can be neither finished nor taken back.
    /// Vulkan's own answer to that is the loss of the device.
    pub fn lose(&mut self) -> BackendError {
        self.lost = true;
        BackendError::DeviceLost
    }

    /// Waits for the backend's work and the host's frames.
    pub fn drain(&mut self) {
        self.bind_thread = None;
        let sparse_lock = self.sparse_lock.as_ref().unwrap_or(&self.lock);
        for (timeline, queue_lock) in [
            (self.sparse.as_ref(), sparse_lock),
            (self.transfer.as_ref(), &self.lock),
            (Some(&self.graphics), &self.lock),
        ] {
            let Some(timeline) = timeline else { continue };
            let _lock = lock(queue_lock);
            // SAFETY: the lock, or else the host's promise, keeps other threads off the queue.
            // On a lost device it fails, and then nothing is in use.
            let _ = unsafe { self.device.raw.queue_wait_idle(timeline.queue.handle) };
        }
    }

    /// The graphics work that other queues follow: what has run, and what set up their arrays.
    fn settled(&self) -> Point {
        self.graphics.at(self.graphics.reached.max(self.set_up.0))
    }

    fn check_submission(&mut self, result: VkResult<()>) -> Result<()> {
        if result.is_err() && self.midway {
            return Err(self.lose());
        }
        self.check(result)
    }

    fn check(&mut self, result: VkResult<()>) -> Result<()> {
        result.map_err(|code| match code {
            vk::Result::ERROR_DEVICE_LOST => self.lose(),
            code => backend_error(code),
        })
    }
}

/// The last value that the CPU has seen a queue reach. To wait for it costs nothing.
fn reached(timeline: &Option<Timeline>) -> Option<Point> {
    timeline
        .as_ref()
        .map(|timeline| timeline.at(timeline.reached))
}

/// Submits `commands` after `waits`, as the next value of `timeline`.
fn run(
    device: &Device,
    queue_lock: &Mutex<()>,
    timeline: &mut Timeline,
    waits: [Option<Point>; 2],
    commands: &[vk::CommandBuffer],
) -> VkResult<()> {
    let _lock = lock(queue_lock);
    timeline.next(waits).run(&device.raw, commands)?;
    timeline.submitted += 1;
    Ok(())
}
