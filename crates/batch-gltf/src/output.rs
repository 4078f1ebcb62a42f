//! The document that is being written, and its container.

use super::input::Input;
use super::json::{index, list, present, push, put, select_mut, take};
use serde_json::{Value, json};
use std::borrow::Cow;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_scene::gltf::{Format, GLB_MAGIC};

pub(super) const VERTICES: u64 = 34962;
pub(super) const INDICES: u64 = 34963;

pub(super) struct Output<'a> {
    pub json: Value,
    /// The bytes of each buffer view. They get their offsets last of all.
    pub views: Vec<Cow<'a, [u8]>>,
    /// What could not be carried through as it was.
    pub notes: Vec<String>,
}

impl<'a> Output<'a> {
    pub fn new(json: Value) -> Self {
        Self {
            json,
            views: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// A copy of the input, with its images embedded.
    pub fn of(input: &'a Input<'a>) -> Result<Self, Cause> {
        let mut output = Self::new(input.json.clone());
        for view in 0..list(&input.json["bufferViews"]).len() {
            output.views.push(input.buffers.view(view)?.into());
        }
        for (at, picture) in input.pictures.iter().enumerate() {
            let view = index(&input.json["images"][at]["bufferView"]);
            let view = view.unwrap_or_else(|| output.view(&picture.bytes[..], json!({})));
            let image = &mut output.json["images"][at];
            take(image, "uri");
            put(image, "bufferView", view);
            put(image, "mimeType", &*picture.mime_type);
        }
        let mut buffers = list(&input.json["buffers"]).iter().skip(1);
        if buffers.any(|buffer| buffer.get("name").or(buffer.get("extras")).is_some()) {
            let note = "the buffers become one, with the name and extras of the first";
            output.notes.push(note.into());
        }
        let generator = match input.json["asset"]["generator"].as_str() {
            Some(earlier) if earlier.starts_with("Texloom") => earlier.to_owned(),
            Some(earlier) => format!("Texloom, from {earlier}"),
            None => "Texloom".to_owned(),
        };
        put(&mut output.json, "asset/generator", generator);
        Ok(output)
    }

    pub fn view(&mut self, bytes: impl Into<Cow<'a, [u8]>>, members: Value) -> usize {
        self.views.push(bytes.into());
        push(&mut self.json, "bufferViews", members)
    }

    pub fn image(&mut self, name: &str, bytes: Vec<u8>, mime_type: &str) -> usize {
        let view = self.view(bytes, json!({}));
        let image = json!({ "name": name, "bufferView": view, "mimeType": mime_type });
        push(&mut self.json, "images", image)
    }

    /// A view of `elements`. If `is_strided`, each starts on a multiple of four bytes, as a
    /// vertex attribute must.
    pub fn elements(
        &mut self,
        format: Format,
        elements: &[[u32; 4]],
        target: Option<u64>,
        is_strided: bool,
    ) -> usize {
        let size = format.width * format.component_bytes;
        let stride = if is_strided {
            size.next_multiple_of(4)
        } else {
            size
        };
        let mut bytes = vec![0; stride * elements.len()];
        for (place, element) in bytes.chunks_exact_mut(stride).zip(elements) {
            for (place, bits) in place[..size]
                .chunks_exact_mut(format.component_bytes)
                .zip(element)
            {
                place.copy_from_slice(&bits.to_le_bytes()[..format.component_bytes]);
            }
        }
        let stride = (stride != size).then_some(stride);
        self.view(
            bytes,
            present([("target", target.into()), ("byteStride", stride.into())]),
        )
    }

    pub fn accessor(&mut self, format: Format, elements: &[[u32; 4]], target: u64) -> usize {
        let view = self.elements(format, elements, Some(target), target == VERTICES);
        let accessor = present([
            ("bufferView", view.into()),
            ("componentType", format.component_type.into()),
            ("normalized", format.normalized.then_some(true).into()),
            ("count", elements.len().into()),
            ("type", Format::TYPES[format.width - 1].into()),
        ]);
        push(&mut self.json, "accessors", accessor)
    }

    /// The document with one buffer, and that buffer.
    pub fn finish(mut self) -> (Value, Vec<u8>) {
        let mut binary = Vec::new();
        for (view, bytes) in select_mut(&mut self.json, "bufferViews/*")
            .into_iter()
            .zip(self.views)
        {
            put(view, "buffer", 0);
            put(view, "byteOffset", binary.len());
            put(view, "byteLength", bytes.len());
            binary.extend_from_slice(&bytes);
            binary.resize(binary.len().next_multiple_of(4), 0);
        }
        let mut buffer = take(&mut self.json, "buffers").unwrap_or_default()[0].clone();
        take(&mut buffer, "uri");
        put(&mut buffer, "byteLength", binary.len());
        if !binary.is_empty() {
            push(&mut self.json, "buffers", buffer);
        }
        (self.json, binary)
    }

    pub fn into_glb(self) -> Result<Vec<u8>, Cause> {
        let (json, binary) = self.finish();
        let mut json = json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let chunks = [(b"JSON", json), (b"BIN\0", binary)];
        let chunks = chunks.iter().filter(|(_, chunk)| !chunk.is_empty());
        let length = 12
            + chunks
                .clone()
                .map(|(_, chunk)| 8 + chunk.len())
                .sum::<usize>();
        let Ok(length) = u32::try_from(length) else {
            fail!(
                OverLimit,
                "the output would take {length} bytes, and a GLB holds 4 GiB"
            );
        };
        let mut file = [GLB_MAGIC, &2u32.to_le_bytes(), &length.to_le_bytes()].concat();
        for (kind, chunk) in chunks {
            file.extend((chunk.len() as u32).to_le_bytes());
            file.extend(*kind);
            file.extend(chunk);
        }
        Ok(file)
    }
}
