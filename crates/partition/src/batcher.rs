//! Joining sprites into draw calls without changing their order.

use alloc::vec::Vec;
use core::ops::Range;

use smallvec::SmallVec;

use crate::TextureId;

/// Sprites in a row that one draw call can draw.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    /// Their pipeline state.
    pub state: u64,
    /// Their positions in the order of pushing.
    pub sprites: Range<u32>,
    pages: SmallVec<[u32; 4]>,
}

impl Batch {
    /// The page to bind in each slot.
    pub fn pages(&self) -> &[u32] {
        &self.pages
    }
}

/// Turns a frame's sprites into the fewest batches that keep their order.
///
/// A page is any number that stands for something to bind. Where textures are on several pages,
/// a batch goes on for as long as one page has them all, and no other choice gives fewer batches.
/// Its page is therefore settled only when it ends: push a whole frame, then write the vertices.
///
/// ```
/// let mut batcher = texloom_partition::Batcher::default();
/// batcher.push(0, &[0, 1]); // A shadow, which is on both pages.
/// batcher.push(0, &[1]);
/// batcher.push(0, &[0]);
///
/// let batches = batcher.batches();
/// assert_eq!((batches[0].pages(), batches[0].sprites.clone()), (&[1][..], 0..2));
/// assert_eq!((batches[1].pages(), batches[1].sprites.clone()), (&[0][..], 2..3));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Batcher {
    batches: Vec<Batch>,
    /// For each slot, the pages that hold all of the last batch's textures. Spare lists are kept
    /// for their memory.
    candidates: Vec<Vec<u32>>,
}

impl Batcher {
    /// Starts a frame, and keeps the memory.
    pub fn clear(&mut self) {
        self.batches.clear();
    }

    /// Adds a sprite whose texture is on each of `pages`, the preferred one first.
    ///
    /// # Panics
    ///
    /// If `pages` is empty.
    pub fn push(&mut self, state: u64, pages: &[u32]) {
        self.push_slots(state, &[pages]);
    }

    /// Like [`push`](Self::push), for a sprite with a texture in each of several slots.
    pub fn push_slots(&mut self, state: u64, slots: &[&[u32]]) {
        let next = self.batches.last().map_or(0, |last| last.sprites.end);
        if let Some(last) = self.batches.last_mut()
            && (last.state, last.pages.len()) == (state, slots.len())
            && (self.candidates.iter().zip(slots))
                .all(|(left, pages)| left.iter().any(|page| pages.contains(page)))
        {
            last.sprites.end += 1;
            for ((left, pages), page) in self.candidates.iter_mut().zip(slots).zip(&mut last.pages)
            {
                left.retain(|page| pages.contains(page));
                *page = left[0];
            }
            return;
        }

        if self.candidates.len() < slots.len() {
            self.candidates.resize_with(slots.len(), Vec::new);
        }
        for (left, pages) in self.candidates.iter_mut().zip(slots) {
            left.clear();
            left.extend_from_slice(pages);
        }
        self.batches.push(Batch {
            state,
            sprites: next..next + 1,
            pages: slots.iter().map(|pages| pages[0]).collect(),
        });
    }

    /// The batches so far, in order.
    pub fn batches(&self) -> &[Batch] {
        &self.batches
    }
}

/// The draw calls that a [`Batcher`] makes of one frame, given each draw's state and textures.
///
/// `pages_of` gives the pages that hold a texture: at least one.
pub fn draw_calls<'a>(
    frame: impl IntoIterator<Item = (u64, impl AsRef<[TextureId]>)>,
    pages_of: impl Fn(TextureId) -> &'a [u32],
) -> usize {
    let (mut batcher, mut slots) = (Batcher::default(), Vec::new());
    for (state, textures) in frame {
        slots.clear();
        slots.extend(textures.as_ref().iter().copied().map(&pages_of));
        batcher.push_slots(state, &slots);
    }
    batcher.batches.len()
}
