//! One piece of loading.

use super::{Piece, is_large, tiles::TileBatch};
use crate::{LoadError, LoadFailure, Mip, TextureSource};
use alloc::{boxed::Box, vec, vec::Vec};
use texloom_mip_align::{Chain, Extent, Format, MipLevel, Rect, Tile};
use texloom_tam::TextureId;

/// What a job produces.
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

/// Texels that the streamer wants. It can be sent to any thread.
#[derive(Debug)]
#[must_use = "the streamer waits for every job"]
pub struct Job {
    pub(crate) texture: TextureId,
    pub(crate) full: Extent,
    pub(crate) format: Format,
    pub(crate) payload: Payload,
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
    /// The uploads that are still to be made.
    Texels(Vec<Piece>),
    Skipped,
    Failed(LoadFailure),
}

impl Job {
    /// The texture that it is for.
    pub const fn texture(&self) -> TextureId {
        self.texture
    }

    /// The bytes that it will upload.
    pub fn bytes(&self) -> u64 {
        match self.payload {
            Payload::Tiles(level, _) | Payload::Tile(level, _) => {
                self.format.bytes(self.slot(level)) * self.items().count() as u64
            }
            Payload::Mips(finest, last) => (finest.0..=last.0)
                .map(|level| self.format.bytes(self.full.mip(MipLevel(level))))
                .sum(),
            Payload::Chain(chain) => self.format.bytes(chain.cell()),
        }
    }

    /// The finest and the coarsest level that it reads.
    pub(crate) fn levels(&self) -> (MipLevel, MipLevel) {
        match self.payload {
            Payload::Mips(finest, last) => (finest, last),
            Payload::Chain(chain) => (chain.finest(), chain.last()),
            Payload::Tiles(level, _) | Payload::Tile(level, _) => (level, level),
        }
    }

    /// The texture or the tile whose home it fills; for several tiles, the texture.
    pub(crate) fn item(&self) -> TextureId {
        match self.payload {
            Payload::Tile(_, id) => id,
            _ => self.texture,
        }
    }

    /// The texture, or all the tiles, whose homes it fills.
    pub(crate) fn items(&self) -> impl Iterator<Item = TextureId> {
        let (one, tiles) = match &self.payload {
            Payload::Tiles(_, batch) => (None, &batch.tiles[..]),
            _ => (Some(self.item()), &[][..]),
        };
        one.into_iter().chain(tiles.iter().map(|&(id, _)| id))
    }

    fn slot(&self, level: MipLevel) -> Extent {
        Tile::slot(self.full, self.format, level)
    }

    /// Whether it reaches the GPU one piece at a time.
    pub(crate) fn is_large(&self) -> bool {
        let whole = matches!(self.payload, Payload::Mips(..) | Payload::Chain(_));
        whole && is_large(self.full.mip(self.levels().0))
    }

    /// Loads from `source`, coarsest mip first.
    pub fn run(mut self, source: &(impl TextureSource + ?Sized)) -> Loaded {
        let (texture, level) = (self.texture, self.levels().0);
        let slot = self.slot(level);
        if let Payload::Tiles(_, batch) = &mut self.payload {
            let mip = Mip::new(texture, self.full, self.format, level);
            let piece = |texels| Piece::whole(level, slot, texels);
            let outcome = match batch.load(source, mip, slot) {
                Ok(slots) => Outcome::Texels(slots.into_iter().map(piece).collect()),
                Err(cause) => Outcome::Failed(LoadFailure {
                    texture,
                    level,
                    cause,
                }),
            };
            return Loaded { job: self, outcome };
        }
        let whole = |level| {
            let extent = self.format.pad(self.full.mip(level));
            Ok(Piece::whole(level, extent, self.load(source, level)?))
        };
        let mut pieces: Result<Vec<Piece>, _> = match self.payload {
            Payload::Chain(chain) => (self.assemble(source, chain))
                .map(|cell| vec![Piece::whole(chain.finest(), chain.cell(), cell)]),
            _ => (level.0..=self.levels().1.0)
                .rev()
                .map(MipLevel)
                .map(whole)
                .collect(),
        };
        if self.is_large() {
            let cut = |piece: Piece| piece.cut(self.format);
            pieces = pieces.map(|mips| mips.into_iter().flat_map(cut).collect());
        }
        let outcome = pieces.map_or_else(Outcome::Failed, Outcome::Texels);
        Loaded { job: self, outcome }
    }

    /// Gives the job back undone. The streamer asks again if it still wants it.
    pub fn skip(self) -> Loaded {
        let outcome = Outcome::Skipped;
        Loaded { job: self, outcome }
    }

    fn load(
        &self,
        source: &(impl TextureSource + ?Sized),
        level: MipLevel,
    ) -> Result<Vec<u8>, LoadFailure> {
        let mip = Mip::new(self.texture, self.full, self.format, level);
        let mut texels = vec![0; mip.bytes()];
        let failure = |cause: LoadError| LoadFailure {
            texture: self.texture,
            level,
            cause,
        };
        source.load(mip, &mut texels).map_err(failure)?;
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
            let (rect, mip) = (chain.mip(level), self.load(source, level)?);
            self.format
                .copy_blocks(rect, (&mip, rect), (&mut cell, all));
        }
        Ok(cell)
    }
}

impl Loaded {
    /// Passes on a result for each of its tiles, or else itself. The first has any failure.
    pub(crate) fn split(self, mut each: impl FnMut(Self)) {
        let Payload::Tiles(level, _) = self.job.payload else {
            return each(self);
        };
        let (mut pieces, mut failure) = match self.outcome {
            Outcome::Texels(pieces) => (pieces.into_iter(), None),
            Outcome::Skipped => (Default::default(), None),
            Outcome::Failed(failure) => (Default::default(), Some(failure)),
        };
        for id in self.job.items() {
            let outcome = match pieces.next() {
                Some(piece) => Outcome::Texels(vec![piece]),
                None => failure.take().map_or(Outcome::Skipped, Outcome::Failed),
            };
            let payload = Payload::Tile(level, id);
            let job = Job {
                payload,
                ..self.job
            };
            each(Self { job, outcome });
        }
    }
}
