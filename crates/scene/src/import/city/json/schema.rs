//! The members of a CityJSON file that affect how it looks.
//!
//! Arrays whose depth depends on the geometry's type stay JSON values. Indexing one that is null
//! or too short gives null, which is also how the format says "none" at any depth.

use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;

/// A whole file, or a line of a sequence.
#[derive(Deserialize)]
pub struct Document {
    pub r#type: String,
    pub version: Option<String>,
    #[serde(default)]
    pub metadata: Value,
    #[serde(rename = "CityObjects")]
    pub objects: BTreeMap<String, CityObject>,
    pub vertices: Vec<[f64; 3]>,
    pub transform: Option<Transform>,
    pub appearance: Option<Appearance>,
    #[serde(rename = "geometry-templates")]
    pub templates: Option<Templates>,
}

#[derive(Deserialize)]
pub struct Transform {
    pub scale: [f64; 3],
    pub translate: [f64; 3],
}

#[derive(Deserialize)]
pub struct CityObject {
    pub r#type: String,
    pub geometry: Option<Vec<Geometry>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Geometry {
    pub r#type: Kind,
    /// A number in version 1.0 and a string since.
    #[serde(default)]
    pub lod: Value,
    pub boundaries: Value,
    #[serde(default)]
    pub semantics: Value,
    pub material: Option<Themes>,
    pub texture: Option<Themes>,
    pub template: Option<usize>,
    pub transformation_matrix: Option<[f64; 16]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum Kind {
    MultiPoint,
    MultiLineString,
    MultiSurface,
    CompositeSurface,
    Solid,
    MultiSolid,
    CompositeSolid,
    GeometryInstance,
}

pub type Themes = BTreeMap<String, Value>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Appearance {
    pub materials: Vec<Material>,
    pub textures: Vec<Texture>,
    pub vertices_texture: Vec<[f32; 2]>,
    pub default_theme_texture: Option<String>,
    pub default_theme_material: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Material {
    pub diffuse_color: Option<[f32; 3]>,
    pub transparency: Option<f32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Texture {
    pub image: String,
    pub wrap_mode: Option<String>,
}

#[derive(Default, Deserialize)]
pub struct Templates {
    pub templates: Vec<Geometry>,
    #[serde(rename = "vertices-templates")]
    pub vertices: Vec<[f64; 3]>,
}
