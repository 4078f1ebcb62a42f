//! Loading the baselines' textures.

use crate::{Error, gpu::Painter};
use rayon::prelude::*;
use texloom::{Format, Mip, MipLevel, TextureDesc, TextureId, TextureSource};

/// What the textures of naive or bindless mode take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlainMemory {
    pub bytes: u64,
    /// Textures kept as RGBA8, because a compressed one must be whole blocks.
    pub uncompressed: u32,
}

pub(crate) fn load<B>(
    painter: &mut impl Painter<B>,
    descs: &[TextureDesc],
    source: &dyn TextureSource,
) -> Result<PlainMemory, Error> {
    let (mut bytes, mut uncompressed) = (0, 0);
    let numbered: Vec<(TextureId, &TextureDesc)> = (0..).map(TextureId).zip(descs).collect();
    for some in numbered.chunks(32) {
        let loaded: Vec<_> = (some.par_iter().map(|&(id, desc)| mips(source, id, *desc))).collect();
        for (result, (_, asked)) in loaded.into_iter().zip(some) {
            let (desc, mips) = result?;
            bytes += mips.iter().map(|mip| mip.len() as u64).sum::<u64>();
            uncompressed += u32::from(desc.format != asked.format && desc.extent.area() > 1);
            painter.add_texture(&desc, &mips)?;
        }
        painter.finish()?;
    }
    Ok(PlainMemory {
        bytes,
        uncompressed,
    })
}

fn mips(
    source: &dyn TextureSource,
    id: TextureId,
    mut desc: TextureDesc,
) -> Result<(TextureDesc, Vec<Vec<u8>>), Error> {
    if desc.format.pad(desc.extent) != desc.extent {
        desc.format = Format::Rgba8Srgb;
    }
    if desc.extent.area() == 1 {
        return Ok((desc, vec![desc.mean.to_vec()]));
    }
    let load = |level| {
        let mip = Mip::new(id, desc.extent, desc.format, MipLevel(level));
        let mut texels = vec![0; mip.bytes()];
        source.load(mip, &mut texels).map_err(Error::Load)?;
        Ok(texels)
    };
    let mips: Result<_, Error> = (0..=desc.extent.top_level().0).map(load).collect();
    Ok((desc, mips?))
}
