//! Painting with rectangles, which is all that a city needs and takes a few cycles a texel.

use fastrand::Rng;
use std::ops::Range;
use std::sync::LazyLock;
use texloom_mip_align::Extent;
use texloom_texels::pixels::Pixels;

/// An sRGB colour, written `0xRRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Color(pub u32);

impl Color {
    pub const WHITE: Self = Self(0xffffff);

    /// `share` of the way to `other`.
    pub fn mix(self, other: Self, share: f32) -> Self {
        let (a, b) = (self.0.to_be_bytes(), other.0.to_be_bytes());
        let channel = |i: usize| (f32::from(a[i]) * (1.0 - share) + f32::from(b[i]) * share) as u8;
        Self(u32::from_be_bytes([0, channel(1), channel(2), channel(3)]))
    }

    /// Darker below 1, lighter above.
    pub fn shade(self, factor: f32) -> Self {
        Self(0).mix(self, factor)
    }

    /// Lighter or darker by up to `amount`.
    pub fn vary(self, amount: f32, random: &mut Rng) -> Self {
        self.shade(1.0 + amount * (2.0 * random.f32() - 1.0))
    }

    /// Channels stop short of 255, so that grain can be added to all three in one addition.
    fn texel(self) -> [u8; 4] {
        let [_, r, g, b] = self
            .0
            .to_be_bytes()
            .map(|channel| channel.min(u8::MAX - GRAIN));
        [r, g, b, u8::MAX]
    }
}

/// The most that grain adds to a channel.
const GRAIN: u8 = 9;

/// An opaque image being painted. Whatever falls outside it is clipped.
pub(super) struct Canvas(Pixels);

impl Canvas {
    pub fn new(extent: Extent, color: Color) -> Self {
        let texels = vec![color.texel(); extent.area() as usize];
        Self(Pixels { extent, texels })
    }

    /// The width and height, signed so that shapes can start outside.
    pub fn size(&self) -> (i32, i32) {
        (self.0.extent.width as i32, self.0.extent.height as i32)
    }

    pub fn fill(&mut self, xs: Range<i32>, ys: Range<i32>, color: Color) {
        let texel = color.texel();
        self.for_rows(xs, ys, |row| row.fill(texel));
    }

    /// Multiplies what is there by a `factor` below 1.
    pub fn darken(&mut self, xs: Range<i32>, ys: Range<i32>, factor: f32) {
        let factor = (factor * 256.0) as u16;
        let scale = |channel: u8| ((u16::from(channel) * factor) >> 8) as u8;
        self.for_rows(xs, ys, |row| {
            for texel in row {
                *texel = [scale(texel[0]), scale(texel[1]), scale(texel[2]), u8::MAX];
            }
        });
    }

    pub fn ellipse(&mut self, (x, y): (i32, i32), (across, down): (i32, i32), color: Color) {
        for row in -down..down {
            let height = (row as f32 + 0.5) / down as f32;
            let half = (across as f32 * (1.0 - height * height).sqrt()).round() as i32;
            self.fill(x - half..x + half, y + row..y + row + 1, color);
        }
    }

    /// Covers the canvas with staggered courses of bricks, tiles or slabs, each of its own shade.
    pub fn courses(
        &mut self,
        (long, high): (i32, i32),
        color: Color,
        variety: f32,
        random: &mut Rng,
    ) {
        let shades: [[u8; 4]; 8] = std::array::from_fn(|_| color.vary(variety, random).texel());
        let width = self.0.extent.width as usize;
        for (course, rows) in self.0.texels.chunks_mut(width * high as usize).enumerate() {
            let stagger = (course % 2 * long as usize / 2).min(width);
            let (cut, whole) = rows[..width].split_at_mut(stagger);
            for brick in std::iter::once(cut).chain(whole.chunks_mut(long as usize)) {
                brick.fill(shades[random.u8(..) as usize % shades.len()]);
            }
            for start in (width..rows.len()).step_by(width) {
                rows.copy_within(..width, start);
            }
        }
    }

    /// Scatters `count` spots of about `radius`, in shades of `color`.
    pub fn spots(&mut self, count: u32, radius: i32, color: Color, variety: f32, random: &mut Rng) {
        let (width, height) = self.size();
        for _ in 0..count {
            let centre = (random.i32(0..width), random.i32(0..height));
            let radii = (random.i32(1..=radius), random.i32(1..=radius));
            self.ellipse(centre, radii, color.vary(variety, random));
        }
    }

    /// The image, with a grain that makes it unlike any other.
    pub fn finish(mut self, random: &mut Rng) -> Pixels {
        static NOISE: LazyLock<Vec<u32>> = LazyLock::new(|| {
            let mut random = Rng::with_seed(0);
            (0..4096)
                .map(|_| u32::from(random.u8(..=GRAIN)) * 0x01_01_01)
                .collect()
        });
        for run in self.0.texels.chunks_mut(NOISE.len() / 8) {
            let start = random.u32(..(NOISE.len() - run.len()) as u32) as usize;
            for (texel, noise) in run.iter_mut().zip(&NOISE[start..]) {
                *texel = u32::from_le_bytes(*texel)
                    .wrapping_add(*noise)
                    .to_le_bytes();
            }
        }
        self.0
    }

    fn for_rows(&mut self, xs: Range<i32>, ys: Range<i32>, mut paint: impl FnMut(&mut [[u8; 4]])) {
        let (width, height) = self.size();
        let (left, right) = (xs.start.max(0), xs.end.min(width));
        if left < right {
            for y in ys.start.max(0)..ys.end.min(height) {
                paint(
                    &mut self.0.texels[(y * width + left) as usize..(y * width + right) as usize],
                );
            }
        }
    }
}

/// One of `choices`, which must not be empty. The same on every word size.
pub(super) fn pick<T: Copy>(choices: &[T], random: &mut Rng) -> T {
    choices[random.u32(..choices.len() as u32) as usize]
}
