//! What shaders ask for (Zhang et al. 2021, sections 3.2 and 3.3).

use crate::{Lod, Serial, TextureId};

/// The pixels that write feedback: those where `coordinate & mask == value` on both axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelPattern {
    /// The bits of x and y that are compared.
    pub mask: [u32; 2],
    /// What they must be.
    pub value: [u32; 2],
}

impl PixelPattern {
    /// Every pixel.
    pub const ALL: Self = Self {
        mask: [0; 2],
        value: [0; 2],
    };
    /// No pixel.
    pub const NONE: Self = Self {
        mask: [0; 2],
        value: [1; 2],
    };
    /// The number of [`PixelPattern::phase`]s that cover every pixel once.
    pub const PHASES: u32 = 16;

    /// One pixel in sixteen, as one quad of 2×2 in each square of 8×8. Any sixteen frames in a row
    /// cover the screen, in the order of a Bayer matrix, so that any four already sample it evenly.
    ///
    /// Fragments are shaded in groups of quads, and a group pays for a request if any of its
    /// pixels makes one. Whole quads leave more of the groups out than single pixels would.
    pub const fn phase(frame: u64) -> Self {
        let n = frame as u32;
        let y = (n & 1) << 1 | (n >> 2) & 1;
        let x = y ^ (n & 2 | (n >> 3) & 1);
        Self {
            mask: [6; 2],
            value: [2 * x, 2 * y],
        }
    }
}

/// How to compact feedback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Collect {
    /// τ: a texture with less weight than this is left out, unless it is resident. Leaving out a
    /// resident one would make it look hidden and get it evicted.
    pub cutoff: u32,
}

/// What the frames since the last collection wanted of one texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    /// The texture, or in feedback a row of a page table that stands for a part of one.
    pub texture: TextureId,
    /// The finest level of detail that any fragment wanted.
    pub lod: Lod,
    /// The sum of the fragments' weights (equation 1).
    pub weight: u32,
}

/// Facts about one collection of feedback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FeedbackReport {
    /// The list that collected it. It covers the frames before that list, back to the last
    /// collection.
    pub serial: Serial,
    /// Whether it holds every request: none was below the cutoff or found no room.
    pub complete: bool,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_sixteen_phases_cover_every_pixel_once() {
        for start in [0, 5, u64::from(u32::MAX) - 3] {
            for pixel in (0..32).flat_map(|y| (0..32).map(move |x| [x, y])) {
                let hits = (start..start + u64::from(PixelPattern::PHASES))
                    .map(PixelPattern::phase)
                    .filter(|p| (0..2).all(|axis| pixel[axis] & p.mask[axis] == p.value[axis]));
                assert_eq!(hits.count(), 1, "pixel {pixel:?} from frame {start}");
            }
        }
    }
}
