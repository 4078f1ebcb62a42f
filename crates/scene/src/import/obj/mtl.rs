//! Material libraries: diffuse colour, diffuse map and transparency. [`super::maps`] has the rest.

use super::maps::{Images, OtherMaps};
use super::statement::{self, Statement, split_word, without_comment};
use crate::import::Context;
use crate::part::Look;
use glam::{Affine2, Vec2, Vec3};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use texloom_files::cause::Cause;
use texloom_files::{fail, regular, text};
use texloom_mesh::{AlphaMode, MapChoice, Material};
use texloom_tam::{AddressMode, Sampler};
use texloom_texels::{Image, srgb};

/// A material as the library states it.
#[derive(Default)]
pub(super) struct Definition {
    diffuse: Option<Vec3>,
    dissolve: Option<f32>,
    transparency: Option<f32>,
    diffuse_map: Option<Map>,
    dissolve_map: Option<Map>,
    /// Empty if only base colour is read.
    other_maps: OtherMaps,
}

/// An image and its options.
#[derive(Clone)]
pub(super) struct Map {
    pub image: Image,
    pub address: AddressMode,
    /// From the file's texture coordinates to the image's. In both, v points up.
    pub transform: Affine2,
    /// `-bm`, which is NaN if it is no number.
    pub bump_scale: Option<f32>,
    /// `-imfchan`, if it names red, green, blue or alpha.
    pub channel: Option<usize>,
    /// Whether `-mm` asks for other values than the image's.
    pub is_remapped: bool,
}

impl Map {
    fn texture(&self) -> (Image, Sampler) {
        (self.image.clone(), Sampler::trilinear(self.address))
    }
}

impl Definition {
    /// The look, and the transform of each map that it has: base colour's, and then the others'.
    pub fn look(&self, images: &mut Images, context: &mut Context) -> (Look, [Option<Affine2>; 5]) {
        let map = self.diffuse_map.as_ref();
        // Exporters write a black colour beside a map to mean that the map replaces it.
        let diffuse = self
            .diffuse
            .filter(|&color| map.is_none() || color != Vec3::ZERO);
        // Tools disagree on which way `Tr` runs, so `d` wins, and `Tr 1` is taken as opaque.
        let opacity = self
            .dissolve
            .or(self.transparency.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr));
        let opacity = opacity.unwrap_or(1.0);

        let mut blended = opacity < 1.0;
        if let Some(Map { image, .. }) = &self.dissolve_map {
            if map.is_some_and(|map| map.image.identity() == image.identity()) {
                blended = true;
            } else {
                let name = image.name();
                context.warn(format_args!(
                    "{name} is ignored: map_d must be the image of map_Kd"
                ));
            }
        }
        let alpha = if blended {
            AlphaMode::Blend
        } else {
            AlphaMode::Opaque
        };
        let mut material = Material::default();
        material.color = srgb::linear_color(diffuse.unwrap_or(Vec3::ONE), opacity).into();
        material.alpha = alpha;
        material.double_sided = true;
        let mut others = [const { None }; 4];
        if context.maps == MapChoice::All {
            let factors;
            (factors, others) = self.other_maps.resolve(images, context);
            material.maps = Some(factors);
        }
        let [a, b, c, d] = others.each_ref().map(Option::as_ref);
        let look = Look {
            material,
            map: map.map(Map::texture),
            other_maps: [a, b, c, d].map(|map| map.map(Map::texture)),
            may_be_cut_out: !blended,
        };
        (
            look,
            [map, a, b, c, d].map(|map| map.map(|map| map.transform)),
        )
    }
}

/// The materials of every library that a file names.
#[derive(Default)]
pub(super) struct Library {
    definitions: BTreeMap<String, Definition>,
    files: HashSet<PathBuf>,
    /// Whether a library could not be read, which explains any material that is not here.
    pub incomplete: bool,
}

impl Library {
    pub fn get(&self, name: &str) -> Option<&Definition> {
        let loosely = || {
            let bare = without_comment(name);
            let mut matches = self.definitions.iter().filter(|(known, _)| {
                known.eq_ignore_ascii_case(bare) || without_comment(known) == name
            });
            matches
                .next()
                .filter(|_| matches.next().is_none())
                .map(|(_, found)| found)
        };
        self.definitions.get(name).or_else(loosely)
    }

    /// Adds the libraries of one `mtllib` statement: one name, with or without spaces, or several.
    pub fn load(&mut self, names: &str, context: &mut Context) {
        let whole = file_name(names, &context.path.clone(), context);
        let is_library = |word: &str| word.to_ascii_lowercase().ends_with(".mtl");
        let names = if whole.split_whitespace().all(is_library) {
            whole.split_whitespace().collect()
        } else {
            vec![whole]
        };
        for name in names {
            if let Err(cause) = self.load_file(name, context) {
                self.incomplete = true;
                context.warn(format_args!("material library {name}: {cause}"));
            }
        }
    }

    fn load_file(&mut self, name: &str, context: &mut Context) -> Result<(), Cause> {
        let mut path = context.locate(name)?;
        // A model and its library are often renamed together.
        let stem = context.path.file_stem().unwrap_or_default();
        let namesake = format!("{}.mtl", stem.display());
        if !path.exists() && context.exists(&namesake) {
            context.warn(format_args!(
                "material library {name} does not exist, so {namesake} is used"
            ));
            path = context.locate(&namesake)?;
        }
        if !self.files.insert(path.clone()) {
            return Ok(());
        }
        let mut found: Vec<(String, Definition)> = Vec::new();
        statement::for_each(&text::decode(&regular::read(&path)?), |line, statement| {
            if statement.keyword == "newmtl" {
                found.push((statement.rest.to_owned(), Definition::default()));
            } else if let Some((_, definition)) = found.last_mut()
                && let Err(cause) = apply(statement, definition, &path, context)
            {
                context.warn_about(&path, format_args!("line {line} is ignored: {cause}"));
            }
            Ok(())
        })?;
        self.definitions.extend(found);
        Ok(())
    }
}

fn apply(
    statement: Statement<'_>,
    definition: &mut Definition,
    library: &Path,
    context: &mut Context,
) -> Result<(), Cause> {
    match statement.keyword {
        "kd" => definition.diffuse = Some(statement.color()?),
        "d" => definition.dissolve = Some(statement.scalar()?),
        "tr" => definition.transparency = Some(statement.scalar()?),
        "map_kd" => definition.diffuse_map = Some(map(statement.rest, library, context)?),
        "map_d" => definition.dissolve_map = Some(map(statement.rest, library, context)?),
        _ if context.maps == MapChoice::All => {
            let map = || map(statement.rest, library, context);
            definition.other_maps.apply(statement, map)?;
        }
        _ => {}
    }
    Ok(())
}

/// Options, then a file name that takes the rest of the line.
fn map(mut rest: &str, library: &Path, context: &mut Context) -> Result<Map, Cause> {
    let (mut address, mut scale, mut offset) = (AddressMode::Repeat, Vec2::ONE, Vec2::ZERO);
    let (mut bump_scale, mut channel, mut is_remapped) = (None, None, false);
    loop {
        let (option, mut after) = split_word(rest);
        match option {
            "-s" => scale = numbers(&mut after, scale),
            "-o" => offset = numbers(&mut after, offset),
            "-t" => _ = numbers(&mut after, Vec2::ZERO),
            "-mm" => is_remapped = numbers(&mut after, Vec2::Y) != Vec2::Y,
            "-clamp" | "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-colorspace"
            | "-imfchan" | "-texres" | "-type" => {
                let value;
                (value, after) = split_word(after);
                match option {
                    "-clamp" if value.eq_ignore_ascii_case("on") => address = AddressMode::Clamp,
                    "-bm" => bump_scale = Some(value.parse().unwrap_or(f32::NAN)),
                    "-imfchan" => {
                        let mut names = ["r", "g", "b", "m"].into_iter();
                        channel = names.position(|name| value.eq_ignore_ascii_case(name));
                    }
                    _ => {}
                }
            }
            _ => break,
        }
        rest = after;
    }

    let name = file_name(rest, library, context);
    if name.is_empty() {
        fail!(Damaged, "it names no file");
    }
    // Paths should start from the library, but some start from the model.
    let finder = &mut context.finder;
    let from_model = !finder.exists(library, name) && finder.exists(&context.path, name);
    Ok(Map {
        image: finder.image(if from_model { &context.path } else { library }, name),
        address,
        transform: Affine2::from_scale_angle_translation(scale, 0.0, offset),
        bump_scale,
        channel,
        is_remapped,
    })
}

/// Takes up to three numbers off `text`. The first two replace the components of `vector`.
fn numbers(text: &mut &str, mut vector: Vec2) -> Vec2 {
    for axis in 0..3 {
        let (word, rest) = split_word(text);
        let Ok(number) = word.parse() else { break };
        if axis < 2 {
            vector[axis] = number;
        }
        *text = rest;
    }
    vector
}

/// `text` without quotes, and without a comment unless the `#` is part of a real file's name.
fn file_name<'a>(text: &'a str, referrer: &Path, context: &mut Context) -> &'a str {
    let whole = text.trim_matches('"');
    if context.finder.exists(referrer, whole) {
        whole
    } else {
        without_comment(text).trim_matches('"')
    }
}
