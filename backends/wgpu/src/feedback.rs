//! Compacting feedback and reading it back.

use crate::support::{Kernel, buffer};
use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};
use texloom_hal::{BackendError, Collect, FeedbackReport, Request, Serial, shader::FeedbackLayout};
use wgpu::BufferUsages;

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

#[derive(Debug)]
struct Readback {
    buffer: wgpu::Buffer,
    /// The last list whose mapping of the buffer has finished, or failed.
    mapped: Arc<AtomicU64>,
}

#[derive(Debug)]
pub(crate) struct Feedback {
    pub tallies: wgpu::Buffer,
    pub touched: wgpu::Buffer,
    layout: FeedbackLayout,
    output: wgpu::Buffer,
    bindings: wgpu::BindGroup,
    idle: Vec<Readback>,
    /// Each with its list, and the bytes that were copied.
    pending: VecDeque<(Serial, u64, Readback)>,
    /// The requests in the last collection that was read.
    recent: usize,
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
        let readback = |_| Readback {
            buffer: buffer(device, "texloom readback", output.size(), usage),
            mapped: Arc::default(),
        };
        Self {
            bindings: compact.bind(device, &buffers),
            idle: (0..READBACK_BUFFERS).map(readback).collect(),
            pending: VecDeque::new(),
            recent: 0,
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

    pub fn bytes(&self) -> u64 {
        let pending = self.pending.iter().map(|(.., readback)| readback);
        let readbacks = self.idle.iter().chain(pending).map(|r| &r.buffer);
        let buffers = readbacks.chain([&self.tallies, &self.touched, &self.output]);
        buffers.map(wgpu::Buffer::size).sum()
    }

    pub fn is_awaited(&self) -> bool {
        !self.pending.is_empty()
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
        let Some(readback) = self.idle.pop() else {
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
        let bytes = self.layout.readback_bytes(self.recent);
        encoder.copy_buffer_to_buffer(&self.output, 0, &readback.buffer, 0, bytes);
        let mapped = readback.mapped.clone();
        encoder.map_buffer_on_submit(&readback.buffer, wgpu::MapMode::Read, ..bytes, move |_| {
            mapped.store(serial.0, Ordering::Release);
        });
        self.pending.push_back((serial, bytes, readback));
    }

    pub fn read(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        let oldest = (self.pending).pop_front_if(|(serial, _, readback)| {
            readback.mapped.load(Ordering::Acquire) == serial.0
        });
        let Some((serial, bytes, readback)) = oldest else {
            return Ok(None);
        };
        let (buffer, before) = (&readback.buffer, requests.len());
        // Nothing but the loss of the device keeps a valid buffer from being mapped.
        let bytes = (buffer.get_mapped_range(..bytes)).map_err(|_| BackendError::DeviceLost)?;
        let report = FeedbackLayout::decode(bytemuck::cast_slice(&bytes), serial, requests);
        drop(bytes);
        buffer.unmap();
        self.recent = requests.len() - before;
        if buffer.size() == self.output.size() && self.idle.len() < READBACK_BUFFERS {
            self.idle.push(readback);
        }
        Ok(Some(report))
    }
}
