//! One list of commands: all that can fail comes first, then the submissions.

use super::VulkanBackend;
use crate::{
    error::Result, feedback::Feedback, queues::Tick, recorder::Scope, sets::Contents,
    staging::Staged, transfer::Transfers,
};
use ash::vk;
use texloom_hal::{Collect, Commands};

#[derive(Clone, Copy, Debug)]
struct Recorded {
    transfer: Option<vk::CommandBuffer>,
    graphics: vk::CommandBuffer,
}

impl VulkanBackend {
    pub(super) fn start(&mut self, commands: &Commands) -> Result<()> {
        let (reached, tick) = (self.reclaim()?, self.queues.next());
        let contents = Contents {
            arrays: &self.arrays,
            table: &self.table,
            feedback: self.feedback.as_ref(),
        };
        let set = (self.sets).prepare(&self.device, contents, &commands.params, reached)?;
        let can_collect = contents.feedback.is_some_and(Feedback::has_idle_buffer);
        let collect = commands.collect.filter(|_| can_collect);

        if collect.is_some() || commands.changes_textures() {
            let staged = (self.staging).stage(&self.device, commands, &mut self.retired)?;
            let recorded = self.record(commands, collect, staged.as_ref(), reached)?;
            self.submit(commands, recorded)?;
            self.flights.launch(tick);
            if let Some(staged) = staged {
                self.staging.launch(staged, tick, commands.serial);
            }
            if let (Some(feedback), Some(_)) = (&mut self.feedback, collect) {
                feedback.launch(tick, commands.serial);
            }
        } else if self.retired.needs_tick() || self.sets.needs_tick(tick) {
            self.queues.graphics(None)?;
        }

        if self.queues.last() >= tick {
            (self.unfinished).push_back((self.queues.last(), commands.serial));
        }
        self.retired.stamp(tick);
        self.sets.switch(set, tick);
        self.applied = commands.serial;
        Ok(())
    }

    fn record(
        &mut self,
        commands: &Commands,
        collect: Option<Collect>,
        staged: Option<&Staged>,
        reached: Tick,
    ) -> Result<Recorded> {
        let flight = self.flights.idle(&self.device, reached)?;
        let aside = (flight.transfer.as_ref()).filter(|_| Transfers::are_in(commands));
        let transfer = aside.map(|buffer| {
            buffer.record(&self.device, |recorder| {
                // An earlier list may have written what this one reads or overwrites.
                recorder.barrier(Scope::Transfers, Scope::Transfers);
                (self.transfers).record(recorder, &self.arrays, commands, staged);
            })
        });
        let transfer = transfer.transpose()?;

        let collection = self.feedback.as_ref().zip(collect);
        let graphics = flight.graphics.record(&self.device, |recorder| {
            if let Some((feedback, how)) = collection {
                feedback.prepare(recorder, how);
            }
            // Earlier frames read the table and wrote the feedback.
            recorder.barrier(Scope::Device, Scope::Device);
            if let Some((feedback, _)) = collection {
                let compact = (&self.kernels.compact, flight.compact_set);
                feedback.collect(recorder, compact, &self.table);
            }
            if transfer.is_none() {
                (self.transfers).record(recorder, &self.arrays, commands, staged);
            }
            if let Some(staged) = staged.filter(|_| !commands.table.is_empty()) {
                let buffers = [staged.table, self.table.0.whole()];
                let writes = commands.table.len() as u32;
                (self.kernels.scatter).run(recorder, flight.scatter_set, buffers, writes);
            }
            recorder.barrier(Scope::Device, Scope::DeviceAndCpu);
        })?;
        Ok(Recorded { transfer, graphics })
    }

    fn submit(&mut self, commands: &Commands, recorded: Recorded) -> Result<()> {
        let (arrays, queues) = (&self.arrays, &mut self.queues);
        let mut late_releases = None;
        if let Some(pages) = &mut self.pages {
            if pages.releases_come_last(arrays, commands) {
                pages.bind(arrays, queues, &commands.commits, &[])?;
                late_releases = Some(pages);
            } else {
                pages.bind(arrays, queues, &commands.commits, &commands.releases)?;
            }
        }
        if let Some(transfer) = recorded.transfer {
            queues.transfer(transfer)?;
        }
        queues.graphics(Some(recorded.graphics))?;
        if let Some(pages) = late_releases {
            let released = pages.bind(arrays, queues, &[], &commands.releases);
            (released.and_then(|()| queues.graphics(None))).map_err(|_| queues.lose())?;
        }
        Ok(())
    }
}
