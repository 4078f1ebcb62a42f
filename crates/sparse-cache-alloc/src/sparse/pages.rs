//! Which pages have memory, and for whom.

use alloc::{collections::VecDeque, vec::Vec};
use hashbrown::HashMap;
use texloom_hal::Page;

#[derive(Clone, Copy, Debug)]
struct Use {
    /// The mips that touch the page. Small mips share pages with their neighbours.
    count: u32,
    bytes: u64,
}

/// Reference counts, and the commits and releases that follow from them.
#[derive(Debug, Default)]
pub(super) struct Pages {
    /// Only ever looked up, so the hash seed cannot show in the output.
    committed: HashMap<Page, Use>,
    /// Committed pages that the device has not heard of yet.
    new: Vec<Page>,
    /// Pages whose count has been zero since the last flush.
    unused: Vec<Page>,
    /// The bytes of released pages, with the time that frees them.
    releasing: VecDeque<(u64, u64)>,
    /// The bytes of all pages that are committed or being released.
    bytes: u64,
}

impl Pages {
    pub const fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn is_committed(&self, page: Page) -> bool {
        self.committed.contains_key(&page)
    }

    /// The bytes that are about to come free, or a token one if that is not yet known.
    pub fn releasing_bytes(&self) -> u64 {
        let known: u64 = self.releasing.iter().map(|&(_, bytes)| bytes).sum();
        known + u64::from(!self.unused.is_empty())
    }

    pub fn hold(&mut self, page: Page, bytes: u64) {
        let entry = self.committed.entry(page).or_insert_with(|| {
            self.new.push(page);
            self.bytes += bytes;
            Use { count: 0, bytes }
        });
        entry.count += 1;
    }

    pub fn let_go(&mut self, page: Page) {
        let entry = self.committed.get_mut(&page).expect("the page was held");
        entry.count -= 1;
        if entry.count == 0 {
            self.unused.push(page);
        }
    }

    /// A page that was let go and held again in between stays as it is.
    pub fn flush(&mut self, until: u64, commits: &mut Vec<Page>, releases: &mut Vec<Page>) {
        for page in self.new.drain(..) {
            match self.committed[&page] {
                Use { count: 0, bytes } => {
                    self.committed.remove(&page);
                    self.bytes -= bytes;
                }
                _ => commits.push(page),
            }
        }
        let mut released = 0;
        for page in self.unused.drain(..) {
            if let Some(&Use { count: 0, bytes }) = self.committed.get(&page) {
                self.committed.remove(&page);
                releases.push(page);
                released += bytes;
            }
        }
        if released > 0 {
            self.releasing.push_back((until, released));
        }
    }

    pub fn reclaim(&mut self, now: u64) {
        while let Some((_, bytes)) = self.releasing.pop_front_if(|(until, _)| *until <= now) {
            self.bytes -= bytes;
        }
    }
}
