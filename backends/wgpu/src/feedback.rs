//! Compacting feedback and reading it back.

use crate::support::{Kernel, buffer};
use std::{
    collections::VecDeque,
    sync::{Arc, OnceLock},
};
use texloom_hal::{BackendError, Collect, FeedbackReport, Request, Serial, shader::FeedbackLayout};
use wgpu::BufferUsages;

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

#[derive(Debug)]
struct Readback {
    serial: Serial,
    buffer: wgpu::Buffer,
    /// Set when mapping has finished: whether it worked.
    mapped: Arc<OnceLock<bool>>,
}

#[derive(Debug)]
pub(crate) struct Feedback {
    pub tallies: wgpu::Buffer,
    pub touched: wgpu::Buffer,
    layout: FeedbackLayout,
    output: wgpu::Buffer,
    bindings: wgpu::BindGroup,
    idle: Vec<wgpu::Buffer>,
    pending: VecDeque<Readback>,
}

impl Feedback {
    pub fn new(
        device: &wgpu::Device,
        compact: &Kernel,
        table: &wgpu::Buffer,
        layout: FeedbackLayout,
    ) -> Self {
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let tallies = buffer(device, "texloom tallies", layout.tallies_bytes(), usage);
        let touched = buffer(device, "texloom touched", layout.touched_bytes(), usage);
        let output = buffer(device, "texloom requests", layout.output_bytes(), usage);
        let buffers = [table, &tallies, &touched, &output].map(|b| b.as_entire_buffer_binding());
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let readback = |_| buffer(device, "texloom readback", output.size(), usage);
        Self {
            bindings: compact.bind(device, &buffers),
            idle: (0..READBACK_BUFFERS).map(readback).collect(),
            pending: VecDeque::new(),
            layout,
            tallies,
            touched,
            output,
        }
    }

    /// Takes on larger buffers. Collections that are on their way still arrive.
    pub fn replace(&mut self, mut larger: Self) {
        larger.pending = std::mem::take(&mut self.pending);
        *self = larger;
    }

    pub fn has_idle_buffer(&self) -> bool {
        !self.idle.is_empty()
    }

    /// Records a collection, if a readback buffer is idle.
    pub fn collect(
        &mut self,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        compact: &Kernel,
        (how, serial): (Collect, Serial),
    ) {
        let Some(buffer) = self.idle.pop() else {
            return;
        };
        let header = FeedbackLayout::output_header(how);
        // A write needs a staging buffer, which a steady frame can do without.
        if header == [0; 4] {
            encoder.clear_buffer(&self.output, 0, Some(size_of_val(&header) as u64));
        } else {
            queue.write_buffer(&self.output, 0, bytemuck::bytes_of(&header));
        }
        compact.run(encoder, &self.bindings, self.layout.max_requests());
        encoder.clear_buffer(&self.touched, 0, Some(4));
        encoder.copy_buffer_to_buffer(&self.output, 0, &buffer, 0, None);
        let mapped = Arc::new(OnceLock::new());
        let signal = mapped.clone();
        encoder.map_buffer_on_submit(&buffer, wgpu::MapMode::Read, .., move |result| {
            signal.get_or_init(|| result.is_ok());
        });
        self.pending.push_back(Readback {
            serial,
            buffer,
            mapped,
        });
    }

    pub fn read(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        let ready = |readback: &mut Readback| readback.mapped.get().is_some();
        let Some(Readback { serial, buffer, .. }) = self.pending.pop_front_if(ready) else {
            return Ok(None);
        };
        // Nothing but the loss of the device keeps a valid buffer from being mapped.
        let bytes = (buffer.get_mapped_range(..)).map_err(|_| BackendError::DeviceLost)?;
        let report = FeedbackLayout::decode(bytemuck::cast_slice(&bytes), serial, requests);
        drop(bytes);
        buffer.unmap();
        if buffer.size() == self.output.size() && self.idle.len() < READBACK_BUFFERS {
            self.idle.push(buffer);
        }
        Ok(Some(report))
    }
}
