//! The document that is being batched, with its buffers and images.

use super::extensions::{self, Extensions};
use super::json::label;
use super::picture::Picture;
use super::references;
use serde::Deserialize;
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::ImportOptions;
use texloom_scene::gltf::{Buffers, Document, File};

/// Every index in it that [`references`] knows of is in range.
pub(super) struct Input<'a> {
    pub json: &'a Value,
    pub buffers: Buffers<'a>,
    pub extensions: Extensions,
    pub pictures: Vec<Picture>,
    /// For each image, the first with the same bytes.
    pub originals: Vec<usize>,
    /// For each mesh, the nodes that show it.
    pub users: Vec<Vec<usize>>,
}

/// The typed part of a document that can be batched.
pub(super) fn check(json: &Value) -> Result<Document, Cause> {
    if let Some(least) = json["asset"]["minVersion"]
        .as_str()
        .filter(|&least| least != "2.0")
    {
        fail!(
            Unsupported,
            "it needs glTF {least}, and only 2.0 is supported"
        );
    }
    extensions::check(json)?;
    references::check(json)?;
    Document::deserialize(json).map_err(Cause::damaged)
}

impl<'a> Input<'a> {
    pub fn load(
        file: &'a File,
        document: &'a Document,
        path: &Path,
        options: &ImportOptions,
    ) -> Result<Self, Cause> {
        let json = &file.json;
        let (buffers, images) = file.load(document, path, options)?;
        let pictures = images.iter().enumerate().map(|(index, image)| {
            let item = &json["images"][index];
            let name = match item["uri"].as_str().filter(|uri| !uri.starts_with("data:")) {
                Some(uri) => format!("image {index} ({uri})"),
                None => label("image", index, item),
            };
            Picture::read(image, name, item["mimeType"].as_str())
        });
        let pictures: Vec<Picture> = pictures.collect::<Result<_, _>>()?;
        let mut seen = HashMap::new();
        let originals = (pictures.iter().enumerate())
            .map(|(index, picture)| *seen.entry(&picture.bytes).or_insert(index))
            .collect();

        let mut users = vec![Vec::new(); document.meshes.len()];
        for (index, node) in document.nodes.iter().enumerate() {
            if let Some(mesh) = node.mesh {
                users[mesh].push(index);
            }
        }
        Ok(Self {
            json,
            buffers,
            extensions: Extensions::of(json),
            pictures,
            originals,
            users,
        })
    }

    /// The material at `index`. For glTF's default material it is null.
    pub fn material(&self, index: Option<usize>) -> &'a Value {
        index.map_or(&Value::Null, |index| &self.json["materials"][index])
    }
}
