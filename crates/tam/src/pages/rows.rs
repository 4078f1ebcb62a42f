//! The CPU's copy of the rows that page tables take.
//!
//! Rows and pointers are counted from the first such row, so that all can move when the ids
//! ahead of them run out. They become absolute on their way to the GPU.

use crate::PackedEntry;
use alloc::{collections::BTreeMap, vec::Vec};
use core::ops::Range;

/// Rows are handed out in aligned chunks of this many, or in equal parts of one.
const CHUNK: u32 = 16;

/// What a chunk's words are, which says how they move.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Plain,
    /// Rows times 16, or zero.
    Leaf,
    /// Words, or zero.
    Directory,
}

#[derive(Debug)]
pub(super) struct Rows {
    first: u32,
    limit: u32,
    rows: Vec<[u32; 4]>,
    kinds: Vec<Kind>,
    /// The free runs of each length. There are few lengths.
    free: BTreeMap<u32, Vec<u32>>,
    live: u32,
    /// Rows to send, some more than once.
    changed: Vec<u32>,
    /// The table's rows that were left in a move, and must read as unused ids again.
    vacated: Range<u32>,
}

impl Rows {
    pub const fn new(limit: u32) -> Self {
        Self {
            first: 0,
            limit,
            rows: Vec::new(),
            kinds: Vec::new(),
            free: BTreeMap::new(),
            live: 0,
            changed: Vec::new(),
            vacated: 0..0,
        }
    }

    pub const fn first(&self) -> u32 {
        self.first
    }

    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    pub const fn live(&self) -> u32 {
        self.live
    }

    pub fn is_under_half_full(&self) -> bool {
        self.first + 2 * self.live < self.limit
    }

    /// The furthest that the rows can move.
    pub fn last_start(&self) -> u32 {
        (self.limit - self.len()) / CHUNK * CHUNK
    }

    pub fn make_way(&mut self, entries: u32) -> bool {
        if entries <= self.first {
            return false;
        }
        // Leave a gap, so that adding textures one by one seldom moves the rows.
        let gap = (entries / 256).max(256).min(self.limit / 16);
        let roomy = entries.saturating_add(gap).min(self.last_start());
        let old = self.first..self.first + self.len();
        self.first = roomy.max(entries).next_multiple_of(CHUNK);
        if self.vacated.is_empty() {
            self.vacated = old;
        }
        self.changed.extend(0..self.len());
        self.len() > 0
    }

    /// A run of `count` rows of zeros: a divisor or a multiple of a chunk.
    pub fn allocate(&mut self, count: u32, kind: Kind) -> Option<u32> {
        // The first chunk stays unused, so that no pointer is zero.
        let end = self.len().max(CHUNK);
        let grown = end + count.max(CHUNK);
        let free = self.free.entry(count).or_default();
        if free.is_empty() && self.first + grown <= self.limit {
            free.extend((0..(grown - end) / count).rev().map(|n| end + n * count));
            self.rows.resize(grown as usize, [0; 4]);
            self.kinds.resize((grown / CHUNK) as usize, kind);
        }
        let start = free.pop()?;
        let chunks = start / CHUNK..(start + count).div_ceil(CHUNK);
        self.kinds[chunks.start as usize..chunks.end as usize].fill(kind);
        self.rows[start as usize..][..count as usize].fill([0; 4]);
        self.changed.extend(start..start + count);
        self.live += count;
        Some(start)
    }

    pub fn free(&mut self, start: u32, count: u32) {
        self.free.entry(count).or_default().push(start);
        self.live -= count;
    }

    pub fn row(&self, row: u32) -> [u32; 4] {
        self.rows[row as usize]
    }

    pub fn set(&mut self, row: u32, words: [u32; 4]) {
        if core::mem::replace(&mut self.rows[row as usize], words) != words {
            self.changed.push(row);
        }
    }

    pub fn word(&self, index: u32) -> u32 {
        self.rows.as_flattened()[index as usize]
    }

    pub fn set_word(&mut self, index: u32, word: u32) {
        let old = core::mem::replace(&mut self.rows.as_flattened_mut()[index as usize], word);
        if old != word && self.changed.last() != Some(&(index / 4)) {
            self.changed.push(index / 4);
        }
    }

    pub fn flush(&mut self, entries: u32, mut write: impl FnMut(u32, PackedEntry)) {
        let vacated = core::mem::take(&mut self.vacated);
        for row in vacated.start.max(entries)..vacated.end.min(self.first) {
            write(row, PackedEntry::default());
        }
        self.changed.sort_unstable();
        self.changed.dedup();
        for row in self.changed.drain(..) {
            let offset = match self.kinds[(row / CHUNK) as usize] {
                Kind::Plain => 0,
                Kind::Leaf => 16 * self.first,
                Kind::Directory => 4 * self.first,
            };
            let absolute = |word: u32| if word == 0 { 0 } else { word + offset };
            let words = self.rows[row as usize].map(absolute);
            write(self.first + row, PackedEntry(words));
        }
    }
}
