//! Which pages have memory, and for whom.

use alloc::{collections::VecDeque, vec::Vec};
use hashbrown::HashMap;
use texloom_hal::Page;

#[derive(Clone, Copy, Debug)]
struct Use {
    /// The mips that touch the page. Small mips share pages with their neighbours.
    count: u32,
    bytes: u64,
    /// Whether the device has bound it. That waits for the first upload, so a load that is
    /// cancelled costs no bind, and the binds of a large mip spread out with its pieces.
    committed: bool,
}

/// Reference counts, and the commits and releases that follow from them.
#[derive(Debug, Default)]
pub(super) struct Pages {
    /// Only ever looked up, so the hash seed cannot show in the output.
    held: HashMap<Page, Use>,
    /// Committed pages whose count has been zero, oldest first.
    unused: VecDeque<Page>,
    /// The bytes of those whose count still is.
    unused_bytes: u64,
    /// The bytes of released pages, with the time that frees them.
    releasing: VecDeque<(u64, u64)>,
    /// The bytes of all pages that are held or being released.
    bytes: u64,
}

impl Pages {
    pub const fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn is_held(&self, page: Page) -> bool {
        self.held.contains_key(&page)
    }

    pub fn is_committed(&self, page: Page) -> bool {
        self.held.get(&page).is_some_and(|entry| entry.committed)
    }

    /// The bytes that are about to come free.
    pub fn releasing_bytes(&self) -> u64 {
        self.unused_bytes + self.releasing.iter().map(|&(_, bytes)| bytes).sum::<u64>()
    }

    pub fn hold(&mut self, page: Page, bytes: u64) {
        let entry = self.held.entry(page).or_insert_with(|| {
            self.bytes += bytes;
            Use {
                count: 0,
                bytes,
                committed: false,
            }
        });
        if entry.count == 0 && entry.committed {
            self.unused_bytes -= bytes;
        }
        entry.count += 1;
    }

    /// Returns whether the device has yet to hear of it.
    pub fn commit(&mut self, page: Page) -> bool {
        let entry = self.held.get_mut(&page).expect("the page is held");
        !core::mem::replace(&mut entry.committed, true)
    }

    pub fn let_go(&mut self, page: Page) {
        let entry = self.held.get_mut(&page).expect("the page was held");
        entry.count -= 1;
        if entry.count == 0 && entry.committed {
            self.unused_bytes += entry.bytes;
            self.unused.push_back(page);
        } else if entry.count == 0 {
            self.bytes -= entry.bytes;
            self.held.remove(&page);
        }
    }

    /// A page that was let go and held again in between stays as it is.
    pub fn release(&mut self, until: u64, most: u32, releases: &mut Vec<Page>) {
        let (mut count, mut released) = (0, 0);
        while count < most
            && let Some(page) = self.unused.pop_front()
        {
            if let Some(&Use {
                count: 0, bytes, ..
            }) = self.held.get(&page)
            {
                self.held.remove(&page);
                releases.push(page);
                (count, released) = (count + 1, released + bytes);
            }
        }
        if released > 0 {
            self.unused_bytes -= released;
            self.releasing.push_back((until, released));
        }
    }

    pub fn reclaim(&mut self, now: u64) {
        while let Some((_, bytes)) = self.releasing.pop_front_if(|(until, _)| *until <= now) {
            self.bytes -= bytes;
        }
    }
}
