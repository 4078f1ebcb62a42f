//! Terrain from above, against a picture that is computed from the weights and knows of no slots.

use crate::{
    check::{Likeness, Result, compare, require},
    model::{mix, to_linear, to_srgb},
    rig::{Context, has_materials},
    swatch::Swatch,
};
use std::{
    array,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};
use texloom::{
    Extent, FadeMode, Format, Mip, MipLevel, Placement, TextureDesc, TextureId,
    hal::{Backend, Features},
    terrain::{self, Mesh, Paint},
};
use texloom_render::{
    Picture, Settings,
    gpu::{Gpu, ViewBlock},
    terrain::{Point, Terrain, TerrainRenderer},
};

const MATERIALS: usize = 16;
/// One more material, of ground that lies under the rest and is drawn first.
const BURIED: u16 = MATERIALS as u16;
/// Cells along a side of the ground, and pixels along a side of a cell.
const CELLS: u32 = 32;
const CELL: u32 = 3;
const SIZE: Extent = Extent::square(CELLS * CELL);
/// At a scale of 1 each pixel falls on the middle of a texel of this mip, so filtering plays no
/// part. Each doubling of the scale does the same one mip further.
const SHOWN: MipLevel = MipLevel(1);
const TEXTURE: Extent = Extent::square(32);
const SUN: [f64; 3] = [-0.48, 0.8, 0.36];

/// Each material's share as a base, and its opacity as a decal.
#[derive(Clone, Copy)]
struct Weights {
    bases: [f64; MATERIALS],
    decals: [f64; MATERIALS],
}

/// Each material's UV scale, the buried one's too.
type Scales = [f32; MATERIALS + 1];
const UNSCALED: Scales = [1.0; MATERIALS + 1];

/// The weights at a vertex, given its column and row.
type Design = fn(f64, f64) -> Weights;

/// Sixteen patches in staggered rows, so that they meet in threes, under two roads side by side.
fn honeycomb(x: f64, z: f64) -> Weights {
    let distances: [f64; MATERIALS] = array::from_fn(|material| {
        let [column, row] = [material % 4, material / 4].map(|i| i as f64);
        (2.0 + 8.0 * column + 4.0 * (row % 2.0) - x).hypot(4.0 + 8.0 * row - z)
    });
    let nearest = distances.into_iter().fold(f64::MAX, f64::min);
    let weights = distances.map(|distance| (1.2 + nearest - distance).max(0.0));
    let mut decals = [0.0; MATERIALS];
    [decals[3], decals[12]] = [14.0, 18.0].map(|row| (1.0 - (z - row).abs() / 2.0).max(0.0));
    Weights {
        bases: weights.map(|weight| weight / weights.iter().sum::<f64>()),
        decals,
    }
}

/// Figure 2 of the paper: each material fades into the next.
fn progression(x: f64, _: f64) -> Weights {
    Weights {
        bases: array::from_fn(|material| (1.0 - (x / 7.0 - material as f64).abs()).max(0.0)),
        decals: [0.0; MATERIALS],
    }
}

pub(super) fn terrain<G: Gpu + 'static>(context: &Context<G>) -> Result<Picture> {
    let (paint, indices) = ground(honeycomb)?;
    let mesh = terrain::assign(&paint, &indices)?;
    let junctions = (mesh.slots.iter()).filter(|slots| !slots.weights[..3].contains(&0));
    require!(
        junctions.count() > 0 && mesh.measure(&paint).splits > 0,
        "the ground has no junction of three, or needs no split"
    );
    let (gpu, placement) = (&context.gpu, context.placement);
    let expected = computed(honeycomb, UNSCALED);
    let actual = draw(gpu.clone(), placement, &mesh, None)?;
    compare("computed values", &expected, &actual, Likeness::EveryPixel)?;

    // That was `texloom_terrain`, which is all that a port must have.
    if has_materials(&**gpu)
        && gpu
            .backend()?
            .capabilities()
            .features
            .contains(Features::TILES)
    {
        let scales = array::from_fn(|material| [0.5, 1.0, 2.0, 4.0][material / 2 % 4]);
        let scaled = draw(gpu.clone(), placement, &mesh, Some(scales))?;
        let what = "computed values, from materials at four scales";
        compare(
            what,
            &computed(honeycomb, scales),
            &scaled,
            Likeness::EveryPixel,
        )?;
    }
    Ok(actual)
}

pub(super) fn terrain_ping_pong<G: Gpu + 'static>(context: &Context<G>) -> Result<Picture> {
    let ((paint, indices), expected) = (ground(progression)?, computed(progression, UNSCALED));
    let draw = |mesh| draw(context.gpu.clone(), context.placement, &mesh, None);
    let naive = draw(terrain::heaviest_first(&paint, &indices)?)?;
    let is_wrong = |(a, b): &(&[u8; 4], &[u8; 4])| (0..3).any(|c| a[c].abs_diff(b[c]) > 16);
    let pairs = naive.pixels.iter().zip(&expected.pixels);
    let wrong = pairs.filter(is_wrong).count();
    require!(wrong > 100, "naive slots spoil only {wrong} pixels");
    let actual = draw(terrain::assign(&paint, &indices)?)?;
    compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
    Ok(actual)
}

fn vertices() -> impl Iterator<Item = [f64; 2]> {
    (0..=CELLS).flat_map(|z| (0..=CELLS).map(move |x| [x, z].map(f64::from)))
}

/// The buried sheet's vertices come after the ground's, and its triangles before.
fn ground(design: Design) -> Result<(Vec<Paint>, Vec<u32>)> {
    let paint = |[x, z]: [f64; 2]| {
        let Weights { bases, decals } = design(x, z);
        let decal = decals.iter().position(|&d| d > 0.0).unwrap_or_default();
        Paint::new((0..).zip(bases.map(|share| share as f32)))?
            .with_decal(decal as u16, decals[decal] as f32)
    };
    let buried = vertices().map(|_| Paint::new([(BURIED, 1.0)]));
    let paint: std::result::Result<_, _> = vertices().map(paint).chain(buried).collect();
    let row = CELLS + 1;
    let cells = |first| (0..CELLS.pow(2)).map(move |i| first + i / CELLS * row + i % CELLS);
    let triangles = |v| [v, v + row, v + 1, v + 1, v + row, v + row + 1];
    let indices = cells(row * row).chain(cells(0)).flat_map(triangles);
    Ok((paint?, indices.collect()))
}

fn normal_at(x: f64, z: f64) -> [f64; 3] {
    unit([-0.4 * (0.4 * x).cos(), 1.0, 0.3 * (0.3 * z).sin()])
}

/// A fifth of a colour map covers nothing. Normal maps are the odd textures.
fn texel(texture: TextureId, level: MipLevel, x: u32, y: u32) -> [u8; 4] {
    let noise = |seed| Swatch::new(seed, TEXTURE, Format::Rgba8);
    let [r, g, b, _] = noise(texture.0).texel(level, x, y);
    if texture.0 % 2 == 1 {
        return [r - 48, g - 48, 0, 255];
    }
    let alpha = noise(!texture.0).texel(level, x, y)[0];
    [r, g, b, if alpha < 128 { 0 } else { alpha }]
}

/// With `scales` it draws from materials, and without them from two textures for each.
fn draw(
    gpu: impl Gpu,
    placement: Placement,
    mesh: &Mesh,
    scales: Option<Scales>,
) -> Result<Picture> {
    let point = |[x, z]: [f64; 2], depth: f64| Point {
        position: [x, (0.4 * x).sin() + (0.3 * z).cos() - depth, z].map(|c| c as f32),
        normal: normal_at(x, z).map(|c| c as f32),
        uv: [x, z].map(|c| c as f32 * CELL as f32 / TEXTURE.mip(SHOWN).width as f32),
    };
    let points = [0.0, 1.0].map(|depth| vertices().map(move |at| point(at, depth)));
    let desc = |texture, format| {
        let mean = texel(TextureId(texture), TEXTURE.top_level(), 0, 0);
        TextureDesc::new(TEXTURE, format, mean)
    };
    let material = |m: u32| {
        [
            desc(2 * m, Format::Rgba8Srgb),
            desc(2 * m + 1, Format::Rgba8),
        ]
    };
    let terrain = Terrain {
        points: &Vec::from_iter(points.into_iter().flatten()),
        mesh,
        materials: &Vec::from_iter((0..=BURIED.into()).map(material)),
    };
    let buried_is_loaded = Arc::new(AtomicBool::new(false));
    let witness = buried_is_loaded.clone();
    let source = move |mip: Mip, texels: &mut [u8]| {
        witness.fetch_or(mip.texture.0 / 2 == u32::from(BURIED), Ordering::Relaxed);
        for (i, to) in (0..).zip(texels.as_chunks_mut().0) {
            let width = mip.extent.width;
            *to = texel(mip.texture, mip.level, i % width, i / width);
        }
        Ok(())
    };
    let mut settings = Settings::default();
    let streaming = &mut settings.streaming;
    (streaming.placement, streaming.fade) = (placement, FadeMode::Off);
    settings.size = SIZE;
    let mut renderer = match scales {
        Some(scales) => TerrainRenderer::with_materials(gpu, terrain, &scales, source, settings),
        None => TerrainRenderer::new(gpu, terrain, source, settings),
    }?;

    let scale = 2.0 / CELLS as f32;
    let view = ViewBlock {
        clip_from_eye: [
            scale, 0., 0., 0., 0., 0., 0.1, 0., 0., -scale, 0., 0., -1., 1., 0.5, 1.,
        ],
        sun: [SUN[0], SUN[1], SUN[2], 0.0].map(|c| c as f32),
        ..Default::default()
    };
    let counts = renderer.settle(view, 2000)?.ok_or("it did not settle")?;
    require!((counts.color, counts.other) == (1, 1), "it took {counts:?}");
    let features = renderer.streamer().backend().capabilities().features;
    require!(
        !buried_is_loaded.load(Ordering::Relaxed) || !features.contains(Features::FEEDBACK),
        "hidden ground has loaded its material"
    );
    Ok(renderer.picture()?)
}

fn computed(design: Design, scales: Scales) -> Picture {
    let places = (0..SIZE.height).flat_map(|y| (0..SIZE.width).map(move |x| (x, y)));
    Picture {
        size: SIZE,
        pixels: places.map(|(x, y)| pixel(design, scales, x, y)).collect(),
    }
}

fn pixel(design: Design, scales: Scales, x: u32, y: u32) -> [u8; 4] {
    let [left, top] = [x, y].map(|c| f64::from(c / CELL));
    let [u, v] = [x, y].map(|c| (f64::from(c % CELL) + 0.5) / f64::from(CELL));
    let far = f64::from(u + v > 1.0);
    let corners = [
        (left + far, top + far, (1.0 - u - v).abs()),
        (left + 1.0, top, u.min(1.0 - v)),
        (left, top + 1.0, v.min(1.0 - u)),
    ];
    let interpolate = |value: &dyn Fn(f64, f64) -> f64| -> f64 {
        corners
            .iter()
            .map(|&(x, z, share)| value(x, z) * share)
            .sum()
    };
    // A material's colour and its normal, and its coverage.
    let maps = |material: usize| {
        let level = MipLevel((f32::from(SHOWN.0) + scales[material].log2()) as u8);
        let side = TEXTURE.mip(level).width;
        let [[r, g, b, alpha], [right, up, ..]] = [0, 1].map(|map| {
            let texture = TextureId(2 * material as u32 + map);
            texel(texture, level, x % side, y % side).map(|byte| f64::from(byte) / 255.0)
        });
        let [right, up] = [right, up].map(|c| 2.0 * c - 1.0);
        let normal = [right, up, (1.0 - right * right - up * up).sqrt(), 0.0];
        ([[r, g, b, 0.0].map(to_linear), normal], alpha)
    };
    let (mut sums, mut total) = ([[0.0; 4]; 2], 0.0);
    for material in 0..MATERIALS {
        let (values, alpha) = maps(material);
        let weight = interpolate(&|x, z| design(x, z).bases[material]) * alpha.max(0.02);
        sums = [0, 1].map(|map| array::from_fn(|c| sums[map][c] + weight * values[map][c]));
        total += weight;
    }
    let mut surface = sums.map(|sum| sum.map(|c| c / total));
    for material in 0..MATERIALS {
        let (values, alpha) = maps(material);
        let opacity = interpolate(&|x, z| design(x, z).decals[material]) * alpha;
        surface = [0, 1].map(|map| mix(surface[map], values[map], opacity));
    }

    let [color, tilt] = surface;
    let out = unit(array::from_fn(|c| interpolate(&|x, z| normal_at(x, z)[c])));
    let right = unit([out[1], -out[0], 0.0]);
    let up = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| out[i] * right[j] - out[j] * right[i]);
    let normal = unit(array::from_fn(|c| {
        tilt[0] * right[c] + tilt[1] * up[c] + tilt[2] * out[c]
    }));
    let (sun, sky) = (dot(normal, SUN).max(0.0), 0.7 + 0.3 * normal[1]);
    let [r, g, b] = [(0, 0.9, 0.22), (1, 0.84, 0.26), (2, 0.72, 0.34)].map(|(c, warm, blue)| {
        (255.0 * to_srgb(color[c] * (warm * sun + blue * sky))).round() as u8
    });
    [r, g, b, 255]
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|c| a[c] * b[c]).sum()
}

fn unit(vector: [f64; 3]) -> [f64; 3] {
    vector.map(|c| c / dot(vector, vector).sqrt())
}
