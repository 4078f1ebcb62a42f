//! Getting a job to whoever runs it, and its plan back.

use super::{Plan, PlanJob, Planning};
use crate::Error;
use alloc::sync::{Arc, Weak};

/// One job on its way.
#[derive(Debug)]
pub(super) struct Courier {
    ticket: Weak<()>,
    /// Until the engine takes it.
    pub job: Option<PlanJob>,
    /// Dropping it lets the thread run out by itself: the job owns all that it reads.
    #[cfg(feature = "std")]
    thread: Option<std::thread::JoinHandle<Plan>>,
    pub plan: Option<Plan>,
}

impl Courier {
    pub fn send(job: PlanJob, planning: Planning) -> Result<Self, Error> {
        let mut courier = Self {
            ticket: Arc::downgrade(&job.ticket),
            job: None,
            #[cfg(feature = "std")]
            thread: None,
            plan: None,
        };
        match planning {
            #[cfg(feature = "std")]
            Planning::Thread => {
                let builder = std::thread::Builder::new().name("texloom-planner".into());
                let thread = builder.spawn(move || job.run());
                courier.thread = Some(thread.map_err(|error| Error::Thread(error.into()))?);
            }
            Planning::Engine => courier.job = Some(job),
        }
        Ok(courier)
    }

    /// Takes `plan`, unless it is another job's.
    pub fn deliver(&mut self, plan: Plan) {
        if Arc::as_ptr(&plan.ticket) == self.ticket.as_ptr() {
            self.plan = Some(plan);
        }
    }

    /// Looks for the plan without waiting. Returns whether it is here or can still come.
    pub fn poll(&mut self) -> bool {
        #[cfg(feature = "std")]
        match self.thread.take_if(|thread| thread.is_finished()) {
            // No code of the engine's ran there, so a panic is a fault that must not be hidden.
            Some(thread) => match thread.join() {
                Ok(plan) => self.plan = Some(plan),
                Err(panic) => std::panic::resume_unwind(panic),
            },
            None if self.thread.is_some() => return true,
            None => {}
        }
        self.ticket.strong_count() > 0
    }
}
