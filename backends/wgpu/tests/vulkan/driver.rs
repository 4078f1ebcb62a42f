//! A wgpu device on Vulkan, with a loader in between that counts what wgpu records.

use ash::vk::{self, Handle};
use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    ffi::{CStr, c_char},
    mem::transmute_copy,
    sync::{LazyLock, OnceLock},
};

thread_local! {
    /// Calls of `vkCmdPipelineBarrier`.
    pub static BARRIERS: Cell<u32> = const { Cell::new(0) };
    /// The images and layers that were written from a buffer, which is also how wgpu clears them.
    pub static WRITTEN: RefCell<BTreeSet<(u64, u32)>> = const { RefCell::new(BTreeSet::new()) };
}

// SAFETY: the system's loader is trusted to be one.
static LOADER: LazyLock<ash::Entry> = LazyLock::new(|| unsafe { ash::Entry::load() }.unwrap());
// The tests share one device, so one address serves for each function.
static DEVICE_FUNCTION: OnceLock<vk::PFN_vkGetDeviceProcAddr> = OnceLock::new();
static BARRIER: OnceLock<vk::PFN_vkCmdPipelineBarrier> = OnceLock::new();
static COPY: OnceLock<vk::PFN_vkCmdCopyBufferToImage> = OnceLock::new();

type Function = unsafe extern "system" fn();

pub static DEVICE: LazyLock<(wgpu::Device, wgpu::Queue)> = LazyLock::new(|| {
    let version = vk::API_VERSION_1_2;
    let application = vk::ApplicationInfo::default().api_version(version);
    let info = vk::InstanceCreateInfo::default().application_info(&application);
    // SAFETY: the hooks pass every call on, and wgpu is told how the instance was made.
    let instance = unsafe {
        let entry = ash::Entry::from_static_fn(ash::StaticFn {
            get_instance_proc_addr: instance_function,
        });
        let raw = entry.create_instance(&info, None).unwrap();
        let instance = wgpu::hal::vulkan::Instance::from_raw(
            entry,
            raw,
            version,
            0,
            None,
            Vec::new(),
            wgpu::InstanceFlags::empty(),
            Default::default(),
            false,
            Default::default(),
            None,
            None,
        );
        wgpu::Instance::from_hal::<wgpu::hal::api::Vulkan>(instance.unwrap())
    };
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    pollster::block_on(adapter.request_device(&Default::default())).unwrap()
});

/// Keeps the driver's function in `real`, and returns `hook` to be called in its place.
///
/// # Safety
/// `F` is the type of a pointer to `found`.
unsafe fn intercept<F: Copy>(found: Function, real: &OnceLock<F>, hook: F) -> Function {
    // SAFETY: both are pointers to functions, and the caller vouches for the type.
    unsafe {
        real.get_or_init(|| transmute_copy(&found));
        transmute_copy(&hook)
    }
}

unsafe extern "system" fn instance_function(
    instance: vk::Instance,
    name: *const c_char,
) -> Option<Function> {
    // SAFETY: the arguments are the caller's, and the name gives the type.
    unsafe {
        let found = LOADER.get_instance_proc_addr(instance, name)?;
        Some(match CStr::from_ptr(name).to_bytes() {
            b"vkGetDeviceProcAddr" => intercept(found, &DEVICE_FUNCTION, device_function),
            _ => found,
        })
    }
}

unsafe extern "system" fn device_function(
    device: vk::Device,
    name: *const c_char,
) -> Option<Function> {
    // SAFETY: the arguments are the caller's, and the name gives the type.
    unsafe {
        let found = DEVICE_FUNCTION.wait()(device, name)?;
        Some(match CStr::from_ptr(name).to_bytes() {
            b"vkCmdPipelineBarrier" => intercept(found, &BARRIER, barrier),
            b"vkCmdCopyBufferToImage" => intercept(found, &COPY, copy),
            _ => found,
        })
    }
}

unsafe extern "system" fn barrier(
    a: vk::CommandBuffer,
    b: vk::PipelineStageFlags,
    c: vk::PipelineStageFlags,
    d: vk::DependencyFlags,
    e: u32,
    f: *const vk::MemoryBarrier<'_>,
    g: u32,
    h: *const vk::BufferMemoryBarrier<'_>,
    i: u32,
    j: *const vk::ImageMemoryBarrier<'_>,
) {
    BARRIERS.set(BARRIERS.get() + 1);
    // SAFETY: the arguments are the caller's.
    unsafe { BARRIER.wait()(a, b, c, d, e, f, g, h, i, j) }
}

unsafe extern "system" fn copy(
    commands: vk::CommandBuffer,
    buffer: vk::Buffer,
    image: vk::Image,
    layout: vk::ImageLayout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    // SAFETY: the arguments are the caller's, so there are `count` regions.
    unsafe {
        for region in std::slice::from_raw_parts(regions, count as usize) {
            let layer = region.image_subresource.base_array_layer;
            WRITTEN.with_borrow_mut(|written| written.insert((image.as_raw(), layer)));
        }
        COPY.wait()(commands, buffer, image, layout, count, regions);
    }
}
