//! The mip chains that tiles are being cut from, least recently used first.
//!
//! The cache gives up large levels first, and those are the ones that are asked for many times in
//! a row, a tile at a time.

use super::cache::ChainId;
use std::sync::Arc;
use texloom_mip_align::MipLevel;
use texloom_texels::pixels::Pixels;

/// This many are kept beyond the limit, since four images of a mosaic meet at a corner,
const LEAST_CHAINS: usize = 4;
/// unless they take more than this, which four images of 16,384² do not.
const MOST_BYTES: u64 = 6 << 30;

/// Finest first.
type Levels = Vec<Arc<Pixels>>;

pub(super) struct RecentChains {
    limit: u64,
    chains: Vec<(ChainId, Levels)>,
}

impl RecentChains {
    pub fn new(limit: usize) -> Self {
        Self {
            limit: limit as u64,
            chains: Vec::new(),
        }
    }

    pub fn get(&mut self, chain: ChainId, level: MipLevel) -> Option<Arc<Pixels>> {
        let place = self.chains.iter().rposition(|(id, _)| *id == chain)?;
        let pixels = Arc::clone(&self.chains[place].1[usize::from(level.0)]);
        self.chains[place..].rotate_left(1);
        Some(pixels)
    }

    /// Returns what made way, to be freed outside any lock.
    pub fn insert(&mut self, chain: ChainId, levels: Levels) -> Vec<(ChainId, Levels)> {
        self.chains.retain(|(id, _)| *id != chain);
        self.chains.push((chain, levels));

        // Count back from the newest, which always stays.
        let (mut kept, mut bytes) = (0, 0);
        for (_, levels) in self.chains.iter().rev() {
            bytes += levels
                .iter()
                .map(|level| 4 * level.extent.area())
                .sum::<u64>();
            if kept > 0 && bytes > self.limit && (kept >= LEAST_CHAINS || bytes > MOST_BYTES) {
                break;
            }
            kept += 1;
        }
        self.chains.drain(..self.chains.len() - kept).collect()
    }
}
