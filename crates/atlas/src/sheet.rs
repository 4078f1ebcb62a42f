//! A page's JSON: TexturePacker's "JSON (Hash)", with what is ours under `meta.texloom`.

use super::plan::PageId;
use super::texels::turned;
use super::{Alpha, Frame, Map, Options, Page, Sampling, folder};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{fail, regular, text};
use texloom_mip_align::{Extent, Format, Rect};

const APP: &str = "texloom";
/// Goes up when a reader of the one before would misread a file.
const VERSION: u64 = 1;

const FORMATS: [(Format, &str); 6] = [
    (Format::Rgba8, "RGBA8888"),
    (Format::Bc1, "BC1"),
    (Format::Bc3, "BC3"),
    (Format::Bc4, "BC4"),
    (Format::Bc5, "BC5"),
    (Format::Bc7, "BC7"),
];

#[derive(Serialize, Deserialize)]
pub(super) struct Sheet {
    frames: BTreeMap<String, Sprite>,
    pub meta: Meta,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Sprite {
    /// Its size is the one before rotation.
    frame: Region,
    rotated: bool,
    trimmed: bool,
    sprite_source_size: Region,
    source_size: Size,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Meta {
    app: String,
    version: String,
    pub image: String,
    format: String,
    pub size: Size,
    scale: String,
    /// In the first page only: a loader that is given that one fetches the rest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    related_multi_packs: Vec<String>,
    pub texloom: Ours,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Ours {
    version: u64,
    pub page: usize,
    pub pages: usize,
    pub map: usize,
    /// The suffix of each map.
    pub maps: Vec<String>,
    mips: u8,
    gutter: u32,
    anisotropy: u8,
    srgb: bool,
    normals: bool,
    #[serde(with = "AlphaName")]
    alpha: Alpha,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    alpha_cutoff: Option<f32>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Alpha", rename_all = "lowercase")]
enum AlphaName {
    #[serde(rename = "straight")]
    Bleed,
    #[serde(rename = "premultiplied")]
    Premultiply,
    Data,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Region {
    x: u32,
    y: u32,
    w: u32,
    h: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Size {
    w: u32,
    h: u32,
}

impl Region {
    fn new(x: u32, y: u32, extent: Extent) -> Self {
        let Size { w, h } = Size::new(extent);
        Self { x, y, w, h }
    }

    fn rect(self, rotated: bool) -> Rect {
        Rect::new(self.x, self.y, turned(Extent::new(self.w, self.h), rotated))
    }
}

impl Size {
    fn new(extent: Extent) -> Self {
        let (w, h) = (extent.width, extent.height);
        Self { w, h }
    }

    pub fn extent(self) -> Extent {
        Extent::new(self.w, self.h)
    }
}

impl Sheet {
    /// Describes `page`, which is `id` among `pages` for each of `maps`, and is saved as `image`.
    pub fn new(
        page: &Page,
        id: PageId,
        pages: usize,
        maps: &[String],
        sampling: Sampling,
        image: &str,
    ) -> Self {
        let sprite = |frame: &Frame| Sprite {
            frame: Region::new(frame.rect.x, frame.rect.y, frame.trim.extent),
            rotated: frame.rotated,
            trimmed: frame.trim.extent != frame.source,
            sprite_source_size: Region::new(frame.trim.x, frame.trim.y, frame.trim.extent),
            source_size: Size::new(frame.source),
        };
        let linear = page.map.format.with_srgb(false);
        let format = FORMATS.iter().find(|(format, _)| *format == linear);
        let related = (1..if id.index == 0 { pages } else { 0 })
            .map(|index| folder::file_name(PageId { index, ..id }, maps, "json"));
        Self {
            frames: (page.frames.iter().map(|f| (f.name.clone(), sprite(f)))).collect(),
            meta: Meta {
                app: APP.into(),
                version: "1.0".into(),
                image: image.into(),
                format: format.map_or("", |(_, name)| name).into(),
                size: Size::new(page.texture.extent),
                scale: "1".into(),
                related_multi_packs: related.collect(),
                texloom: Ours {
                    version: VERSION,
                    page: id.index,
                    pages,
                    map: id.map,
                    maps: maps.to_vec(),
                    mips: sampling.levels,
                    gutter: sampling.gutter,
                    anisotropy: sampling.anisotropy,
                    srgb: page.map.format.is_srgb(),
                    normals: page.map.normals,
                    alpha: page.map.alpha,
                    alpha_cutoff: page.map.alpha_cutoff,
                },
            },
        }
    }

    pub fn to_json(&self) -> Result<String, Cause> {
        Ok(serde_json::to_string_pretty(self).map_err(Cause::damaged)? + "\n")
    }

    pub fn read(path: &Path) -> Result<Self, Cause> {
        let bytes = regular::read(path)?;
        let text = text::decode(&bytes);
        let damaged = |error| Cause::damaged(error).at("it is not an atlas's JSON");
        // The version comes first, because a later one may have another shape.
        let Header { meta } = serde_json::from_str(&text).map_err(damaged)?;
        let version = &meta["texloom"]["version"];
        match version.as_u64() {
            Some(VERSION) => serde_json::from_str(&text).map_err(damaged),
            Some(later) if later > VERSION => fail!(
                Unsupported,
                "its format is version {later}, and this Texloom reads up to {VERSION}: update it"
            ),
            _ if !version.is_null() => {
                fail!(Damaged, "meta.texloom.version is {version}, not {VERSION}")
            }
            _ => fail!(
                Unsupported,
                "it has no format version in meta.texloom, so Texloom did not write it"
            ),
        }
    }

    /// The page's map and sampling, which must be ones that a builder would accept.
    pub fn settings(&self) -> Result<(Map, Sampling), Cause> {
        let Meta {
            format, texloom, ..
        } = &self.meta;
        let Some((format, _)) = FORMATS.iter().find(|(_, name)| name == format) else {
            fail!(Unsupported, "the format '{format}' is not known");
        };
        let map = Map {
            suffix: texloom.maps.get(texloom.map).cloned().unwrap_or_default(),
            format: format.with_srgb(texloom.srgb),
            normals: texloom.normals,
            alpha: texloom.alpha,
            alpha_cutoff: texloom.alpha_cutoff,
        };
        let options = Options {
            levels: texloom.mips,
            gutter: Some(texloom.gutter),
            anisotropy: texloom.anisotropy,
            maps: vec![map.clone()],
            ..Options::default()
        };
        Ok((map, options.sampling().map_err(Cause::damaged)?))
    }

    pub fn frames(&self) -> Result<Vec<Frame>, Cause> {
        let frame = |(name, sprite): (&String, &Sprite)| {
            let frame = Frame {
                name: name.clone(),
                rect: sprite.frame.rect(sprite.rotated),
                rotated: sprite.rotated,
                source: sprite.source_size.extent(),
                trim: sprite.sprite_source_size.rect(false),
            };
            if frame.rect.extent.area() == 0 || !frame.rect.is_inside(self.meta.size.extent()) {
                fail!(Damaged, "the frame of {name} is not a part of the page");
            }
            let stored = sprite.frame.rect(false).extent;
            if frame.trim.extent != stored || !frame.trim.is_inside(frame.source) {
                fail!(
                    Damaged,
                    "the spriteSourceSize of {name} does not fit its frame and sourceSize"
                );
            }
            Ok(frame)
        };
        self.frames.iter().map(frame).collect()
    }
}

/// What every version has.
#[derive(Deserialize)]
struct Header {
    meta: Value,
}

/// The image that the file at `path` describes, if Texloom wrote it.
pub(super) fn own_image(path: &Path) -> Option<String> {
    let Header { meta } = serde_json::from_str(&text::decode(&regular::read(path).ok()?)).ok()?;
    let image = meta["image"].as_str().filter(|_| meta["app"] == APP)?;
    Some(image.to_owned())
}
