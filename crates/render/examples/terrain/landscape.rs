//! Mountains around a lake, painted by height and slope.

use crate::{
    materials::{Kind, Palette},
    noise::{fractal, noise, ramp},
};
use glam::{Vec2, Vec3};
use texloom::terrain::{Error, Paint};
use texloom_render::terrain::Point;

/// Cells along a side, each one unit wide.
const CELLS: u32 = 256;
/// The width of one repeat of a material.
const TILE: f32 = 14.0;

/// Above the lake's surface, or below it.
fn altitude(at: Vec2) -> f32 {
    let unit = at / CELLS as f32;
    let ridge = |octave: u32| {
        let period = 4 << octave;
        let crest = 1.0 - noise(40 + octave, unit * period as f32, period).abs();
        crest * crest * 0.47f32.powi(octave as i32)
    };
    let from_lake = ((at - Vec2::new(128.0, 178.0)) * Vec2::new(0.8, 1.0)).length();
    let mountains = ramp(25.0, 140.0, from_lake).powf(1.5) * (0..5).map(ridge).sum::<f32>();
    28.0 * mountains + 5.0 * ramp(5.0, 50.0, from_lake) - 2.4 + 2.2 * fractal(1, unit, 9, 4, 0.45)
}

fn point(at: Vec2) -> Point {
    let height = |at| altitude(at).max(0.0);
    let fall = |step: Vec2| (height(at - step) - height(at + step)) / 2.0;
    Point {
        position: [at.x, height(at), at.y],
        normal: (Vec3::new(fall(Vec2::X), 1.0, fall(Vec2::Y)).normalize()).into(),
        uv: (at / TILE).into(),
    }
}

fn paint(palette: &Palette, at: Vec2, point: &Point) -> Result<Paint, Error> {
    let unit = at / CELLS as f32;
    let (height, slope) = (altitude(at), 1.0 - point.normal[1]);
    let ragged = fractal(2, unit, 20, 3, 0.6);
    // Each kind covers this much of those after it.
    let covers = [
        (Kind::Water, ramp(0.1, -0.2, height)),
        (Kind::Sand, ramp(0.9, 0.4, height + 0.4 * ragged)),
        (
            Kind::Snow,
            ramp(24.0, 28.0, height + 4.0 * ragged - 16.0 * slope),
        ),
        (
            Kind::Rock,
            ramp(0.24, 0.34, slope + height / 110.0 + 0.06 * ragged),
        ),
        (
            Kind::Dirt,
            ramp(0.16, 0.26, slope + height / 200.0 + 0.1 * ragged),
        ),
        (Kind::Grass, 1.0),
    ];
    let (mut weights, mut left) = (Vec::new(), 1.0);
    for (kind, cover) in covers {
        // The materials of one kind lie in broad patches.
        let materials = palette.of(kind);
        let last = f32::from(materials.end - materials.start - 1);
        let pick = last * ramp(-0.5, 0.5, fractal(3 + kind as u32, unit, 5, 3, 0.4));
        for (index, material) in (0u16..).zip(materials) {
            let share = ramp(0.6, 0.4, (pick - f32::from(index)).abs());
            weights.push((material, left * cover * share));
        }
        left *= 1.0 - cover;
    }
    let from_trail = (at - Vec2::new(128.0, 176.0)).length() - 45.0 - 9.0 * noise(9, unit * 8.0, 8);
    let opacity = ramp(1.9, 0.6, from_trail.abs()) * ramp(0.2, 0.7, height);
    Paint::new(weights)?.with_decal(palette.of(Kind::Trail).start, opacity)
}

/// The vertices, their materials and the triangles.
pub type Landscape = (Vec<Point>, Vec<Paint>, Vec<u32>);

pub fn build(palette: &Palette) -> Result<Landscape, Error> {
    let row = CELLS + 1;
    let places = (0..row * row).map(|i| Vec2::new((i % row) as f32, (i / row) as f32));
    let points: Vec<Point> = places.clone().map(point).collect();
    let paints = (places.zip(&points)).map(|(at, point)| paint(palette, at, point));
    let paints = paints.collect::<Result<_, _>>()?;
    let cells = (0..row * CELLS).filter(|vertex| vertex % row < CELLS);
    let indices = cells.flat_map(|v| [v, v + row, v + 1, v + 1, v + row, v + row + 1]);
    Ok((points, paints, indices.collect()))
}
