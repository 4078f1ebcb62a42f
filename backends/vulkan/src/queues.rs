//! The host's queues, and the semaphores that order work across them.
//!
//! Each role has a timeline. The sparse one is waited for by the transfer one, and both by the
//! graphics one, so the graphics timeline alone tells what is done.
#![allow(unsafe_code, reason = "it submits to queues")]

use crate::{
    Host, Queue, backend_error,
    device::Device,
    error::{Result, unsupported},
    object::Owned,
    requirements::{can_bind, can_copy, can_draw},
};
use ash::{prelude::VkResult, vk};
use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};
use texloom_hal::BackendError;

/// The number of a submission to the graphics queue. When the GPU reaches it, everything that the
/// backend submitted before it to any queue has run, and so has every earlier frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tick(pub u64);

impl Tick {
    /// Stands for a submission that cannot be named yet.
    pub const NEVER: Self = Self(u64::MAX);
}

/// A semaphore and one of its values.
type Point = (vk::Semaphore, u64);

#[derive(Debug)]
struct Timeline {
    queue: Queue,
    semaphore: Owned<vk::Semaphore>,
    submitted: u64,
}

impl Timeline {
    fn new(device: &Arc<Device>, queue: Queue) -> Result<Self> {
        let mut kind =
            vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut kind);
        Ok(Self {
            queue,
            // SAFETY: `Device::new` saw that timeline semaphores are enabled.
            semaphore: unsafe { device.create(&info) }?,
            submitted: 0,
        })
    }

    fn at(&self, value: u64) -> Point {
        (self.semaphore.handle(), value)
    }

    fn end(&self) -> Point {
        self.at(self.submitted)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Graphics,
    Transfer,
    Sparse,
}

#[derive(Clone, Copy)]
enum Batch<'a> {
    Commands(&'a [vk::CommandBuffer]),
    Binds(vk::BindSparseInfo<'a>),
}

#[derive(Debug)]
pub(crate) struct Queues {
    device: Arc<Device>,
    lock: Arc<Mutex<()>>,
    graphics: Timeline,
    transfer: Option<Timeline>,
    sparse: Option<Timeline>,
    /// The last submission that made something which other queues use.
    set_up: Tick,
    reached: Tick,
    /// Whether another queue has work that no tick covers yet.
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
        let sparse = sparse.map(|queue| timeline(queue, can_bind, "sparse binding"));
        Ok(Self {
            device: device.clone(),
            lock: host.queue_lock.clone().unwrap_or_default(),
            graphics: timeline(host.graphics, can_draw, "graphics and compute")?,
            transfer: transfer.transpose()?,
            sparse: sparse.transpose()?,
            set_up: Tick(0),
            reached: Tick(0),
            midway: false,
            lost: false,
            bind_time: Duration::ZERO,
        })
    }

    pub fn can_bind(&self) -> bool {
        self.sparse.is_some()
    }

    pub fn bind_time(&self) -> Duration {
        self.bind_time
    }

    pub fn last(&self) -> Tick {
        Tick(self.graphics.submitted)
    }

    /// What the next submission to the graphics queue will be.
    pub fn next(&self) -> Tick {
        Tick(self.graphics.submitted + 1)
    }

    /// How far the GPU has come.
    pub fn poll(&mut self) -> Result<Tick> {
        if self.lost {
            return Err(BackendError::DeviceLost);
        }
        let (semaphore, submitted) = self.graphics.end();
        if self.reached.0 < submitted {
            // SAFETY: it is a live timeline semaphore.
            let value = unsafe { self.device.raw.get_semaphore_counter_value(semaphore) };
            // Some drivers signal every value when they lose the device.
            let value = value.and_then(|value| match value <= submitted {
                true => Ok(value),
                false => Err(vk::Result::ERROR_DEVICE_LOST),
            });
            self.reached = Tick(self.check(value)?);
        }
        Ok(self.reached)
    }

    /// Binds pages. If any are unbound, that waits for the earlier lists, which may write to them.
    pub fn bind(&mut self, binds: vk::BindSparseInfo<'_>, unbinds: bool) -> Result<()> {
        let after = match unbinds {
            true => self.graphics.end(),
            false => self.graphics.at(self.set_up.0),
        };
        // Even on one queue, binds may finish out of order.
        let earlier = self.sparse.as_ref().map(Timeline::end);
        self.submit(Role::Sparse, [Some(after), earlier], Batch::Binds(binds))
    }

    /// Submits to the transfer queue. It waits for no frame, unless an array is new.
    pub fn transfer(&mut self, commands: vk::CommandBuffer) -> Result<()> {
        let binds = self.sparse.as_ref().map(Timeline::end);
        let waits = [Some(self.graphics.at(self.set_up.0)), binds];
        self.submit(Role::Transfer, waits, Batch::Commands(&[commands]))
    }

    /// Submits the next tick, which may be empty.
    pub fn graphics(&mut self, commands: Option<vk::CommandBuffer>) -> Result<()> {
        let others = [&self.transfer, &self.sparse].map(|other| other.as_ref().map(Timeline::end));
        let waits = others.map(|end| end.filter(|_| self.midway));
        self.submit(Role::Graphics, waits, Batch::Commands(commands.as_slice()))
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
        let _lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        let others = [&self.sparse, &self.transfer].into_iter().flatten();
        for timeline in others.chain([&self.graphics]) {
            // SAFETY: the lock, or else the host's promise, keeps other threads off the queue.
            // On a lost device it fails, and then nothing is in use.
            let _ = unsafe { self.device.raw.queue_wait_idle(timeline.queue.handle) };
        }
    }

    fn submit(&mut self, role: Role, waits: [Option<Point>; 2], batch: Batch<'_>) -> Result<()> {
        let timeline = match role {
            Role::Graphics => Some(&mut self.graphics),
            Role::Transfer => self.transfer.as_mut(),
            Role::Sparse => self.sparse.as_mut(),
        };
        let timeline = timeline.expect("work is only made for queues that exist");
        let lock = self.lock.lock().unwrap_or_else(PoisonError::into_inner);
        let start = Instant::now();
        let result = send(&self.device.raw, timeline, waits, batch);
        drop(lock);
        if role == Role::Sparse {
            self.bind_time += start.elapsed();
        }
        if result.is_err() && self.midway {
            return Err(self.lose());
        }
        self.check(result)?;
        self.midway = role != Role::Graphics;
        Ok(())
    }

    fn check<T>(&mut self, result: VkResult<T>) -> Result<T> {
        result.map_err(|code| match code {
            vk::Result::ERROR_DEVICE_LOST => self.lose(),
            code => backend_error(code),
        })
    }
}

/// Submits `batch` after `waits`, as the next value of `timeline`.
fn send(
    device: &ash::Device,
    timeline: &mut Timeline,
    waits: [Option<Point>; 2],
    batch: Batch<'_>,
) -> VkResult<()> {
    let (mut semaphores, mut values, mut count) = ([vk::Semaphore::null(); 2], [0; 2], 0);
    for point in waits.into_iter().flatten().filter(|&(_, value)| value > 0) {
        (semaphores[count], values[count]) = point;
        count += 1;
    }
    let (signal, next) = ([timeline.semaphore.handle()], [timeline.submitted + 1]);
    let mut values = vk::TimelineSemaphoreSubmitInfo::default()
        .wait_semaphore_values(&values[..count])
        .signal_semaphore_values(&next);
    let (queue, fence) = (timeline.queue.handle, vk::Fence::null());
    match batch {
        Batch::Commands(commands) => {
            let stages = [vk::PipelineStageFlags::ALL_COMMANDS; 2];
            let info = vk::SubmitInfo::default()
                .wait_semaphores(&semaphores[..count])
                .wait_dst_stage_mask(&stages[..count])
                .command_buffers(commands)
                .signal_semaphores(&signal)
                .push_next(&mut values);
            // SAFETY: the commands are recorded for this family, every value waited for has been
            // submitted, and no other thread is using the queue.
            unsafe { device.queue_submit(queue, &[info], fence) }?;
        }
        Batch::Binds(binds) => {
            let info = binds
                .wait_semaphores(&semaphores[..count])
                .signal_semaphores(&signal)
                .push_next(&mut values);
            // SAFETY: as above, and this family can bind.
            unsafe { device.queue_bind_sparse(queue, &[info], fence) }?;
        }
    }
    timeline.submitted += 1;
    Ok(())
}
