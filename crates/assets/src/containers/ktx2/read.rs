//! Reading KTX2.
//!
//! The `ktx2` crate's `Reader` panics on some damaged data format descriptors, so only its
//! fixed-size parts are used.

use super::formats;
use super::metadata::View;
use crate::containers::layout::{self, Description};
use crate::containers::{AlphaEncoding, Stored};
use crate::error::{Cause, fail};
use ktx2::dfd::{BlockHeader, DataFormatFlags};
use ktx2::{Header, LevelIndex, SupercompressionScheme};
use ruzstd::decoding::StreamingDecoder;
use std::borrow::Cow;
use std::io::Read;
use texloom_mip_align::Extent;

/// The flags follow the descriptor's length, a block header, the model, primaries and transfer.
const FLAGS_OFFSET: usize = 4 + BlockHeader::LENGTH + 3;

pub(in crate::containers) fn read(bytes: &[u8]) -> Result<Stored, Cause> {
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
    let chain = description.gather(|level, length| {
        let entry = Header::LENGTH + usize::from(level.0) * LevelIndex::LENGTH;
        let entry = LevelIndex::from_bytes(record(bytes, entry)?);
        let stored = section(bytes, entry.byte_offset, entry.byte_length)?;
        let level = match header.supercompression_scheme {
            None => Cow::Borrowed(stored),
            Some(SupercompressionScheme::Zstandard) => Cow::Owned(inflate(stored, length)?),
            Some(other) => fail!("{other:?} supercompression is not supported, only Zstandard"),
        };
        if level.len() != length {
            fail!("the KTX2 is damaged: the level is not {length} bytes long");
        }
        Ok(level)
    })?;
    let chain = View::new(format, key_values).apply(chain);
    Ok(Stored { chain, alpha })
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
fn inflate(stored: &[u8], length: usize) -> Result<Vec<u8>, Cause> {
    const DAMAGED: &str = "the Zstandard data is damaged";
    let decoder = StreamingDecoder::new(stored).map_err(|error| Cause::new(error).at(DAMAGED))?;
    let mut level = Vec::new();
    let read = decoder.take(length as u64 + 1).read_to_end(&mut level);
    read.map_err(|error| Cause::new(error).at(DAMAGED))?;
    Ok(level)
}
