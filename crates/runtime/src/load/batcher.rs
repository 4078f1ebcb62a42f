//! Gathering a cycle's tiles into jobs, and keeping whole mips for the tiles that come later.

use super::{
    Load, Payload,
    tiles::{GROUP_BITS, TileBatch, WholeMip},
};
use crate::{Job, material::Map};
use alloc::{
    boxed::Box,
    collections::{BTreeMap, BTreeSet, VecDeque},
    vec::Vec,
};
use texloom_hal::Serial;
use texloom_mip_align::{MipLevel, Tile};
use texloom_tam::{AddressMode, TextureDesc, TextureId, pages::MAX_MAPS};

/// The most that whole mips take together, unless one alone is larger.
const KEPT_BYTES: usize = 256 << 20;
/// A whole mip that gives no tile for this many frames is dropped.
const KEPT_FRAMES: u64 = 600;

/// A mip, by its texture's edition and its level.
type MipKey = (u64, MipLevel);

/// A texture, or a material's map, that tiles are loaded for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TileSource {
    pub map: Map,
    pub desc: TextureDesc,
    /// Tells its texels from all others, also from those that it had before it was replaced.
    pub edition: u64,
    /// Whether its source is known to give regions.
    pub has_regions: bool,
}

impl TileSource {
    /// The mip that it has at `level` of its material, if any.
    fn key(&self, level: MipLevel) -> Option<MipKey> {
        Some((self.edition, MipLevel(level.0.checked_sub(self.map.shift)?)))
    }
}

/// What the tiles in one job have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    /// The mip of each map that is read.
    mips: [Option<MipKey>; MAX_MAPS],
    /// Their square of tiles. With none, the job may have to load whole mips, and takes all tiles.
    square: Option<[u32; 2]>,
}

#[derive(Debug, Default)]
pub(crate) struct TileBatcher {
    /// This cycle's jobs, by their place in the list.
    open: BTreeMap<Group, usize>,
    /// The mips that a job under way may be loading whole.
    loading: BTreeSet<MipKey>,
    /// Whole mips with their last use, oldest first.
    kept: VecDeque<(MipKey, WholeMip, Serial)>,
}

impl TileBatcher {
    /// Whether more tiles of `level` must wait, since each job might load a whole mip again.
    pub fn is_loading(&self, sources: &[TileSource], level: MipLevel) -> bool {
        let mut keys = sources.iter().filter_map(|source| source.key(level));
        keys.any(|key| self.loading.contains(&key))
    }

    /// Adds the tile `id` of `texture`, from each of `sources`, to one of this cycle's `jobs` or to
    /// a new one.
    pub fn add<'a>(
        &mut self,
        jobs: &mut Vec<Job>,
        texture: TextureId,
        sources: impl Iterator<Item = &'a TileSource> + Clone,
        (id, tile): (TextureId, Tile),
        now: Serial,
    ) {
        let sources = sources.filter_map(|source| Some((source, source.key(tile.level)?)));
        let mut group = Group {
            mips: [None; MAX_MAPS],
            square: Some([tile.column >> GROUP_BITS, tile.row >> GROUP_BITS]),
        };
        let mut wholes = [const { None }; MAX_MAPS];
        for (index, (source, key)) in sources.clone().enumerate() {
            let whole = self.take(key);
            self.kept.extend(whole.clone().map(|mip| (key, mip, now)));
            group.mips[index] = Some(key);
            group.square = group
                .square
                .filter(|_| source.has_regions || whole.is_some());
            wholes[index] = whole;
        }
        let index = *self.open.entry(group).or_insert_with(|| {
            let loads = sources.zip(wholes).map(|((source, (_, level)), whole)| {
                let address = source.desc.sampler.address;
                let batch = TileBatch {
                    edition: source.edition,
                    tiles: Vec::new(),
                    repeats: address.map(|mode| mode == AddressMode::Repeat),
                    whole,
                };
                Load {
                    map: source.map.index,
                    source: source.map.source,
                    full: source.desc.extent,
                    format: source.desc.format,
                    payload: Payload::Tiles(level, Box::new(batch)),
                }
            });
            let loads = loads.collect();
            jobs.push(Job { texture, loads });
            jobs.len() - 1
        });
        for load in &mut jobs[index].loads {
            if let Payload::Tiles(level, batch) = &mut load.payload {
                batch.tiles.push((
                    id,
                    Tile {
                        level: *level,
                        ..tile
                    },
                ));
            }
        }
    }

    /// Notes that this cycle's jobs have gone to the loader.
    pub fn end_cycle(&mut self) {
        while let Some((group, _)) = self.open.pop_first() {
            if group.square.is_none() {
                self.loading.extend(group.mips.into_iter().flatten());
            }
        }
    }

    /// Notes that a job has come back, perhaps with the whole mip.
    pub fn finish(&mut self, level: MipLevel, batch: &TileBatch, now: Serial) {
        let key = (batch.edition, level);
        self.loading.remove(&key);
        if let Some(mip) = &batch.whole {
            self.take(key);
            self.kept.push_back((key, mip.clone(), now));
        }
        let mut bytes: usize = self.kept.iter().map(|(_, mip, _)| mip.len()).sum();
        while bytes > KEPT_BYTES && self.kept.len() > 1 {
            bytes -= self.kept.pop_front().map_or(0, |(_, mip, _)| mip.len());
        }
    }

    /// Drops the whole mips that have gone unused.
    pub fn expire(&mut self, now: Serial) {
        let expired = |(.., used): &mut (_, _, Serial)| used.0 + KEPT_FRAMES < now.0;
        while self.kept.pop_front_if(expired).is_some() {}
    }

    fn take(&mut self, key: MipKey) -> Option<WholeMip> {
        let index = self.kept.iter().rposition(|kept| kept.0 == key)?;
        Some(self.kept.remove(index)?.1)
    }
}
