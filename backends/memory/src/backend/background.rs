//! The background of lists. It takes effect only when it is finished, so a caller that does not
//! wait for it meets pages with no memory and texels that are undefined.

use super::MemoryBackend;
use crate::violation::{Violation, require};
use texloom_hal::{ArrayId, Background, BackgroundProgress, Commands, Serial};

impl MemoryBackend {
    /// Queues the background of a list.
    pub(super) fn start_background(&mut self, commands: &Commands) -> Result<(), Violation> {
        let work = &commands.background;
        if work.is_empty() {
            return Ok(());
        }
        let takes_uploads = self.device.has_upload_queue || work.uploads.is_empty();
        let runs = self.device.background_lag.is_some() && takes_uploads;
        require(runs, Violation::MissingFeature)?;
        // It could start at once, so what it touches must be ready now.
        let finished = self.finished;
        for upload in &work.uploads {
            self.array(upload.to.array)?.visit(upload.to, |block| {
                require(!block.state.is_readable(finished), Violation::ReuseInFlight)
            })?;
        }
        for &page in &work.releases {
            let layout = self.array(page.array())?.layout()?;
            let mut uploads = self.background.iter().flat_map(|(_, work)| &work.uploads);
            let written = uploads.any(|upload| layout.pages(upload.to).any(|other| other == page));
            require(!written, Violation::BackgroundUnfinished)?;
        }
        self.background.push_back((commands.serial, work.clone()));
        Ok(())
    }

    /// Lets the background take effect as far as the pretend GPU has come.
    pub(super) fn finish_background(&mut self) -> Result<Option<BackgroundProgress>, Violation> {
        let Some(lag) = self.device.background_lag else {
            return Ok(None);
        };
        let due = Serial(self.finished.0.saturating_sub(lag));
        while let Some((_, work)) = self.background.pop_front_if(|(list, _)| *list <= due) {
            self.run_background(&work)?;
        }
        let oldest = self.background.front();
        let mut progress = BackgroundProgress::default();
        progress.bound = oldest.map_or(self.applied, |(list, _)| Serial(list.0 - 1));
        progress.uploaded = self.device.has_upload_queue.then_some(progress.bound);
        progress.pages = self.background_pages;
        Ok(Some(progress))
    }

    /// Whether unfinished work in the background names the array in `slot`.
    pub(super) fn background_uses(&self, slot: ArrayId) -> bool {
        self.background.iter().any(|(_, work)| {
            let mut pages = work.commits.iter().chain(&work.releases);
            pages.any(|page| page.array() == slot)
                || work.uploads.iter().any(|upload| upload.to.array == slot)
        })
    }

    fn run_background(&mut self, work: &Background) -> Result<(), Violation> {
        self.commit(&work.commits)?;
        for upload in &work.uploads {
            // No list is unfinished for its sake, so it counts as written before the first.
            self.upload(upload.to, &upload.texels, Serial(0))?;
        }
        for &page in &work.releases {
            let finished = self.finished;
            self.array(page.array())?.release(page, finished)?;
        }
        self.background_pages += (work.commits.len() + work.releases.len()) as u64;
        Ok(())
    }
}
