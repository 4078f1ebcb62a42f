//! What an image's texels mean, which decides how its mips are filtered and stored.

use super::filter::code;
use crate::pixels::Pixels;
use glam::{Vec3, Vec3Swizzles};

/// What an image's texels mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Content {
    /// sRGB colour. Alpha is set to 255.
    Opaque,
    /// sRGB colour whose alpha is kept and weights it, so that invisible texels leave no fringe.
    Coverage,
    /// Unit vectors, which are averaged and then made unit again. Alpha is set to 255.
    Normal,
    /// Linear numbers, with each channel averaged by itself. Alpha is set to 255.
    Data,
}

impl Content {
    pub fn is_srgb(self) -> bool {
        matches!(self, Self::Opaque | Self::Coverage)
    }

    /// The same, for an image that has no alpha.
    pub fn without_alpha(self) -> Self {
        match self {
            Self::Coverage => Self::Opaque,
            other => other,
        }
    }

    /// Turns decoded texels into those of the first level.
    pub fn prepare(self, image: &mut Pixels) {
        match self {
            Self::Coverage => {}
            Self::Opaque | Self::Data => image.make_opaque(),
            Self::Normal => {
                (image.texels.iter_mut()).for_each(|texel| *texel = unit_normal(*texel))
            }
        }
    }
}

/// A shader derives z from x and y, which is only right for a vector of unit length.
fn unit_normal([r, g, b, _]: [u8; 4]) -> [u8; 4] {
    /// More than rounding to eight bits can change a squared length.
    const ROUNDING: f32 = 0.02;
    let mut normal = Vec3::new(r.into(), g.into(), b.into()) / 127.5 - 1.0;
    if b <= 128 {
        // No normal points into its surface, so this map has two channels, as BC5 does.
        normal.z = (1.0 - normal.xy().length_squared()).max(0.0).sqrt();
    }
    if (normal.length_squared() - 1.0).abs() > ROUNDING {
        normal = normal.normalize();
    }
    let [r, g, b] = (normal * 0.5 + 0.5).to_array().map(code);
    [r, g, b, u8::MAX]
}
