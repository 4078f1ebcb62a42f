//! The trait's methods, and what the host binds.
#![allow(unsafe_code, reason = "the host vouches for its context")]

use crate::{
    Options, Tier,
    arrays::Arrays,
    bindings::Binder,
    context::Context,
    feedback::{self, Feedback},
    limits,
    state::State,
    table::{Table, TableWriter},
    timeline::Timeline,
    transfer::Transfer,
    zink,
};
use std::time::{Duration, Instant};
use std::{
    ffi::{CStr, c_void},
    num::NonZeroU32,
    rc::Rc,
};
use texloom_hal::{
    ArrayDesc, ArrayId, Backend, BackendError, Capabilities, Commands, FeedbackReport, Footprint,
    Progress, Request, Serial, ShaderParams,
    shader::{FeedbackLayout, opengl},
};

/// Lists without a change after which the staging buffers are given back.
const STAGING_LINGER: u64 = 120;
/// The most lists between two polls for a reset.
const RESET_POLL_INTERVAL: u64 = 16;

/// [`Backend`] on OpenGL, with dense placement. It stays on the thread that made it.
#[derive(Debug)]
pub struct GlBackend {
    gl: Rc<Context>,
    capabilities: Capabilities,
    max_requests: u32,
    arrays: Arrays,
    table: Table,
    writer: TableWriter,
    transfer: Transfer,
    /// Absent with [`Tier::Baseline`].
    feedback: Option<Feedback>,
    binder: Binder,
    timeline: Timeline,
    /// Those of the last list.
    params: ShaderParams,
    applied: Serial,
    last_change: Serial,
    last_reset_poll: Serial,
    upload_time: Duration,
}

impl GlBackend {
    /// A backend on the current context, which must be desktop OpenGL 3.3 or later.
    ///
    /// `loader` is the function that the host loads its own OpenGL with, such as
    /// `eglGetProcAddress`. The host need not use glow.
    ///
    /// # Safety
    /// `loader` gives the context's entry points, or null. That context is current on this thread
    /// whenever the backend is used or dropped, which includes the calls that a streamer makes. The
    /// host does not delete or change the backend's objects.
    pub unsafe fn new(
        mut loader: impl FnMut(&CStr) -> *const c_void,
        options: Options,
    ) -> Result<Self, BackendError> {
        // SAFETY: the caller makes the same promise.
        let gl = &Rc::new(unsafe { Context::new(&mut loader, &options) }?);
        let numbers = opengl::Bindings {
            tier: gl.tier,
            array_slots: options.array_slots,
            first_texture_unit: options.first_texture_unit,
            uniform_binding: options.uniform_binding,
            first_storage_binding: options.first_storage_binding,
        };
        let capabilities = gl.checked(|| limits::capabilities(gl, &numbers))?;
        let arrays = Arrays::new(gl, options.first_texture_unit, options.array_slots)?;
        gl.checked(|| {
            zink::prepare_for_handles(gl)?;
            let feedback = (gl.tier >= Tier::Feedback)
                .then(|| Feedback::new(gl, options.first_storage_binding));
            let mut backend = Self {
                gl: gl.clone(),
                capabilities,
                max_requests: options.max_requests,
                arrays,
                table: Table::new(gl, options.first_texture_unit, 1)?,
                writer: TableWriter::new(gl, &numbers)?,
                transfer: Transfer::new(gl, options.first_texture_unit)?,
                feedback: feedback.transpose()?,
                binder: Binder::new(gl, numbers)?,
                timeline: Timeline::new(gl),
                params: ShaderParams::default(),
                applied: Serial(0),
                last_change: Serial(0),
                last_reset_poll: Serial(0),
                upload_time: Duration::ZERO,
            };
            backend.write_uniforms();
            Ok(backend)
        })
    }

    /// The tier in use: the highest that both the context and [`Options::max_tier`] allow.
    pub fn tier(&self) -> Tier {
        self.gl.tier
    }

    /// The shader library for this context, for fragment shaders.
    ///
    /// It has no `#version` line; the engine's must say [`Tier::glsl_version`] or later. It opens
    /// with its own `#extension` lines, so put it after the engine's and before any declaration.
    pub fn glsl(&self) -> String {
        self.binder.numbers.glsl()
    }

    /// Points a program that includes the library at the backend's bindings. Call it once after
    /// linking, with the program's name (`program.0` in glow).
    ///
    /// Above [`Tier::Baseline`] the source states its bindings, and this does nothing.
    pub fn attach(&self, program: NonZeroU32) {
        self.binder.attach(glow::NativeProgram(program));
    }

    /// Binds what the library reads. Call it after each update of the streamer and before the
    /// draws, and again if the host has used the same bindings in between.
    pub fn bind(&self) {
        let feedback = self.feedback.as_ref().map(|feedback| &feedback.buffers);
        self.binder.bind(&self.table, &self.arrays, feedback);
    }

    /// The bytes of the buffers that it has made for the table and for feedback. They come on top of
    /// the budget.
    pub fn bookkeeping_bytes(&self) -> u64 {
        self.table.bytes() + self.feedback.as_ref().map_or(0, Feedback::bytes)
    }

    fn write_uniforms(&mut self) {
        self.binder.write(&self.params, &self.arrays);
    }

    /// The part of a list that can fail. It writes only texels that no entry names yet, so no frame
    /// can tell whether it ran.
    fn prepare(&mut self, commands: &Commands) -> Result<(), BackendError> {
        let lacking = if !(commands.commits.is_empty() && commands.releases.is_empty()) {
            Some("sparse arrays")
        } else if self.tier() == Tier::Baseline && !commands.copies.is_empty() {
            Some("copies on the GPU")
        } else {
            None
        };
        if let Some(what) = lacking {
            return Err(BackendError::Unsupported(what.into()));
        }
        // The scatter kernel would write out of bounds.
        if (commands.table.iter()).any(|write| write.texture.0 >= self.table.len) {
            return Err(BackendError::Other("a write lies past the table".into()));
        }
        self.gl.checked(|| {
            self.transfer
                .upload(&commands.uploads, |slot| self.arrays.get(slot))?;
            self.transfer.copy(&self.arrays, &commands.copies);
            self.writer.stage(&commands.table);
            Ok(())
        })
    }
}

impl Backend for GlBackend {
    fn capabilities(&self) -> Capabilities {
        self.capabilities
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.capabilities.check(desc)?;
        Ok(Footprint::Dense(desc.texel_bytes()))
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.capabilities.check(desc)?;
        (self.arrays).create(slot, desc, |array| self.transfer.prime(array))?;
        self.write_uniforms();
        Ok(())
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.gl.alive()?;
        self.arrays.destroy(slot, Serial(self.applied.0 + 1));
        self.write_uniforms();
        Ok(())
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        let Some(len) = self.capabilities.grown_table(self.table.len, entries)? else {
            return Ok(());
        };
        let gl = &self.gl;
        let (table, buffers) = gl.checked(|| {
            let table = Table::new(gl, self.binder.numbers.first_texture_unit, len)?;
            table.inherit(&self.table);
            let layout = FeedbackLayout::new(len, self.max_requests);
            let buffers = (self.feedback.is_some()).then(|| feedback::Buffers::new(gl, layout));
            Ok((table, buffers.transpose()?))
        })?;
        self.table = table;
        if let Some((feedback, buffers)) = self.feedback.as_mut().zip(buffers) {
            feedback.buffers = buffers;
        }
        Ok(())
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        self.gl.alive()?;
        let (serial, changes) = (commands.serial, commands.changes_textures());
        if changes {
            let start = Instant::now();
            self.prepare(commands)?;
            self.upload_time += start.elapsed();
            self.last_change = serial;
        } else if serial.0 == self.last_change.0 + STAGING_LINGER {
            self.transfer.trim();
            self.writer.trim();
        }

        let has_work = commands.collect.is_some() || !commands.table.is_empty();
        let runs_kernel = has_work && self.tier() >= Tier::Feedback;
        let program = runs_kernel.then(|| self.gl.save(State::Program));
        let collect = self.feedback.as_mut().zip(commands.collect);
        let collected =
            collect.is_some_and(|(feedback, how)| feedback.collect(&self.table, how, serial));
        self.writer.publish(&self.table, &commands.table);
        drop(program);
        (self.applied, self.params) = (serial, commands.params);
        self.write_uniforms();
        if changes || collected || self.arrays.awaits(serial) {
            self.timeline.mark(serial)?;
        }
        Ok(())
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.gl.alive()?;
        // Polling a fence drains a threaded driver anyway, so that is the time to ask about a reset.
        let is_due = self.applied.0 >= self.last_reset_poll.0 + RESET_POLL_INTERVAL;
        let asks = is_due || self.timeline.is_running();
        let finished = self.timeline.poll();
        // A reset signals every fence, so ask about it afterwards.
        if asks {
            self.last_reset_poll = self.applied;
            self.gl.poll_reset()?;
        }
        self.arrays.reclaim(finished);
        let mut progress = Progress::new(finished);
        progress.upload_time = self.upload_time;
        Ok(progress)
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.gl.alive()?;
        match &mut self.feedback {
            Some(feedback) => feedback.read(self.timeline.poll(), requests),
            None => Ok(None),
        }
    }
}
