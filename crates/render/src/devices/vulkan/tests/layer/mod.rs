//! A layer between ash and the driver, which makes a software driver act like a GPU's.
//!
//! It has RADV's queue families: graphics, transfer and sparse, each of which can do only its own
//! job. Its images have mip tails, and its binds and uploads take as long as a test likes. It
//! checks what the backend asks against the specification, and forwards it to the driver's queue.
#![allow(unsafe_code, reason = "it stands between the backend and the driver")]

mod images;
mod queues;

pub(super) use images::Tail;

use crate::{
    Error,
    gpu::{Gpu, Texturing, Vertex},
    vulkan::{VulkanGpu, VulkanPainter, context::Context},
};
use ash::vk::{self, Handle};
use std::{
    collections::HashMap,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread::{self, JoinHandle, ThreadId},
    time::Duration,
};
use texloom::{
    Extent,
    vulkan::{Queue, Requirements, VulkanBackend},
};

/// What the driver pretends.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quirks {
    pub tail: Tail,
    /// What each call of `vkQueueBindSparse` takes.
    pub bind_time: Duration,
    /// Whether it takes that from its caller, or returns at once.
    pub bind_blocks: bool,
    /// What each submission to the transfer queue takes, if the backend is to have one.
    pub upload_time: Option<Duration>,
}

/// What the backend has asked of the driver.
#[derive(Clone, Debug, Default)]
pub(super) struct Log {
    /// The rules of the specification that it broke.
    pub faults: Vec<String>,
    /// The times that a frame was held up by a bind or an upload.
    pub stalls: u32,
    pub bind_calls: u32,
    /// The ranges in those calls, and their pages; of which these unbind, and these are in tails.
    pub binds: u32,
    pub pages: u32,
    pub unbound_pages: u32,
    pub tail_pages: u32,
    pub uploads: u32,
    pub barriers: u32,
}

impl Log {
    fn require(&mut self, holds: bool, rule: &str) {
        if !holds {
            self.faults.push(rule.into());
        }
    }
}

#[derive(Default)]
struct State {
    log: Log,
    images: images::Images,
    /// The highest value of each semaphore whose signal has gone to the driver.
    forwarded: HashMap<vk::Semaphore, u64>,
    /// The threads of the batches that were delayed.
    delayed: Vec<JoinHandle<()>>,
}

struct Layer {
    quirks: Quirks,
    context: Arc<Context>,
    frame_thread: ThreadId,
    state: Mutex<State>,
    forwarded: Condvar,
}

/// Vulkan's functions take no closure, so there is one layer at a time.
static LAYER: Mutex<Option<Arc<Layer>>> = Mutex::new(None);
static TURN: Mutex<()> = Mutex::new(());

/// The families, and the handles of their queues less one.
const GRAPHICS: u32 = 0;
const TRANSFER: u32 = 1;
const SPARSE: u32 = 2;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn layer() -> Arc<Layer> {
    lock(&LAYER)
        .clone()
        .expect("the layer outlives its backends")
}

/// # Safety
/// `items` must point to `count` items, unless that is zero.
unsafe fn slice<'a, T>(items: *const T, count: u32) -> &'a [T] {
    match count {
        0 => &[],
        // SAFETY: passed on to the caller.
        _ => unsafe { std::slice::from_raw_parts(items, count as usize) },
    }
}

/// A device whose backends go through the layer. Frames go straight to the driver.
pub(super) struct Layered {
    gpu: VulkanGpu,
    quirks: Quirks,
    _turn: MutexGuard<'static, ()>,
}

impl Layered {
    pub fn open(quirks: Quirks) -> Self {
        let (turn, gpu) = (lock(&TURN), super::open(false));
        *lock(&LAYER) = Some(Arc::new(Layer {
            quirks,
            context: gpu.context.clone(),
            frame_thread: thread::current().id(),
            state: Mutex::default(),
            forwarded: Condvar::new(),
        }));
        Self {
            gpu,
            quirks,
            _turn: turn,
        }
    }

    /// Takes what has been logged since the last call. No rule may have been broken.
    #[track_caller]
    pub fn take_log(&self) -> Log {
        let log = std::mem::take(&mut lock(&layer().state).log);
        assert_eq!(log.faults, [""; 0], "{:?}", self.quirks);
        log
    }

    /// Closes the device, and wants no word from the layer or from validation.
    pub fn close(self) {
        self.take_log();
        *lock(&LAYER) = None;
        let mut messages = self.gpu.close();
        // Validation takes a draw to read all of an array, even the cell that an upload is writing.
        let overlaps = self.quirks.upload_time.is_some();
        messages.retain(|text| {
            !(overlaps && text.contains("SYNC-HAZARD") && text.contains("SHADER_SAMPLED_READ"))
        });
        assert_eq!(messages, [""; 0], "{:?}", self.quirks);
    }
}

impl Gpu for Layered {
    type Backend = VulkanBackend;
    type Painter = VulkanPainter;

    fn adapter(&self) -> String {
        self.gpu.adapter()
    }

    fn take_diagnostics(&self) -> Vec<String> {
        self.gpu.take_diagnostics()
    }

    fn backend(&self) -> Result<VulkanBackend, Error> {
        let mut host = self.gpu.context.host();
        let (real, device) = (host.instance, host.device);
        let mut instance_1_0 = real.fp_v1_0().clone();
        instance_1_0.get_physical_device_queue_family_properties = queue_families;
        let instance = ash::Instance::from_parts_1_3(
            real.handle(),
            instance_1_0,
            real.fp_v1_1().clone(),
            real.fp_v1_3().clone(),
        );
        let (mut v1_0, mut v1_2) = (device.fp_v1_0().clone(), device.fp_v1_2().clone());
        images::intercept(&mut v1_0);
        queues::intercept(&mut v1_0, &mut v1_2);
        let device = ash::Device::from_parts_1_3(
            device.handle(),
            v1_0,
            device.fp_v1_1().clone(),
            v1_2,
            device.fp_v1_3().clone(),
        );

        // This is the set-up that the backend's documentation shows.
        // SAFETY: the physical device is this instance's.
        let needs = unsafe { Requirements::query(&instance, host.physical_device) }?;
        let queue = |family| Queue {
            family,
            handle: vk::Queue::from_raw(u64::from(family) + 1),
        };
        (host.instance, host.device) = (&instance, &device);
        host.graphics = queue(needs.graphics_family);
        host.transfer = self
            .quirks
            .upload_time
            .and(needs.transfer_family)
            .map(queue);
        host.sparse = needs.sparse_family.map(queue);
        // The layer locks the driver's queue itself.
        host.queue_lock = None;
        Ok(Context::backend(host)?)
    }

    fn painter(
        &self,
        size: Extent,
        mesh: (&[Vertex], &[u32]),
        texturing: Texturing<'_, VulkanBackend>,
    ) -> Result<VulkanPainter, Error> {
        self.gpu.painter(size, mesh, texturing)
    }
}

unsafe extern "system" fn queue_families(
    _: vk::PhysicalDevice,
    count: *mut u32,
    out: *mut vk::QueueFamilyProperties,
) {
    use vk::QueueFlags as Can;
    let jobs = [
        Can::GRAPHICS | Can::COMPUTE,
        Can::TRANSFER,
        Can::SPARSE_BINDING,
    ];
    let families = jobs.map(|queue_flags| vk::QueueFamilyProperties {
        queue_flags,
        queue_count: 1,
        timestamp_valid_bits: 0,
        min_image_transfer_granularity: vk::Extent3D::default().width(1).height(1).depth(1),
    });
    // SAFETY: ash asks for the count, and then comes again with room for that many.
    unsafe {
        *count = families.len() as u32;
        if !out.is_null() {
            out.copy_from(families.as_ptr(), families.len());
        }
    }
}
