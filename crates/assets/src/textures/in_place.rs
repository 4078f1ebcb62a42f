//! Images whose mips exist already, and are read one at a time from where they are.

use super::FormatChoice;
use crate::compress::{Codec, compress};
use crate::containers::TextureFile;
use crate::error::Cause;
use crate::images::Pixels;
use crate::mips::Alpha;
use crate::{BatchedScene, Image};
use std::sync::Arc;
use texloom_mip_align::Format;
use texloom_runtime::Mip;
use texloom_tam::{TextureDesc, TextureId};

pub(super) enum InPlace {
    File(Box<TextureFile>, String),
    Batched(Arc<dyn BatchedScene>, TextureId),
}

impl InPlace {
    /// `None` if the image must be decoded whole, which also finds what may be wrong with it.
    pub fn open(image: &Image, uses_alpha: bool) -> Option<Self> {
        if let Some((scene, texture)) = image.batched_texture() {
            return Some(Self::Batched(Arc::clone(scene), texture));
        }
        let file = TextureFile::open(image.file_path()?, uses_alpha)?;
        Some(Self::File(Box::new(file), image.name().into()))
    }

    /// Baking stores a texture as BC1 only if it has no alpha. Otherwise only its texels can tell.
    pub fn may_have_alpha(&self) -> bool {
        matches!(self, Self::File(..)) || self.stored().format != Format::Bc1Srgb
    }

    /// The stored format is kept unless `encoding` names another. `Auto` compresses only what no
    /// one has chosen a format for.
    pub fn desc(&self, format_choice: FormatChoice, alpha: Alpha) -> TextureDesc {
        let mut desc = self.stored();
        let keep = match format_choice {
            FormatChoice::Auto => desc.format.is_compressed() || matches!(self, Self::Batched(..)),
            _ => desc.format == format_choice.format(Alpha::Opaque),
        };
        if !keep {
            desc.format = format_choice.format(alpha);
        }
        if alpha == Alpha::Opaque {
            desc.mean[3] = u8::MAX;
        }
        desc
    }

    /// Fills `texels` with a mip that it has, in any sRGB format. An error names the image.
    pub fn load(&self, mip: Mip, alpha: Alpha, texels: &mut [u8]) -> Result<(), Cause> {
        if mip.format == self.stored().format {
            return self.read(mip, texels);
        }
        let mut uncompressed = mip;
        uncompressed.format = Format::Rgba8Srgb;
        let mut pixels = Pixels {
            extent: mip.extent,
            texels: vec![[0; 4]; mip.extent.area() as usize],
        };
        self.read(uncompressed, pixels.texels.as_flattened_mut())?;
        if alpha == Alpha::Opaque {
            pixels
                .texels
                .iter_mut()
                .for_each(|texel| texel[3] = u8::MAX);
        }
        match Codec::streaming(mip.format, alpha) {
            Some(codec) => compress(codec, &pixels, texels),
            None => texels.copy_from_slice(pixels.bytes()),
        }
        Ok(())
    }

    fn stored(&self) -> TextureDesc {
        match self {
            Self::File(file, _) => file.desc(),
            Self::Batched(scene, texture) => scene.desc(*texture),
        }
    }

    /// In the stored format or as RGBA8.
    fn read(&self, mut mip: Mip, texels: &mut [u8]) -> Result<(), Cause> {
        match self {
            Self::File(file, name) => file.read(mip, texels).map_err(|cause| cause.at(name)),
            Self::Batched(scene, texture) => {
                mip.texture = *texture;
                scene.load(mip, texels).map_err(Cause::new)
            }
        }
    }
}
