//! Smooth noise from -1 to 1, which repeats.

use glam::{IVec2, Vec2};

/// Gradient noise with a feature to each unit, and `period` of them before it repeats.
pub fn noise(seed: u32, at: Vec2, period: i32) -> f32 {
    let (cell, within) = (at.floor().as_ivec2(), at - at.floor());
    let corner = |x, y| {
        let step = IVec2::new(x, y);
        let wrapped = (cell + step).rem_euclid(IVec2::splat(period)).as_uvec2();
        let hash = [seed, wrapped.x, wrapped.y, 0]
            .iter()
            .fold(1, |h: u32, n| (h ^ h >> 15 ^ n).wrapping_mul(0x9e37_79b1));
        let slope = Vec2::new((hash >> 24) as f32, (hash >> 16 & 255) as f32) / 127.5 - 1.0;
        slope.dot(within - step.as_vec2())
    };
    let ease = within * within * (3.0 - 2.0 * within);
    let row = |y| corner(0, y) + (corner(1, y) - corner(0, y)) * ease.x;
    1.5 * (row(0) + (row(1) - row(0)) * ease.y)
}

/// Octaves of noise over the unit square, the first with `features` along a side. Each is
/// `roughness` times as strong as the one before.
pub fn fractal(seed: u32, at: Vec2, features: i32, octaves: u32, roughness: f32) -> f32 {
    let octave = |i: u32| {
        let period = features << i;
        noise(seed * 16 + i, at * period as f32, period) * roughness.powi(i as i32)
    };
    (0..octaves).map(octave).sum()
}

/// 0 up to `from`, 1 from `to` on, and straight between.
pub fn ramp(from: f32, to: f32, value: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
