//! What a bird's-eye camera sees of a city like the paper's Berlin in atlases.
//!
//! There is no geometry. Each texture stands on a square of a grid, with a direction that it faces,
//! a share that its neighbours leave in view, and a texel density. Lengths are in squares.

use crate::noise::Noise;
use std::f32::consts::TAU;
use texloom_hal::{Extent, Format, Lod, TextureDesc, TextureId};

/// Table 1.
pub const TEXTURES: u32 = 233_110;
const SIDE: u32 = 483;
/// 3840×2160.
const PIXELS: f32 = 8_294_400.0;
const HEIGHT: f32 = 14.0;
const FAR: f32 = 100.0;
/// The cosine of half the field of view.
const COS_HALF_FOV: f32 = 0.8;
/// The distance at which an average texture has one texel to a pixel.
const SHARP_DISTANCE: f32 = 20.0;
/// Squares a second.
const SPEED: f32 = 14.0;

pub fn texture() -> TextureDesc {
    TextureDesc::new(Extent::square(512), Format::Bc1, [128; 4])
}

/// A texture in view.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub texture: TextureId,
    pub lod: Lod,
    pub pixels: f32,
    /// w<sub>d</sub> of equation 2.
    pub closeness: f32,
}

struct Square {
    /// Zero for a roof.
    facing: [f32; 2],
    exposure: f32,
    lod_offset: f32,
}

pub struct City(Vec<Square>);

impl City {
    pub fn new(seed: u64) -> Self {
        let mut noise = Noise::new(seed);
        let square = |_| Square {
            facing: [[0., 0.], [1., 0.], [-1., 0.], [0., 1.], [0., -1.]]
                [(noise.unit() * 5.0) as usize],
            exposure: noise.factor(1.0) as f32,
            lod_offset: noise.factor(0.35).log2() as f32,
        };
        Self((0..TEXTURES).map(square).collect())
    }

    /// The view after flying for `seconds` along the arc of one of the legs between cuts.
    pub fn look(&self, leg: usize, seconds: f32, view: &mut Vec<Sighting>) {
        let radius = 140.0 - 12.0 * leg as f32;
        let angle = 0.62 * TAU * leg as f32 + seconds * SPEED / radius;
        let (sin, cos) = angle.sin_cos();
        let eye = [cos, sin].map(|axis| SIDE as f32 / 2.0 + radius * axis);
        let around = |centre: f32| (centre - FAR) as u32..(centre + FAR) as u32;
        view.clear();
        for id in around(eye[1]).flat_map(|y| around(eye[0]).map(move |x| y * SIDE + x)) {
            let (x, y) = ((id % SIDE) as f32 - eye[0], (id / SIDE) as f32 - eye[1]);
            let ground = (x * x + y * y).sqrt();
            if ground > FAR || y * cos - x * sin < COS_HALF_FOV * ground {
                continue;
            }
            let square = &self.0[id as usize];
            if square.facing[0] * x + square.facing[1] * y > 0.0 {
                continue;
            }
            let distance = (ground * ground + HEIGHT * HEIGHT).sqrt();
            let lod = (distance / SHARP_DISTANCE).log2() + square.lod_offset;
            view.push(Sighting {
                texture: TextureId(id),
                lod: Lod((lod * f32::from(Lod::STEPS)).floor() as i16),
                pixels: square.exposure / (distance * distance),
                closeness: (1.0 - distance / FAR).max(0.0).powi(4),
            });
        }
        let scale = PIXELS / view.iter().map(|sighting| sighting.pixels).sum::<f32>();
        view.iter_mut()
            .for_each(|sighting| sighting.pixels *= scale);
    }
}
