//! Mip chains by an exact-area box filter in linear light.
//!
//! Each level is filtered from the unrounded level before it, so rounding does not add up and the
//! last level is the mean of the image. A chain takes time in proportion to its texels, and
//! scratch memory for one band of rows.

mod banded;
mod bleed;
mod content;
mod coverage;
mod filter;

pub use banded::BandedChain;
pub use content::Content;
pub use filter::{Channels, Filter, Halving};

use crate::pixels::Pixels;
use glam::Vec4;
use std::ops::Range;
use texloom_mip_align::{Extent, MipLevel};

/// Added to every texel's weight, so that a region with no coverage keeps its colour.
const LEAST_WEIGHT: f32 = 1.0 / (1 << 24) as f32;

/// Every level of `image`, from itself to 1×1.
pub fn chain(mut image: Pixels, content: Content) -> Vec<Pixels> {
    /// Few enough for their sums to stay in the processor's cache.
    const BAND_TEXELS: u32 = 1 << 16;
    content.prepare(&mut image);
    let mut coarser = BandedChain::new(image.extent, content);
    let rows = (BAND_TEXELS / image.extent.width).max(16);
    for band in image.texels.chunks((rows * image.extent.width) as usize) {
        coarser.push(band);
    }
    let mut levels = vec![image];
    levels.extend(coarser.finish());
    levels
        .iter_mut()
        .for_each(|level| level.texels.shrink_to_fit());
    levels
}

/// The next level, as weighted colours with the weight as the fourth component.
fn halve<T: Copy>(extent: Extent, texels: &[T], weigh: impl Fn(T) -> Vec4) -> Vec<Vec4> {
    let (width, rows) = (extent.width as usize, 0..extent.mip(MipLevel(1)).height);
    halve_rows(
        extent,
        rows,
        |y| &texels[y as usize * width..][..width],
        weigh,
    )
}

/// Some `rows` of the next level. `row` gives those of this level that lie under them.
fn halve_rows<'a, T: Copy + 'a>(
    extent: Extent,
    rows: Range<u32>,
    row: impl Fn(u32) -> &'a [T],
    weigh: impl Fn(T) -> Vec4,
) -> Vec<Vec4> {
    let (width, half) = (extent.width as usize, extent.mip(MipLevel(1)));
    let columns: Vec<[f32; 3]> = (0..half.width).map(|x| taps(extent.width, x)).collect();
    let mut halved = Vec::with_capacity(rows.len() * columns.len());
    // Two spare zeros let the last column take three taps like any other.
    let mut sums = vec![Vec4::ZERO; width + 2];
    for y in rows {
        let row = |tap: u32| row((2 * y + tap).min(extent.height - 1));
        let [first, second, third] = taps(extent.height, y);
        for ((sum, &a), &b) in sums.iter_mut().zip(row(0)).zip(row(1)) {
            *sum = weigh(a) * first + weigh(b) * second;
        }
        if third > 0.0 {
            for (sum, &c) in sums.iter_mut().zip(row(2)) {
                *sum += weigh(c) * third;
            }
        }
        halved.extend(columns.iter().enumerate().map(|(x, taps)| {
            let sums = &sums[2 * x..][..3];
            sums[0] * taps[0] + sums[1] * taps[1] + sums[2] * taps[2]
        }));
    }
    halved
}

/// The shares that texels `2 * index` and the two after it have in texel `index` of a halved side.
fn taps(side: u32, index: u32) -> [f32; 3] {
    match side {
        1 => [1.0, 0.0, 0.0],
        _ if side.is_multiple_of(2) => [0.5, 0.5, 0.0],
        _ => [side / 2 - index, side / 2, index + 1].map(|share| share as f32 / side as f32),
    }
}

/// Gives each invisible texel the colour of the coarser texel over it. Bilinear filtering mixes
/// that colour into visible neighbours, and editors often leave it black.
fn spread_colour(levels: &mut [Pixels]) {
    for index in (1..levels.len()).rev() {
        let [fine, coarse] = &mut levels[index - 1..=index] else {
            unreachable!("the range holds two levels");
        };
        let rows = fine.texels.chunks_exact_mut(fine.extent.width as usize);
        for (y, row) in rows.enumerate() {
            let over = coarse.row((y / 2).min(coarse.extent.height as usize - 1));
            for (x, texel) in row
                .iter_mut()
                .enumerate()
                .filter(|(_, texel)| texel[3] == 0)
            {
                texel[..3].copy_from_slice(&over[(x / 2).min(over.len() - 1)][..3]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::srgb::Tables;
    use proptest::prelude::*;

    fn row(texels: &[[u8; 4]]) -> Pixels {
        Pixels::from_bytes(Extent::new(texels.len() as u32, 1), texels.as_flattened())
    }

    #[test]
    fn black_and_white_average_to_half_the_light() {
        let levels = chain(row(&[[0, 0, 0, 7], [255; 4]]), Content::Opaque);
        assert_eq!(levels[0].texels[0], [0, 0, 0, 255]);
        assert_eq!(levels[1].texels, [[188, 188, 188, 255]]);
    }

    #[test]
    fn the_middle_of_an_odd_side_is_shared_by_area() {
        let mut texels = [[9, 9, 9, 0]; 5];
        texels[2][3] = 255;
        assert_eq!(
            chain(row(&texels), Content::Coverage)[1].texels,
            [[9, 9, 9, 51]; 2]
        );
    }

    #[test]
    fn invisible_black_darkens_no_coarser_texel() {
        let leaf = |x, y| {
            if x + y < 5 {
                [40, 200, 60, 255]
            } else {
                [0; 4]
            }
        };
        let levels = chain(
            Pixels::from_fn(Extent::new(21, 16), leaf),
            Content::Coverage,
        );
        for texel in levels[1..].iter().flat_map(|level| &level.texels) {
            assert_eq!(texel[..3], [40, 200, 60]);
        }
    }

    #[test]
    fn data_is_averaged_as_numbers_whatever_its_alpha() {
        let levels = chain(row(&[[0, 10, 200, 0], [255, 30, 100, 255]]), Content::Data);
        assert_eq!(levels[0].texels[0], [0, 10, 200, 255]);
        assert_eq!(levels[1].texels, [[128, 20, 150, 255]]);
    }

    #[test]
    fn normals_have_unit_length_at_every_level() {
        // (0.8, 0, 0.6) and (0, 0.8, 0.6) have the mean direction (0.485, 0.485, 0.728).
        let whole = [[230, 128, 204, 255], [128, 230, 204, 255]];
        let without_z = [[230, 128, 0, 0], [128, 230, 0, 9]];
        let half_as_long = [[179, 128, 166, 255], [128, 179, 166, 255]];
        for texels in [whole, without_z, half_as_long] {
            let levels = chain(row(&texels), Content::Normal);
            let expected = [whole[0], whole[1], [190, 190, 220, 255]];
            let actual = levels.iter().flat_map(Pixels::bytes);
            let mut pairs = actual.zip(expected.as_flattened());
            assert!(pairs.all(|(a, b)| a.abs_diff(*b) <= 1), "{levels:?}");
        }
        assert_eq!(chain(row(&whole), Content::Normal)[0].texels, whole);
    }

    proptest! {
        #[test]
        fn one_colour_stays_the_same_at_every_level(w in 1..70u32, h in 1..70u32, texel: [u8; 4]) {
            let extent = Extent::new(w, h);
            let levels = chain(Pixels::from_fn(extent, |_, _| texel), Content::Coverage);
            prop_assert_eq!(levels.len(), usize::from(extent.top_level().0) + 1);
            for (index, level) in (0..).zip(levels) {
                prop_assert_eq!(level, Pixels::from_fn(extent.mip(MipLevel(index)), |_, _| texel));
            }
        }

        #[test]
        fn the_last_level_is_the_mean(w in 1..70u32, h in 1..70u32, seed: u64) {
            let mut random = fastrand::Rng::with_seed(seed);
            let texels: Vec<_> = (0..w * h).map(|_| random.u32(..).to_le_bytes()).collect();
            let tables = Tables::get();
            let sum: Vec4 = texels.iter().map(|&texel| tables.decode(texel)).sum();
            let expected = tables.encode(sum / sum.w, 255);

            let levels = chain(Pixels { extent: Extent::new(w, h), texels }, Content::Opaque);
            let mean = levels.last().unwrap().texels[0];
            prop_assert!(mean.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1));
        }
    }
}
