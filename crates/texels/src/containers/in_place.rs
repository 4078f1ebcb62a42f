//! A DDS or KTX2 file that stays on disk, and is read a level at a time.

use super::layout::Description;
use super::{AlphaEncoding, dds, decode_blocks, ktx2};
use crate::compress::{Codec, compress};
use crate::mips::{self, Alpha};
use crate::pixels::Pixels;
use std::path::{Path, PathBuf};
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::ranged::RangedFile;
use texloom_mip_align::MipLevel;
use texloom_runtime::Mip;
use texloom_tam::TextureDesc;

/// Enough for the header of a DDS, and of a KTX2 with any usual metadata.
const HEADER_BYTES: u64 = 4096;
/// Some tools stop short of 1×1. The rest is made from the last level, if that is this small.
const LAST_LEVEL_SIDE: u32 = 64;

/// Where a file's levels are.
pub(super) struct Outline {
    pub description: Description,
    /// The offset and the stored length of each, finest first.
    pub levels: Vec<(u64, u64)>,
    pub zstandard: bool,
    pub alpha: AlphaEncoding,
    /// Whether the file says to ignore the stored alpha.
    pub opaque: bool,
}

/// A file with mips, whose levels a GPU can take as they are.
///
/// It is opened for each read, because a scene may have more files than a process can keep open.
#[doc(hidden)]
pub struct TextureFile {
    path: PathBuf,
    length: u64,
    desc: TextureDesc,
    levels: Vec<(u64, u64)>,
    zstandard: bool,
}

impl TextureFile {
    /// Reads the header and the last level. `None` means that the file has to be read whole.
    pub fn open(path: &Path, uses_alpha: bool) -> Option<Self> {
        let file = RangedFile::open(path).ok()?;
        let start = file.read(0, HEADER_BYTES.min(file.length())).ok()?;
        let outline = dds::outline(&start).or_else(|| ktx2::outline(&start))?;
        // A scene takes every image as sRGB, which BC4 and BC5 cannot be.
        let format = outline.description.kept_format()?.with_srgb(true);
        let (extent, last) = (outline.description.extent, outline.levels.len() as u8 - 1);
        let is_whole = |(&(offset, length), level): (&(u64, u64), u8)| {
            offset.saturating_add(length) <= file.length()
                && (outline.zstandard || length == format.bytes(extent.mip(MipLevel(level))))
        };
        if !format.is_srgb()
            || outline.alpha == AlphaEncoding::Premultiplied
            || (outline.opaque && uses_alpha)
            || extent.mip(MipLevel(last)).longest_side() > LAST_LEVEL_SIDE
            || !outline.levels.iter().zip(0..).all(is_whole)
        {
            return None;
        }
        let mut texture = Self {
            path: path.to_owned(),
            length: file.length(),
            desc: TextureDesc::new(extent, format, [0; 4]),
            levels: outline.levels,
            zstandard: outline.zstandard,
        };
        texture.desc.mean = texture.tail().ok()?.last()?.texels[0];
        Some(texture)
    }

    pub fn desc(&self) -> TextureDesc {
        self.desc
    }

    /// Fills `texels` with a mip, in the file's format or as RGBA8.
    pub fn read(&self, mip: Mip, texels: &mut [u8]) -> Result<(), Cause> {
        let (level, last) = (usize::from(mip.level.0), self.levels.len() - 1);
        if level > last {
            let pixels = &self.tail()?[level - last];
            match Codec::streaming(mip.format, Alpha::Coverage) {
                Some(codec) => compress(codec, pixels, texels),
                None => texels.copy_from_slice(pixels.bytes()),
            }
            return Ok(());
        }
        let mut bytes = self.level(mip.level)?;
        if mip.format != self.desc.format {
            bytes = decode_blocks(self.desc.format, mip.extent, &bytes);
        }
        texels.copy_from_slice(&bytes);
        Ok(())
    }

    /// The last stored level and all after it.
    fn tail(&self) -> Result<Vec<Pixels>, Cause> {
        let last = MipLevel(self.levels.len() as u8 - 1);
        let extent = self.desc.extent.mip(last);
        let rgba = decode_blocks(self.desc.format, extent, &self.level(last)?);
        Ok(mips::chain(
            Pixels::from_bytes(extent, &rgba),
            Alpha::Coverage,
        ))
    }

    fn level(&self, level: MipLevel) -> Result<Vec<u8>, Cause> {
        let file = RangedFile::open(&self.path)?;
        if file.length() != self.length {
            fail!(Io, "the file has changed since the scene was opened");
        }
        let (offset, length) = self.levels[usize::from(level.0)];
        let expected = self.desc.format.bytes(self.desc.extent.mip(level)) as usize;
        let mut bytes = file.read(offset, length)?;
        if self.zstandard {
            bytes = ktx2::inflate(&bytes, expected)?;
        }
        if bytes.len() != expected {
            fail!(
                Damaged,
                "mip {} is damaged: it is not {expected} bytes long",
                level.0
            );
        }
        Ok(bytes)
    }
}
