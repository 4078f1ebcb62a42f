//! Telling the formats of scene files apart.

use super::gltf::{Chunks, GLB_MAGIC};
use super::json_error;
use serde::de::IgnoredAny;
use std::borrow::Cow;
use texloom_files::cause::Cause;
use texloom_files::{fail, text};
use texloom_texels::signature::Signature;

/// What a file holds, with any text decoded.
pub(super) enum Contents<'a> {
    Gltf(Chunks<'a>),
    CityJson(Cow<'a, str>),
    Tileset(Cow<'a, str>),
    /// One of the wrappers of 3D Tiles 1.0.
    Tile(&'a [u8]),
    /// Anything else, which may be OBJ.
    Text(Cow<'a, str>),
}

impl<'a> Contents<'a> {
    pub fn of(file: &'a [u8]) -> Result<Self, Cause> {
        if file.starts_with(GLB_MAGIC) {
            return Chunks::of(file).map(Self::Gltf);
        } else if let Some(b"b3dm" | b"cmpt" | b"i3dm" | b"pnts") = file.first_chunk() {
            return Ok(Self::Tile(file));
        }
        refuse_other_formats(file)?;
        let text = text::decode_json(file);
        Ok(match Json::of(&text)? {
            Some(Json::Gltf) => Self::Gltf(Chunks {
                json: text,
                binary: None,
            }),
            Some(Json::City) => Self::CityJson(text),
            Some(Json::Tileset) => Self::Tileset(text),
            None => Self::Text(text),
        })
    }
}

/// Names what people most often give by mistake.
fn refuse_other_formats(bytes: &[u8]) -> Result<(), Cause> {
    match bytes {
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] | [b'7', b'z', 0xbc, 0xaf, ..] => {
            fail!(Unsupported, "it is compressed: unpack it first")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            fail!(Unsupported, "it is UTF-32: save it as UTF-8")
        }
        _ if bytes.starts_with(b"version https://git-lfs") => {
            fail!(
                Unsupported,
                "it is a Git LFS pointer: fetch the file itself with `git lfs pull`"
            )
        }
        _ => match Signature::of(bytes) {
            Some(signature) => fail!(Unsupported, "it is a {signature} image, not a scene"),
            None => Ok(()),
        },
    }
}

/// The formats that are JSON.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Json {
    Gltf,
    City,
    Tileset,
}

impl Json {
    /// By the members of the first value. `None` means that `text` is no JSON object.
    pub fn of(text: &str) -> Result<Option<Self>, Cause> {
        #[derive(serde::Deserialize)]
        struct Members {
            r#type: Option<String>,
            asset: Option<IgnoredAny>,
            /// A tileset has an `asset` too.
            root: Option<IgnoredAny>,
        }
        // A sequence may put a record separator before each value.
        let text = text.trim_start_matches('\x1e');
        if !text.trim_start().starts_with('{') {
            return Ok(None);
        }
        let members: Members =
            serde::Deserialize::deserialize(&mut serde_json::Deserializer::from_str(text))
                .map_err(json_error)?;
        Ok(Some(match members.r#type.as_deref() {
            Some("CityJSON" | "CityJSONFeature") => Self::City,
            _ if members.root.is_some() => Self::Tileset,
            _ if members.asset.is_some() => Self::Gltf,
            _ => fail!(
                Unsupported,
                "unknown file type: it is JSON, but not glTF, CityJSON or a tileset"
            ),
        }))
    }
}
