//! Compacting feedback and reading it back.
#![allow(unsafe_code, reason = "it reads mapped memory")]

use crate::{
    buffer::{Buffer, Mapped},
    device::{Device, Location},
    error::Result,
    kernel::Kernel,
    queues::Tick,
    recorder::{Recorder, Scope},
    table::Table,
};
use ash::vk;
use std::{collections::VecDeque, sync::Arc};
use texloom_hal::{Collect, FeedbackReport, Request, Serial, shader::FeedbackLayout};

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

#[derive(Debug)]
pub(crate) struct Feedback {
    pub tallies: Buffer,
    pub touched: Buffer,
    output: Buffer,
    layout: FeedbackLayout,
    idle: Vec<Mapped>,
    /// Each with the bytes that were copied.
    pending: VecDeque<(Tick, Serial, u64, Mapped)>,
    /// The requests in the last collection that was read.
    recent: usize,
}

impl Feedback {
    pub fn new(device: &Arc<Device>, layout: FeedbackLayout) -> Result<Self> {
        let (bytes, usage) = (layout.output_bytes(), vk::BufferUsageFlags::TRANSFER_DST);
        let readback = |_| Mapped::new(device, bytes, usage, Location::Readback);
        Ok(Self {
            tallies: Buffer::storage(device, layout.tallies_bytes())?,
            touched: Buffer::storage(device, layout.touched_bytes())?,
            output: Buffer::storage(device, bytes)?,
            layout,
            idle: (0..READBACK_BUFFERS).map(readback).collect::<Result<_>>()?,
            pending: VecDeque::with_capacity(READBACK_BUFFERS),
            recent: 0,
        })
    }

    pub fn initialize(&self, recorder: &Recorder<'_>) {
        for buffer in [&self.tallies, &self.touched, &self.output] {
            recorder.zero(buffer, 0..buffer.bytes());
        }
    }

    /// Takes on larger buffers, and returns those that the GPU may be using. Collections that are
    /// on their way still arrive.
    pub fn replace(&mut self, mut larger: Self) -> [Buffer; 3] {
        std::mem::swap(&mut larger.pending, &mut self.pending);
        let old = std::mem::replace(self, larger);
        [old.tallies, old.touched, old.output]
    }

    pub fn bytes(&self) -> u64 {
        let pending = self.pending.iter().map(|(.., readback)| readback);
        let readbacks = self.idle.iter().chain(pending).map(|r| &r.buffer);
        let buffers = readbacks.chain([&self.tallies, &self.touched, &self.output]);
        buffers.map(Buffer::bytes).sum()
    }

    pub fn has_idle_buffer(&self) -> bool {
        !self.idle.is_empty()
    }

    /// Records what comes before the barrier that opens a list.
    pub fn prepare(&self, recorder: &Recorder<'_>, how: Collect) {
        recorder.write(&self.output, &FeedbackLayout::output_header(how));
    }

    /// Records a collection into an idle buffer. The table may be written straight afterwards.
    pub fn collect(
        &self,
        recorder: &Recorder<'_>,
        (compact, set): (&Kernel<4>, vk::DescriptorSet),
        table: &Table,
    ) {
        let buffers = [&table.0, &self.tallies, &self.touched, &self.output].map(Buffer::whole);
        compact.run(recorder, set, buffers, self.layout.max_requests());
        recorder.barrier(Scope::Device, Scope::Device);
        recorder.zero(&self.touched, 0..4);
        let bytes = self.layout.readback_bytes(self.recent);
        recorder.copy(&self.output, &self.idle[0].buffer, bytes);
    }

    /// Notes that list `serial` was submitted as `tick` with a collection in it.
    pub fn launch(&mut self, tick: Tick, serial: Serial) {
        let readback = self.idle.swap_remove(0);
        let bytes = self.layout.readback_bytes(self.recent);
        self.pending.push_back((tick, serial, bytes, readback));
    }

    pub fn read(&mut self, reached: Tick, requests: &mut Vec<Request>) -> Option<FeedbackReport> {
        let (_, serial, bytes, readback) =
            self.pending.pop_front_if(|(tick, ..)| *tick <= reached)?;
        // SAFETY: the copy that fills it has run, and so has a barrier towards the CPU.
        let (words, before) = (unsafe { readback.words(bytes) }, requests.len());
        let report = FeedbackLayout::decode(words, serial, requests);
        self.recent = requests.len() - before;
        if readback.buffer.bytes() == self.output.bytes() && self.idle.len() < READBACK_BUFFERS {
            self.idle.push(readback);
        }
        Some(report)
    }
}
