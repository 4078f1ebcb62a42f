//! Which sampler the backend makes, on a device that goes by another name.
#![allow(unsafe_code, reason = "it stands between the backend and the driver")]

use super::open;
use crate::vulkan::{VulkanGpu, context::Context};
use ash::vk;
use std::{cell::Cell, ffi::CStr};
use texloom::hal::{Backend, Features};

#[derive(Clone, Copy)]
struct Disguise {
    name: &'static CStr,
    real_properties: vk::PFN_vkGetPhysicalDeviceProperties2,
    real_create_sampler: vk::PFN_vkCreateSampler,
}

thread_local! {
    static DISGUISE: Cell<Option<Disguise>> = const { Cell::new(None) };
    /// That of the last sampler, if it is enabled.
    static ANISOTROPY: Cell<Option<f32>> = const { Cell::new(None) };
}

unsafe extern "system" fn properties(
    physical: vk::PhysicalDevice,
    all: *mut vk::PhysicalDeviceProperties2<'_>,
) {
    let disguise = DISGUISE.get().unwrap();
    // SAFETY: the arguments go on as they came, and the driver has then filled `all`.
    unsafe {
        (disguise.real_properties)(physical, all);
        (*all).properties = (*all).properties.device_name(disguise.name).unwrap();
    }
}

unsafe extern "system" fn create_sampler(
    device: vk::Device,
    info: *const vk::SamplerCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    sampler: *mut vk::Sampler,
) -> vk::Result {
    // SAFETY: `info` is valid, and the arguments go on as they came.
    unsafe {
        ANISOTROPY.set(((*info).anisotropy_enable == vk::TRUE).then_some((*info).max_anisotropy));
        (DISGUISE.get().unwrap().real_create_sampler)(device, info, allocator, sampler)
    }
}

/// Whether a backend claims anisotropy, and what its sampler has.
fn anisotropy(gpu: &VulkanGpu, name: &'static CStr, enabled: bool) -> (bool, Option<f32>) {
    let mut host = gpu.context.host();
    let (instance, device) = (host.instance, host.device);
    let mut instance_1_1 = instance.fp_v1_1().clone();
    let mut device_1_0 = device.fp_v1_0().clone();
    DISGUISE.set(Some(Disguise {
        name,
        real_properties: instance_1_1.get_physical_device_properties2,
        real_create_sampler: device_1_0.create_sampler,
    }));
    instance_1_1.get_physical_device_properties2 = properties;
    device_1_0.create_sampler = create_sampler;
    let instance = ash::Instance::from_parts_1_3(
        instance.handle(),
        instance.fp_v1_0().clone(),
        instance_1_1,
        instance.fp_v1_3().clone(),
    );
    let device = ash::Device::from_parts_1_3(
        device.handle(),
        device_1_0,
        device.fp_v1_1().clone(),
        device.fp_v1_2().clone(),
        device.fp_v1_3().clone(),
    );
    host.instance = &instance;
    host.device = &device;
    if !enabled {
        host.features.core.sampler_anisotropy = vk::FALSE;
    }
    let features = Context::backend(host).unwrap().capabilities().features;
    (features.contains(Features::ANISOTROPY), ANISOTROPY.take())
}

#[test]
fn the_sampler_is_anisotropic_if_the_host_enabled_that_and_the_driver_is_not_lavapipe() {
    let gpu = open(false);
    assert_eq!(anisotropy(&gpu, c"A GPU", true), (true, Some(16.0)));
    assert_eq!(anisotropy(&gpu, c"A GPU", false), (false, None));
    assert_eq!(
        anisotropy(&gpu, c"llvmpipe (LLVM 15.0.6, 256 bits)", true),
        (false, None)
    );
    assert_eq!(gpu.close(), [""; 0]);
}
