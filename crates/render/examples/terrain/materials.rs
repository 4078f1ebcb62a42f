//! Colour and normal maps, generated or from a folder.

use crate::noise::{fractal, ramp};
use anyhow::{Result, ensure};
use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;
use std::{ops::Range, path::Path};
use texloom::{
    Extent, Format, Mip, MipLevel, TextureDesc,
    assets::{MipChain, atlas::Inputs},
};

/// What a material is for. One in a folder has the name of its kind in its path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Water,
    Sand,
    Grass,
    Dirt,
    Rock,
    Snow,
    Trail,
}

/// The kind, the sRGB colour and the roughness of each generated material.
const RECIPES: [(Kind, [u8; 3], f32); 16] = [
    (Kind::Water, [52, 104, 132], 0.15),
    (Kind::Sand, [204, 186, 142], 0.25),
    (Kind::Sand, [172, 156, 124], 0.4),
    (Kind::Grass, [58, 92, 44], 0.8),
    (Kind::Grass, [82, 120, 52], 0.6),
    (Kind::Grass, [108, 134, 60], 0.6),
    (Kind::Grass, [140, 142, 76], 0.6),
    (Kind::Dirt, [112, 92, 66], 0.7),
    (Kind::Dirt, [128, 116, 84], 0.7),
    (Kind::Rock, [92, 90, 92], 1.0),
    (Kind::Rock, [124, 120, 116], 1.0),
    (Kind::Rock, [136, 120, 104], 1.0),
    (Kind::Rock, [156, 150, 140], 0.9),
    (Kind::Snow, [240, 243, 248], 0.15),
    (Kind::Snow, [218, 228, 240], 0.25),
    (Kind::Trail, [176, 154, 118], 0.6),
];
const SIDE: u32 = 256;
const GAMMA: f32 = 2.2;

/// Materials in order of kind, each with its colour and its normal map.
pub struct Palette(Vec<(Kind, [MipChain; 2])>);

impl Palette {
    /// Kinds that `folder` lacks are generated.
    pub fn new(folder: Option<&Path>) -> Result<Self> {
        let mut materials = folder.map_or(Ok(Vec::new()), read)?;
        let lacking = |kind| materials.iter().all(|material| material.0 != kind);
        let recipes = (RECIPES.par_iter().enumerate()).filter(|(_, recipe)| lacking(recipe.0));
        let generated: Vec<_> = recipes
            .map(|(seed, &(kind, color, rough))| (kind, generate(seed as u32, color, rough)))
            .collect();
        materials.extend(generated);
        materials.sort_by_key(|material| material.0);
        Ok(Self(materials))
    }

    pub fn of(&self, kind: Kind) -> Range<u16> {
        let start = self.0.partition_point(|material| material.0 < kind);
        start as u16..self.0.partition_point(|material| material.0 <= kind) as u16
    }

    /// Rock is seen from far off, where a larger pattern repeats less.
    pub fn uv_scales(&self) -> Vec<f32> {
        let scale = |kind| if kind == Kind::Rock { 0.5 } else { 1.0 };
        self.0.iter().map(|material| scale(material.0)).collect()
    }

    pub fn descs(&self) -> Vec<[TextureDesc; 2]> {
        let desc = |map: &MipChain| {
            let mean = map.levels[map.levels.len() - 1].as_chunks().0[0];
            TextureDesc::new(map.extent, map.format, mean)
        };
        (self.0.iter().map(|(_, maps)| maps.each_ref().map(desc))).collect()
    }

    pub fn texels(&self, mip: Mip) -> &[u8] {
        let texture = mip.texture.index();
        &self.0[texture / 2].1[texture % 2].levels[usize::from(mip.level.0)]
    }
}

/// High ground covers more than low, so two materials interlock where they meet.
fn generate(seed: u32, color: [u8; 3], roughness: f32) -> [MipChain; 2] {
    let places = || (0..SIDE * SIDE).map(|i| (i % SIDE, i / SIDE));
    let unit = |(x, y)| Vec2::new(x as f32, y as f32) / SIDE as f32;
    let heights = Vec::from_iter(places().map(|at| fractal(20 + seed, unit(at), 8, 5, 0.75)));
    let height = |x, y| heights[(y % SIDE * SIDE + x % SIDE) as usize];
    let colors = places().flat_map(|(x, y)| {
        let shade = 1.0 + 0.22 * roughness * height(x, y);
        let [r, g, b] = color.map(|c| (f32::from(c) * shade) as u8);
        [r, g, b, (255.0 * ramp(-1.0, 0.4, height(x, y))) as u8]
    });
    let normals = places().flat_map(|(x, y)| {
        let fall = |to: f32, from: f32| 1.5 * roughness * (from - to);
        let (right, up) = (height(x + 1, y), height(x, y + SIDE - 1));
        let normal = Vec3::new(fall(right, height(x, y)), fall(up, height(x, y)), 1.0);
        (normal.normalize().extend(1.0) * 127.5 + 128.0)
            .as_u8vec4()
            .to_array()
    });
    let extent = Extent::square(SIDE);
    [
        with_mips(Format::Rgba8Srgb, extent, colors.collect()),
        with_mips(Format::Rgba8, extent, normals.collect()),
    ]
}

/// Each image with `Color` in its name is a material. Its normal map has `NormalGL` instead.
fn read(folder: &Path) -> Result<Vec<(Kind, [MipChain; 2])>> {
    let images = Inputs::find(&[folder], Path::new(""))?.images;
    let open = |path, format| -> Result<_> {
        let (image, _) = MipChain::open(path)?;
        Ok(with_mips(
            format,
            image.extent,
            image.decode(MipLevel::FULL),
        ))
    };
    let mut materials = Vec::new();
    for image in &images {
        let name = image.name.to_lowercase();
        let Some((before, after)) = name.rsplit_once("color") else {
            continue;
        };
        let mut kinds = RECIPES.iter().map(|recipe| recipe.0);
        let Some(kind) = kinds.find(|kind| name.contains(&format!("{kind:?}").to_lowercase()))
        else {
            eprintln!("{}: passed over, as it names no kind of ground", image.name);
            continue;
        };
        let partner = format!("{before}normalgl{after}");
        let normals = match images.iter().find(|i| i.name.to_lowercase() == partner) {
            Some(normals) => open(&normals.path, Format::Rgba8)?,
            None => with_mips(Format::Rgba8, Extent::square(1), vec![128, 128, 255, 255]),
        };
        materials.push((kind, [open(&image.path, Format::Rgba8Srgb)?, normals]));
    }
    ensure!(
        !materials.is_empty(),
        "{}: no image has Color in its name, and water, sand, grass, dirt, rock, snow or trail",
        folder.display()
    );
    Ok(materials)
}

/// A box filter, in roughly linear light for colour.
fn with_mips(format: Format, extent: Extent, rgba: Vec<u8>) -> MipChain {
    let gamma = if format.is_srgb() { GAMMA } else { 1.0 };
    let linear: [f32; 256] = std::array::from_fn(|byte| (byte as f32).powf(gamma));
    let mut levels = vec![rgba];
    for level in 0..extent.top_level().0 {
        let [from, to] = [level, level + 1].map(|level| extent.mip(MipLevel(level)));
        let texels = levels[usize::from(level)].as_chunks::<4>().0;
        let at = |x: u32, y: u32| {
            let index = y.min(from.height - 1) * from.width + x.min(from.width - 1);
            let [r, g, b, alpha] = texels[index as usize];
            Vec3::from([r, g, b].map(|c| linear[usize::from(c)])).extend(alpha.into())
        };
        let halved = (0..to.width * to.height).flat_map(|i| {
            let (x, y) = (2 * (i % to.width), 2 * (i / to.width));
            let mean: Vec4 = (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1)) / 4.0;
            let encoded = mean.truncate().powf(1.0 / gamma).extend(mean.w);
            encoded.round().as_u8vec4().to_array()
        });
        levels.push(halved.collect());
    }
    MipChain {
        format,
        extent,
        levels,
    }
}
