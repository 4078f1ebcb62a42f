//! The GPU's own clock, read around a render pass.
#![allow(unsafe_code, reason = "it records and reads queries")]

use super::{arena::Arena, checked, context::Context, stream::Recording};
use crate::Error;
use ash::{Device, vk};
use std::time::Duration;

pub(super) struct Timestamps {
    pool: vk::QueryPool,
    /// The bits of a timestamp that count. It wraps around after them.
    mask: u64,
}

impl Timestamps {
    /// `None` if the graphics queue has no timestamps.
    pub fn new(arena: &mut Arena) -> Result<Option<Self>, Error> {
        let context = &arena.context;
        let instance = &context.instance.raw;
        // SAFETY: the device is this instance's.
        let families =
            unsafe { instance.get_physical_device_queue_family_properties(context.physical) };
        let bits = families[context.graphics.family as usize].timestamp_valid_bits;
        if bits == 0 {
            return Ok(None);
        }
        let info = vk::QueryPoolCreateInfo::default()
            .query_type(vk::QueryType::TIMESTAMP)
            .query_count(2);
        // SAFETY: every device can make a pool of timestamps.
        let pool = unsafe {
            let create = |device: &Device| device.create_query_pool(&info, None);
            arena.keep(create, Device::destroy_query_pool)
        }?;
        let mask = u64::MAX >> (64 - bits);
        Ok(Some(Self { pool, mask }))
    }

    /// Goes before the render pass.
    pub fn start(&self, to: &Recording<'_>) {
        // SAFETY: no pass is open, and queries on one queue run in order.
        unsafe { to.device.cmd_reset_query_pool(to.commands, self.pool, 0, 2) }
        self.write(to, 0);
    }

    /// Goes after it.
    pub fn end(&self, to: &Recording<'_>) {
        self.write(to, 1);
    }

    /// At the last stage, so that the start too waits for all earlier commands.
    fn write(&self, to: &Recording<'_>, query: u32) {
        let (device, stage) = (to.device, vk::PipelineStageFlags::BOTTOM_OF_PIPE);
        // SAFETY: `start` has reset the query.
        unsafe { device.cmd_write_timestamp(to.commands, stage, self.pool, query) }
    }

    /// The time that the last pass took. It must have finished.
    pub fn read(&self, context: &Context) -> Result<Duration, Error> {
        let (device, flags) = (&context.device, vk::QueryResultFlags::TYPE_64);
        let mut ticks = [0u64; 2];
        // SAFETY: the pool has two queries, and the flag gives the size of each result.
        checked(unsafe { device.get_query_pool_results(self.pool, 0, &mut ticks, flags) })?;
        let elapsed = ticks[1].wrapping_sub(ticks[0]) & self.mask;
        let nanoseconds = elapsed as f64 * f64::from(context.limits.timestamp_period);
        Ok(Duration::from_nanos(nanoseconds as u64))
    }
}
