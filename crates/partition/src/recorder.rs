//! Counting the pairs of textures that break batches: sections 2.1 and 3.2 of the thesis.

use alloc::vec::Vec;
use core::iter;

use hashbrown::HashMap;

use crate::{Format, Graph, TextureId};

/// What two textures must have in common to share a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind {
    /// How the texels are stored.
    pub format: Format,
    /// The number of mip levels.
    pub levels: u8,
}

impl Kind {
    /// Textures of `format` with `levels` mip levels.
    pub const fn new(format: Format, levels: u8) -> Self {
        Self { format, levels }
    }
}

/// Two textures, and how often a change from either to the other broke a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The lower id first.
    pub textures: [TextureId; 2],
    /// The batches broken.
    pub count: u64,
}

type Binding = Option<(TextureId, Kind)>;

/// Listens to an engine's binds and draws, and counts the batches that an atlas could have joined.
///
/// Two draws in a row count if nothing but textures changed between them, and each slot that
/// changed went to a texture of the same [`Kind`]. Each such slot counts for its own pair.
///
/// A draw costs one hash lookup for each slot that changed. Memory is bounded: when a new pair
/// finds the table full, the rarer half of the pairs is forgotten.
#[derive(Clone, Debug)]
pub struct Recorder {
    bound: [Binding; Self::SLOTS],
    /// What was bound at the last draw.
    drawn: [Binding; Self::SLOTS],
    /// A bit for each slot that was set since.
    touched: u32,
    /// Whether the next draw starts a batch whatever its textures are.
    broken: bool,
    /// By both ids, the lower in the high bits.
    counts: HashMap<u64, u64>,
    max_pairs: usize,
    frames: u64,
    draws: u64,
    forgotten: u64,
}

impl Default for Recorder {
    /// Keeps up to 100,000 pairs, in about 4 MB at most.
    fn default() -> Self {
        Self::new(100_000)
    }
}

impl Recorder {
    /// The slots that are followed. Setting a later one counts as a change of state.
    pub const SLOTS: usize = u32::BITS as usize;

    /// A recorder that keeps up to `max_pairs` pairs, and at least one.
    pub fn new(max_pairs: usize) -> Self {
        Self {
            bound: [None; Self::SLOTS],
            drawn: [None; Self::SLOTS],
            touched: 0,
            broken: true,
            counts: HashMap::new(),
            max_pairs: max_pairs.max(1),
            frames: 0,
            draws: 0,
            forgotten: 0,
        }
    }

    /// Starts a frame. No batch reaches across frames, but textures stay bound.
    pub fn begin_frame(&mut self) {
        self.broken = true;
    }

    /// Ends a frame.
    pub fn end_frame(&mut self) {
        self.broken = true;
        self.frames += 1;
    }

    /// Notes that `slot` now holds `texture`. Name the texture itself, not the atlas that it is in.
    #[inline]
    pub fn bind(&mut self, slot: usize, texture: TextureId, kind: Kind) {
        self.set(slot, Some((texture, kind)));
    }

    /// Notes that `slot` is now empty.
    #[inline]
    pub fn unbind(&mut self, slot: usize) {
        self.set(slot, None);
    }

    /// Notes any other change that breaks a batch: a pipeline, a buffer, a scissor, a target.
    #[inline]
    pub fn change_state(&mut self) {
        self.broken = true;
    }

    /// Notes a draw with what is bound.
    #[inline]
    pub fn draw(&mut self) {
        let joinable = !self.broken
            && slots(self.touched).all(|slot| {
                let kind = |binding: Binding| binding.map(|(_, kind)| kind);
                kind(self.drawn[slot]) == kind(self.bound[slot])
            });
        for slot in slots(self.touched) {
            if let (true, Some((old, _)), Some((new, _))) =
                (joinable, self.drawn[slot], self.bound[slot])
                && old != new
            {
                self.count(u64::from(old.min(new).0) << 32 | u64::from(old.max(new).0));
            }
            self.drawn[slot] = self.bound[slot];
        }
        (self.touched, self.broken) = (0, false);
        self.draws += 1;
    }

    /// The frames ended since the last [`clear`](Self::clear).
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The draws since the last [`clear`](Self::clear).
    pub fn draws(&self) -> u64 {
        self.draws
    }

    /// The sum of the counts that were dropped for lack of room. While it is 0, counts are exact.
    pub fn forgotten(&self) -> u64 {
        self.forgotten
    }

    /// Every pair, in the order of the ids.
    pub fn pairs(&self) -> Vec<Pair> {
        let pair = |(&key, &count): (&u64, &u64)| Pair {
            textures: [(key >> 32) as u32, key as u32].map(TextureId),
            count,
        };
        let mut pairs: Vec<Pair> = self.counts.iter().map(pair).collect();
        pairs.sort_unstable_by_key(|pair| pair.textures);
        pairs
    }

    /// The pairs among the ids below `textures`, as a graph.
    pub fn graph(&self, textures: usize) -> Graph {
        let edge = |pair: Pair| (pair.textures[0], pair.textures[1], pair.count as f64);
        Graph::new(textures, self.pairs().into_iter().map(edge))
    }

    /// Halves every count, rounding down, so that recent use outweighs old. Allocates nothing.
    pub fn decay(&mut self) {
        self.counts.retain(|_, count| {
            *count /= 2;
            *count > 0
        });
    }

    /// Forgets all counts, as after sending them. What is bound stays bound.
    pub fn clear(&mut self) {
        self.counts.clear();
        (self.frames, self.draws, self.forgotten) = (0, 0, 0);
    }

    #[inline]
    fn set(&mut self, slot: usize, binding: Binding) {
        match self.bound.get_mut(slot) {
            Some(bound) => {
                *bound = binding;
                self.touched |= 1 << slot;
            }
            None => self.broken = true,
        }
    }

    #[inline]
    fn count(&mut self, key: u64) {
        match self.counts.get_mut(&key) {
            Some(count) => *count += 1,
            None => self.admit(key),
        }
    }

    #[cold]
    fn admit(&mut self, key: u64) {
        if self.counts.len() == self.max_pairs {
            // The key settles ties, so that the hash seed does not.
            let mut ranks: Vec<_> = self.counts.drain().map(|(key, n)| (n, key)).collect();
            let dropped = ranks.len().div_ceil(2);
            ranks.select_nth_unstable(dropped - 1);
            let (rare, common) = ranks.split_at(dropped);
            self.forgotten += rare.iter().map(|(count, _)| count).sum::<u64>();
            self.counts.extend(common.iter().map(|&(n, key)| (key, n)));
        }
        self.counts.insert(key, 1);
    }
}

/// The positions of the set bits.
#[inline]
fn slots(mut bits: u32) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let slot = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(slot)
    })
}
