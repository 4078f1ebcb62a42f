//! Whole mip chains in their final format, for images that are small enough to hold.

use texloom_files::cause::Cause;
use texloom_mip_align::MipLevel;
use texloom_runtime::Mip;
use texloom_tam::{TextureDesc, TextureId};
use texloom_texels::FormatChoice;
use texloom_texels::compress::{Codec, compress};
use texloom_texels::mips::{self, Content};
use texloom_texels::pixels::Pixels;

/// A texture with every mip, finest first.
pub(super) struct Encoded {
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

    pub fn new(pixels: Pixels, content: Content, format_choice: FormatChoice) -> Self {
        let (extent, format) = (pixels.extent, format_choice.format(content));
        let levels = mips::chain(pixels, content);
        let desc = TextureDesc::new(extent, format, levels[levels.len() - 1].texels[0]);
        let encode = |level: Pixels| encode(format_choice.codec(content), &level);
        let mips = levels.into_iter().map(encode).collect();
        Self { desc, mips }
    }

    pub fn bytes(&self) -> usize {
        self.mips.iter().map(Vec::len).sum()
    }
}

/// The blocks of some rows, of which there may be none. Without a codec they are RGBA8.
pub(super) fn encode(codec: Option<Codec>, rows: &Pixels) -> Vec<u8> {
    let Some(codec) = codec.filter(|_| !rows.texels.is_empty()) else {
        return rows.bytes().to_vec();
    };
    let mut blocks = vec![0; codec.format().bytes(rows.extent) as usize];
    compress(codec, rows, &mut blocks);
    blocks
}
