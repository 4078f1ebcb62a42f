//! Decoded mips, within a limit in bytes.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, HashMap};
use std::sync::Arc;
use texloom_mip_align::MipLevel;
use texloom_texels::mips::Content;
use texloom_texels::pixels::Pixels;

/// A mip chain. Textures that differ only in their samplers share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ChainId {
    pub image: usize,
    pub content: Content,
}

type Key = (ChainId, MipLevel);

/// Losing any level costs a decode of its whole image, so the largest go first: they free the
/// most for that price, and a streamer wants them least often.
pub(super) struct MipCache {
    limit: usize,
    bytes: usize,
    levels: HashMap<Key, Arc<Pixels>>,
    /// Every level held: by size to within a factor of two, then oldest first.
    victims: BinaryHeap<(u32, Reverse<u64>, Key)>,
    insertions: u64,
}

impl MipCache {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            bytes: 0,
            levels: HashMap::new(),
            victims: BinaryHeap::new(),
            insertions: 0,
        }
    }

    pub fn get(&self, chain: ChainId, level: MipLevel) -> Option<Arc<Pixels>> {
        self.levels.get(&(chain, level)).cloned()
    }

    /// Adds a whole chain, finest first. Returns what made way, to be freed outside any lock.
    pub fn insert(&mut self, chain: ChainId, levels: &[Arc<Pixels>]) -> Vec<Arc<Pixels>> {
        self.insertions += 1;
        for (index, pixels) in (0..).zip(levels) {
            let (key, bytes) = ((chain, MipLevel(index)), pixels.bytes().len());
            if let Entry::Vacant(place) = self.levels.entry(key) {
                place.insert(Arc::clone(pixels));
                self.victims
                    .push((bytes.ilog2(), Reverse(self.insertions), key));
                self.bytes += bytes;
            }
        }

        let mut evicted = Vec::new();
        while self.bytes > self.limit
            && let Some((.., key)) = self.victims.pop()
            && let Some(pixels) = self.levels.remove(&key)
        {
            self.bytes -= pixels.bytes().len();
            evicted.push(pixels);
        }
        evicted
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use texloom_mip_align::Extent;

    #[test]
    fn large_and_old_levels_go_first() {
        let id = |image| ChainId {
            image,
            content: Content::Opaque,
        };
        let levels = [4, 2, 1].map(|n| Arc::new(Pixels::from_fn(Extent::square(n), |_, _| [0; 4])));
        // Room for one full image and the smaller levels of three.
        let mut cache = MipCache::new(64 + 3 * 20);
        for image in [0, 1, 2, 2] {
            cache.insert(id(image), &levels);
            assert!(cache.bytes <= cache.limit);
        }
        let held = |level| [0, 1, 2].map(|image| cache.get(id(image), MipLevel(level)).is_some());
        assert_eq!(held(0), [false, false, true]);
        assert_eq!([held(1), held(2)], [[true; 3]; 2]);
    }
}
