//! One piece of loading.

use crate::{LoadError, LoadFailure, Mip, TextureSource};
use alloc::{vec, vec::Vec};
use texloom_mip_align::{Chain, Extent, Format, MipLevel};
use texloom_tam::TextureId;

/// What a job produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Payload {
    /// One mip.
    Mip(MipLevel),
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
    Texels(Vec<u8>),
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
        self.format.bytes(match self.payload {
            Payload::Mip(level) => self.full.mip(level),
            Payload::Chain(chain) => chain.cell(),
        })
    }

    /// Loads from `source`, coarsest mip first.
    pub fn run(self, source: &(impl TextureSource + ?Sized)) -> Loaded {
        let texels = match self.payload {
            Payload::Mip(level) => self.load(source, level),
            Payload::Chain(chain) => self.assemble(source, chain),
        };
        let outcome = texels.map_or_else(Outcome::Failed, Outcome::Texels);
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
        let format = self.format;
        let pitch = format.row_bytes(chain.cell()) as usize;
        let mut cell = vec![0; self.bytes() as usize];
        for level in chain.levels().rev() {
            let rect = chain.mip(level);
            let corner = format.blocks(Extent::new(rect.x, rect.y));
            let left = (corner.width * format.block_bytes()) as usize;
            let rows = cell.chunks_mut(pitch).skip(corner.height as usize);
            let mip = self.load(source, level)?;
            for (row, texels) in rows.zip(mip.chunks(format.row_bytes(rect.extent) as usize)) {
                row[left..][..texels.len()].copy_from_slice(texels);
            }
        }
        Ok(cell)
    }
}
