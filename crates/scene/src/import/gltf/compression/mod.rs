//! Compressed geometry, turned into plain buffers and accessors before anything else reads them.

mod draco;
mod meshopt;

use super::{Buffers, Document};
use serde_json::{Map, Value, json};
use std::borrow::Cow;
use texloom_files::cause::{Cause, contain};
use texloom_files::{fail, limits};

pub(super) const EXTENSIONS: [&str; 3] = [
    "EXT_meshopt_compression",
    "KHR_draco_mesh_compression",
    "KHR_meshopt_compression",
];

impl Document {
    pub(super) fn is_compressed(&self) -> bool {
        let mut primitives = self.meshes.iter().flat_map(|mesh| &mesh.primitives);
        (self.buffer_views.iter()).any(|view| view.extensions.meshopt.is_some())
            || primitives.any(|primitive| primitive.extensions.draco.is_some())
    }
}

/// Rewrites `json`, which `document` was read from, without the extensions. What they held becomes
/// one more buffer in `contents`.
pub(super) fn unpack(
    document: &Document,
    json: &mut Value,
    contents: &mut Vec<Cow<'_, [u8]>>,
) -> Result<(), Cause> {
    let buffers = Buffers::new(document, contents);
    let mut target = Target {
        json,
        buffer: contents.len(),
        bytes: Vec::new(),
        most: limits::unpacked_bytes(buffers.total_bytes()),
    };
    for (index, view) in document.buffer_views.iter().enumerate() {
        if let Some(packed) = &view.extensions.meshopt {
            contain(|| meshopt::unpack(packed, index, &buffers, &mut target))
                .map_err(|cause| cause.at(format_args!("buffer view {index}")))?;
        }
    }
    for (mesh, source) in document.meshes.iter().enumerate() {
        for (index, primitive) in source.primitives.iter().enumerate() {
            let place = format!("/meshes/{mesh}/primitives/{index}");
            contain(|| draco::unpack(primitive, &place, &buffers, &mut target))
                .map_err(|cause| cause.at(format_args!("mesh {mesh}")))?;
        }
    }

    for buffer in 0..target.buffer {
        target.unextended(&format!("/buffers/{buffer}"))?;
    }
    target.push("buffers", json!({ "byteLength": target.bytes.len() }))?;
    target.object("")?.retain(|key, value| match value {
        Value::Array(names) if matches!(&**key, "extensionsUsed" | "extensionsRequired") => {
            names.retain(|name| !EXTENSIONS.iter().any(|known| name == known));
            !names.is_empty()
        }
        _ => true,
    });
    contents.push(target.bytes.into());
    Ok(())
}

/// The document that is being rewritten, and its new buffer.
struct Target<'a> {
    json: &'a mut Value,
    buffer: usize,
    bytes: Vec<u8>,
    most: usize,
}

impl Target<'_> {
    /// The bytes that may still be stored.
    fn room(&self) -> usize {
        self.most.saturating_sub(self.bytes.len())
    }

    /// Zeros for `count` elements of `size` bytes, and the members of a view of them.
    fn reserve(
        &mut self,
        count: usize,
        size: usize,
    ) -> Result<(&mut [u8], Map<String, Value>), Cause> {
        let Some(length) = count
            .checked_mul(size)
            .filter(|&bytes| bytes <= self.room())
        else {
            fail!(
                OverLimit,
                "it claims {count} elements of {size} bytes, far more than its data can hold"
            );
        };
        let offset = self.bytes.len().next_multiple_of(4);
        self.bytes.resize(offset + length, 0);
        let members = [
            ("buffer", self.buffer),
            ("byteOffset", offset),
            ("byteLength", length),
        ];
        let members = members.map(|(key, value)| (key.to_owned(), value.into()));
        Ok((&mut self.bytes[offset..], members.into_iter().collect()))
    }

    fn object(&mut self, pointer: &str) -> Result<&mut Map<String, Value>, Cause> {
        match self.json.pointer_mut(pointer) {
            Some(Value::Object(object)) => Ok(object),
            _ => fail!(Damaged, "`{pointer}` is not a JSON object"),
        }
    }

    /// The object at `pointer`, rid of these extensions.
    fn unextended(&mut self, pointer: &str) -> Result<&mut Map<String, Value>, Cause> {
        let object = self.object(pointer)?;
        if let Some(Value::Object(extensions)) = object.get_mut("extensions") {
            extensions.retain(|name, _| !EXTENSIONS.contains(&name.as_str()));
            if extensions.is_empty() {
                object.remove("extensions");
            }
        }
        Ok(object)
    }

    /// Adds an item to a top-level array, and returns its index.
    fn push(&mut self, array: &str, item: Value) -> Result<usize, Cause> {
        let Value::Array(items) = self.object("")?.entry(array).or_insert(json!([])) else {
            fail!(Damaged, "`{array}` is not an array");
        };
        items.push(item);
        Ok(items.len() - 1)
    }
}
