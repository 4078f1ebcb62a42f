//! Buffers, and checked views of them.

use super::schema::Document;
use crate::error::{Cause, fail, lookup};
use crate::files;
use crate::import::Context;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use std::borrow::Cow;

/// A document with its buffers in memory.
pub(crate) struct Buffers<'a> {
    pub document: &'a Document,
    contents: Vec<Cow<'a, [u8]>>,
}

impl<'a> Buffers<'a> {
    /// `binary` is the binary chunk of a GLB.
    pub(super) fn load(
        document: &'a Document,
        binary: Option<&'a [u8]>,
        context: &mut Context<'_>,
    ) -> Result<Self, Cause> {
        let mut contents = Vec::new();
        for (index, buffer) in document.buffers.iter().enumerate() {
            contents.push(match &buffer.uri {
                Some(uri) => read(uri, context)
                    .map_err(|cause| cause.at(format!("buffer {index}")))?
                    .into(),
                None => binary.filter(|_| index == 0).unwrap_or_default().into(),
            });
        }
        Ok(Self { document, contents })
    }

    pub fn total_bytes(&self) -> usize {
        self.contents.iter().map(|content| content.len()).sum()
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: usize) -> Result<&[u8], Cause> {
        let view = lookup(&self.document.buffer_views, index, "buffer view")?;
        let buffer = lookup(&self.contents, view.buffer, "buffer")?;
        match buffer
            .get(view.byte_offset..)
            .and_then(|rest| rest.get(..view.byte_length))
        {
            Some(bytes) => Ok(bytes),
            None => fail!(
                "buffer view {index} runs past the end of buffer {}, which has {} bytes",
                view.buffer,
                buffer.len()
            ),
        }
    }
}

fn read(uri: &str, context: &mut Context<'_>) -> Result<Vec<u8>, Cause> {
    data_uri(uri).unwrap_or_else(|| {
        let reference = context.unescape(uri);
        let path = context.finder.locate(context.path, &reference);
        path.and_then(|path| files::read(&path))
            .map_err(|cause| cause.at(reference))
    })
}

/// The content of a `data:` URI, or `None` for any other URI.
pub(super) fn data_uri(uri: &str) -> Option<Result<Vec<u8>, Cause>> {
    let Some((header, body)) = uri.strip_prefix("data:")?.split_once(',') else {
        return Some(Err(Cause::new("its data URI has no content")));
    };
    let mut bytes: Vec<u8> = percent_decode_str(body).collect();
    if !header.ends_with(";base64") {
        return Some(Ok(bytes));
    }
    bytes.retain(|&byte| byte != b'=' && !byte.is_ascii_whitespace());
    let decoded = STANDARD_NO_PAD.decode(bytes);
    Some(decoded.map_err(|error| Cause::new(error).at("its data URI is not valid base64")))
}
