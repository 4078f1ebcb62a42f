//! Compacting feedback and reading it back.

use crate::{
    context::Context,
    kernel::Kernel,
    objects::{Argument, Buffer, Span, other},
    table::Table,
};
use std::{collections::VecDeque, rc::Rc};
use texloom_hal::{
    BackendError, Collect, FeedbackReport, Request, Serial,
    shader::{COMPACT_GLSL, FeedbackLayout},
};

/// Collections that can be on their way back at once.
const READBACK_BUFFERS: usize = 3;

/// The buffers whose sizes follow the table's.
#[derive(Debug)]
pub(crate) struct Buffers {
    layout: FeedbackLayout,
    tallies: Buffer,
    touched: Buffer,
    output: Buffer,
    idle: Vec<Buffer>,
}

impl Buffers {
    pub fn new(gl: &Rc<Context>, layout: FeedbackLayout) -> Result<Self, BackendError> {
        let readback = |_| Buffer::sized(gl, layout.output_bytes(), glow::STREAM_READ);
        Ok(Self {
            layout,
            tallies: Buffer::zeroed(gl, layout.tallies_bytes())?,
            touched: Buffer::zeroed(gl, layout.touched_bytes())?,
            output: Buffer::sized(gl, layout.output_bytes(), glow::DYNAMIC_COPY)?,
            idle: (0..READBACK_BUFFERS)
                .map(readback)
                .collect::<Result<_, _>>()?,
        })
    }

    /// The two that the host's shaders write.
    pub fn written(&self) -> [Argument<'_>; 2] {
        [
            (&self.tallies, 0..self.layout.tallies_bytes()),
            (&self.touched, 0..self.layout.touched_bytes()),
        ]
    }
}

#[derive(Debug)]
struct Readback {
    serial: Serial,
    buffer: Buffer,
    layout: FeedbackLayout,
    /// How much of the output was copied.
    bytes: u64,
}

#[derive(Debug)]
pub(crate) struct Feedback {
    gl: Rc<Context>,
    compact: Kernel<4>,
    /// What the output starts with. Writing the output itself could wait for the last collection.
    header: Buffer,
    /// They may be replaced at any time. Collections that are on their way still arrive.
    pub buffers: Buffers,
    pending: VecDeque<Readback>,
    /// The requests in the last collection that was read.
    recent: usize,
}

impl Feedback {
    /// For a table of one entry.
    pub fn new(gl: &Rc<Context>, first_binding: u32) -> Result<Self, BackendError> {
        let blocks = ["Table", "Tallies", "Touched", "Output"];
        Ok(Self {
            gl: gl.clone(),
            compact: Kernel::new(gl, COMPACT_GLSL, blocks, first_binding)?,
            header: Buffer::new(gl)?,
            buffers: Buffers::new(gl, FeedbackLayout::new(1, 1))?,
            pending: VecDeque::with_capacity(READBACK_BUFFERS),
            recent: 0,
        })
    }

    pub fn bytes(&self) -> u64 {
        let Buffers { layout, idle, .. } = &self.buffers;
        let pending = self.pending.iter().map(|read| read.layout.output_bytes());
        let outputs = (1 + idle.len() as u64) * layout.output_bytes() + pending.sum::<u64>();
        layout.tallies_bytes() + layout.touched_bytes() + outputs
    }

    /// Starts a collection if a readback buffer is idle, and says whether it did.
    pub fn collect(&mut self, table: &Table, how: Collect, serial: Serial) -> bool {
        let Buffers {
            layout,
            ref tallies,
            ref touched,
            ref output,
            ref mut idle,
        } = self.buffers;
        let Some(buffer) = idle.pop() else {
            return false;
        };
        let header = FeedbackLayout::output_header(how);
        self.header.replace(bytemuck::bytes_of(&header));
        output.copy_from(&self.header, [Span::first(size_of_val(&header) as u64)]);
        let arguments = [
            table.argument(),
            (tallies, 0..layout.tallies_bytes()),
            (touched, 0..layout.touched_bytes()),
            (output, 0..layout.output_bytes()),
        ];
        self.compact.run(arguments, layout.max_requests());
        // The header opens with a count of zero too.
        touched.copy_from(&self.header, [Span::first(4)]);
        let bytes = layout.readback_bytes(self.recent);
        buffer.copy_from(output, [Span::first(bytes)]);
        self.pending.push_back(Readback {
            serial,
            buffer,
            layout,
            bytes,
        });
        true
    }

    /// Reads the oldest collection, if its list has finished, so that mapping does not wait.
    pub fn read(
        &mut self,
        finished: Serial,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        let Some(oldest) = self.pending.front().filter(|r| r.serial <= finished) else {
            return Ok(None);
        };
        let before = requests.len();
        let report = oldest.buffer.read(oldest.bytes as usize, |bytes| {
            FeedbackLayout::decode(bytemuck::cast_slice(bytes), oldest.serial, requests)
        });
        if report.is_none() {
            self.gl.poll_reset()?;
            return Err(other("feedback cannot be mapped".into()));
        }
        self.recent = requests.len() - before;
        let reusable = self
            .pending
            .pop_front()
            .filter(|read| read.layout == self.buffers.layout);
        self.buffers.idle.extend(reusable.map(|read| read.buffer));
        Ok(report)
    }
}
