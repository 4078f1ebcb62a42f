//! A rendered frame, and how two are compared.

use texloom::Extent;

/// sRGB pixels with straight alpha, in rows from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// The size.
    pub size: Extent,
    /// The pixels.
    pub pixels: Vec<[u8; 4]>,
}

pub(crate) fn to_linear(srgb: u8) -> f32 {
    let c = f32::from(srgb) / 255.0;
    if c <= 0.04045 {
        c / 12.92
    } else {
        ((c + 0.055) / 1.055).powf(2.4)
    }
}

fn to_srgb(linear: f32) -> u8 {
    let c = if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    };
    (c * 255.0).round() as u8
}

impl Picture {
    /// Undoes the multiplication by alpha that blending leaves in a render target.
    pub(crate) fn unpremultiplied(mut self) -> Self {
        for [rgb @ .., alpha] in self.pixels.iter_mut().filter(|p| (1..255).contains(&p[3])) {
            *rgb = rgb.map(|c| to_srgb(to_linear(c) * 255.0 / f32::from(*alpha)));
        }
        self
    }

    /// The share of pixels whose alpha is above zero.
    pub fn coverage(&self) -> f64 {
        self.pixels.iter().filter(|p| p[3] > 0).count() as f64 / self.pixels.len() as f64
    }

    /// The peak signal-to-noise ratio against `other`, in decibels, over the RGB of the pixels
    /// that either covers. Render both on a transparent background, so that only the scene counts.
    ///
    /// It is infinite for equal pictures, and `None` if the sizes differ or nothing is covered.
    pub fn psnr(&self, other: &Self) -> Option<f64> {
        self.psnr_where(other, |pixel| pixel[3] > 0)
    }

    /// The same, with another way to tell the scene from what is behind it.
    pub(crate) fn psnr_where(
        &self,
        other: &Self,
        is_scene: impl Fn([u8; 4]) -> bool,
    ) -> Option<f64> {
        let pairs = self.pixels.iter().zip(&other.pixels);
        let covered = pairs.filter(|(a, b)| is_scene(**a) || is_scene(**b));
        let (mut squares, mut count) = (0u64, 0u64);
        for (a, b) in covered {
            squares += (0..3)
                .map(|c| u64::from(a[c].abs_diff(b[c])).pow(2))
                .sum::<u64>();
            count += 3;
        }
        let psnr = 10.0 * (255.0 * 255.0 * count as f64 / squares as f64).log10();
        (self.size == other.size && count > 0).then_some(psnr)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(pixels: &[[u8; 4]]) -> Picture {
        Picture {
            size: Extent::new(pixels.len() as u32, 1),
            pixels: pixels.to_vec(),
        }
    }

    #[test]
    fn psnr_counts_covered_pixels_only() {
        let (a, b) = (
            row(&[[9, 9, 9, 255], [0; 4]]),
            row(&[[10, 8, 10, 255], [0; 4]]),
        );
        assert!((a.psnr(&b).unwrap() - 48.1308).abs() < 1e-4);
        assert_eq!(a.psnr(&a), Some(f64::INFINITY));
        assert_eq!(row(&[[0; 4]]).psnr(&row(&[[0; 4]])), None);
    }

    #[test]
    fn half_covered_white_comes_back_white() {
        let blended = row(&[[188, 188, 0, 128]]);
        assert_eq!(blended.unpremultiplied().pixels, [[255, 255, 0, 128]]);
    }
}
