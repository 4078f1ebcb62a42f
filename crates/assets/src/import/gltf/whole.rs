//! A document with nothing left out, for tools that write it again.

use super::{Buffers, Document, GLB_MAGIC, glb, material};
use crate::error::Cause;
use crate::import::{Context, parse_json};
use crate::{Image, Warning, files, loom, text};
use serde_json::Value;
use std::path::Path;

/// The JSON of a glTF or GLB file, and its binary chunk.
pub(crate) struct File {
    pub json: Value,
    pub binary: Option<Vec<u8>>,
    pub warnings: Vec<Warning>,
}

impl File {
    /// `None` if the file is of some other format.
    pub fn open(path: &Path) -> Result<Option<Self>, Cause> {
        const HEADER: usize = 12;
        const CHUNK_HEADER: usize = 8;
        if loom::is_loom(path) {
            return Ok(None);
        }
        let bytes = files::read(path)?;
        let mut warnings = Vec::new();
        let is_binary = bytes.starts_with(GLB_MAGIC);
        let (json, binary) = if is_binary {
            glb::split(&bytes)?
        } else {
            (&bytes[..], None)
        };
        let chunks = [Some(json), binary].into_iter().flatten();
        let read: usize = chunks.map(|chunk| CHUNK_HEADER + chunk.len()).sum();
        if is_binary && bytes.len() >= HEADER + read + CHUNK_HEADER {
            let cause = "what follows the JSON and binary chunks is not carried";
            warnings.push(Warning::new(path.display(), cause));
        }

        let text = text::decode(json);
        // Looked for first, so that a large city model is not parsed twice.
        let may_be_gltf = text.trim_start().starts_with('{') && text.contains("\"asset\"");
        if !(is_binary || may_be_gltf) {
            return Ok(None);
        }
        let json: Value = parse_json(text.trim_end_matches('\0'))?;
        let is_gltf = json.get("asset").is_some()
            && json.get("geometricError").is_none()
            && json["type"] != "CityJSON";
        let binary = binary.map(<[u8]>::to_vec);
        Ok((is_binary || is_gltf).then_some(Self {
            json,
            binary,
            warnings,
        }))
    }

    /// Every buffer and every image of `document`, which is this file's, at `path`.
    pub fn load<'a>(
        &'a self,
        document: &'a Document,
        path: &Path,
    ) -> Result<(Buffers<'a>, Vec<Image>), Cause> {
        let mut context = Context {
            path,
            finder: Default::default(),
            warnings: Vec::new(),
            warned: Default::default(),
        };
        let buffers = Buffers::load(document, self.binary.as_deref(), &mut context)?;
        let images = (0..document.images.len())
            .map(|index| material::image(&buffers, index, &mut context))
            .collect::<Result<_, _>>()?;
        Ok((buffers, images))
    }
}
