//! The little that is kept for every texture, seen or not. A city has millions.

use crate::store::Admission;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};
use texloom_mip_align::{Extent, Format, MipLevel};
use texloom_sparse_cache_alloc::PoolId;
use texloom_tam::{Sampler, TextureDesc, TextureId};

/// What an id stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Streamed,
    /// Streamed, and a failure has been reported.
    Failed,
    Removed,
    /// The atlases have the id, and write its entry.
    Sprite,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    size: [u16; 2],
    format: Format,
    mean: [u8; 4],
    sampler: Sampler,
    pub pool: PoolId,
    /// The finest level that the device can hold and the source can supply.
    pub floor: MipLevel,
    /// The coarsest level that is stored.
    pub last: MipLevel,
    /// The level of the 1×1 mip.
    pub top: MipLevel,
    pub status: Status,
    /// Its index among the tracked, or [`UNTRACKED`].
    pub index: u32,
}

pub(crate) const UNTRACKED: u32 = u32::MAX;
const _: () = assert!(size_of::<Record>() <= 24);

impl Record {
    pub fn new(desc: TextureDesc, Admission { pool, finest, last }: Admission) -> Self {
        Self {
            size: [desc.extent.width, desc.extent.height].map(|side| side as u16),
            format: desc.format,
            mean: desc.mean,
            sampler: desc.sampler,
            pool,
            floor: finest,
            last,
            top: desc.extent.top_level(),
            status: Status::Streamed,
            index: UNTRACKED,
        }
    }

    pub fn sprite() -> Self {
        let (pool, finest, last) = (PoolId(0), MipLevel::FULL, MipLevel::FULL);
        let desc = TextureDesc::new(Extent::square(1), Format::Rgba8, [0; 4]);
        Self {
            status: Status::Sprite,
            ..Self::new(desc, Admission { pool, finest, last })
        }
    }

    pub fn desc(&self) -> TextureDesc {
        let extent = Extent::new(self.size[0].into(), self.size[1].into());
        TextureDesc::new(extent, self.format, self.mean).with_sampler(self.sampler)
    }

    pub fn is_streamed(&self) -> bool {
        matches!(self.status, Status::Streamed | Status::Failed)
    }
}

const CHUNK: usize = 4096;

/// Records by id. One vector would hold up to twice what it needs, and stall a frame to grow.
#[derive(Debug, Default)]
pub(crate) struct Records(Vec<Vec<Record>>);

impl Records {
    pub fn len(&self) -> u32 {
        let length = |last: &Vec<Record>| (self.0.len() - 1) * CHUNK + last.len();
        self.0.last().map_or(0, length) as u32
    }

    pub fn push(&mut self, record: Record) -> TextureId {
        match self.0.last_mut() {
            Some(last) if last.len() < CHUNK => last.push(record),
            _ => self.0.push(alloc::vec![record]),
        }
        TextureId(self.len() - 1)
    }

    pub fn get(&self, id: TextureId) -> Option<&Record> {
        self.0.get(id.index() / CHUNK)?.get(id.index() % CHUNK)
    }
}

impl Index<TextureId> for Records {
    type Output = Record;

    fn index(&self, id: TextureId) -> &Record {
        &self.0[id.index() / CHUNK][id.index() % CHUNK]
    }
}

impl IndexMut<TextureId> for Records {
    fn index_mut(&mut self, id: TextureId) -> &mut Record {
        &mut self.0[id.index() / CHUNK][id.index() % CHUNK]
    }
}
