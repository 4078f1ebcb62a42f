//! One piece of loading.

use super::{Piece, is_large};
use crate::{LoadError, LoadFailure, Mip, TextureSource};
use alloc::{vec, vec::Vec};
use texloom_mip_align::{Chain, Extent, Format, MipLevel, Rect};
use texloom_tam::TextureId;

/// What a job produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Payload {
    /// The mips from the first level to the second, each an upload of its own. Usually it is one.
    Mips(MipLevel, MipLevel),
    /// A whole cell, laid out on the worker so that it takes one upload.
    Chain(Chain),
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
        }
    }

    /// Whether it reaches the GPU one piece at a time.
    pub(crate) fn is_large(&self) -> bool {
        is_large(self.full.mip(self.levels().0))
    }

    /// Loads from `source`, coarsest mip first.
    pub fn run(self, source: &(impl TextureSource + ?Sized)) -> Loaded {
        let whole = |level| {
            let extent = self.format.pad(self.full.mip(level));
            Ok(Piece::whole(level, extent, self.load(source, level)?))
        };
        let mut pieces: Result<Vec<Piece>, _> = match self.payload {
            Payload::Mips(finest, last) => {
                (finest.0..=last.0).rev().map(MipLevel).map(whole).collect()
            }
            Payload::Chain(chain) => (self.assemble(source, chain))
                .map(|cell| vec![Piece::whole(chain.finest(), chain.cell(), cell)]),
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
