//! The values that are the same for every texture in a frame.

use crate::{ArrayId, Extent, PixelPattern};
use bytemuck::{Pod, Zeroable};

/// How the shader library samples and asks in one frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShaderParams {
    /// A<sub>s</sub>: the most taps that one sample takes in a mip.
    pub anisotropy: u8,
    /// A<sub>m</sub>: the anisotropy that feedback assumes. More asks for finer mips sooner.
    pub feedback_anisotropy: u8,
    /// The view depth within which fragments gain weight (equation 2).
    pub foreground_distance: f32,
    /// The pixels that write feedback.
    pub pattern: PixelPattern,
    /// Whether to blend towards the mean colour by equation 8.
    pub zhang_fade: bool,
    /// Whether to leave anisotropy to the sampler, which needs
    /// [`Features::ANISOTROPY`](crate::Features::ANISOTROPY).
    pub hardware_anisotropy: bool,
    /// With [`Features::TILES`](crate::Features::TILES), the table's rows from this one on are page
    /// tables, and no id stands for them.
    pub first_page_row: Option<u32>,
}

impl Default for ShaderParams {
    /// Plain trilinear filtering, and no feedback.
    fn default() -> Self {
        Self {
            anisotropy: 1,
            feedback_anisotropy: 1,
            foreground_distance: 1.0,
            pattern: PixelPattern::NONE,
            zhang_fade: false,
            hardware_anisotropy: false,
            first_page_row: None,
        }
    }
}

/// The bytes of `TexloomParams` in the shader library.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct UniformBlock {
    pattern: [u32; 4],
    anisotropy: f32,
    feedback_anisotropy: f32,
    inverse_foreground: f32,
    zhang_fade: f32,
    texel_size: [[f32; 4]; ArrayId::LIMIT as usize],
    sampler_ratio2: f32,
    least_aspect2: f32,
    last_entry: u32,
    padding: u32,
}

/// A footprint up to this much longer than wide takes one tap, as `TEXLOOM_ROUND` says.
const ROUND: f32 = 1.05;

impl UniformBlock {
    /// The block for `params`, given the size of a layer in each slot that has an array.
    pub fn new(params: &ShaderParams, arrays: impl IntoIterator<Item = Option<Extent>>) -> Self {
        let mut texel_size = [[1.0; 4]; ArrayId::LIMIT as usize];
        for (size, extent) in texel_size.iter_mut().zip(arrays) {
            if let Some(Extent { width, height }) = extent {
                *size = [1.0 / width as f32, 1.0 / height as f32, 0.0, 0.0];
            }
        }
        let anisotropy = f32::from(params.anisotropy.max(1));
        let PixelPattern { mask, value } = params.pattern;
        Self {
            pattern: [mask[0], mask[1], value[0], value[1]],
            anisotropy,
            feedback_anisotropy: params.feedback_anisotropy.max(1).into(),
            inverse_foreground: params.foreground_distance.recip(),
            zhang_fade: u8::from(params.zhang_fade).into(),
            texel_size,
            // Equation 8 needs the mean colour, which only the path of single taps reads.
            sampler_ratio2: match (params.zhang_fade, params.hardware_anisotropy) {
                (true, _) => 0.0,
                (false, false) => ROUND * ROUND,
                (false, true) => f32::MAX,
            },
            least_aspect2: (anisotropy * anisotropy).recip(),
            last_entry: params
                .first_page_row
                .map_or(u32::MAX, |row| row.saturating_sub(1)),
            padding: 0,
        }
    }
}
