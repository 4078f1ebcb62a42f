//! The members of a tileset that say what is drawn, and where.

use serde::Deserialize;
use serde::de::IgnoredAny;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Tileset {
    #[serde(default)]
    pub asset: Asset,
    pub root: Tile,
    #[serde(default)]
    pub extensions_required: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Asset {
    /// It left the specification before 1.0, and converters still write it.
    pub gltf_up_axis: Option<Axis>,
}

#[derive(Clone, Copy, Deserialize)]
pub enum Axis {
    #[serde(alias = "x")]
    X,
    #[serde(alias = "y")]
    Y,
    #[serde(alias = "z")]
    Z,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Tile {
    pub transform: Option<[f64; 16]>,
    pub refine: Option<Refine>,
    pub content: Option<Content>,
    pub contents: Vec<Content>,
    pub children: Vec<Tile>,
    pub implicit_tiling: Option<IgnoredAny>,
    pub extensions: TileExtensions,
}

/// What a tile's children do to its content.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Refine {
    #[serde(alias = "add")]
    Add,
    #[serde(alias = "replace")]
    Replace,
}

#[derive(Deserialize)]
pub struct Content {
    #[serde(alias = "url")]
    pub uri: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct TileExtensions {
    #[serde(rename = "3DTILES_multiple_contents")]
    pub multiple: Multiple,
    #[serde(rename = "3DTILES_implicit_tiling")]
    pub implicit_tiling: Option<IgnoredAny>,
}

#[derive(Default, Deserialize)]
pub struct Multiple {
    #[serde(alias = "content")]
    pub contents: Vec<Content>,
}

/// What a b3dm tile says of itself.
#[derive(Default, Deserialize)]
pub struct FeatureTable {
    #[serde(rename = "RTC_CENTER")]
    pub centre: Option<Centre>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "RTC_CENTER is not three numbers or a byteOffset"
)]
pub enum Centre {
    Inline([f64; 3]),
    Binary {
        #[serde(rename = "byteOffset")]
        offset: usize,
    },
}
