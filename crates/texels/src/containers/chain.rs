//! An image and its mips, in the bytes that a GPU takes.

use super::{Stored, dds, decode_blocks, ktx2};
use crate::compress::{Codec, compress};
use crate::decode;
use crate::pixels::Pixels;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use std::fmt;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::limits::check_extent;
use texloom_files::{Error, ErrorKind, regular};
use texloom_mip_align::{Extent, Format, MipLevel};

/// Whether colour has been multiplied by alpha. DDS and KTX2 record it; PNG cannot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum AlphaEncoding {
    /// Colour is independent of alpha.
    #[default]
    Straight,
    /// Colour has been multiplied by alpha.
    Premultiplied,
}

/// Why some bytes are not an image that can be read. The caller knows the file, and names it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct ReadImageError(Cause);

impl ReadImageError {
    /// The kind of fault, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind()
    }
}

/// A 2D image and its mips, in the bytes that a GPU takes.
///
/// ```
/// use texloom_texels::{AlphaEncoding, MipChain};
/// use texloom_mip_align::{Extent, Format, MipLevel};
///
/// let (format, extent) = (Format::Bc1Srgb, Extent::new(10, 6));
/// let green = [0, 255, 0, 255].repeat(60);
/// let levels = vec![MipChain::encode(format, extent, &green)];
/// let file = MipChain { format, extent, levels }.to_ktx2(AlphaEncoding::Straight);
///
/// assert_eq!(MipChain::from_bytes(&file)?.decode(MipLevel::FULL), green);
/// # Ok::<(), texloom_texels::ReadImageError>(())
/// ```
///
/// # Panics
/// The methods panic on a chain that was put together by hand and breaks the rules of
/// [`levels`](Self::levels), and when asked for a level that is not there. No file gives such a
/// chain.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MipChain {
    /// How the texels are stored.
    pub format: Format,
    /// The size of the first level, which need not be whole blocks.
    pub extent: Extent,
    /// At least one level, finest first, and none past 1×1. Each is rows of blocks from the top,
    /// [`Format::bytes`] of its [`Extent::mip`] long.
    pub levels: Vec<Vec<u8>>,
}

impl MipChain {
    /// Reads a PNG, JPEG, TGA, TIFF, WebP, BMP, DDS or KTX2 file, told apart by content.
    ///
    /// Stored mips are kept, and so are BC1, BC3, BC4, BC5 and BC7 blocks. Other layouts become
    /// RGBA8. Colour is taken for sRGB unless the file says that it is linear.
    ///
    /// # Errors
    /// If the file is damaged, has a side over 16,384, or is a cube map, a volume, an array or HDR.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ReadImageError> {
        let stored = Self::parse(bytes).map_err(ReadImageError)?;
        Ok(stored.chain)
    }

    /// Reads the file at `path`, and what it says about its alpha.
    ///
    /// # Errors
    /// If it cannot be read, or as [`from_bytes`](Self::from_bytes).
    pub fn open(path: &Path) -> Result<(Self, AlphaEncoding), Error> {
        let stored = regular::read(path).and_then(|bytes| Self::parse(&bytes));
        let Stored { chain, alpha } = stored.map_err(|cause| Error::new(path, cause))?;
        Ok((chain, alpha))
    }

    #[doc(hidden)]
    pub fn parse(bytes: &[u8]) -> Result<Stored, Cause> {
        decode::check_untiled(bytes)?;
        let stored = super::read(bytes).unwrap_or_else(|| {
            let Pixels { extent, texels } = decode::decode_for_tiles(bytes)?;
            let chain = Self {
                format: Format::Rgba8Srgb,
                extent,
                levels: vec![texels.into_flattened()],
            };
            let alpha = AlphaEncoding::Straight;
            Ok(Stored { chain, alpha })
        })?;
        // A header with much metadata is read only with the rest.
        check_extent(stored.chain.extent)?;
        Ok(stored)
    }

    /// One level in `format`, from four bytes a texel. It runs on all cores.
    ///
    /// Partial blocks repeat the edge. In BC1, texels of less than half alpha become transparent
    /// black and the rest opaque. BC4 keeps red, and BC5 red and green.
    ///
    /// # Panics
    /// If `rgba` is not four times the area of `extent` long.
    pub fn encode(format: Format, extent: Extent, rgba: &[u8]) -> Vec<u8> {
        assert_eq!(
            rgba.len() as u64,
            extent.area() * 4,
            "bytes in a {extent} RGBA image"
        );
        let Some(codec) = Codec::offline(format).filter(|_| !rgba.is_empty()) else {
            return rgba.to_vec();
        };
        let mut blocks = vec![0; format.bytes(extent) as usize];
        compress(codec, &Pixels::from_bytes(extent, rgba), &mut blocks);
        blocks
    }

    /// One level as four bytes a texel, with the channels that a GPU would sample.
    pub fn decode(&self, level: MipLevel) -> Vec<u8> {
        let blocks = &self.levels[usize::from(level.0)];
        let mut rgba = decode_blocks(self.format, self.extent.mip(level), blocks);
        let channels = match self.format {
            Format::Bc4 => 1,
            Format::Bc5 => 2,
            _ => return rgba,
        };
        for texel in rgba.as_chunks_mut::<4>().0 {
            texel[channels..3].fill(0);
        }
        rgba
    }

    /// A DDS file of every level.
    ///
    /// sRGB BC1 and BC3 with straight alpha get the `DXT1` and `DXT5` headers that every reader
    /// knows. The rest get a DX10 header.
    pub fn to_dds(&self, alpha: AlphaEncoding) -> Vec<u8> {
        self.assert_whole();
        dds::write(self, alpha)
    }

    /// A KTX2 file of every level, with no supercompression.
    pub fn to_ktx2(&self, alpha: AlphaEncoding) -> Vec<u8> {
        self.assert_whole();
        ktx2::write(self, alpha)
    }

    /// An RGBA PNG file of one level.
    pub fn to_png(&self, level: MipLevel) -> Vec<u8> {
        let Extent { width, height } = self.extent.mip(level);
        let mut file = Vec::new();
        PngEncoder::new_with_quality(&mut file, CompressionType::Default, FilterType::Adaptive)
            .write_image(&self.decode(level), width, height, ExtendedColorType::Rgba8)
            .expect("writing to memory does not fail");
        file
    }

    /// The levels that it has, finest first.
    pub fn mip_levels(&self) -> impl Iterator<Item = MipLevel> + use<> {
        (0..self.levels.len() as u8).map(MipLevel)
    }

    fn assert_whole(&self) {
        let most = usize::from(self.extent.top_level().0) + 1;
        assert!(
            (1..=most).contains(&self.levels.len()),
            "{self:?} has the wrong number of levels"
        );
        for (level, bytes) in self.mip_levels().zip(&self.levels) {
            let expected = self.format.bytes(self.extent.mip(level));
            assert_eq!(
                bytes.len() as u64,
                expected,
                "bytes in {level:?} of {self:?}"
            );
        }
    }
}

impl fmt::Debug for MipChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MipChain")
            .field("format", &self.format)
            .field("extent", &self.extent)
            .field("levels", &self.levels.len())
            .finish()
    }
}
