//! A small Vulkan engine with streaming added: 4,096 tiles, each with a texture of its own, in one
//! draw call. The lines that streaming adds end in `// +`, and all of them are in this file.
//!
//! `cargo run -p texloom --example vulkan --features vulkan`
#![allow(unsafe_code, reason = "Vulkan is a C API")]

mod canvas;
mod pipeline;
#[path = "../tiles/mod.rs"]
mod tiles;

use ash::{khr, vk};
use canvas::Canvas;
use pipeline::Pipeline;
use std::{
    ffi::{CStr, c_char},
    time::Instant,
};
use texloom::vulkan::{Host, Options, Queue, Requirements, VulkanBackend}; // +
use texloom::{Config, Streamer}; // +

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SHADER: &str = "
struct Fragment {
    @builtin(position) position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) @interpolate(flat) texture: u32, // +
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Fragment {
    let tile = index / 6u;
    let uv = vec2<f32>((vec2(0x32u, 0x2cu) >> vec2(index % 6u)) & vec2(1u));
    let at = (vec2<f32>(vec2(tile % 64u, tile / 64u)) + uv) / 32.0 - 1.0;
    return Fragment(vec4(at, 0.0, 1.0), uv, tile); // +
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
    texloom_request(in.texture, in.uv, in.position); // +
    return texloom_sample(in.texture, in.uv); // +
}
";

fn main() -> Result<()> {
    // SAFETY: one thread uses the queue, each frame is submitted before the next update, and every
    // object is destroyed after its last use and before its parent.
    unsafe {
        let entry = ash::Entry::load()?;
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        // MoltenVK needs an extension here and one on the device.
        let offered = entry.enumerate_instance_extension_properties(None)?;
        let extensions = if_offered(khr::portability_enumeration::NAME, &offered);
        let mut info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_extension_names(&extensions);
        if !extensions.is_empty() {
            info.flags = vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR;
        }
        let instance = entry.create_instance(&info, None)?;
        let physical = *(instance.enumerate_physical_devices()?.first()).ok_or("no device")?;

        let needs = Requirements::query(&instance, physical)?; // +
        let has = instance.get_physical_device_features(physical); // +
        let mut features = needs.features; // +
        features.core.sampler_anisotropy = has.sampler_anisotropy; // +
        let family = needs.graphics_family;
        let queue = vk::DeviceQueueCreateInfo::default().queue_family_index(family);
        let queues = [queue.queue_priorities(&[1.0])];
        let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default().timeline_semaphore(true); // +
        let offered = instance.enumerate_device_extension_properties(physical)?;
        let extensions = if_offered(khr::portability_subset::NAME, &offered);
        let info = vk::DeviceCreateInfo::default()
            .enabled_extension_names(&extensions)
            .enabled_features(&features.core) // +
            .push_next(&mut vulkan12) // +
            .queue_create_infos(&queues);
        let device = instance.create_device(physical, &info, None)?;
        let handle = device.get_device_queue(family, 0);

        let graphics = Queue { family, handle }; // +
        let host = Host::new(&instance, physical, &device, features, graphics); // +
        let mut options = Options::default(); // +
        options.set = 0; // +
        let backend = VulkanBackend::new(host, options)?; // +
        let mut streamer = Streamer::new(backend, tiles::load, Config::new(tiles::BUDGET))?; // +
        for _ in 0..tiles::COUNT {
            streamer.add(tiles::desc())?; // +
        }

        let memory = instance.get_physical_device_memory_properties(physical);
        let canvas = Canvas::new(&device, &memory, family)?;
        let source = streamer.backend().bindings().wgsl() + SHADER; // +
        let sets = [streamer.backend().descriptor_set_layout()]; // +
        let pipeline = Pipeline::new(&device, canvas.pass, &source, &sets)?;

        let mut last_frame = Instant::now();
        while !streamer.is_settled() {
            streamer.update(last_frame.elapsed())?; // +
            last_frame = Instant::now();
            canvas.frame(handle, |commands| {
                let point = vk::PipelineBindPoint::GRAPHICS;
                let sets = [streamer.backend().descriptor_set()]; // +
                device.cmd_bind_descriptor_sets(commands, point, pipeline.layout, 0, &sets, &[]); // +
                device.cmd_bind_pipeline(commands, point, pipeline.raw);
                device.cmd_draw(commands, 6 * tiles::COUNT, 1, 0, 0);
            })?;
        }
        let result = tiles::check(&streamer, &canvas.pixels()?);

        drop(streamer); // +
        pipeline.destroy(&device);
        canvas.destroy();
        device.destroy_device(None);
        instance.destroy_instance(None);
        result
    }
}

fn if_offered(name: &'static CStr, offered: &[vk::ExtensionProperties]) -> Vec<*const c_char> {
    let found = offered
        .iter()
        .find(|e| e.extension_name_as_c_str() == Ok(name));
    Vec::from_iter(found.map(|_| name.as_ptr()))
}

#[test]
fn it_draws_every_tile() {
    main().unwrap();
}
