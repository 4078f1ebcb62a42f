//! One list of commands: all that can fail comes first, then the submissions.

use super::VulkanBackend;
use crate::{
    error::{Result, unsupported},
    feedback::Feedback,
    queues::Tick,
    recorder::Scope,
    sets::Contents,
    staging::Staged,
    uploader::Recorded,
};
use ash::vk;
use texloom_hal::{Collect, Commands};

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
            if let Some(pages) = &self.pages {
                pages.check_room(&self.arrays, commands)?;
            }
            let (table, uploads) = (&commands.table, &commands.uploads);
            let staged = self
                .staging
                .stage(&self.device, table, uploads, &mut self.retired)?;
            let aside = self.record_background(commands)?;
            let recorded = self.record(commands, collect, staged.as_ref(), reached)?;
            self.submit_with_uploads(commands, recorded, aside)?;
            self.flights.launch(tick);
            if let Some(staged) = staged {
                self.staging.launch(staged, tick, commands.serial);
            }
            if let (Some(feedback), Some(_)) = (&mut self.feedback, collect) {
                feedback.launch(tick, commands.serial);
            }
            if let Some(pages) = &mut self.pages {
                pages.queue(&self.arrays, commands);
                // `background_progress` tries a batch again, and reports it if it still fails.
                let _ = pages.advance(&self.arrays, &mut self.queues);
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
    ) -> Result<vk::CommandBuffer> {
        let flight = self.flights.idle(&self.device, reached)?;
        let collection = self.feedback.as_ref().zip(collect);
        flight.graphics.record(&self.device, |recorder| {
            if let Some((feedback, how)) = collection {
                feedback.prepare(recorder, how);
            }
            // Earlier frames read the table and wrote the feedback.
            recorder.barrier(Scope::Device, Scope::Device);
            if let Some((feedback, _)) = collection {
                let compact = (&self.kernels.compact, flight.compact_set);
                feedback.collect(recorder, compact, &self.table);
            }
            self.transfers
                .record(recorder, &self.arrays, commands, staged);
            if let Some(staged) = staged.filter(|_| !commands.table.is_empty()) {
                let buffers = [staged.table, self.table.0.whole()];
                let writes = commands.table.len() as u32;
                (self.kernels.scatter).run(recorder, flight.scatter_set, buffers, writes);
            }
            recorder.barrier(Scope::Device, Scope::DeviceAndCpu);
        })
    }

    fn record_background(&mut self, commands: &Commands) -> Result<Option<Recorded>> {
        match (&mut self.uploader, &commands.background.uploads[..]) {
            (_, []) => Ok(None),
            (Some(uploader), uploads) => uploader.record(&self.device, &self.arrays, uploads),
            (None, _) => Err(unsupported(
                "uploads in the background with no transfer queue",
            )),
        }
    }

    /// The uploads go first. If the host gave one queue for both, the list's barriers cover them.
    fn submit_with_uploads(
        &mut self,
        commands: &Commands,
        recorded: vk::CommandBuffer,
        uploads: Option<Recorded>,
    ) -> Result<()> {
        let (Some(uploader), Some(uploads)) = (&mut self.uploader, uploads) else {
            return self.submit(commands, recorded);
        };
        uploader.submit(&mut self.queues, uploads, commands.serial)?;
        self.submit(commands, recorded)
            .map_err(|_| self.queues.lose())
    }

    fn submit(&mut self, commands: &Commands, recorded: vk::CommandBuffer) -> Result<()> {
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
        queues.graphics(Some(recorded))?;
        if let Some(pages) = late_releases {
            let released = pages.bind(arrays, queues, &[], &commands.releases);
            (released.and_then(|()| queues.graphics(None))).map_err(|_| queues.lose())?;
        }
        Ok(())
    }
}
