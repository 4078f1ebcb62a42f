//! Weights from images.

use super::{Error, Paint};
use texloom_mip_align::Extent;

/// An image whose four channels are the weights of four materials.
#[derive(Clone, Copy, Debug)]
pub struct SplatMap<'a> {
    /// Its size.
    pub extent: Extent,
    /// Four bytes a texel, in rows from the top.
    pub texels: &'a [u8],
}

impl SplatMap<'_> {
    fn sample(&self, [u, v]: [f32; 2]) -> [f32; 4] {
        let taps = |at: f32, side: u32| {
            let last = side as usize - 1;
            let at = (at * side as f32 - 0.5).max(0.0).min(last as f32);
            let first = (at as usize).min(last);
            let share = at - first as f32;
            [(first, 1.0 - share), (last.min(first + 1), share)]
        };
        let Extent { width, height } = self.extent;
        let mut weights = [0.0; 4];
        for (y, down) in taps(v, height) {
            for (x, across) in taps(u, width) {
                let texel = &self.texels[4 * (y * width as usize + x)..];
                for (weight, &byte) in weights.iter_mut().zip(texel) {
                    *weight += f32::from(byte) * across * down;
                }
            }
        }
        weights
    }
}

impl Paint {
    /// Reads `maps` at `uv` as a clamped, bilinear sampler would. Channel `c` of map `m` is
    /// material `4 * m + c`. The maps may differ in size.
    ///
    /// # Errors
    /// If a map is malformed, or all are zero there.
    pub fn from_splat_maps(maps: &[SplatMap<'_>], uv: [f32; 2]) -> Result<Self, Error> {
        if maps.len() > 1 << 14 {
            return Err(Error::TooManyMaps);
        }
        let malformed = |map: &SplatMap<'_>| {
            let bytes = map.extent.area().checked_mul(4);
            map.texels.is_empty() || bytes != Some(map.texels.len() as u64)
        };
        if let Some(index) = maps.iter().position(malformed) {
            return Err(Error::SplatMap(index));
        }
        Self::new((0..=u16::MAX).zip(maps.iter().flat_map(|map| map.sample(uv))))
    }
}
