//! The GPU's own clock, read around a render pass.

use super::WgpuGpu;
use crate::Error;
use std::time::Duration;
use wgpu::BufferUsages;

const BYTES: usize = size_of::<[u64; 2]>();

#[derive(Debug)]
pub(super) struct Timestamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

impl Timestamps {
    /// `None` if the device has no timestamps.
    pub fn new(gpu: &WgpuGpu) -> Option<Self> {
        let features = gpu.device.features();
        features
            .contains(wgpu::Features::TIMESTAMP_QUERY)
            .then(|| Self {
                queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                    label: None,
                    ty: wgpu::QueryType::Timestamp,
                    count: 2,
                }),
                resolved: gpu.buffer(BYTES, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
            })
    }

    pub fn around_pass(&self) -> wgpu::RenderPassTimestampWrites<'_> {
        wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        }
    }

    /// The time that the last pass took. It must have finished.
    pub fn read(&self, gpu: &WgpuGpu) -> Result<Duration, Error> {
        let bytes = gpu.read_back(BYTES, |encoder, buffer| {
            encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, buffer, 0, BYTES as u64);
        })?;
        let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&bytes);
        let period = f64::from(gpu.queue.get_timestamp_period());
        let nanoseconds = end.saturating_sub(start) as f64 * period;
        Ok(Duration::from_nanos(nanoseconds as u64))
    }
}
