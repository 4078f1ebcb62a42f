//! Buffers, and checked views of them.

use super::schema::{Buffer, Document};
use crate::import::Context;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use std::borrow::Cow;
use texloom_files::cause::{Cause, lookup};
use texloom_files::{fail, regular};

/// A document with its buffers in memory.
pub struct Buffers<'a> {
    pub document: &'a Document,
    contents: Vec<&'a [u8]>,
}

/// The content of each buffer. `binary` is the binary chunk of a GLB.
pub(super) fn load<'a>(
    buffers: &[Buffer],
    binary: Option<&'a [u8]>,
    context: &mut Context,
) -> Result<Vec<Cow<'a, [u8]>>, Cause> {
    let content = |(index, buffer): (usize, &Buffer)| match &buffer.uri {
        _ if buffer.extensions.meshopt.fallback => Ok(Cow::default()),
        Some(uri) => (read(uri, context).map(Cow::Owned))
            .map_err(|cause| cause.at(format_args!("buffer {index}"))),
        None => Ok(binary.filter(|_| index == 0).unwrap_or_default().into()),
    };
    buffers.iter().enumerate().map(content).collect()
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, contents: &'a [impl AsRef<[u8]>]) -> Self {
        let contents = contents.iter().map(AsRef::as_ref).collect();
        Self { document, contents }
    }

    pub fn total_bytes(&self) -> usize {
        self.contents.iter().map(|content| content.len()).sum()
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: usize) -> Result<&[u8], Cause> {
        let view = lookup(&self.document.buffer_views, index, "buffer view")?;
        self.range(view.buffer, view.byte_offset, view.byte_length)
            .map_err(|cause| cause.at(format_args!("buffer view {index}")))
    }

    pub(super) fn range(&self, index: usize, offset: usize, length: usize) -> Result<&[u8], Cause> {
        let buffer = lookup(&self.contents, index, "buffer")?;
        match buffer.get(offset..).and_then(|rest| rest.get(..length)) {
            Some(bytes) => Ok(bytes),
            None => fail!(
                Damaged,
                "it runs past the end of buffer {index}, which has {} bytes",
                buffer.len()
            ),
        }
    }
}

fn read(uri: &str, context: &mut Context) -> Result<Vec<u8>, Cause> {
    data_uri(uri).unwrap_or_else(|| {
        let reference = context.unescape(uri);
        let path = context.locate(&reference);
        path.and_then(|path| regular::read(&path))
            .map_err(|cause| cause.at(reference))
    })
}

/// The content of a `data:` URI, or `None` for any other URI.
pub(super) fn data_uri(uri: &str) -> Option<Result<Vec<u8>, Cause>> {
    let Some((header, body)) = uri.strip_prefix("data:")?.split_once(',') else {
        return Some(Err(Cause::damaged("its data URI has no content")));
    };
    let mut bytes: Vec<u8> = percent_decode_str(body).collect();
    if !header.ends_with(";base64") {
        return Some(Ok(bytes));
    }
    bytes.retain(|&byte| byte != b'=' && !byte.is_ascii_whitespace());
    let decoded = STANDARD_NO_PAD.decode(bytes);
    Some(decoded.map_err(|error| Cause::damaged(error).at("its data URI is not valid base64")))
}
