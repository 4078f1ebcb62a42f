//! Gathering a cycle's tiles into jobs, and keeping whole mips for the tiles that come later.

use super::{
    Payload,
    tiles::{GROUP_BITS, TileBatch, WholeMip},
};
use crate::Job;
use alloc::{
    boxed::Box,
    collections::{BTreeMap, BTreeSet, VecDeque},
    vec::Vec,
};
use texloom_hal::Serial;
use texloom_mip_align::{MipLevel, Tile};
use texloom_tam::{AddressMode, TextureDesc, TextureId};

/// The most that whole mips take together, unless one alone is larger.
const KEPT_BYTES: usize = 256 << 20;
/// A whole mip that gives no tile for this many frames is dropped.
const KEPT_FRAMES: u64 = 600;

/// A mip, by its texture's edition and its level.
type MipKey = (u64, MipLevel);

/// A texture that tiles are loaded for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TileSource {
    pub texture: TextureId,
    pub desc: TextureDesc,
    /// Tells its texels from all others, also from those that it had before it was replaced.
    pub edition: u64,
    /// Whether its source is known to give regions.
    pub has_regions: bool,
}

#[derive(Debug, Default)]
pub(crate) struct TileBatcher {
    /// This cycle's jobs by their place in the list, for each mip and square of tiles. With no
    /// square, the job may have to load the whole mip, and takes all its tiles.
    open: BTreeMap<(MipKey, Option<[u32; 2]>), usize>,
    /// The mips for which such a job is under way.
    loading: BTreeSet<MipKey>,
    /// Whole mips with their last use, oldest first.
    kept: VecDeque<(MipKey, WholeMip, Serial)>,
}

impl TileBatcher {
    /// Whether more tiles of a mip must wait, since each job might load all of it again.
    pub fn is_loading(&self, edition: u64, level: MipLevel) -> bool {
        self.loading.contains(&(edition, level))
    }

    /// Adds the tile `id` to one of this cycle's `jobs`, or to a new one.
    pub fn add(
        &mut self,
        jobs: &mut Vec<Job>,
        source: TileSource,
        (id, tile): (TextureId, Tile),
        now: Serial,
    ) {
        let key = (source.edition, tile.level);
        let whole = self.take(key);
        self.kept.extend(whole.clone().map(|mip| (key, mip, now)));
        let square = [tile.column >> GROUP_BITS, tile.row >> GROUP_BITS];
        let square = (source.has_regions || whole.is_some()).then_some(square);
        let index = *self.open.entry((key, square)).or_insert_with(|| {
            let address = source.desc.sampler.address;
            let batch = TileBatch {
                edition: source.edition,
                tiles: Vec::new(),
                repeats: address.map(|mode| mode == AddressMode::Repeat),
                whole,
            };
            jobs.push(Job {
                texture: source.texture,
                full: source.desc.extent,
                format: source.desc.format,
                payload: Payload::Tiles(tile.level, Box::new(batch)),
            });
            jobs.len() - 1
        });
        if let Payload::Tiles(_, batch) = &mut jobs[index].payload {
            batch.tiles.push((id, tile));
        }
    }

    /// Notes that this cycle's jobs have gone to the loader.
    pub fn end_cycle(&mut self) {
        while let Some(((key, square), _)) = self.open.pop_first() {
            if square.is_none() {
                self.loading.insert(key);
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
