//! Whole mip chains in their final format, for baking.

use super::in_place::InPlace;
use super::{FormatChoice, placeholder, placeholder_warning};
use texloom_files::Warning;
use texloom_files::cause::Cause;
use texloom_files::region::whole;
use texloom_mip_align::MipLevel;
use texloom_runtime::Mip;
use texloom_tam::{TextureDesc, TextureId};
use texloom_texels::Image;
use texloom_texels::compress::compress;
use texloom_texels::mips::{self, Alpha};
use texloom_texels::pixels::Pixels;

/// A texture with every mip, finest first.
#[doc(hidden)]
pub struct Encoded {
    pub desc: TextureDesc,
    pub mips: Vec<Vec<u8>>,
}

impl Encoded {
    pub fn load(
        texture: TextureId,
        desc: TextureDesc,
        load: impl Fn(Mip, &mut [u8]) -> Result<(), Cause>,
    ) -> Result<Self, Cause> {
        let mips = (0..=desc.extent.top_level().0).map(|level| {
            let mip = Mip::new(texture, desc.extent, desc.format, MipLevel(level));
            let mut texels = vec![0; mip.bytes()];
            load(mip, &mut texels).map(|()| texels)
        });
        let mips = mips.collect::<Result<_, _>>()?;
        Ok(Self { desc, mips })
    }

    fn new(pixels: Pixels, alpha: Alpha, format_choice: FormatChoice) -> Self {
        let (extent, format) = (pixels.extent, format_choice.format(alpha));
        let levels = mips::chain(pixels, alpha);
        let desc = TextureDesc::new(extent, format, levels[levels.len() - 1].texels[0]);
        let encode = |level: Pixels| {
            let Some(codec) = format_choice.codec(alpha) else {
                return level.texels.into_flattened();
            };
            let mut blocks = vec![0; format.bytes(level.extent) as usize];
            compress(codec, &level, &mut blocks);
            blocks
        };
        let mips = levels.into_iter().map(encode).collect();
        Self { desc, mips }
    }
}

/// The chains that an image's textures need: one without alpha, one with, or both.
#[derive(Default)]
#[doc(hidden)]
pub struct EncodedImage {
    pub chains: Vec<Encoded>,
    /// For each texture, an index into `chains`.
    pub chain_of_use: Vec<usize>,
    pub warning: Option<Warning>,
}

impl EncodedImage {
    /// `uses` says, for each texture of the image, whether it uses alpha.
    pub fn new(image: &Image, uses: &[bool], format_choice: FormatChoice) -> Result<Self, Cause> {
        let mut encoded = Self::default();
        if uses.is_empty() {
            return Ok(encoded);
        }
        if let Some(stored) = InPlace::open(image, uses.contains(&true)) {
            let alphas = encoded.assign(uses, stored.may_have_alpha());
            for alpha in alphas {
                let load = |mip: Mip, texels: &mut [u8]| {
                    stored.load(mip, whole(mip.format, mip.extent), alpha, texels)
                };
                (encoded.chains).push(Encoded::load(
                    TextureId(0),
                    stored.desc(format_choice, alpha),
                    load,
                )?);
            }
            return Ok(encoded);
        }
        let pixels = image.pixels().unwrap_or_else(|cause| {
            encoded.warning = Some(placeholder_warning(image, &cause));
            placeholder()
        });
        let alphas = encoded.assign(uses, uses.contains(&true) && !pixels.is_opaque());
        let copies = std::iter::repeat_n(pixels, alphas.len());
        let chains = copies
            .zip(alphas)
            .map(|(pixels, alpha)| Encoded::new(pixels, alpha, format_choice));
        encoded.chains = chains.collect();
        Ok(encoded)
    }

    /// Gives each use a chain, and returns what becomes of alpha in each chain.
    fn assign(&mut self, uses: &[bool], has_alpha: bool) -> Vec<Alpha> {
        let wanted = uses.iter().map(|&uses| Alpha::kept_if(uses && has_alpha));
        let mut alphas: Vec<Alpha> = wanted.clone().collect();
        alphas.sort();
        alphas.dedup();
        self.chain_of_use = wanted
            .map(|alpha| usize::from(alpha != alphas[0]))
            .collect();
        alphas
    }
}
