//! Scene files.

mod batched;
mod city;
mod contents;
mod context;
mod earth;
mod finder;
// Shared with batched glTF, and no part of the interface.
#[doc(hidden)]
pub mod gltf;
mod obj;
mod tiles;

use crate::assemble::{assemble, centre};
use crate::part::Part;
use crate::{Anchor, Scene};
use contents::Contents;
use context::Context;
use serde::de::DeserializeOwned;
use serde_json::error::Category;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use texloom_files::cause::Cause;
use texloom_files::{Error, fail, regular, text};
use texloom_loom::{Loom, is_loom};
use texloom_mesh::{MapChoice, UpAxis};

/// How scene files are read. Start from the default, and set what differs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The folder that every file which the scene names must be in, with links followed.
    ///
    /// The default is the folder above the scene's, so that `../textures` is found. Where that
    /// is or holds the home or the temporary folder, it is the scene's own.
    pub root: Option<PathBuf>,
    /// Which of each material's maps are read. The default is base colour alone.
    pub maps: MapChoice,
}

impl Scene {
    /// Reads glTF 2.0, GLB, OBJ, CityJSON, CityJSONSeq, CityGML, a 3D Tiles tileset or one of its
    /// tiles. Content decides the format, but for OBJ, which has no signature and must be named
    /// `.obj`.
    ///
    /// [`Scene::origin`] is the middle of the triangles' bounding box. Images are found but not
    /// kept: [`SceneTextures`](crate::SceneTextures) decodes them, and reports the bad ones.
    /// Network addresses, special files and files outside the [project](ImportOptions::root) are
    /// never read.
    ///
    /// A `.loom` file is read too, as by [`Scene::from_batched`]. If it has more maps than are asked
    /// for, they are left out, and the other textures get new ids.
    ///
    /// # Errors
    /// If the file, a glTF buffer or a tile is missing or malformed, needs an extension that is
    /// not supported, or has no triangles or over 100 million.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &ImportOptions::default())
    }

    /// [`Scene::open`], with options.
    ///
    /// # Errors
    /// The same.
    pub fn open_with(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        if is_loom(path) {
            let mut scene = Self::from_batched(path, Arc::new(Loom::open(path)?))?;
            scene.choose_maps(path, options.maps);
            return Ok(scene);
        }
        open(path, options).map_err(|cause| Error::new(path, cause))
    }
}

/// What an importer delivers.
struct Model {
    parts: Vec<Part>,
    up: UpAxis,
    anchor: Option<Anchor>,
}

impl Model {
    fn y_up(parts: Vec<Part>) -> Self {
        let (up, anchor) = (UpAxis::Y, None);
        Self { parts, up, anchor }
    }

    /// Earth-centred parts are stood upright, where they are.
    fn z_up(mut parts: Vec<Part>, is_earth_centred: bool) -> Self {
        let anchor = is_earth_centred.then(|| earth::localise(&mut parts));
        let up = UpAxis::Z;
        Self { parts, up, anchor }
    }
}

fn open(path: &Path, options: &ImportOptions) -> Result<Scene, Cause> {
    let start = regular::read_start(path, 1024)?;
    let mut context = Context::new(path, options)?;
    let Model {
        mut parts,
        up,
        anchor,
    } = if text::decode(&start).trim_start().starts_with('<') {
        city::gml::import(&start, &mut context)?
    } else {
        import(&regular::read(path)?, &mut context)?
    };
    if options.maps == MapChoice::All {
        for part in &mut parts {
            part.look.material.maps.get_or_insert_default();
        }
    }
    let origin = centre(&parts);
    let mut scene = assemble(parts, origin).map_err(|cause| match context.warnings.first() {
        // What was left out may be all that there was.
        Some(warning) => Cause::new(cause.kind(), format_args!("{cause} ({warning})")),
        None => cause,
    })?;
    (scene.up, scene.anchor, scene.warnings) = (up, anchor, context.warnings);
    Ok(scene)
}

fn import(bytes: &[u8], context: &mut Context) -> Result<Model, Cause> {
    let extension = context.path.extension().unwrap_or_default();
    match Contents::of(bytes)? {
        Contents::Gltf(chunks) => gltf::import(&chunks, context).map(Model::y_up),
        Contents::CityJson(text) => city::json::import(&text, context),
        tiles @ (Contents::Tileset(_) | Contents::Tile(_)) => tiles::import(tiles, context),
        Contents::Text(text) if extension.eq_ignore_ascii_case("obj") => {
            obj::import(&text, context).map(Model::y_up)
        }
        Contents::Text(_) => {
            fail!(
                Unsupported,
                "unknown file type: it is not glTF, GLB, OBJ, CityJSON, CityGML or 3D Tiles"
            )
        }
    }
}

fn parse_json<T: DeserializeOwned>(text: &str) -> Result<T, Cause> {
    // Padding should be spaces, but some exporters use zeros.
    serde_json::from_str(text.trim_end_matches('\0')).map_err(json_error)
}

fn json_error(error: serde_json::Error) -> Cause {
    match error.classify() {
        Category::Eof => Cause::damaged(error).at("the file is cut short"),
        Category::Data => Cause::damaged(error),
        Category::Syntax | Category::Io => Cause::damaged(error).at("invalid JSON"),
    }
}

/// Refuses a file that requires an extension which is not among `known`, and names it.
#[doc(hidden)]
pub fn require_known<'a>(
    required: impl IntoIterator<Item = &'a str>,
    known: &[&str],
) -> Result<(), Cause> {
    let required = required.into_iter();
    let unknown: Vec<&str> = required.filter(|name| !known.contains(name)).collect();
    if !unknown.is_empty() {
        fail!(
            Unsupported,
            "a required extension is not supported: {}",
            unknown.join(", ")
        );
    }
    Ok(())
}
