//! Handles that destroy themselves, so that an early return leaks nothing.
#![allow(unsafe_code, reason = "it creates and destroys Vulkan objects")]

use crate::{backend_error, device::Device, error::Result};
use ash::{prelude::VkResult, vk};
use std::sync::Arc;

pub(crate) trait Object: Copy {
    /// # Safety
    /// It must belong to `device`, and never be used again.
    unsafe fn destroy(self, device: &ash::Device);
}

pub(crate) trait CreateInfo {
    type Object: Object;

    /// # Safety
    /// It must meet Vulkan's rules of valid usage.
    unsafe fn create(&self, device: &ash::Device) -> VkResult<Self::Object>;
}

macro_rules! objects {
    ($($object:ident: $destroy:ident $(, $create:ident($info:ident))?;)*) => {$(
        impl Object for vk::$object {
            unsafe fn destroy(self, device: &ash::Device) {
                // SAFETY: passed on to the caller.
                unsafe { device.$destroy(self, None) }
            }
        }

        $(impl CreateInfo for vk::$info<'_> {
            type Object = vk::$object;

            unsafe fn create(&self, device: &ash::Device) -> VkResult<vk::$object> {
                // SAFETY: passed on to the caller.
                unsafe { device.$create(self, None) }
            }
        })?
    )*};
}

objects! {
    Buffer: destroy_buffer, create_buffer(BufferCreateInfo);
    CommandPool: destroy_command_pool, create_command_pool(CommandPoolCreateInfo);
    DescriptorPool: destroy_descriptor_pool, create_descriptor_pool(DescriptorPoolCreateInfo);
    DescriptorSetLayout: destroy_descriptor_set_layout,
        create_descriptor_set_layout(DescriptorSetLayoutCreateInfo);
    DeviceMemory: free_memory, allocate_memory(MemoryAllocateInfo);
    Image: destroy_image, create_image(ImageCreateInfo);
    ImageView: destroy_image_view, create_image_view(ImageViewCreateInfo);
    Pipeline: destroy_pipeline;
    PipelineLayout: destroy_pipeline_layout, create_pipeline_layout(PipelineLayoutCreateInfo);
    Sampler: destroy_sampler, create_sampler(SamplerCreateInfo);
    Semaphore: destroy_semaphore, create_semaphore(SemaphoreCreateInfo);
    ShaderModule: destroy_shader_module, create_shader_module(ShaderModuleCreateInfo);
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    type Object = vk::Pipeline;

    unsafe fn create(&self, device: &ash::Device) -> VkResult<vk::Pipeline> {
        let cache = vk::PipelineCache::null();
        // SAFETY: passed on to the caller.
        let made = unsafe { device.create_compute_pipelines(cache, &[*self], None) };
        made.map(|all| all[0]).map_err(|(_, code)| code)
    }
}

/// An object that is destroyed when dropped. One that the GPU may be using goes to
/// [`Retired`](crate::retired::Retired) instead.
#[derive(Debug)]
pub(crate) struct Owned<T: Object> {
    handle: T,
    device: Arc<Device>,
}

impl Device {
    /// # Safety
    /// `info` must meet Vulkan's rules of valid usage.
    pub unsafe fn create<I: CreateInfo>(self: &Arc<Self>, info: &I) -> Result<Owned<I::Object>> {
        Ok(Owned {
            // SAFETY: passed on to the caller.
            handle: unsafe { info.create(&self.raw) }.map_err(backend_error)?,
            device: self.clone(),
        })
    }
}

impl<T: Object> Owned<T> {
    pub fn handle(&self) -> T {
        self.handle
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: this is the only owner, and what the GPU may be using is retired, not dropped.
        unsafe { self.handle.destroy(&self.device.raw) }
    }
}
