//! A driver that fails, or lacks things, and counts what it is asked.
#![allow(unsafe_code, reason = "it stands between the backend and the driver")]

use super::{RED, Rig, fill, open, sparse_array, validated};
use crate::{
    gpu::{Gpu, Painter},
    vulkan::{VulkanGpu, context::Context},
};
use ash::vk;
use std::{
    cell::{Cell, RefCell},
    collections::HashSet,
};
use texloom::{
    BackendError, Extent, Format,
    hal::{ArrayDesc, ArrayId, Backend, Features, Page, PixelPattern, Rect, Region},
    vulkan::VulkanBackend,
};

const OUT_OF_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;

thread_local! {
    static REAL: RefCell<Option<ash::DeviceFnV1_0>> = const { RefCell::new(None) };
    /// The allocations, binds and submissions so far.
    static CALLS: Cell<u32> = const { Cell::new(0) };
    /// Which of them fails, and how.
    static FAULT: Cell<Option<(u32, vk::Result)>> = const { Cell::new(None) };
}

/// Replaces functions of a table by ones that count, and may fail.
macro_rules! intercept {
    ($table:ident: $($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        unsafe extern "system" fn $name($($argument: $type),*) -> vk::Result {
            let call = CALLS.replace(CALLS.get() + 1);
            match FAULT.get() {
                Some((at, code)) if at == call => code,
                // SAFETY: the arguments go on as they came.
                _ => REAL.with_borrow(|real| unsafe { (real.as_ref().unwrap().$name)($($argument),*) }),
            }
        }
        $table.$name = $name;
    )*};
}

fn intercepted(gpu: &VulkanGpu) -> Result<VulkanBackend, BackendError> {
    let real = &gpu.context.device;
    let mut table = real.fp_v1_0().clone();
    REAL.set(Some(table.clone()));
    intercept! { table:
        allocate_memory(device: vk::Device, info: *const vk::MemoryAllocateInfo<'_>,
            allocator: *const vk::AllocationCallbacks<'_>, memory: *mut vk::DeviceMemory);
        queue_submit(queue: vk::Queue, count: u32, info: *const vk::SubmitInfo<'_>,
            fence: vk::Fence);
        queue_bind_sparse(queue: vk::Queue, count: u32, info: *const vk::BindSparseInfo<'_>,
            fence: vk::Fence);
    }
    let (v1_1, v1_2, v1_3) = (real.fp_v1_1(), real.fp_v1_2(), real.fp_v1_3());
    let device = ash::Device::from_parts_1_3(
        real.handle(),
        table,
        v1_1.clone(),
        v1_2.clone(),
        v1_3.clone(),
    );
    let mut host = gpu.context.host();
    host.device = &device;
    Context::backend(host)
}

fn fail_after(calls: u32, code: vk::Result) {
    FAULT.set(Some((CALLS.get() + calls, code)));
}

/// Fails each of the driver calls in `attempt` in turn, until it gets through.
#[track_caller]
fn persist<T>(mut attempt: impl FnMut() -> Result<T, BackendError>) -> T {
    for calls in 0.. {
        fail_after(calls, OUT_OF_MEMORY);
        match attempt() {
            Ok(value) if calls > 0 => {
                FAULT.set(None);
                return value;
            }
            result => assert!(matches!(result, Err(BackendError::OutOfMemory))),
        }
    }
    unreachable!()
}

/// A rig whose list commits, uploads and publishes one page.
fn about_to_commit(gpu: &VulkanGpu) -> (Rig, Region) {
    let mut rig = Rig::new(gpu, persist(|| intercepted(gpu)));
    let desc = sparse_array(Format::Rgba8, Extent::square(128), 1, 1);
    let cell = Region::new(ArrayId(0), 0, Rect::new(0, 0, desc.extent));
    persist(|| rig.backend.create_array(cell.array, &desc));
    persist(|| rig.backend.resize_page_pool(2 << 20));
    rig.list.commits.push(Page::Tile {
        array: cell.array,
        layer: 0,
        level: cell.level,
        column: 0,
        row: 0,
    });
    rig.list.uploads.push(fill(cell, desc.format, RED));
    rig.publish(Some(cell));
    (rig, cell)
}

#[test]
fn running_out_of_memory_changes_nothing_and_leaks_nothing() {
    validated(|gpu| {
        let (mut rig, cell) = about_to_commit(gpu);
        let dense = ArrayDesc::flat(Format::Bc1, Extent::square(64), 2);
        persist(|| rig.backend.create_array(ArrayId(1), &dense));
        persist(|| rig.backend.grow_table(1000));
        // First the staging ring fails, and then the bind.
        for calls in [0, 1] {
            fail_after(calls, OUT_OF_MEMORY);
            let refused = rig.backend.apply(&rig.list);
            assert!(matches!(refused, Err(BackendError::OutOfMemory)));
        }
        assert_eq!(gpu.probe_residency(&rig.backend, &[cell]).unwrap(), [false]);
        assert_eq!(rig.backend.resize_page_pool(0).unwrap(), 0);
        rig.backend.resize_page_pool(1 << 20).unwrap();
        assert_eq!(rig.color(), RED);
    });
}

#[test]
fn a_lost_device_stays_lost_and_so_does_a_half_submitted_list() {
    validated(|gpu| {
        // The bind, and the submission after it.
        for (calls, code) in [(1, vk::Result::ERROR_DEVICE_LOST), (2, OUT_OF_MEMORY)] {
            let (mut rig, _) = about_to_commit(gpu);
            fail_after(calls, code);
            let results = [
                rig.backend.apply(&rig.list),
                rig.backend.apply(&rig.list),
                rig.backend.progress().map(drop),
            ];
            let lost = |result| matches!(result, Err(BackendError::DeviceLost));
            assert_eq!(results.map(lost), [true; 3]);
        }
    });
}

#[test]
fn parameters_alone_cost_no_submission_if_they_repeat_and_few_sets_if_not() {
    validated(|gpu| {
        let mut rig = Rig::new(gpu, intercepted(gpu).unwrap());
        let phases = u64::from(PixelPattern::PHASES);
        let mut warm = 0;
        for frame in 0..4 * phases {
            if frame == phases {
                warm = CALLS.get();
            }
            rig.list.params.pattern = PixelPattern::phase(frame);
            rig.frame();
        }
        assert_eq!(CALLS.get(), warm);

        let mut sets = HashSet::new();
        for frame in 1..200u8 {
            rig.list.params.foreground_distance = frame.into();
            rig.frame();
            sets.insert(rig.backend.descriptor_set());
        }
        rig.painter.finish().unwrap();
        assert!(sets.len() <= 64 && CALLS.get() - warm < 20);
    });
}

#[test]
fn only_the_features_that_the_host_enabled_are_offered() {
    let gpu = open(false);
    let mut host = gpu.context.host();
    host.features.core = vk::PhysicalDeviceFeatures::default();
    let mut backend = Context::backend(host.clone()).unwrap();
    assert_eq!(
        backend.capabilities().features,
        Features::COPY | Features::TILES
    );
    host.features.timeline_semaphore = false;
    let size = Extent::square(256);
    let results = [
        Context::backend(host).map(drop),
        backend.create_array(ArrayId(0), &ArrayDesc::flat(Format::Bc1, size, 1)),
        backend.create_array(ArrayId(0), &sparse_array(Format::Rgba8, size, 1, 1)),
        backend.resize_page_pool(1 << 20).map(drop),
    ];
    let unsupported = |result| matches!(result, Err(BackendError::Unsupported(_)));
    assert_eq!(results.map(unsupported), [true; 4]);

    let mut rig = Rig::new(&gpu, backend);
    rig.publish(None);
    assert_eq!(rig.color(), super::BLUE);
    drop(rig);
    assert_eq!(gpu.close(), [""; 0]);
}
