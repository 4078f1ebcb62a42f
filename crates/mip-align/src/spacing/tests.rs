//! The layout against a model of a hardware sampler, which knows nothing of grids or gutters.

extern crate std;

use super::*;
use crate::{CopyRegion, Format};
use proptest::prelude::*;
use std::vec::Vec;

/// One pixel's view of a page, in texels of the first level.
#[derive(Clone, Copy, Debug)]
struct Sample {
    centre: [f64; 2],
    /// The direction of the footprint's longer axis, in radians.
    angle: f64,
    major: f64,
    minor: f64,
}

#[derive(Clone, Copy, Debug)]
struct Sampler {
    levels: u8,
    anisotropy: u8,
    block: u32,
}

impl Sampler {
    /// The level and position of each texel that has a share in `sample`.
    ///
    /// The level of detail is that of the Vulkan specification. The taps run to the very ends of
    /// the axis, which is as far as a driver could put them.
    fn texels(self, sample: Sample) -> Vec<(u8, [f64; 2])> {
        let ratio = (sample.major / sample.minor).min(self.anisotropy.into());
        let lod = (sample.major / ratio).log2();
        let lod = lod.clamp(0.0, (self.levels - 1).into());
        let taps = ratio.ceil();
        let mut texels = Vec::new();
        for level in [lod.floor() as u8, lod.ceil() as u8] {
            for tap in 0..taps as u32 {
                let along = match taps {
                    1.0 => 0.0,
                    _ => sample.major * (f64::from(tap) / (taps - 1.0) - 0.5),
                };
                let [xs, ys] = [(0, sample.angle.cos()), (1, sample.angle.sin())].map(|(i, d)| {
                    let at = (sample.centre[i] + along * d) / f64::from(1 << level) - 0.5;
                    [at.floor(), at.ceil()]
                });
                texels.extend(xs.iter().flat_map(|&x| ys.map(|y| (level, [x, y]))));
            }
        }
        texels
    }

    /// Whether every block that `sample` reads is made of texels of `owned` alone.
    fn stays_in(self, sample: Sample, owned: Rect) -> bool {
        let spans = [(owned.x, owned.right()), (owned.y, owned.bottom())];
        self.texels(sample).into_iter().all(|(level, texel)| {
            texel.into_iter().zip(spans).all(|(at, (start, end))| {
                let block = (at / f64::from(self.block)).floor();
                let side = f64::from(self.block << level);
                block * side >= f64::from(start) && (block + 1.0) * side <= f64::from(end)
            })
        })
    }
}

/// A sampler, and the cell and frame of an image somewhere in a page that is safe for it.
fn layouts() -> impl Strategy<Value = (Sampler, Rect, Rect)> {
    let format = proptest::sample::select(Format::ALL);
    let anisotropy = prop_oneof![Just(1), 1..=16u8];
    let image = (1..300u32, 1..300u32).prop_map(|(w, h)| Extent::new(w, h));
    (1..9u8, format, anisotropy, image, 0..9u32, 0..9u32).prop_map(
        |(levels, format, anisotropy, image, column, row)| {
            let grid = Grid::new(levels, format).unwrap();
            let spacing = Spacing::safe(grid, anisotropy);
            let (x, y) = (column * grid.transient_step(), row * grid.transient_step());
            let sampler = Sampler {
                levels,
                anisotropy,
                block: format.block_side(),
            };
            let cell = Rect::new(x, y, spacing.cell(image));
            (sampler, cell, spacing.frame(x, y, image))
        },
    )
}

/// From 0 to 1, and mostly at the ends, where layouts fail.
fn unit() -> impl Strategy<Value = f64> {
    prop_oneof![Just(0.0), Just(1.0), 0.0..1.0]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(4096))]

    #[test]
    fn no_sample_reads_a_foreign_texel_or_a_shared_block(
        (sampler, cell, frame) in layouts(),
        (u, v, angle, lod, stretch) in (unit(), unit(), unit(), unit(), unit()),
    ) {
        // Only a sampler without anisotropy is promised anything past the last level.
        let beyond = if sampler.anisotropy == 1 { 4.0 } else { 0.0 };
        let minor = (lod * (f64::from(sampler.levels) + beyond) - 1.0).exp2();
        let sample = Sample {
            centre: [
                f64::from(frame.x) + u * f64::from(frame.extent.width),
                f64::from(frame.y) + v * f64::from(frame.extent.height),
            ],
            angle: angle * core::f64::consts::FRAC_PI_2,
            major: minor * (1.0 + stretch * f64::from(sampler.anisotropy - 1)),
            minor,
        };
        prop_assert!(sampler.stays_in(sample, cell));
    }

    #[test]
    fn a_margin_of_one_texel_less_bleeds((sampler, cell, frame) in layouts()) {
        let minor = f64::from(1 << (sampler.levels - 1));
        let sample = Sample {
            centre: [frame.x.into(), frame.y.into()],
            angle: 0.0,
            major: minor * f64::from(sampler.anisotropy),
            minor,
        };
        prop_assert!(sampler.stays_in(sample, cell));
        prop_assert!(!sampler.stays_in(sample, cell.offset(1, 0)));
    }

    #[test]
    fn gutterless_cells_hold_whole_blocks_of_every_mip(
        levels in 1..9u8,
        format in proptest::sample::select(Format::ALL),
        (width, height, column) in (1..300u32, 1..300u32, 0..9u32),
    ) {
        let grid = Grid::new(levels, format).unwrap();
        let (spacing, image) = (Spacing::new(grid, 0), Extent::new(width, height));
        let x = column * grid.transient_step();
        let cell = spacing.cell(image);
        prop_assert_eq!(cell.width % grid.transient_step(), 0);
        for CopyRegion { level, blocks, .. } in grid.copy_regions(spacing.frame(x, 0, image)) {
            prop_assert_eq!((blocks.x << level.0, blocks.x % format.block_side()), (x, 0));
            prop_assert!(cell.mip(level).holds(blocks.extent));
        }
    }
}

#[test]
fn the_prebuilt_grid_shares_blocks_at_coarse_mips() {
    let sampler = Sampler {
        levels: 3,
        anisotropy: 1,
        block: 4,
    };
    let grid = Grid::new(3, Format::Bc1).unwrap();
    let owns = |step: u32| {
        let sample = Sample {
            centre: [f64::from(step) + 4.0; 2],
            angle: 0.0,
            major: 4.0,
            minor: 4.0,
        };
        sampler.stays_in(sample, Rect::new(step, step, Extent::square(64)))
    };
    assert!(owns(grid.transient_step()) && !owns(grid.prebuilt_step()));
}
