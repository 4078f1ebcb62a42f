//! What the backend is doing beside the frames.

use alloc::collections::VecDeque;
use hashbrown::HashMap;
use texloom_hal::{BackgroundProgress, Commands, Page, Serial};

/// The binds that are under way, on a backend that runs the background of lists.
#[derive(Debug)]
pub(crate) struct Background {
    progress: BackgroundProgress,
    /// Pages that cannot be written yet, each with the list that commits it.
    binding: HashMap<Page, Serial>,
    /// The lists whose binds have not ended, each with its number of pages.
    lists: VecDeque<(Serial, u32)>,
}

impl Background {
    pub fn new(progress: BackgroundProgress) -> Self {
        Self {
            progress,
            binding: HashMap::new(),
            lists: VecDeque::new(),
        }
    }

    /// Takes the backend's latest report, and returns the one before.
    pub fn report(&mut self, progress: BackgroundProgress) -> BackgroundProgress {
        if self
            .lists
            .front()
            .is_some_and(|&(list, _)| list <= progress.bound)
        {
            self.lists.retain(|&(list, _)| list > progress.bound);
            self.binding.retain(|_, list| *list > progress.bound);
        }
        core::mem::replace(&mut self.progress, progress)
    }

    /// The last list up to which all binds have ended.
    pub fn bound(&self) -> Serial {
        self.progress.bound
    }

    /// The same for uploads, if they run in the background.
    pub fn uploaded(&self) -> Option<Serial> {
        self.progress.uploaded
    }

    /// The last list of which nothing is left in the background.
    pub fn finished(&self) -> Serial {
        self.uploaded()
            .map_or(self.bound(), |list| list.min(self.bound()))
    }

    /// The pages that earlier lists are still binding or unbinding.
    pub fn pages_under_way(&self) -> u32 {
        self.lists.iter().map(|&(_, pages)| pages).sum()
    }

    /// The list whose binds `page` waits for, if any.
    pub fn awaited_by(&self, page: Page) -> Option<Serial> {
        self.binding.get(&page).copied()
    }

    /// Notes that `list` commits `pages`.
    pub fn commit(&mut self, pages: &[Page], list: Serial) {
        self.binding.extend(pages.iter().map(|&page| (page, list)));
    }

    /// Notes that the backend has taken `commands`.
    pub fn submit(&mut self, commands: &Commands) {
        let pages = commands.background.commits.len() + commands.background.releases.len();
        if pages > 0 {
            self.lists.push_back((commands.serial, pages as u32));
        }
    }
}
