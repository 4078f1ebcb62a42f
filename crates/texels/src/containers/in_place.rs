//! A DDS or KTX2 file that stays on disk, and is read a region of a level at a time.

use super::layout::Description;
use super::{AlphaEncoding, HEADER_BYTES, decode_region, ktx2, outline};
use crate::compress::{Codec, encode_region};
use crate::mips::{self, Content};
use crate::pixels::Pixels;
use std::path::{Path, PathBuf};
use texloom_files::cause::Cause;
use texloom_files::ranged::RangedFile;
use texloom_files::{fail, region};
use texloom_mip_align::{Format, MipLevel, Rect};
use texloom_runtime::Mip;
use texloom_tam::TextureDesc;

/// Some tools stop short of 1×1. The rest is made from the last level, if that is this small.
const LAST_LEVEL_SIDE: u32 = 64;
/// Systems read whole pages, so skipping less than one saves nothing.
const PAGE_BYTES: u64 = 4096;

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

impl Outline {
    /// The format in which the stored levels serve as mips of `content`, if there is one and a file
    /// of `length` bytes holds them all.
    pub fn format_for(&self, content: Content, length: u64) -> Option<Format> {
        let stored = self.description.kept_format()?;
        let format = match (content, stored) {
            // Other normal maps are filtered again, since nothing says that theirs are unit.
            (Content::Normal, Format::Bc5) => stored,
            // The mips of an sRGB file are means of light, and not of its numbers.
            (Content::Data, Format::Rgba8 | Format::Bc1 | Format::Bc3 | Format::Bc7) => stored,
            (Content::Normal | Content::Data, _) | (_, Format::Bc4 | Format::Bc5) => return None,
            // A scene takes every colour map as sRGB.
            (Content::Opaque | Content::Coverage, _) => stored.with_srgb(true),
        };
        let is_whole = |(&(offset, stored), level): (&(u64, u64), u8)| {
            let extent = self.description.extent.mip(MipLevel(level));
            offset.saturating_add(stored) <= length
                && (self.zstandard || stored == format.bytes(extent))
        };
        self.levels.iter().zip(0..).all(is_whole).then_some(format)
    }
}

/// A file with mips, whose levels a GPU can take as they are.
///
/// It is opened for each read, because a scene may have more files than a process can keep open.
#[doc(hidden)]
pub struct TextureFile {
    path: PathBuf,
    length: u64,
    desc: TextureDesc,
    /// How the levels after the last stored one are made.
    tail_content: Content,
    levels: Vec<(u64, u64)>,
    zstandard: bool,
}

impl TextureFile {
    /// Reads the header and the last level. `None` means that the file has to be read whole.
    pub fn open(path: &Path, content: Content) -> Option<Self> {
        let file = RangedFile::open(path).ok()?;
        let start = file.read(0, HEADER_BYTES.min(file.length())).ok()?;
        let outline = outline(&start)?;
        let format = outline.format_for(content, file.length())?;
        let (extent, last) = (outline.description.extent, outline.levels.len() as u8 - 1);
        if outline.alpha == AlphaEncoding::Premultiplied
            || (outline.opaque && content == Content::Coverage)
            || extent.mip(MipLevel(last)).longest_side() > LAST_LEVEL_SIDE
            || (outline.zstandard && outline.description.check_memory().is_err())
        {
            return None;
        }
        let mut texture = Self {
            path: path.to_owned(),
            length: file.length(),
            desc: TextureDesc::new(extent, format, [0; 4]),
            // Stored colour keeps its alpha, used or not.
            tail_content: match content {
                Content::Opaque => Content::Coverage,
                other => other,
            },
            levels: outline.levels,
            zstandard: outline.zstandard,
        };
        texture.desc.mean = texture.tail().ok()?.last()?.texels[0];
        Some(texture)
    }

    pub fn desc(&self) -> TextureDesc {
        self.desc
    }

    /// Whether a region costs less than its level. A supercompressed level is inflated whole.
    pub fn has_regions(&self) -> bool {
        !self.zstandard
    }

    /// Fills `texels` with the blocks in `rect` of a mip, in the file's format or as RGBA8.
    pub fn read(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), Cause> {
        let (level, last) = (usize::from(mip.level.0), self.levels.len() - 1);
        if level > last {
            let codec = Codec::streaming(mip.format, self.tail_content);
            encode_region(codec, &self.tail()?[level - last], rect, texels);
            Ok(())
        } else if mip.format == self.desc.format {
            self.read_blocks(mip.level, rect, texels)
        } else {
            self.read_rgba(mip.level, rect, texels)
        }
    }

    /// The last stored level and all after it.
    fn tail(&self) -> Result<Vec<Pixels>, Cause> {
        let last = MipLevel(self.levels.len() as u8 - 1);
        let mut pixels = Pixels::filled(self.desc.extent.mip(last), [0; 4]);
        let all = Rect::new(0, 0, pixels.extent);
        self.read_rgba(last, all, pixels.texels.as_flattened_mut())?;
        Ok(mips::chain(pixels, self.tail_content))
    }

    fn read_rgba(&self, level: MipLevel, rect: Rect, rgba: &mut [u8]) -> Result<(), Cause> {
        let read = |rect, blocks: &mut [u8]| self.read_blocks(level, rect, blocks);
        decode_region(self.desc.format, rect, rgba, read)
    }

    fn read_blocks(&self, level: MipLevel, rect: Rect, blocks: &mut [u8]) -> Result<(), Cause> {
        let file = RangedFile::open(&self.path)?;
        if file.length() != self.length {
            fail!(Io, "the file has changed since the scene was opened");
        }
        let (offset, length) = self.levels[usize::from(level.0)];
        let (format, extent) = (self.desc.format, self.desc.extent.mip(level));
        if !self.zstandard {
            return region::read_rows(format, extent, rect, PAGE_BYTES, blocks, |range| {
                file.read(offset + range.start, range.end - range.start)
            });
        }
        let expected = format.bytes(extent) as usize;
        let bytes = ktx2::inflate(&file.read(offset, length)?, expected)?;
        if bytes.len() != expected {
            fail!(
                Damaged,
                "mip {} is damaged: it is not {expected} bytes long",
                level.0
            );
        }
        let all = region::whole(format, extent);
        format.copy_blocks(rect, (&bytes, all), (blocks, rect));
        Ok(())
    }
}
