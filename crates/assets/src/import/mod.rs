//! Scene files: telling their formats apart, and what the importers share.

mod batched;
mod cityjson;
pub(crate) mod gltf;
mod obj;

use crate::assemble::{assemble, centre};
use crate::error::{Cause, fail};
use crate::files::{self, Finder};
use crate::loom::{self, Loom};
use crate::part::Part;
use crate::{Error, Image, Scene, UpAxis, Warning, text};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::error::Category;
use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

impl Scene {
    /// Reads a glTF 2.0, GLB, OBJ or CityJSON 1.0 to 2.0 file. Content decides the format, but
    /// for OBJ, which has no signature and must be named `.obj`.
    ///
    /// [`Scene::origin`] is the middle of the triangles' bounding box. Images are found but not
    /// decoded: [`SceneTextures`](crate::SceneTextures) does that, and reports the bad ones.
    /// Network addresses and special files are never read.
    ///
    /// A `.loom` file is read too, as by [`Scene::from_batched`].
    ///
    /// # Errors
    /// If the file, or a glTF buffer, is missing or malformed, needs an extension that is not
    /// supported, or has no triangles.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if loom::is_loom(path) {
            return Self::from_batched(path, Arc::new(Loom::open(path)?));
        }
        open(path).map_err(|cause| Error::new(path, cause))
    }
}

fn open(path: &Path) -> Result<Scene, Cause> {
    let mut context = Context {
        path,
        finder: Finder::default(),
        warnings: Vec::new(),
        warned: HashSet::new(),
    };
    let (parts, up) = import(&files::read(path)?, &mut context)?;
    let origin = centre(&parts);
    let warnings = context.warnings;
    Ok(Scene {
        up,
        warnings,
        ..assemble(parts, origin)?
    })
}

/// The top-level members that tell JSON formats apart.
#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Signature {
    r#type: Option<String>,
    asset: Option<IgnoredAny>,
    /// A 3D Tiles tileset has an `asset` too.
    geometric_error: Option<IgnoredAny>,
}

fn import(bytes: &[u8], context: &mut Context<'_>) -> Result<(Vec<Part>, UpAxis), Cause> {
    if bytes.starts_with(gltf::GLB_MAGIC) {
        return Ok((gltf::import_binary(bytes, context)?, UpAxis::Y));
    }
    let text = text::decode(bytes);
    if text.trim_start().starts_with('{') {
        let signature: Signature = parse_json(&text)?;
        if signature.r#type.as_deref() == Some("CityJSON") {
            return Ok((cityjson::import(&text, context)?, UpAxis::Z));
        }
        if signature.geometric_error.is_some() {
            fail!("3D Tiles tilesets are not supported");
        }
        if signature.asset.is_some() {
            return Ok((gltf::import(&text, None, context)?, UpAxis::Y));
        }
        fail!("unknown file type: it lacks glTF's `asset` and CityJSON's `\"type\": \"CityJSON\"`");
    }
    if context
        .path
        .extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("obj"))
    {
        return Ok((obj::import(&text, context)?, UpAxis::Y));
    }
    fail!("unknown file type: it is not glTF, GLB, OBJ or CityJSON");
}

fn parse_json<T: DeserializeOwned>(text: &str) -> Result<T, Cause> {
    serde_json::from_str(text).map_err(|error| match error.classify() {
        Category::Eof => Cause::new(error).at("the file is cut short"),
        Category::Data => Cause::new(error),
        Category::Syntax | Category::Io => Cause::new(error).at("invalid JSON"),
    })
}

/// The file being imported, and what has gathered around it.
struct Context<'a> {
    path: &'a Path,
    finder: Finder,
    warnings: Vec<Warning>,
    warned: HashSet<Warning>,
}

impl Context<'_> {
    /// Adds a warning about the scene file, unless it has been given already.
    fn warn(&mut self, cause: impl Display) {
        self.warn_about(self.path, cause);
    }

    fn warn_about(&mut self, file: &Path, cause: impl Display) {
        let warning = Warning::new(file.display(), cause);
        if self.warned.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    /// The path in a URI. Some exporters do not escape, so a file with the literal name counts.
    fn unescape(&mut self, uri: &str) -> String {
        let decoded = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
        let literal = decoded != uri
            && !self.finder.exists(self.path, &decoded)
            && self.finder.exists(self.path, uri);
        if literal {
            uri.to_owned()
        } else {
            decoded.into_owned()
        }
    }

    fn image_at_uri(&mut self, uri: &str) -> Image {
        let reference = self.unescape(uri);
        self.finder.image(self.path, &reference)
    }
}
