//! Silence from validation only counts if it would have spoken.
#![allow(unsafe_code, reason = "it misuses Vulkan on purpose")]

use super::open;
use crate::{
    gpu::Gpu,
    vulkan::{arena::Arena, stream::Stream},
};
use ash::vk;

#[test]
fn a_leaked_object_is_reported_on_closing() {
    let gpu = open(false);
    // SAFETY: an event needs nothing, and leaking one harms only the driver's heap.
    unsafe { gpu.context.device.create_event(&Default::default(), None) }.unwrap();
    assert_eq!(gpu.take_diagnostics(), [""; 0]);
    let messages = gpu.close();
    assert!(messages.concat().contains("VkEvent"), "{messages:?}");
}

#[test]
fn a_backend_keeps_its_device_open_and_is_reported() {
    let gpu = open(false);
    let _backend = gpu.backend().unwrap();
    assert!(gpu.close().concat().contains("outlived"));
}

#[test]
fn a_missing_barrier_is_reported() {
    let gpu = open(false);
    let mut arena = Arena::new(&gpu.context);
    let buffer = arena.buffer(4, vk::BufferUsageFlags::empty()).unwrap();
    let mut stream = Stream::new(&gpu.context).unwrap();
    let to = stream.record().unwrap();
    for value in [1, 2] {
        // SAFETY: the commands are never submitted.
        unsafe { to.device.cmd_fill_buffer(to.commands, buffer, 0, 4, value) }
    }
    let messages = gpu.take_diagnostics();
    assert!(messages.concat().contains("SYNC-HAZARD"), "{messages:?}");
}
