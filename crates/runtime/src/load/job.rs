//! One piece of loading.

use super::{Piece, is_large, tiles::TileBatch};
use crate::{LoadError, LoadFailure, Mip, TextureSource};
use alloc::{boxed::Box, vec, vec::Vec};
use smallvec::SmallVec;
use texloom_mip_align::{Chain, Extent, Format, MipLevel, Rect, Tile};
use texloom_tam::TextureId;

/// What a job produces of one map. Its levels are the map's own.
#[derive(Debug)]
pub(crate) enum Payload {
    /// The mips from the first level to the second, each an upload of its own. Usually it is one.
    Mips(MipLevel, MipLevel),
    /// A whole cell, laid out on the worker so that it takes one upload.
    Chain(Chain),
    /// Tiles of one level, each an upload of its own.
    Tiles(MipLevel, Box<TileBatch>),
    /// One of those, by its id. A result is [split](Loaded::split) into these when it is back.
    Tile(MipLevel, TextureId),
}

/// A job's work on one map.
#[derive(Debug)]
pub(crate) struct Load {
    /// The map's index, which is zero for a texture.
    pub map: u8,
    /// What the source calls it.
    pub source: TextureId,
    pub full: Extent,
    pub format: Format,
    pub payload: Payload,
}

/// Texels that the streamer wants. It can be sent to any thread.
#[derive(Debug)]
#[must_use = "the streamer waits for every job"]
pub struct Job {
    pub(crate) texture: TextureId,
    /// At least one. A material's maps are in one job, so they arrive together or not at all.
    pub(crate) loads: SmallVec<[Load; 1]>,
}

/// The result of a [`Job`], for [`Loader::collect`](crate::Loader::collect).
#[derive(Debug)]
#[must_use = "the streamer waits for every job"]
pub struct Loaded {
    pub(crate) job: Job,
    pub(crate) outcome: Outcome,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// The uploads that are still to be made, map by map.
    Texels(Vec<Piece>),
    Skipped,
    /// With the index of the map that failed.
    Failed(u8, LoadFailure),
}

impl Job {
    /// The texture or the material that it is for.
    pub const fn texture(&self) -> TextureId {
        self.texture
    }

    /// The bytes that it will upload.
    pub fn bytes(&self) -> u64 {
        self.loads.iter().map(Load::bytes).sum::<u64>() * self.items().count() as u64
    }

    /// The texture or the tile whose homes it fills; for several tiles, the texture.
    pub(crate) fn item(&self) -> TextureId {
        match self.loads[0].payload {
            Payload::Tile(_, id) => id,
            _ => self.texture,
        }
    }

    /// The texture, or all the tiles, whose homes it fills.
    pub(crate) fn items(&self) -> impl Iterator<Item = TextureId> {
        let (one, tiles) = match &self.loads[0].payload {
            Payload::Tiles(_, batch) => (None, &batch.tiles[..]),
            _ => (Some(self.item()), &[][..]),
        };
        one.into_iter().chain(tiles.iter().map(|&(id, _)| id))
    }

    /// Its work on the map with this index, if it has any.
    pub(crate) fn load(&self, map: u8) -> Option<&Load> {
        self.loads.iter().find(|load| load.map == map)
    }

    /// Whether it reaches the GPU one piece at a time.
    pub(crate) fn is_large(&self) -> bool {
        self.loads.iter().any(Load::is_large)
    }

    /// Loads from `source`, coarsest mip first.
    pub fn run(mut self, source: &(impl TextureSource + ?Sized)) -> Loaded {
        let mut pieces = Vec::new();
        let failure = self.loads.iter_mut().find_map(|load| {
            let failure = load.run(source, &mut pieces).err()?;
            Some(Outcome::Failed(load.map, failure))
        });
        let outcome = failure.unwrap_or(Outcome::Texels(pieces));
        Loaded { job: self, outcome }
    }

    /// Gives the job back undone. The streamer asks again if it still wants it.
    pub fn skip(self) -> Loaded {
        let outcome = Outcome::Skipped;
        Loaded { job: self, outcome }
    }
}

impl Load {
    /// The bytes for one home.
    fn bytes(&self) -> u64 {
        match self.payload {
            Payload::Tiles(level, _) | Payload::Tile(level, _) => {
                self.format.bytes(self.slot(level))
            }
            Payload::Mips(finest, last) => (finest.0..=last.0)
                .map(|level| self.format.bytes(self.full.mip(MipLevel(level))))
                .sum(),
            Payload::Chain(chain) => self.format.bytes(chain.cell()),
        }
    }

    /// The finest and the coarsest level that it reads.
    pub fn levels(&self) -> (MipLevel, MipLevel) {
        match self.payload {
            Payload::Mips(finest, last) => (finest, last),
            Payload::Chain(chain) => (chain.finest(), chain.last()),
            Payload::Tiles(level, _) | Payload::Tile(level, _) => (level, level),
        }
    }

    fn slot(&self, level: MipLevel) -> Extent {
        Tile::slot(self.full, self.format, level)
    }

    fn is_large(&self) -> bool {
        let whole = matches!(self.payload, Payload::Mips(..) | Payload::Chain(_));
        whole && is_large(self.full.mip(self.levels().0))
    }

    /// Appends its uploads to `pieces`.
    fn run(
        &mut self,
        source: &(impl TextureSource + ?Sized),
        pieces: &mut Vec<Piece>,
    ) -> Result<(), LoadFailure> {
        let ((finest, last), map, format) = (self.levels(), self.map, self.format);
        let (mip, slot, is_large) = (self.mip(finest), self.slot(finest), self.is_large());
        let mut add = |level, extent, texels| match Piece::whole(map, level, extent, texels) {
            piece if is_large => pieces.extend(piece.cut(format)),
            piece => pieces.push(piece),
        };
        match self.payload {
            Payload::Tiles(_, ref mut batch) => {
                let slots = batch.load(source, mip, slot).map_err(failure(mip))?;
                slots
                    .into_iter()
                    .for_each(|texels| add(finest, slot, texels));
            }
            Payload::Chain(chain) => add(finest, chain.cell(), self.assemble(source, chain)?),
            Payload::Mips(..) | Payload::Tile(..) => {
                for level in (finest.0..=last.0).rev().map(MipLevel) {
                    add(
                        level,
                        format.pad(self.full.mip(level)),
                        self.read(source, level)?,
                    );
                }
            }
        }
        Ok(())
    }

    fn mip(&self, level: MipLevel) -> Mip {
        Mip::new(self.source, self.full, self.format, level)
    }

    fn read(
        &self,
        source: &(impl TextureSource + ?Sized),
        level: MipLevel,
    ) -> Result<Vec<u8>, LoadFailure> {
        let mip = self.mip(level);
        let mut texels = vec![0; mip.bytes()];
        source.load(mip, &mut texels).map_err(failure(mip))?;
        Ok(texels)
    }

    fn assemble(
        &self,
        source: &(impl TextureSource + ?Sized),
        chain: Chain,
    ) -> Result<Vec<u8>, LoadFailure> {
        let mut cell = vec![0; self.bytes() as usize];
        let all = Rect::new(0, 0, chain.cell());
        for level in chain.levels().rev() {
            let (rect, mip) = (chain.mip(level), self.read(source, level)?);
            self.format
                .copy_blocks(rect, (&mip, rect), (&mut cell, all));
        }
        Ok(cell)
    }
}

fn failure(Mip { texture, level, .. }: Mip) -> impl FnOnce(LoadError) -> LoadFailure {
    move |cause| LoadFailure::new(texture, level, cause)
}

impl Loaded {
    /// Passes on a result for each of its tiles, or else itself. The first has any failure.
    pub(crate) fn split(self, mut each: impl FnMut(Self)) {
        if !matches!(self.job.loads[0].payload, Payload::Tiles(..)) {
            return each(self);
        }
        // Each map has given a piece for each tile, in the same order.
        let count = self.job.items().count();
        let mut outcomes = Vec::new();
        match self.outcome {
            Outcome::Texels(pieces) => {
                let mut tiles = Vec::from_iter((0..count).map(|_| Vec::new()));
                for (index, piece) in pieces.into_iter().enumerate() {
                    tiles[index % count].push(piece);
                }
                outcomes.extend(tiles.into_iter().map(Outcome::Texels));
            }
            other => outcomes.push(other),
        }
        outcomes.resize_with(count, || Outcome::Skipped);
        for (id, outcome) in self.job.items().zip(outcomes) {
            let loads = self.job.loads.iter().map(|load| Load {
                payload: Payload::Tile(load.levels().0, id),
                ..*load
            });
            let job = Job {
                texture: self.job.texture,
                loads: loads.collect(),
            };
            each(Self { job, outcome });
        }
    }
}
