//! Choosing a device, and handing it to the backend.
#![allow(unsafe_code, reason = "it creates the device")]

use super::{
    Options, indexing,
    instance::{Instance, lifecycle, refusal},
};
use crate::Error;
use ash::vk;
use std::{
    fmt,
    sync::{Arc, Mutex},
};
use texloom::{
    BackendError,
    hal::Features,
    vulkan::{self, DeviceFeatures, Host, Queue, Requirements, VulkanBackend},
};

pub(super) struct Context {
    pub device: ash::Device,
    pub physical: vk::PhysicalDevice,
    pub adapter: String,
    pub features: DeviceFeatures,
    pub limits: vk::PhysicalDeviceLimits,
    pub bindless_limit: Option<u32>,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    pub graphics: Queue,
    transfer: Option<Queue>,
    sparse: Option<Queue>,
    /// Backends can move to other threads.
    pub queue_lock: Arc<Mutex<()>>,
    sparse_lock: Arc<Mutex<()>>,
    pub instance: Instance,
}

impl Context {
    pub fn open(options: Options) -> Result<Self, Error> {
        let instance = Instance::new(options.validate)?;
        let (physical, needs) = choose(&instance.raw)?;
        // SAFETY: the device is this instance's.
        let (has, properties, memory, families) = unsafe {
            let raw = &instance.raw;
            (
                raw.get_physical_device_features(physical),
                raw.get_physical_device_properties(physical),
                raw.get_physical_device_memory_properties(physical),
                raw.get_physical_device_queue_family_properties(physical),
            )
        };
        let mut features = needs.features;
        features.core.sampler_anisotropy = has.sampler_anisotropy;
        features.core.shader_resource_residency = has.shader_resource_residency;
        features.core.full_draw_index_uint32 = has.full_draw_index_uint32;
        let bindless_limit = indexing::limit(&instance.raw, physical);
        let indexes = bindless_limit.is_some();
        features.core.shader_sampled_image_array_dynamic_indexing |= u32::from(indexes);

        let graphics = needs.graphics_family;
        let transfer = (options.separate_queues).then(|| needs.transfer_family.unwrap_or(graphics));
        let graphics_binds = features.allows().contains(Features::SPARSE)
            && (families[graphics as usize].queue_flags).contains(vk::QueueFlags::SPARSE_BINDING);
        let again = (options.separate_queues && graphics_binds).then_some(graphics);
        let sparse = needs.sparse_family.or(again);
        let used = [Some(graphics), transfer, sparse];
        let queues: Vec<_> = (0..families.len() as u32)
            .filter(|&family| used.contains(&Some(family)))
            .map(|family| vk::DeviceQueueCreateInfo::default().queue_family_index(family))
            .map(|info| info.queue_priorities(&[1.0]))
            .collect();
        let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default()
            .shader_sampled_image_array_non_uniform_indexing(indexes)
            .descriptor_binding_sampled_image_update_after_bind(indexes)
            .timeline_semaphore(features.timeline_semaphore);
        let extensions = instance.mandatory_extensions(physical)?;
        let info = vk::DeviceCreateInfo::default()
            .enabled_extension_names(&extensions)
            .queue_create_infos(&queues)
            .enabled_features(&features.core)
            .push_next(&mut vulkan12);
        let device = {
            let _lock = lifecycle();
            // SAFETY: the device has these features and families.
            unsafe { instance.raw.create_device(physical, &info, None) }.map_err(refusal)?
        };
        let queue = |family| Queue {
            family,
            // SAFETY: one queue of each family in use was asked for.
            handle: unsafe { device.get_device_queue(family, 0) },
        };
        Ok(Self {
            graphics: queue(graphics),
            transfer: transfer.map(queue),
            sparse: sparse.map(queue),
            queue_lock: Arc::default(),
            sparse_lock: Arc::default(),
            adapter: describe(&instance.raw, physical, options),
            limits: properties.limits,
            bindless_limit,
            device,
            physical,
            features,
            memory,
            instance,
        })
    }

    /// The handles for a backend, which keeps this context alive.
    pub fn host<'a>(self: &'a Arc<Self>) -> Host<'a> {
        let (instance, device) = (&self.instance.raw, &self.device);
        let mut host = Host::new(
            instance,
            self.physical,
            device,
            self.features,
            self.graphics,
        );
        (host.transfer, host.sparse) = (self.transfer, self.sparse);
        host.queue_lock = Some(self.queue_lock.clone());
        host.sparse_lock = Some(self.sparse_lock.clone());
        host.owner = Some(self.clone());
        host
    }

    /// A backend on what [`Context::host`] gave.
    pub fn backend(host: Host<'_>) -> Result<VulkanBackend, BackendError> {
        Self::backend_with(host, vulkan::Options::default())
    }

    pub fn backend_with(
        host: Host<'_>,
        options: vulkan::Options,
    ) -> Result<VulkanBackend, BackendError> {
        // SAFETY: the host owns its handles and locks its queues, and painters submit each frame
        // as they record it.
        unsafe { VulkanBackend::new(host, options) }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        let _lock = lifecycle();
        // SAFETY: whatever submits work holds the context, and waits for that work as it drops.
        unsafe { self.device.destroy_device(None) }
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.adapter)
    }
}

fn choose(instance: &ash::Instance) -> Result<(vk::PhysicalDevice, Requirements), Error> {
    // SAFETY: the instance is alive, and the devices are its own.
    unsafe {
        let rank = |physical| match instance
            .get_physical_device_properties(physical)
            .device_type
        {
            vk::PhysicalDeviceType::DISCRETE_GPU => 0,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
            vk::PhysicalDeviceType::CPU => 3,
            _ => 2,
        };
        (instance
            .enumerate_physical_devices()
            .map_err(refusal)?
            .into_iter())
        .filter_map(|physical| Some((physical, Requirements::query(instance, physical).ok()?)))
        .min_by_key(|&(physical, _)| rank(physical))
        .ok_or_else(|| Error::NoDevice("no device has Vulkan 1.2".into()))
    }
}

fn describe(instance: &ash::Instance, physical: vk::PhysicalDevice, options: Options) -> String {
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
    // SAFETY: the device has Vulkan 1.2.
    unsafe { instance.get_physical_device_properties2(physical, &mut properties) };
    let properties = properties.properties;
    let [name, version] = [
        properties.device_name_as_c_str(),
        driver.driver_info_as_c_str(),
    ]
    .map(|text| text.unwrap_or_default().to_string_lossy());
    let queues = match options.separate_queues {
        true => ", separate queues",
        false => "",
    };
    format!("{name}, Vulkan, {version}{queues}")
}
