//! The coarser levels of an image that comes a band of rows at a time.

use super::{Channels, Content, Filter, Halving, LEAST_WEIGHT, halve_rows, spread_colour};
use crate::pixels::Pixels;
use crate::srgb::Tables;
use glam::Vec4;
use texloom_mip_align::{Extent, MipLevel};

/// Filters every level after the first. The bands' heights do not change a texel.
pub struct BandedChain {
    content: Content,
    first: Halver<[u8; 4]>,
    /// Each of these halves the unrounded rows of the one before.
    later: Vec<Halver<Vec4>>,
    /// From level 1 on, the rows that have been made and not taken.
    levels: Vec<Pixels>,
}

impl BandedChain {
    pub fn new(full: Extent, content: Content) -> Self {
        let extents = (1..=full.top_level().0).map(|level| full.mip(MipLevel(level)));
        let no_rows = |extent: Extent| Pixels::filled(Extent::new(extent.width, 0), [0; 4]);
        Self {
            content,
            first: Halver::new(full),
            later: extents.clone().map(Halver::new).collect(),
            levels: extents.map(no_rows).collect(),
        }
    }

    /// Takes the next whole rows of the image, as [`Content::prepare`] leaves them.
    pub fn push(&mut self, rows: &[[u8; 4]]) {
        let tables = Tables::get();
        let linear = Filter {
            channels: match self.content {
                Content::Normal => Channels::Normal,
                _ => Channels::Linear,
            },
            weighted: false,
            cutoff: None,
            halving: Halving::Down,
        };
        let mut sums = match self.content {
            Content::Opaque => self.first.push(rows, |texel| tables.decode(texel)),
            Content::Coverage => self.first.push(rows, |texel| {
                tables.decode(texel) * (f32::from(texel[3]) / 255.0 + LEAST_WEIGHT)
            }),
            Content::Normal | Content::Data => {
                self.first.push(rows, |texel| linear.weigh(tables, texel))
            }
        };
        for (level, halver) in self.levels.iter_mut().zip(&mut self.later) {
            let opaque = |&sum: &Vec4| tables.encode(sum, u8::MAX);
            let round = |&sum: &Vec4| tables.encode(sum / sum.w, (sum.w * 255.0 + 0.5) as u8);
            match self.content {
                // Every weight is one, and this loop is a large part of a bake.
                Content::Opaque => level.texels.extend(sums.iter().map(opaque)),
                Content::Coverage => level.texels.extend(sums.iter().map(round)),
                Content::Normal | Content::Data => {
                    let texels = sums.iter().map(|&sum| linear.round(tables, sum));
                    level.texels.extend(texels);
                }
            }
            level.extent.height += sums.len() as u32 / level.extent.width;
            sums = halver.push(&sums, |sum| sum);
        }
    }

    /// From level 1 on, the rows that are final and make whole blocks. There may be none.
    ///
    /// With alpha no row is final before the last has come, since an invisible texel takes its
    /// colour from the coarser levels.
    pub fn take_blocks(&mut self) -> Vec<Pixels> {
        let take = |level: &mut Pixels| {
            let rows = match self.content {
                Content::Coverage => 0,
                _ => level.extent.height / 4 * 4,
            };
            level.extent.height -= rows;
            let extent = Extent::new(level.extent.width, rows);
            let texels = level.texels.drain(..extent.area() as usize).collect();
            Pixels { extent, texels }
        };
        self.levels.iter_mut().map(take).collect()
    }

    /// From level 1 on, the rows that have not been taken. The whole image must have come.
    pub fn finish(mut self) -> Vec<Pixels> {
        if self.content == Content::Coverage {
            spread_colour(&mut self.levels);
        }
        self.levels
    }
}

/// Makes the rows of the next level as soon as their two or three rows of this one have come.
struct Halver<T> {
    extent: Extent,
    /// The rows from `2 * made` on that came in earlier bands.
    carried: Vec<T>,
    /// Rows of the next level.
    made: u32,
}

impl<T: Copy> Halver<T> {
    fn new(extent: Extent) -> Self {
        Self {
            extent,
            carried: Vec::new(),
            made: 0,
        }
    }

    fn push(&mut self, band: &[T], weigh: impl Fn(T) -> Vec4) -> Vec<Vec4> {
        if band.is_empty() {
            return Vec::new();
        }
        let (width, height) = (self.extent.width as usize, self.extent.height);
        let top = 2 * self.made;
        let bottom = top + ((self.carried.len() + band.len()) / width) as u32;
        let ready = match bottom == height {
            true => self.extent.mip(MipLevel(1)).height,
            // Along an odd side, a row also takes a share of the row after its pair.
            false => (bottom - height % 2) / 2,
        };
        let row = |y: u32| {
            let start = (y - top) as usize * width;
            match start.checked_sub(self.carried.len()) {
                Some(start) => &band[start..][..width],
                None => &self.carried[start..][..width],
            }
        };
        let halved = halve_rows(self.extent, self.made..ready, row, weigh);

        let unused = (2 * ready..bottom).map(row);
        self.carried = unused.flatten().copied().collect();
        self.made = ready;
        halved
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn bands_of_any_height_give_the_levels_of_one_band(
            (width, height, rows) in (1..40u32, 1..90u32, 1..12u32),
            content in prop::sample::select(
                &[Content::Opaque, Content::Coverage, Content::Normal, Content::Data]
            ),
            seed: u64,
        ) {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut texel = || [random.u8(..), random.u8(..), 7, random.u8(..).saturating_sub(200)];
            let image = Vec::from_iter((0..width * height).map(|_| texel()));
            let [mut whole, mut banded] =
                [0; 2].map(|_| BandedChain::new(Extent::new(width, height), content));
            whole.push(&image);

            let mut parts = Vec::new();
            for band in image.chunks((width * rows) as usize) {
                banded.push(band);
                parts.push(banded.take_blocks());
            }
            parts.push(banded.finish());
            for (index, level) in whole.finish().into_iter().enumerate() {
                let joined = parts.iter().flat_map(|levels| levels[index].texels.clone());
                prop_assert_eq!(Vec::from_iter(joined), level.texels);
            }
        }
    }
}
