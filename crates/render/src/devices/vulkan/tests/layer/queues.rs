//! The layer's three queues. Each batch goes to the driver once its time is up.

use super::{GRAPHICS, Layer, SPARSE, TRANSFER, layer, lock, slice};
use ash::vk::{self, Handle};
use std::{ffi::c_void, sync::Arc, thread, time::Duration};

pub(super) fn intercept(v1_0: &mut ash::DeviceFnV1_0, v1_2: &mut ash::DeviceFnV1_2) {
    v1_0.queue_submit = submit;
    v1_0.queue_bind_sparse = bind_sparse;
    v1_0.queue_wait_idle = wait_idle;
    v1_0.create_command_pool = create_command_pool;
    v1_0.cmd_pipeline_barrier = barrier;
    v1_2.wait_semaphores = wait_semaphores;
    v1_2.get_semaphore_counter_value = counter_value;
}

/// The semaphores of a batch, with their values.
struct Order {
    waits: Vec<vk::Semaphore>,
    values: Vec<u64>,
    signal: [vk::Semaphore; 1],
    value: [u64; 1],
}

impl Order {
    /// # Safety
    /// `next` must be the batch's timeline values, and the others its semaphores.
    unsafe fn new(
        next: *const c_void,
        waits: *const vk::Semaphore,
        signal: *const vk::Semaphore,
    ) -> Self {
        // SAFETY: passed on to the caller.
        unsafe {
            let values = &*next.cast::<vk::TimelineSemaphoreSubmitInfo<'_>>();
            let count = values.wait_semaphore_value_count;
            Self {
                waits: slice(waits, count).to_vec(),
                values: slice(values.p_wait_semaphore_values, count).to_vec(),
                signal: [*signal],
                value: [*values.p_signal_semaphore_values],
            }
        }
    }

    fn values(&self) -> vk::TimelineSemaphoreSubmitInfo<'_> {
        vk::TimelineSemaphoreSubmitInfo::default()
            .wait_semaphore_values(&self.values)
            .signal_semaphore_values(&self.value)
    }
}

impl Layer {
    /// Waits until the driver has the signals of these values, and returns whether it had to.
    fn await_signals(&self, semaphores: &[vk::Semaphore], values: &[u64]) -> bool {
        let (mut state, mut waited) = (lock(&self.state), false);
        for (semaphore, &value) in semaphores.iter().zip(values) {
            while state.forwarded.get(semaphore).copied().unwrap_or(0) < value {
                (state, waited) = (self.forwarded.wait(state).unwrap(), true);
            }
        }
        waited
    }

    /// Runs `call` on the driver's queue, after what `order` waits for and then `delay`.
    fn forward(&self, order: &Order, delay: Duration, call: impl FnOnce(&Self, &Order)) {
        self.await_signals(&order.waits, &order.values);
        // A semaphore's values must rise, so a queue's batches keep their order.
        self.await_signals(&order.signal, &[order.value[0] - 1]);
        thread::sleep(delay);
        let _queue = lock(&self.context.queue_lock);
        call(self, order);
        lock(&self.state)
            .forwarded
            .insert(order.signal[0], order.value[0]);
        self.forwarded.notify_all();
    }

    /// The same, while the caller goes on.
    fn forward_later(
        self: Arc<Self>,
        order: Order,
        delay: Duration,
        call: impl FnOnce(&Self, &Order) + Send + 'static,
    ) {
        let thread = thread::spawn({
            let layer = self.clone();
            move || layer.forward(&order, delay, call)
        });
        lock(&self.state).delayed.push(thread);
    }
}

fn family_of(queue: vk::Queue) -> u32 {
    queue.as_raw() as u32 - 1
}

unsafe extern "system" fn submit(
    queue: vk::Queue,
    count: u32,
    info: *const vk::SubmitInfo<'_>,
    _: vk::Fence,
) -> vk::Result {
    let (layer, family) = (layer(), family_of(queue));
    // SAFETY: the backend submits one batch, with timeline values and one signal.
    let (order, commands) = unsafe {
        let info = &*info;
        let order = Order::new(
            info.p_next,
            info.p_wait_semaphores,
            info.p_signal_semaphores,
        );
        (
            order,
            slice(info.p_command_buffers, info.command_buffer_count).to_vec(),
        )
    };
    let call = move |layer: &Layer, order: &Order| {
        let (stages, mut values) = (
            vec![vk::PipelineStageFlags::ALL_COMMANDS; order.waits.len()],
            order.values(),
        );
        let info = vk::SubmitInfo::default()
            .wait_semaphores(&order.waits)
            .wait_dst_stage_mask(&stages)
            .command_buffers(&commands)
            .signal_semaphores(&order.signal)
            .push_next(&mut values);
        let (device, queue) = (&layer.context.device, layer.context.graphics.handle);
        // SAFETY: it is the backend's batch, and the queue is locked.
        unsafe { device.queue_submit(queue, &[info], vk::Fence::null()) }.unwrap();
    };

    let allowed = count == 1 && family != SPARSE;
    lock(&layer.state)
        .log
        .require(allowed, "commands on the sparse queue");
    if family == GRAPHICS {
        // The next frame is behind this batch on the queue, and waits for whatever it does.
        let stalled = layer.await_signals(&order.waits, &order.values);
        lock(&layer.state).log.stalls += u32::from(stalled);
        layer.forward(&order, Duration::ZERO, call);
    } else {
        lock(&layer.state).log.uploads += 1;
        let delay = layer.quirks.upload_time.unwrap_or_default();
        layer.forward_later(order, delay, call);
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn bind_sparse(
    queue: vk::Queue,
    count: u32,
    info: *const vk::BindSparseInfo<'_>,
    _: vk::Fence,
) -> vk::Result {
    let layer = layer();
    let mut guard = lock(&layer.state);
    let state = &mut *guard;
    let allowed = count == 1 && family_of(queue) == SPARSE;
    state
        .log
        .require(allowed, "binds on a queue that cannot bind");
    state.log.bind_calls += 1;
    // SAFETY: the backend submits one batch, with timeline values and one signal.
    let (order, binds) = unsafe {
        let info = &*info;
        let order = Order::new(
            info.p_next,
            info.p_wait_semaphores,
            info.p_signal_semaphores,
        );
        (order, state.images.translate(info, &mut state.log))
    };
    let (delay, blocks) = (layer.quirks.bind_time, layer.quirks.bind_blocks);
    state.log.stalls += u32::from(blocks && thread::current().id() == layer.frame_thread);
    drop(guard);

    let call = move |layer: &Layer, order: &Order| {
        let tiles = binds.tiles.iter().map(|(image, bind)| {
            vk::SparseImageMemoryBindInfo::default()
                .image(*image)
                .binds(std::slice::from_ref(bind))
        });
        let tails = binds.tails.iter().map(|(image, bind)| {
            vk::SparseImageOpaqueMemoryBindInfo::default()
                .image(*image)
                .binds(std::slice::from_ref(bind))
        });
        let (tiles, tails, mut values) =
            (Vec::from_iter(tiles), Vec::from_iter(tails), order.values());
        let info = vk::BindSparseInfo::default()
            .image_binds(&tiles)
            .image_opaque_binds(&tails)
            .wait_semaphores(&order.waits)
            .signal_semaphores(&order.signal)
            .push_next(&mut values);
        let host = layer.context.host();
        let queue = host.sparse.unwrap_or(host.graphics).handle;
        // SAFETY: the binds have been checked, and the queue is locked.
        unsafe {
            host.device
                .queue_bind_sparse(queue, &[info], vk::Fence::null())
        }
        .unwrap();
    };
    match blocks {
        true => layer.forward(&order, delay, call),
        false => layer.forward_later(order, delay, call),
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn wait_idle(_: vk::Queue) -> vk::Result {
    let layer = layer();
    let delayed = std::mem::take(&mut lock(&layer.state).delayed);
    delayed
        .into_iter()
        .for_each(|thread| thread.join().unwrap());
    let _queue = lock(&layer.context.queue_lock);
    // SAFETY: the queue is locked.
    unsafe { layer.context.device.device_wait_idle() }.unwrap();
    vk::Result::SUCCESS
}

unsafe extern "system" fn wait_semaphores(
    device: vk::Device,
    info: *const vk::SemaphoreWaitInfo<'_>,
    timeout: u64,
) -> vk::Result {
    let layer = layer();
    // SAFETY: `info` is valid, and the arguments go on as they came.
    unsafe {
        let count = (*info).semaphore_count;
        layer.await_signals(
            slice((*info).p_semaphores, count),
            slice((*info).p_values, count),
        );
        (layer.context.device.fp_v1_2().wait_semaphores)(device, info, timeout)
    }
}

unsafe extern "system" fn counter_value(
    device: vk::Device,
    semaphore: vk::Semaphore,
    value: *mut u64,
) -> vk::Result {
    let layer = layer();
    // Validation must have recorded a batch before it sees that batch's signal.
    let _queue = lock(&layer.context.queue_lock);
    // SAFETY: the arguments go on as they came.
    unsafe {
        (layer.context.device.fp_v1_2().get_semaphore_counter_value)(device, semaphore, value)
    }
}

unsafe extern "system" fn create_command_pool(
    device: vk::Device,
    info: *const vk::CommandPoolCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    pool: *mut vk::CommandPool,
) -> vk::Result {
    let layer = layer();
    // SAFETY: `info` is valid, and goes on with the driver's own family.
    unsafe {
        let records = [GRAPHICS, TRANSFER].contains(&(*info).queue_family_index);
        lock(&layer.state)
            .log
            .require(records, "a command pool for the sparse family");
        let info = (*info).queue_family_index(layer.context.graphics.family);
        (layer.context.device.fp_v1_0().create_command_pool)(device, &info, allocator, pool)
    }
}

unsafe extern "system" fn barrier(
    commands: vk::CommandBuffer,
    from: vk::PipelineStageFlags,
    to: vk::PipelineStageFlags,
    flags: vk::DependencyFlags,
    memory_count: u32,
    memory: *const vk::MemoryBarrier<'_>,
    buffer_count: u32,
    buffers: *const vk::BufferMemoryBarrier<'_>,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier<'_>,
) {
    let layer = layer();
    lock(&layer.state).log.barriers += 1;
    let real = layer.context.device.fp_v1_0().cmd_pipeline_barrier;
    // SAFETY: the arguments go on as they came.
    unsafe {
        real(
            commands,
            from,
            to,
            flags,
            memory_count,
            memory,
            buffer_count,
            buffers,
            image_count,
            images,
        )
    }
}
