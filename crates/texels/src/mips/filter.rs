//! Mips for any kind of map: colour, data or normals.

use super::bleed::bleed;
use super::coverage::Coverage;
use super::{LEAST_WEIGHT, halve};
use crate::pixels::Pixels;
use crate::srgb::Tables;
use glam::{Vec3, Vec4};
use texloom_mip_align::{Extent, MipLevel};

/// What the first three channels hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channels {
    Srgb,
    Linear,
    /// A unit vector, from -1 to 1 in each channel.
    Normal,
}

/// What becomes of the last texel of an odd side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halving {
    /// It is shared out, and each mip spans the image exactly, as in a texture of its own.
    Down,
    /// It becomes half of a texel. Each mip then has exactly half the scale of the one before, as
    /// the levels of a page do, so the picture stays under the same UVs.
    Up,
}

impl Halving {
    pub fn extent(self, full: Extent, level: MipLevel) -> Extent {
        let up = |side: u32| side.div_ceil(1 << level.0);
        match self {
            Self::Down => full.mip(level),
            Self::Up => Extent::new(up(full.width), up(full.height)),
        }
    }
}

/// How one level is made from the one before.
#[derive(Clone, Copy, Debug)]
pub struct Filter {
    pub channels: Channels,
    /// Alpha is opacity, so it weights the colours. Otherwise it is a channel like any other.
    pub weighted: bool,
    /// The alpha test whose coverage is kept.
    pub cutoff: Option<f32>,
    pub halving: Halving,
}

impl Filter {
    /// Adds to `levels` until there are `count`, continuing from the last one.
    pub fn extend(self, levels: &mut Vec<Pixels>, count: usize) {
        let Some(last) = levels.last().filter(|_| levels.len() < count) else {
            return;
        };
        let tables = Tables::get();
        let coverage = self.cutoff.map(|cutoff| Coverage::of(&levels[0], cutoff));
        let (mut extent, mut sums) =
            self.halve(last.extent, &last.texels, |texel| self.weigh(tables, texel));
        loop {
            let texels = sums.iter().map(|&sum| self.round(tables, sum)).collect();
            let mut mip = Pixels { extent, texels };
            if let Some(coverage) = coverage {
                coverage.restore(&mut mip, sums.iter().map(|sum| sum.w));
            }
            self.bleed(&mut mip);
            levels.push(mip);
            if levels.len() == count {
                return;
            }
            (extent, sums) = self.halve(extent, &sums, |sum| sum);
        }
    }

    /// Colours the invisible texels of `image`, if alpha is opacity.
    pub fn bleed(self, image: &mut Pixels) {
        if self.weighted {
            bleed(image);
        }
    }

    /// Multiplies colour by alpha, in the space in which a sampler filters it.
    pub fn premultiply(self, image: &mut Pixels) {
        let tables = Tables::get();
        for texel in &mut image.texels {
            let color = self.decode(tables, *texel) * (f32::from(texel[3]) / 255.0);
            *texel = self.encode(tables, color, texel[3]);
        }
    }

    /// Resamples a level that was halved down, of an image `full` large, to one halved up.
    pub fn rescale(self, mip: &Pixels, full: Extent, level: MipLevel) -> Pixels {
        let tables = Tables::get();
        let taps = |at: u32, full: u32, side: u32| {
            let step = (side << level.0) as f32 / full as f32;
            let centre = ((at as f32 + 0.5) * step - 0.5).clamp(0.0, (side - 1) as f32);
            (centre as usize, centre.ceil() as usize, centre.fract())
        };
        Pixels::from_fn(Halving::Up.extent(full, level), |x, y| {
            let (left, right, across) = taps(x, full.width, mip.extent.width);
            let (top, bottom, down) = taps(y, full.height, mip.extent.height);
            let [top, bottom] = [top, bottom].map(|y| {
                let [left, right] = [left, right].map(|x| self.weigh(tables, mip.row(y)[x]));
                left.lerp(right, across)
            });
            self.round(tables, top.lerp(bottom, down))
        })
    }

    fn halve<T: Copy>(
        self,
        extent: Extent,
        texels: &[T],
        weigh: impl Fn(T) -> Vec4,
    ) -> (Extent, Vec<Vec4>) {
        let half = self.halving.extent(extent, MipLevel(1));
        if self.halving == Halving::Down {
            return (half, halve(extent, texels, weigh));
        }
        let width = extent.width as usize;
        let mut sums = Vec::with_capacity(half.area() as usize);
        for rows in texels.chunks(2 * width) {
            // A last row or column with no partner is paired with itself.
            let (upper, lower) = (&rows[..width], &rows[rows.len() - width..]);
            let pair = |pair: &[T]| weigh(pair[0]) + weigh(pair[pair.len() - 1]);
            let squares = upper.chunks(2).zip(lower.chunks(2));
            sums.extend(squares.map(|(upper, lower)| (pair(upper) + pair(lower)) * 0.25));
        }
        (half, sums)
    }

    /// A texel as something that can be averaged. The fourth component is alpha.
    #[inline(always)]
    pub(super) fn weigh(self, tables: &Tables, texel: [u8; 4]) -> Vec4 {
        let (color, alpha) = (self.decode(tables, texel), f32::from(texel[3]) / 255.0);
        if self.weighted {
            color * (alpha + LEAST_WEIGHT)
        } else {
            color.with_w(alpha)
        }
    }

    #[inline(always)]
    pub(super) fn round(self, tables: &Tables, sum: Vec4) -> [u8; 4] {
        let mut color = if self.weighted { sum / sum.w } else { sum };
        if self.channels == Channels::Normal {
            // Opposed normals leave only rounding error, which has no direction.
            let mean = color.truncate() * 2.0 - 1.0;
            let has_direction = mean.length() > 2.0 / 255.0;
            let normal = if has_direction {
                mean.normalize()
            } else {
                Vec3::Z
            };
            color = (normal * 0.5 + 0.5).extend(1.0);
        }
        self.encode(tables, color, code(sum.w))
    }

    #[inline(always)]
    fn decode(self, tables: &Tables, texel: [u8; 4]) -> Vec4 {
        match self.channels {
            Channels::Srgb => tables.decode(texel),
            _ => (Vec4::from_array(texel.map(f32::from)) / 255.0).with_w(1.0),
        }
    }

    #[inline(always)]
    fn encode(self, tables: &Tables, color: Vec4, alpha: u8) -> [u8; 4] {
        match self.channels {
            Channels::Srgb => tables.encode(color, alpha),
            _ => [code(color.x), code(color.y), code(color.z), alpha],
        }
    }
}

pub(super) fn code(value: f32) -> u8 {
    (value * 255.0 + 0.5) as u8
}
