//! 3D Tiles 1.0 and 1.1 on disk, at full detail: the tiles that no others replace.

mod content;
mod schema;

use super::gltf::Y_TO_Z;
use super::{Contents, Context, Model, earth, parse_json, require_known};
use crate::part::Part;
use glam::{DAffine3, DMat3, DMat4, DVec3};
use schema::{Axis, Refine, Tile, Tileset};
use std::collections::HashSet;
use std::mem;
use std::path::PathBuf;
use texloom_files::cause::Cause;
use texloom_files::limits::check_nesting;
use texloom_files::{fail, regular};

/// The extensions that a tileset may require.
const EXTENSIONS: [&str; 4] = [
    "3DTILES_bounding_volume_S2",
    "3DTILES_content_gltf",
    "3DTILES_metadata",
    "3DTILES_multiple_contents",
];

/// A tileset, or one tile's content.
pub(super) fn import(file: Contents, context: &mut Context) -> Result<Model, Cause> {
    let mut walk = Walk {
        context,
        parts: Vec::new(),
        tilesets: HashSet::new(),
    };
    let place = Place {
        transform: DAffine3::IDENTITY,
        upright: Y_TO_Z,
        refine: Refine::Replace,
        depth: 0,
    };
    walk.read(file, place)?;
    let is_earth_centred = earth::is_on_the_globe(&walk.parts);
    Ok(Model::z_up(walk.parts, is_earth_centred))
}

struct Walk<'a> {
    context: &'a mut Context,
    parts: Vec<Part>,
    tilesets: HashSet<PathBuf>,
}

/// What a tile inherits.
#[derive(Clone, Copy)]
struct Place {
    transform: DAffine3,
    /// From the axes of glTF content to the tile's.
    upright: DMat3,
    refine: Refine,
    depth: usize,
}

impl Walk<'_> {
    /// The file at the context's path, or a part of it.
    fn read(&mut self, file: Contents, mut place: Place) -> Result<(), Cause> {
        place.depth += 1;
        check_nesting(place.depth, "tiles")?;
        match file {
            Contents::Tileset(text) => self.tileset(&parse_json(&text)?, place),
            Contents::Tile(tile) => self.wrapper(tile, place),
            Contents::Gltf(model) => self.model(&model, DVec3::ZERO, place),
            _ => fail!(
                Unsupported,
                "it is not a tileset, glTF, or a b3dm or cmpt tile"
            ),
        }
    }

    fn tileset(&mut self, tileset: &Tileset, mut place: Place) -> Result<(), Cause> {
        // Tilesets that each named the next twice would make billions of tiles.
        let path = self.context.path.canonicalize().map_err(Cause::io)?;
        if !self.tilesets.insert(path) {
            fail!(Damaged, "the tileset is in a cycle or has two parents");
        }
        let required = tileset.extensions_required.iter().map(String::as_str);
        require_known(required, &EXTENSIONS)?;
        place.upright = match tileset.asset.gltf_up_axis {
            Some(Axis::X) => DMat3::from_cols(DVec3::Z, DVec3::Y, DVec3::NEG_X),
            Some(Axis::Y) => Y_TO_Z,
            Some(Axis::Z) => DMat3::IDENTITY,
            None => place.upright,
        };
        self.tile(&tileset.root, place)
    }

    fn tile(&mut self, tile: &Tile, mut place: Place) -> Result<(), Cause> {
        if tile.implicit_tiling.is_some() || tile.extensions.implicit_tiling.is_some() {
            fail!(Unsupported, "implicit tiling is not supported");
        }
        if let Some(matrix) = &tile.transform {
            place.transform *= DAffine3::from_mat4(DMat4::from_cols_array(matrix));
        }
        place.refine = tile.refine.unwrap_or(place.refine);
        place.depth += 1;
        check_nesting(place.depth, "tiles")?;

        let before = self.parts.len();
        for child in &tile.children {
            self.tile(child, place)?;
        }
        if place.refine == Refine::Add || self.parts.len() == before {
            let contents = tile.content.iter().chain(&tile.contents);
            for content in contents.chain(&tile.extensions.multiple.contents) {
                (self.follow(&content.uri, place)).map_err(|cause| cause.at(&content.uri))?;
            }
        }
        Ok(())
    }

    fn follow(&mut self, uri: &str, place: Place) -> Result<(), Cause> {
        // Servers add a version as a query, and a download keeps it.
        let reference = self.context.unescape(uri.split('?').next().unwrap_or(uri));
        let path = self.context.locate(&reference)?;
        let file = regular::read(&path)?;
        let outer = mem::replace(&mut self.context.path, path);
        self.read(Contents::of(&file)?, place)?;
        self.context.path = outer;
        Ok(())
    }
}
