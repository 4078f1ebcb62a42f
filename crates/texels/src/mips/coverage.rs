//! Keeps the share of texels that pass an alpha test the same at every level.
//!
//! Averaging pulls thin shapes below the cutoff, and foliage goes bald in the distance. The usual
//! cure scales alpha until enough texels pass. That fails on a regular pattern, whose coarse texels
//! are all equal and so pass or fail together. Here texels are ranked, and a dither breaks ties.

use crate::pixels::Pixels;

/// An alpha test, and how much of an image passes it.
#[derive(Clone, Copy)]
pub(super) struct Coverage {
    least_passing: u8,
    share: f64,
}

impl Coverage {
    /// A texel passes when its alpha is at least `cutoff`.
    pub fn of(image: &Pixels, cutoff: f32) -> Self {
        let least_passing = ((cutoff * 255.0).ceil() as u8).max(1);
        let share = passing(image, least_passing) as f64 / image.texels.len() as f64;
        Self {
            least_passing,
            share,
        }
    }

    /// Rewrites the alpha of `mip`, whose unrounded values are `alphas`.
    ///
    /// Opaque and empty texels stay as they are.
    pub fn restore(self, mip: &mut Pixels, alphas: impl Iterator<Item = f32>) {
        let wanted = (self.share * mip.texels.len() as f64).round() as usize;
        if wanted == passing(mip, self.least_passing) {
            return;
        }
        let width = mip.extent.width as usize;
        let mut ranked: Vec<(f32, usize)> = alphas.zip(0..).collect();
        let key = |index: usize| (dither(index % width, index / width), index);
        let (_, &mut (threshold, _), _) = ranked.select_nth_unstable_by(
            wanted.saturating_sub(1),
            |a: &(f32, usize), b: &(f32, usize)| {
                b.0.total_cmp(&a.0).then_with(|| key(a.1).cmp(&key(b.1)))
            },
        );

        // Two straight lines that meet where the threshold becomes the cutoff keep edges soft.
        let cutoff = f32::from(self.least_passing);
        for (rank, (alpha, index)) in ranked.into_iter().enumerate() {
            let code = &mut mip.texels[index][3];
            if *code == u8::MAX || alpha < EMPTY {
                continue;
            }
            *code = if rank < wanted {
                (cutoff + (255.0 - cutoff) * (alpha - threshold) / (1.0 - threshold)).round() as u8
            } else {
                ((cutoff * alpha / threshold).round() as u8).min(self.least_passing - 1)
            };
        }
    }
}

/// Alpha below this is only the weight that the filter gives to invisible texels.
const EMPTY: f32 = 2.0 * super::LEAST_WEIGHT;

fn passing(image: &Pixels, least: u8) -> usize {
    image.texels.iter().filter(|t| t[3] >= least).count()
}

/// The R2 low-discrepancy sequence: the texels below any value are spread evenly.
fn dither(x: usize, y: usize) -> u32 {
    let (x, y) = (x as u32, y as u32);
    x.wrapping_mul(0xc13f_a9a9)
        .wrapping_add(y.wrapping_mul(0x91e1_0da5))
}
