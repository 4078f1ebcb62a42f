//! Reading KTX2.
//!
//! The `ktx2` crate's `Reader` panics on some damaged data format descriptors, so only its
//! fixed-size parts are used.

use super::basis::Basis;
use super::etc::Etc;
use super::formats;
use super::metadata::View;
use crate::containers::in_place::Outline;
use crate::containers::layout::{self, Description, Layout};
use crate::containers::{AlphaEncoding, Stored};
use ktx2::dfd::{BlockHeader, DataFormatFlags};
use ktx2::{ColorModel, Header, LevelIndex, SupercompressionScheme, TransferFunction};
use ruzstd::decoding::StreamingDecoder;
use std::borrow::Cow;
use std::io::Read;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::limits::check_claim;
use texloom_mip_align::{Extent, MipLevel};

/// The colour model, primaries, transfer function and flags follow a length and a block header.
const MODEL_OFFSET: usize = 4 + BlockHeader::LENGTH;
const UASTC_BLOCK_BYTES: u64 = 16;

/// How the levels are stored. The description calls all but plain ones RGBA8, as they will be.
#[derive(Clone, Copy)]
enum Coding {
    Plain,
    Etc(Etc),
    Basis,
}

/// What comes before the levels.
struct Parsed {
    description: Description,
    coding: Coding,
    scheme: Option<SupercompressionScheme>,
    alpha: AlphaEncoding,
    view: View,
}

pub(in crate::containers) fn read(bytes: &[u8]) -> Result<Stored, Cause> {
    let parsed = parse(bytes)?;
    let (description, extent) = (parsed.description, parsed.description.extent);
    let level = |level, length| read_level(bytes, parsed.scheme, level, length);
    let chain = match parsed.coding {
        Coding::Plain => description.gather(level)?,
        Coding::Etc(etc) => description.gather(|mip, _| {
            let extent = extent.mip(mip);
            Ok(etc.rgba(extent, &level(mip, etc.bytes(extent))?).into())
        })?,
        Coding::Basis => {
            check_claim(extent, bytes.len() as u64)?;
            let basis = Basis::open(bytes)?;
            description.gather(|mip, _| {
                // The transcoder allocates whatever the index says.
                let Extent { width, height } = extent.mip(mip);
                let blocks = u64::from(width.div_ceil(4) * height.div_ceil(4));
                let entry = locate(bytes, mip)?;
                section(bytes, entry.byte_offset, entry.byte_length)?;
                if entry.uncompressed_byte_length > blocks * UASTC_BLOCK_BYTES {
                    return Err(cut_short());
                }
                Ok(basis.rgba(mip)?.into())
            })?
        }
    };
    let (chain, alpha) = (parsed.view.apply(chain), parsed.alpha);
    Ok(Stored { chain, alpha })
}

/// A level without its supercompression, which must be `length` bytes long.
fn read_level(
    bytes: &[u8],
    scheme: Option<SupercompressionScheme>,
    level: MipLevel,
    length: usize,
) -> Result<Cow<'_, [u8]>, Cause> {
    let entry = locate(bytes, level)?;
    let stored = section(bytes, entry.byte_offset, entry.byte_length)?;
    let level = match scheme {
        None => Cow::Borrowed(stored),
        Some(SupercompressionScheme::Zstandard) => Cow::Owned(inflate(stored, length)?),
        Some(SupercompressionScheme::ZLIB) => {
            let level = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(stored, length);
            Cow::Owned(level.map_err(|error| Cause::damaged(error).at("the ZLIB data is damaged"))?)
        }
        Some(other) => fail!(
            Unsupported,
            "{other:?} supercompression is not supported for this format"
        ),
    };
    if level.len() != length {
        fail!(
            Damaged,
            "the KTX2 is damaged: the level is not {length} bytes long"
        );
    }
    Ok(level)
}

/// Where the levels are in the file that begins with `start`, if they need no decoding.
pub(in crate::containers) fn outline(start: &[u8]) -> Option<Outline> {
    let parsed = parse(start)
        .ok()
        .filter(|parsed| matches!(parsed.coding, Coding::Plain))?;
    parsed.description.kept_format()?;
    let zstandard = parsed.scheme == Some(SupercompressionScheme::Zstandard);
    let opaque = parsed.view == View::OPAQUE;
    if (parsed.scheme.is_some() && !zstandard) || (parsed.view != View::AS_STORED && !opaque) {
        return None;
    }
    let levels = parsed
        .description
        .mip_levels()
        .map(|level| locate(start, level).ok())
        .map(|entry| entry.map(|entry| (entry.byte_offset, entry.byte_length)));
    Some(Outline {
        description: parsed.description,
        levels: levels.collect::<Option<_>>()?,
        zstandard,
        alpha: parsed.alpha,
        opaque,
    })
}

/// What the header of the file that begins with `start` says.
pub(in crate::containers) fn describe(start: &[u8]) -> Result<(Description, AlphaEncoding), Cause> {
    parse(start).map(|parsed| (parsed.description, parsed.alpha))
}

fn parse(bytes: &[u8]) -> Result<Parsed, Cause> {
    let header = Header::from_bytes(record(bytes, 0)?)
        .map_err(|error| Cause::damaged(error).at("the KTX2 header is damaged"))?;
    layout::require_flat(
        header.face_count > 1,
        header.pixel_depth > 1,
        header.layer_count,
    )?;

    let index = header.index;
    let descriptor = section(
        bytes,
        index.dfd_byte_offset.into(),
        index.dfd_byte_length.into(),
    )?;
    let key_values = section(
        bytes,
        index.kvd_byte_offset.into(),
        index.kvd_byte_length.into(),
    )?;
    let &[model, _, transfer, flags] = record(descriptor, MODEL_OFFSET)?;
    let decoded = Layout::R8G8B8A8_UNORM;
    let (coding, layout, srgb) = match (header.format, ColorModel::new(model)) {
        (None, Some(ColorModel::ETC1S | ColorModel::UASTC)) => {
            let srgb = TransferFunction::new(transfer) == Some(TransferFunction::SRGB);
            (Coding::Basis, decoded, srgb)
        }
        (None, _) => fail!(
            Unsupported,
            "it has no Vulkan format, and is not Basis Universal's ETC1S or UASTC"
        ),
        (Some(format), _) => match (formats::parse(format), Etc::of(format)) {
            (Some((layout, srgb)), _) => (Coding::Plain, layout, srgb),
            (_, Some((etc, srgb))) => (Coding::Etc(etc), decoded, srgb),
            _ => {
                let name = format!("{format:?}");
                let is_float = name.contains("FLOAT");
                let kind = if is_float { "HDR format" } else { "format" };
                fail!(Unsupported, "the {kind} {name} is not supported");
            }
        },
    };
    let alpha = match flags & DataFormatFlags::ALPHA_PREMULTIPLIED.bits() {
        0 => AlphaEncoding::Straight,
        _ => AlphaEncoding::Premultiplied,
    };

    let description = Description {
        layout,
        srgb,
        // A 1D texture has no height.
        extent: Extent::new(header.pixel_width, header.pixel_height.max(1)),
        levels: header.level_count,
    };
    Ok(Parsed {
        description,
        coding,
        scheme: header.supercompression_scheme,
        alpha,
        view: View::new(header.format, key_values),
    })
}

fn locate(bytes: &[u8], level: MipLevel) -> Result<LevelIndex, Cause> {
    let entry = Header::LENGTH + usize::from(level.0) * LevelIndex::LENGTH;
    Ok(LevelIndex::from_bytes(record(bytes, entry)?))
}

fn section(bytes: &[u8], offset: u64, length: u64) -> Result<&[u8], Cause> {
    let find = || {
        bytes
            .get(offset.try_into().ok()?..)?
            .get(..length.try_into().ok()?)
    };
    find().ok_or_else(cut_short)
}

fn record<const LENGTH: usize>(bytes: &[u8], offset: usize) -> Result<&[u8; LENGTH], Cause> {
    let rest = bytes.get(offset..).unwrap_or_default();
    rest.first_chunk().ok_or_else(cut_short)
}

fn cut_short() -> Cause {
    Cause::damaged("the KTX2 is damaged or cut short")
}

/// Stops one byte past `length`, so a level cannot grow beyond what its size calls for.
pub(in crate::containers) fn inflate(stored: &[u8], length: usize) -> Result<Vec<u8>, Cause> {
    const DAMAGED: &str = "the Zstandard data is damaged";
    let decoder =
        StreamingDecoder::new(stored).map_err(|error| Cause::damaged(error).at(DAMAGED))?;
    let mut level = Vec::new();
    let read = decoder.take(length as u64 + 1).read_to_end(&mut level);
    read.map_err(|error| Cause::damaged(error).at(DAMAGED))?;
    Ok(level)
}
