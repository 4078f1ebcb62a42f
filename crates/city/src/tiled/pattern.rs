//! Drawings that can be filtered exactly at any size, without being painted at full size first.
//!
//! A drawing is a sum of layers in linear light, and a layer is a grid of equal rectangles. Box
//! filtering is linear, so a texel is the sum of each layer's colour times the share of the texel
//! that it covers, and that share is the product of one for each axis.

use super::faces::Face;
use glam::Vec4;
use std::ops::Range;
use texloom_mip_align::{Extent, Rect};
use texloom_texels::pixels::Pixels;
use texloom_texels::srgb::Tables;

/// The texels in the top left corner that spell a texture's mark: two whole blocks.
const MARK: Extent = Extent::new(8, 4);
/// The light of the mark's zeros and ones, too far apart for any format to confuse.
const MARK_LIGHT: [f32; 2] = [0.1, 0.3];

/// Evenly spaced intervals on an axis that runs from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stripes {
    start: f32,
    pitch: f32,
    width: f32,
    count: u32,
}

impl Stripes {
    pub const ALL: Self = Self::even(0.0, 1.0, 1);

    /// `count` stripes that fill the room between two places.
    pub const fn even(from: f32, to: f32, count: u32) -> Self {
        let pitch = (to - from) / count as f32;
        Self {
            start: from,
            pitch,
            width: pitch,
            count,
        }
    }

    /// The part of each stripe between two shares of its width.
    pub fn part(self, from: f32, to: f32) -> Self {
        Self {
            start: self.start + from * self.width,
            width: (to - from) * self.width,
            ..self
        }
    }

    /// The middle `share` of each stripe.
    pub fn middle(self, share: f32) -> Self {
        self.part(0.5 - share / 2.0, 0.5 + share / 2.0)
    }

    /// The same stripes on an axis that starts at `from`.
    fn squeezed(self, from: f32) -> Self {
        let scale = 1.0 - from;
        Self {
            start: from + self.start * scale,
            pitch: self.pitch * scale,
            width: self.width * scale,
            ..self
        }
    }

    fn only(self, index: u32) -> Self {
        Self {
            start: self.start + index as f32 * self.pitch,
            count: 1,
            ..self
        }
    }

    /// Each of `side` texels that is within `clip` and may be covered, and by what share.
    fn shares(self, side: u32, clip: Range<u32>) -> impl Iterator<Item = (usize, f32)> {
        let (scale, last) = (side as f32, self.count - 1);
        let [start, pitch, width] = [self.start, self.pitch, self.width].map(|n| n * scale);
        let covered_before = move |texel: u32| {
            let at = (texel as f32 - start).max(0.0);
            let whole = ((at / pitch) as u32).min(last) as f32;
            whole * width + (at - whole * pitch).min(width)
        };
        let end = start + last as f32 * pitch + width;
        let texels = (start as u32).max(clip.start)..(end as u32 + 1).min(clip.end);
        let mut before = covered_before(texels.start);
        texels.map(move |texel| {
            let after = covered_before(texel + 1);
            (
                texel as usize,
                after - std::mem::replace(&mut before, after),
            )
        })
    }
}

/// How much of a layer's variation each of its rectangles gets.
#[derive(Clone, Copy, Debug)]
enum Gains {
    None,
    /// From -1 to 1, in opposite pairs, so that they leave the mean alone.
    Noise(u32),
    /// 0 or 1.
    Bits(u32),
}

/// Light that is added where two sets of stripes cross. It may be negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layer {
    x: Stripes,
    y: Stripes,
    light: Vec4,
    variation: Vec4,
    gains: Gains,
}

impl Layer {
    pub fn new(x: Stripes, y: Stripes, light: Vec4) -> Self {
        Self {
            x,
            y,
            light,
            variation: Vec4::ZERO,
            gains: Gains::None,
        }
    }

    /// Makes each rectangle differ by up to `variation`, either way.
    pub fn varied(self, variation: Vec4, seed: u32) -> Self {
        Self {
            variation,
            gains: Gains::Noise(seed),
            ..self
        }
    }

    fn gain(&self, index: u32) -> f32 {
        match self.gains {
            Gains::None => 0.0,
            Gains::Noise(seed) => {
                let noise = |index: u32| {
                    let mixed = (index ^ seed).wrapping_mul(0x9e37_79b1);
                    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 16) as f32 / 65536.0
                };
                noise(index) - noise(self.x.count * self.y.count - 1 - index)
            }
            Gains::Bits(bits) => (bits >> index & 1) as f32,
        }
    }

    fn mean(&self) -> Vec4 {
        let gains = match self.gains {
            Gains::Bits(bits) => bits.count_ones() as f32,
            Gains::None | Gains::Noise(_) => 0.0,
        };
        let rectangles = (self.x.count * self.y.count) as f32;
        (self.light * rectangles + self.variation * gains) * (self.x.width * self.y.width)
    }

    /// Adds itself to `sums`, which are `rect` of an image `extent` large. `line` is scratch.
    fn paint(&self, extent: Extent, rect: Rect, sums: &mut [Vec4], line: &mut Vec<(usize, Vec4)>) {
        let across = |stripes: Stripes, light: Vec4| {
            let shares = stripes.shares(extent.width, rect.x..rect.right());
            (shares.filter(|&(_, share)| share > 0.0))
                .map(move |(x, share)| (x - rect.x as usize, light * share))
        };
        let mut down = |stripes: Stripes, line: &[(usize, Vec4)]| {
            let shares = stripes.shares(extent.height, rect.y..rect.bottom());
            for (y, share) in shares.filter(|&(_, share)| share > 0.0) {
                let row = &mut sums[(y - rect.y as usize) * rect.extent.width as usize..];
                line.iter().for_each(|&(x, light)| row[x] += light * share);
            }
        };
        if let Gains::None = self.gains {
            line.clear();
            line.extend(across(self.x, self.light));
            return down(self.y, line);
        }
        for row in 0..self.y.count {
            line.clear();
            for column in 0..self.x.count {
                let light = self.light + self.variation * self.gain(row * self.x.count + column);
                line.extend(across(self.x.only(column), light));
            }
            down(self.y.only(row), line);
        }
    }
}

/// A face's drawing, below a strip with a mark that no other texture has.
pub(super) struct Pattern {
    pub face: Face,
    /// The full size.
    pub extent: Extent,
    pub mark: u32,
}

impl Pattern {
    pub fn mean(&self) -> [u8; 4] {
        let background = self.face.background();
        let mut sum = background;
        self.layers(background, |layer| sum += layer.mean());
        Tables::get().encode(sum, u8::MAX)
    }

    /// A part of the mip that is `extent` large.
    pub fn paint(&self, extent: Extent, rect: Rect) -> Pixels {
        let (background, tables) = (self.face.background(), Tables::get());
        let mut sums = vec![background; rect.extent.area() as usize];
        let mut line = Vec::with_capacity(rect.extent.width as usize + 16);
        self.layers(background, |layer| {
            layer.paint(extent, rect, &mut sums, &mut line);
        });
        let texels = sums.iter().map(|&sum| tables.encode(sum, u8::MAX));
        Pixels {
            extent: rect.extent,
            texels: texels.collect(),
        }
    }

    fn layers(&self, background: Vec4, mut add: impl FnMut(Layer)) {
        let right = MARK.width as f32 / self.extent.width as f32;
        let bottom = MARK.height as f32 / self.extent.height as f32;
        let [zero, one] = MARK_LIGHT.map(Vec4::splat);
        add(Layer {
            x: Stripes::even(0.0, right, MARK.width),
            y: Stripes::even(0.0, bottom, MARK.height),
            light: zero - background,
            variation: one - zero,
            gains: Gains::Bits(self.mark),
        });
        self.face.draw(&mut |layer| {
            let y = layer.y.squeezed(bottom);
            add(Layer { y, ..layer });
        });
    }
}
