//! Images whose mips exist already, and are read one at a time from where they are.

use super::{FormatChoice, ImageUse};
use texloom_files::cause::Cause;
use texloom_files::region::intersection;
use texloom_mip_align::{Format, Rect};
use texloom_runtime::Mip;
use texloom_tam::TextureDesc;
use texloom_texels::compress::{Codec, compress};
use texloom_texels::mips::Content;
use texloom_texels::pixels::Pixels;
use texloom_texels::{BakedTexture, TextureFile};

#[doc(hidden)]
pub enum InPlace {
    File(Box<TextureFile>, String),
    Baked(BakedTexture),
}

impl InPlace {
    /// `None` if the image must be decoded whole, which also finds what may be wrong with it.
    pub fn open(image_use: &ImageUse<'_>) -> Option<Self> {
        let image = image_use.image;
        let content = match image_use.wants(Content::Coverage) {
            true => Content::Coverage,
            false => image_use.plain(),
        };
        if let Some(texture) = image.baked_texture() {
            let suits = texture.desc.format.is_srgb() == content.is_srgb();
            return suits.then(|| Self::Baked(texture.clone()));
        }
        let file = TextureFile::open(image.file_path()?, content)?;
        Some(Self::File(Box::new(file), image.name().into()))
    }

    /// Baking stores a texture as BC1 only if it has no alpha. Otherwise only its texels can tell.
    pub fn may_have_alpha(&self) -> bool {
        matches!(self, Self::File(..)) || self.stored().format != Format::Bc1Srgb
    }

    /// The stored format is kept unless `format_choice` names another. `Auto` compresses only what no
    /// one has chosen a format for.
    pub fn desc(&self, format_choice: FormatChoice, content: Content) -> TextureDesc {
        let mut desc = self.stored();
        let keep = match format_choice {
            FormatChoice::Auto => desc.format.is_compressed() || matches!(self, Self::Baked(_)),
            _ => desc.format == format_choice.format(content.without_alpha()),
        };
        if !keep {
            desc.format = format_choice.format(content);
        }
        if content != Content::Coverage {
            desc.mean[3] = u8::MAX;
        }
        desc
    }

    /// Whether a region costs less than its mip.
    pub fn has_regions(&self) -> bool {
        match self {
            Self::File(file, _) => file.has_regions(),
            Self::Baked(texture) => texture.source.has_regions(texture.id),
        }
    }

    /// Fills `texels` with the blocks in `rect` of a mip that it has, in any format of its colour
    /// space. An error names the image.
    pub fn load(
        &self,
        mip: Mip,
        rect: Rect,
        content: Content,
        texels: &mut [u8],
    ) -> Result<(), Cause> {
        if mip.format == self.stored().format {
            return self.read(mip, rect, texels);
        }
        let mut uncompressed = mip;
        uncompressed.format = Format::Rgba8.with_srgb(content.is_srgb());
        let rect = intersection(rect, Rect::new(0, 0, mip.extent));
        let mut pixels = Pixels::filled(rect.extent, [0; 4]);
        self.read(uncompressed, rect, pixels.texels.as_flattened_mut())?;
        content.prepare(&mut pixels);
        match Codec::streaming(mip.format, content) {
            Some(codec) => compress(codec, &pixels, texels),
            None => texels.copy_from_slice(pixels.bytes()),
        }
        Ok(())
    }

    fn stored(&self) -> TextureDesc {
        match self {
            Self::File(file, _) => file.desc(),
            Self::Baked(texture) => texture.desc,
        }
    }

    /// In the stored format or as RGBA8.
    fn read(&self, mip: Mip, rect: Rect, texels: &mut [u8]) -> Result<(), Cause> {
        match self {
            Self::File(file, name) => file.read(mip, rect, texels).map_err(|cause| cause.at(name)),
            Self::Baked(texture) => texture.load(mip, rect, texels),
        }
    }
}
