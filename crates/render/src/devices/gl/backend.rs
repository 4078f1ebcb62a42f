//! Keeping the promise that a backend's context is current.
#![allow(unsafe_code, reason = "the backend takes its context on trust")]

use super::context::Context;
use std::rc::Rc;
use texloom::{
    BackendError,
    gl::{GlBackend, Options, Tier},
    hal::{
        ArrayDesc, ArrayId, Backend, Capabilities, Commands, FeedbackReport, Footprint, Progress,
        Request,
    },
};

/// A [`GlBackend`] that makes its context current before each call. An engine with one context
/// needs no such thing.
#[derive(Debug)]
pub struct CurrentBackend {
    /// Dropped before its context.
    backend: GlBackend,
    context: Rc<Context>,
}

impl CurrentBackend {
    pub(super) fn new(
        context: &Rc<Context>,
        max_tier: Tier,
        array_slots: Option<u8>,
    ) -> Result<Self, BackendError> {
        let mut options = Options::default();
        options.max_tier = max_tier;
        options.array_slots = array_slots.unwrap_or(options.array_slots);
        // Painters set what they use.
        options.restore_state = false;
        context.enter()?;
        // SAFETY: the context is current, and every later use of it goes through `enter` or `drop`.
        let backend = unsafe { GlBackend::new(|name| context.egl.entry_point(name), options) }?;
        Ok(Self {
            backend,
            context: context.clone(),
        })
    }

    /// The tier in use.
    pub fn tier(&self) -> Tier {
        self.backend.tier()
    }

    pub(super) fn enter(&self) -> Result<&GlBackend, BackendError> {
        self.context.enter()?;
        Ok(&self.backend)
    }

    fn enter_mut(&mut self) -> Result<&mut GlBackend, BackendError> {
        self.context.enter()?;
        Ok(&mut self.backend)
    }
}

impl Drop for CurrentBackend {
    fn drop(&mut self) {
        // The fields drop next, and delete their objects in whichever context is current.
        let _ = self.context.enter();
    }
}

impl Backend for CurrentBackend {
    fn capabilities(&self) -> Capabilities {
        self.backend.capabilities()
    }

    fn measure_array(&self, desc: &ArrayDesc) -> Result<Footprint, BackendError> {
        self.enter()?.measure_array(desc)
    }

    fn create_array(&mut self, slot: ArrayId, desc: &ArrayDesc) -> Result<(), BackendError> {
        self.enter_mut()?.create_array(slot, desc)
    }

    fn destroy_array(&mut self, slot: ArrayId) -> Result<(), BackendError> {
        self.enter_mut()?.destroy_array(slot)
    }

    fn grow_table(&mut self, entries: u32) -> Result<(), BackendError> {
        self.enter_mut()?.grow_table(entries)
    }

    fn apply(&mut self, commands: &Commands) -> Result<(), BackendError> {
        self.enter_mut()?.apply(commands)
    }

    fn progress(&mut self) -> Result<Progress, BackendError> {
        self.enter_mut()?.progress()
    }

    fn read_feedback(
        &mut self,
        requests: &mut Vec<Request>,
    ) -> Result<Option<FeedbackReport>, BackendError> {
        self.enter_mut()?.read_feedback(requests)
    }
}
