//! Rectangles that come and go on one page.

mod bins;
mod page;
mod slices;

use alloc::vec::Vec;

use self::page::Page;
use crate::{Extent, Rect};

/// Names an allocation of one [`Allocator`], wherever compaction moves it, until it is freed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle {
    slot: u32,
    generation: u32,
}

/// A rectangle that has been handed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allocation {
    /// What to free it with.
    pub handle: Handle,
    /// Where it is, with the size that was asked for.
    pub rect: Rect,
}

/// A copy that compaction asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// The allocation that moved.
    pub handle: Handle,
    /// Where its texels are.
    pub from: Rect,
    /// Where they belong now.
    pub to: Rect,
}

/// A handle was used after its allocation was freed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the allocation has been freed")]
pub struct StaleHandle;

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    generation: u32,
    /// The slice that it occupies, and the size that was asked for.
    live: Option<(u32, Extent)>,
}

/// Allocates and frees rectangles on one page, in any order.
///
/// To allocate compares a handful of free rectangles, found through bitmaps of size classes; at
/// worst it also passes over those that share a class with the request and are just too small. To
/// free takes amortised constant time. Neither touches the heap once the page has been as busy
/// before.
///
/// It is made for mixed sizes of up to about 256 texels, and cuts the page into columns that wide.
/// The worst case is a page of nothing but rectangles 129 wide, which fills by half. A wider
/// rectangle needs as many adjacent columns, which [`compact`](Self::compact) can clear.
///
/// ```
/// use texloom_packing::{Allocator, Extent};
///
/// let mut page = Allocator::new(Extent::square(256), 1);
/// let half = Extent::new(256, 128);
/// let (top, bottom) = (page.allocate(half).unwrap(), page.allocate(half).unwrap());
/// page.free(top.handle)?;
/// assert!(page.free(top.handle).is_err());
///
/// let mut moves = Vec::new();
/// while !page.compact(64, &mut moves) {}
/// assert_eq!((moves[0].from, moves[0].to), (bottom.rect, top.rect));
/// # Ok::<(), texloom_packing::StaleHandle>(())
/// ```
#[derive(Clone, Debug)]
pub struct Allocator {
    size: Extent,
    alignment: u32,
    page: Page,
    slots: Vec<Slot>,
    spare_slots: Vec<u32>,
    used_area: u64,
    /// The slot that compaction looks at next.
    cursor: usize,
    /// How many slots it has looked at since anything changed.
    settled: usize,
    /// The slices that the current step has moved out of.
    vacated: Vec<u32>,
}

impl Allocator {
    /// An empty page. Positions are multiples of `alignment`, and sizes are rounded up to it; zero
    /// counts as one, in both.
    pub fn new(size: Extent, alignment: u32) -> Self {
        let alignment = alignment.max(1);
        let [width, height] = [size.width, size.height].map(|side| side - side % alignment);
        Self {
            size,
            alignment,
            page: Page::new(Extent::new(width, height), alignment),
            slots: Vec::new(),
            spare_slots: Vec::new(),
            used_area: 0,
            cursor: 0,
            settled: 0,
            vacated: Vec::new(),
        }
    }

    /// Finds room for `size`, or changes nothing if there is none.
    pub fn allocate(&mut self, size: Extent) -> Option<Allocation> {
        let slice = self.page.allocate(self.aligned(size)?)?;
        let slot = self.spare_slots.pop().unwrap_or_else(|| {
            self.slots.push(Slot::default());
            self.slots.len() as u32 - 1
        });
        let Slot { generation, live } = &mut self.slots[slot as usize];
        *live = Some((slice, size));
        let handle = Handle {
            slot,
            generation: *generation,
        };
        self.used_area += size.area();
        self.settled = 0;
        Some(Allocation {
            handle,
            rect: self.rect(slice, size),
        })
    }

    /// Makes an allocation's space available at once.
    ///
    /// # Errors
    ///
    /// If it has been freed already. Nothing changes then.
    pub fn free(&mut self, handle: Handle) -> Result<(), StaleHandle> {
        let (slice, size) = self.live(handle)?;
        self.page.free(slice);
        let slot = &mut self.slots[handle.slot as usize];
        slot.live = None;
        // A slot that has run out of generations retires, so that no old handle comes alive.
        if let Some(generation) = slot.generation.checked_add(1) {
            slot.generation = generation;
            self.spare_slots.push(handle.slot);
        }
        self.used_area -= size.area();
        self.settled = 0;
        Ok(())
    }

    /// Where an allocation is now.
    ///
    /// # Errors
    ///
    /// If it has been freed.
    pub fn get(&self, handle: Handle) -> Result<Rect, StaleHandle> {
        self.live(handle)
            .map(|(slice, size)| self.rect(slice, size))
    }

    /// The share of the page that is allocated, from 0 to 1, not counting alignment.
    pub fn occupancy(&self) -> f64 {
        self.used_area as f64 / self.size.area().max(1) as f64
    }

    /// Tries to move up to `limit` allocations towards the left edge, and appends to `moves` those
    /// that moved. Returns `true` once no allocation can move; each call resumes where the last
    /// stopped. A call costs O(`limit` × free rectangles).
    ///
    /// No destination of one call overlaps a source or another destination of that call, or an
    /// allocation that stays. Its copies can therefore run in any order, without barriers between
    /// them. They must come before the copies of the next call and before uploads to later
    /// allocations, because the sources are free when this returns.
    pub fn compact(&mut self, limit: usize, moves: &mut Vec<Move>) -> bool {
        // Once round at most, so that nothing moves twice.
        for _ in 0..limit.min(self.slots.len()) {
            if self.settled >= self.slots.len() {
                break;
            }
            self.cursor = (self.cursor + 1) % self.slots.len();
            self.settled += 1;
            moves.extend(self.advance(self.cursor));
        }
        for slice in self.vacated.drain(..) {
            self.page.free(slice);
            self.settled = 0;
        }
        self.settled >= self.slots.len()
    }

    /// Moves a slot's allocation to an earlier place. As none moves back, compaction ends.
    fn advance(&mut self, slot: usize) -> Option<Move> {
        let Slot { generation, live } = self.slots[slot];
        let (old, size) = live?;
        let from = self.rect(old, size);
        let new = self.page.allocate_before(from, self.aligned(size)?)?;
        self.slots[slot].live = Some((new, size));
        self.vacated.push(old);
        Some(Move {
            handle: Handle {
                slot: slot as u32,
                generation,
            },
            from,
            to: self.rect(new, size),
        })
    }

    fn live(&self, handle: Handle) -> Result<(u32, Extent), StaleHandle> {
        let slot = self.slots.get(handle.slot as usize);
        slot.filter(|slot| slot.generation == handle.generation)
            .and_then(|slot| slot.live)
            .ok_or(StaleHandle)
    }

    fn rect(&self, slice: u32, size: Extent) -> Rect {
        Rect {
            extent: size,
            ..self.page.rect(slice)
        }
    }

    fn aligned(&self, size: Extent) -> Option<Extent> {
        let align = |side: u32| match self.alignment {
            1 => Some(side.max(1)),
            alignment => side.max(1).checked_next_multiple_of(alignment),
        };
        Some(Extent::new(align(size.width)?, align(size.height)?))
    }
}
