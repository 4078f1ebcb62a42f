//! A document with nothing left out, for tools that write it again.

use super::{Buffers, Document, GLB_MAGIC, Requirements, buffers, compression, glb, material};
use crate::import::contents::Json;
use crate::import::{Context, ImportOptions, parse_json};
use serde::Deserialize;
use serde_json::Value;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{Warning, regular, text};
use texloom_texels::Image;

/// The JSON of a glTF or GLB file and the content of its buffers, with no geometry compressed.
pub struct File {
    pub json: Value,
    pub buffers: Vec<Vec<u8>>,
    pub warnings: Vec<Warning>,
}

impl File {
    /// `None` if the file is of some other format.
    pub fn open(path: &Path, options: &ImportOptions) -> Result<Option<Self>, Cause> {
        const HEADER: usize = 12;
        const CHUNK_HEADER: usize = 8;
        let start = regular::read_start(path, 1024)?;
        let is_binary = start.starts_with(GLB_MAGIC);
        if !is_binary && !text::decode(&start).trim_start().starts_with('{') {
            return Ok(None);
        }
        let (bytes, mut context) = (regular::read(path)?, Context::new(path, options)?);
        let (json, binary) = glb::split(&bytes)?;
        let chunks = [Some(json), binary].into_iter().flatten();
        let read: usize = chunks.map(|chunk| CHUNK_HEADER + chunk.len()).sum();
        if is_binary && bytes.len() >= HEADER + read + CHUNK_HEADER {
            context.warn("what follows the JSON and binary chunks is not carried");
        }
        let text = text::decode_json(json);
        if !is_binary && Json::of(&text)? != Some(Json::Gltf) {
            return Ok(None);
        }

        parse_json::<Requirements>(&text)?.check_version()?;
        let mut json: Value = parse_json(&text)?;
        let document = Document::deserialize(&json).map_err(Cause::damaged)?;
        let mut contents = buffers::load(&document.buffers, binary, &mut context)?;
        if document.is_compressed() {
            compression::unpack(&document, &mut json, &mut contents)?;
            context.warn("its compressed geometry is written uncompressed");
        }
        Ok(Some(Self {
            json,
            buffers: contents.into_iter().map(Vec::from).collect(),
            warnings: context.warnings,
        }))
    }

    /// Every buffer and every image of `document`, which is this file's, at `path`.
    pub fn load<'a>(
        &'a self,
        document: &'a Document,
        path: &Path,
        options: &ImportOptions,
    ) -> Result<(Buffers<'a>, Vec<Image>), Cause> {
        let mut context = Context::new(path, options)?;
        let buffers = Buffers::new(document, &self.buffers);
        let images = (0..document.images.len())
            .map(|index| material::image(&buffers, index, &mut context))
            .collect::<Result<_, _>>()?;
        Ok((buffers, images))
    }
}
