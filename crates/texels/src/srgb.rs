//! The sRGB transfer function.

use glam::{Vec3, Vec4};
use std::sync::LazyLock;

/// Steps of linear light in the encoding table. The closest two codes are five steps apart, so
/// every code survives a round trip.
const STEPS: usize = 1 << 14;

/// Linear light for an sRGB value from 0 to 1.
fn to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

fn from_linear(linear: f32) -> f32 {
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    }
}

/// The linear RGBA factor for a colour as it is seen on screen.
pub fn linear_color(color: Vec3, alpha: f32) -> Vec4 {
    color
        .map(to_linear)
        .extend(alpha)
        .clamp(Vec4::ZERO, Vec4::ONE)
}

/// Conversion between 8-bit codes and linear light by look-up.
pub struct Tables {
    linear: [f32; 256],
    codes: [u8; STEPS],
}

impl Tables {
    pub fn get() -> &'static Self {
        static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
            linear: std::array::from_fn(|code| to_linear(code as f32 / 255.0)),
            codes: std::array::from_fn(|step| {
                (from_linear(step as f32 / (STEPS - 1) as f32) * 255.0).round() as u8
            }),
        });
        &TABLES
    }

    /// A texel's colour in linear light, with 1 as the fourth component.
    #[inline(always)]
    pub fn decode(&self, [r, g, b, _]: [u8; 4]) -> Vec4 {
        let linear = &self.linear;
        Vec4::new(
            linear[r as usize],
            linear[g as usize],
            linear[b as usize],
            1.0,
        )
    }

    /// The texel for a linear colour from 0 to 1. The fourth component is ignored.
    #[inline(always)]
    pub fn encode(&self, color: Vec4, alpha: u8) -> [u8; 4] {
        let last = (STEPS - 1) as f32;
        let steps = (color * last + 0.5).min(Vec4::splat(last));
        let code = |step: f32| self.codes[step as u16 as usize % STEPS];
        [code(steps.x), code(steps.y), code(steps.z), alpha]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_survives_a_round_trip() {
        let tables = Tables::get();
        for code in 0..=255 {
            let texel = [code, 255 - code, code / 2, 9];
            assert_eq!(tables.encode(tables.decode(texel), 9), texel);
        }
    }
}
