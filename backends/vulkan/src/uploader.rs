//! Uploads in the background, on the host's transfer queue. Its ticks are that queue's.

use crate::{
    arrays::Arrays,
    device::Device,
    error::Result,
    queues::{Queues, Tick},
    recorder::{CommandBuffer, Scope},
    retired::Retired,
    staging::{Staged, Staging},
    transfer::Transfers,
};
use ash::vk;
use std::{collections::VecDeque, sync::Arc};
use texloom_hal::{Serial, Upload};

/// Uploads that are staged and recorded.
#[derive(Debug)]
pub(crate) struct Recorded(vk::CommandBuffer, Staged);

#[derive(Debug)]
pub(crate) struct Uploader {
    family: u32,
    /// The lists whose uploads may not have run, oldest first.
    running: VecDeque<(Tick, Serial, CommandBuffer)>,
    /// The last of these is the next to be recorded.
    idle: Vec<CommandBuffer>,
    staging: Staging,
    retired: Retired,
    transfers: Transfers,
}

impl Uploader {
    pub fn new(family: u32) -> Self {
        Self {
            family,
            running: VecDeque::new(),
            idle: Vec::new(),
            staging: Staging::default(),
            retired: Retired::default(),
            transfers: Transfers::default(),
        }
    }

    /// Does all that can fail short of submitting, unless there are no `uploads`.
    pub fn record(
        &mut self,
        device: &Arc<Device>,
        arrays: &Arrays,
        uploads: &[Upload],
    ) -> Result<Option<Recorded>> {
        let Some(staged) = self
            .staging
            .stage(device, &[], uploads, &mut self.retired)?
        else {
            return Ok(None);
        };
        if self.idle.is_empty() {
            self.idle.push(CommandBuffer::new(device, self.family)?);
        }
        let commands = self.idle[self.idle.len() - 1].record(device, |recorder| {
            // An earlier list may have written what this one overwrites.
            recorder.barrier(Scope::Transfers, Scope::Transfers);
            self.transfers.upload(recorder, arrays, uploads, &staged);
        })?;
        Ok(Some(Recorded(commands, staged)))
    }

    pub fn submit(
        &mut self,
        queues: &mut Queues,
        Recorded(commands, staged): Recorded,
        list: Serial,
    ) -> Result<()> {
        let tick = queues.transfer(commands)?;
        self.staging.launch(staged, tick, list);
        self.retired.stamp(tick);
        self.running
            .extend(self.idle.pop().map(|buffer| (tick, list, buffer)));
        Ok(())
    }

    pub fn reclaim(&mut self, reached: Tick, now: Serial) {
        while let Some((.., buffer)) = self.running.pop_front_if(|(tick, ..)| *tick <= reached) {
            self.idle.push(buffer);
        }
        self.staging.reclaim(reached, now);
        self.retired.reclaim(reached);
    }

    /// The oldest list whose uploads may not have run.
    pub fn first_unfinished(&self) -> Option<Serial> {
        self.running.front().map(|&(_, list, _)| list)
    }
}
