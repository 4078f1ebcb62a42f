//! Fences, which tell how far the GPU has come.
#![allow(unsafe_code, reason = "OpenGL is a C API")]

use crate::context::Context;
use glow::HasContext;
use std::{collections::VecDeque, rc::Rc};
use texloom_hal::{BackendError, Serial};

#[derive(Debug)]
pub(crate) struct Timeline {
    gl: Rc<Context>,
    /// Oldest first.
    fences: VecDeque<(Serial, glow::Fence)>,
    finished: Serial,
}

impl Timeline {
    pub fn new(gl: &Rc<Context>) -> Self {
        Self {
            gl: gl.clone(),
            // More than any driver lets the CPU run ahead.
            fences: VecDeque::with_capacity(16),
            finished: Serial(0),
        }
    }

    /// Ends list `serial`. The host's frames are on the same context, so the fence covers them too.
    pub fn mark(&mut self, serial: Serial) -> Result<(), BackendError> {
        // SAFETY: these are the only arguments that it takes.
        let fence = unsafe { self.gl.fence_sync(glow::SYNC_GPU_COMMANDS_COMPLETE, 0) };
        let fence = fence.ok().filter(|fence| !fence.0.is_null());
        // The list has been issued and cannot be taken back, so there is no trying again.
        let fence = fence.ok_or_else(|| self.gl.lose())?;
        self.fences.push_back((serial, fence));
        // SAFETY: it takes no argument. Without it the fence may never reach the GPU.
        unsafe { self.gl.flush() };
        Ok(())
    }

    /// Whether there is a fence to poll.
    pub fn is_running(&self) -> bool {
        !self.fences.is_empty()
    }

    /// The last list that has finished.
    pub fn poll(&mut self) -> Serial {
        let gl = &self.gl;
        // SAFETY: a fence in the queue has not been deleted.
        let signalled =
            |&mut (_, fence): &mut _| unsafe { gl.get_sync_status(fence) } == glow::SIGNALED;
        while let Some((serial, fence)) = self.fences.pop_front_if(signalled) {
            self.finished = serial;
            // SAFETY: it has left the queue, so this is its last use.
            unsafe { gl.delete_sync(fence) };
        }
        self.finished
    }
}

impl Drop for Timeline {
    fn drop(&mut self) {
        for (_, fence) in self.fences.drain(..) {
            // SAFETY: it has left the queue, so this is its last use.
            unsafe { self.gl.delete_sync(fence) };
        }
    }
}
