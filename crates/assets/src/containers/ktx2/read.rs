//! Reading KTX2.
//!
//! The `ktx2` crate's `Reader` panics on some damaged data format descriptors, so only its
//! fixed-size parts are used.

use super::formats;
use super::metadata::View;
use crate::containers::in_place::Outline;
use crate::containers::layout::{self, Description};
use crate::containers::{AlphaEncoding, Stored};
use crate::error::{Cause, fail};
use ktx2::dfd::{BlockHeader, DataFormatFlags};
use ktx2::{Header, LevelIndex, SupercompressionScheme};
use ruzstd::decoding::StreamingDecoder;
use std::borrow::Cow;
use std::io::Read;
use texloom_mip_align::{Extent, MipLevel};

/// The flags follow the descriptor's length, a block header, the model, primaries and transfer.
const FLAGS_OFFSET: usize = 4 + BlockHeader::LENGTH + 3;

/// What comes before the levels.
struct Parsed {
    description: Description,
    scheme: Option<SupercompressionScheme>,
    alpha: AlphaEncoding,
    view: View,
}

pub(in crate::containers) fn read(bytes: &[u8]) -> Result<Stored, Cause> {
    let parsed = parse(bytes)?;
    let chain = parsed.description.gather(|level, length| {
        let (offset, stored_length) = locate(bytes, level)?;
        let stored = section(bytes, offset, stored_length)?;
        let level = match parsed.scheme {
            None => Cow::Borrowed(stored),
            Some(SupercompressionScheme::Zstandard) => Cow::Owned(inflate(stored, length)?),
            Some(other) => fail!("{other:?} supercompression is not supported, only Zstandard"),
        };
        if level.len() != length {
            fail!("the KTX2 is damaged: the level is not {length} bytes long");
        }
        Ok(level)
    })?;
    let (chain, alpha) = (parsed.view.apply(chain), parsed.alpha);
    Ok(Stored { chain, alpha })
}

/// Where the levels are in the file that begins with `start`, if they need no decoding.
pub(in crate::containers) fn outline(start: &[u8]) -> Option<Outline> {
    let parsed = parse(start).ok()?;
    parsed.description.kept_format()?;
    let zstandard = parsed.scheme == Some(SupercompressionScheme::Zstandard);
    let opaque = parsed.view == View::OPAQUE;
    if (parsed.scheme.is_some() && !zstandard) || (parsed.view != View::AS_STORED && !opaque) {
        return None;
    }
    let levels = parsed
        .description
        .mip_levels()
        .map(|level| locate(start, level).ok());
    Some(Outline {
        description: parsed.description,
        levels: levels.collect::<Option<_>>()?,
        zstandard,
        alpha: parsed.alpha,
        opaque,
    })
}

fn parse(bytes: &[u8]) -> Result<Parsed, Cause> {
    let header = Header::from_bytes(record(bytes, 0)?)
        .map_err(|error| Cause::new(error).at("the KTX2 header is damaged"))?;
    layout::require_flat(
        header.face_count > 1,
        header.pixel_depth > 1,
        header.layer_count,
    )?;
    let Some(format) = header.format else {
        fail!("Basis Universal (ETC1S or UASTC) is not supported: transcode it first");
    };
    let Some((layout, srgb)) = formats::parse(format) else {
        let name = format!("{format:?}");
        let is_float = name.contains("FLOAT");
        let kind = if is_float { "HDR format" } else { "format" };
        fail!("the {kind} {name} is not supported");
    };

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
    let &[flags] = record(descriptor, FLAGS_OFFSET)?;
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
        scheme: header.supercompression_scheme,
        alpha,
        view: View::new(format, key_values),
    })
}

/// The offset and the stored length of a level.
fn locate(bytes: &[u8], level: MipLevel) -> Result<(u64, u64), Cause> {
    let entry = Header::LENGTH + usize::from(level.0) * LevelIndex::LENGTH;
    let entry = LevelIndex::from_bytes(record(bytes, entry)?);
    Ok((entry.byte_offset, entry.byte_length))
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
    Cause::new("the KTX2 is damaged or cut short")
}

/// Stops one byte past `length`, so a level cannot grow beyond what its size calls for.
pub(in crate::containers) fn inflate(stored: &[u8], length: usize) -> Result<Vec<u8>, Cause> {
    const DAMAGED: &str = "the Zstandard data is damaged";
    let decoder = StreamingDecoder::new(stored).map_err(|error| Cause::new(error).at(DAMAGED))?;
    let mut level = Vec::new();
    let read = decoder.take(length as u64 + 1).read_to_end(&mut level);
    read.map_err(|error| Cause::new(error).at(DAMAGED))?;
    Ok(level)
}
