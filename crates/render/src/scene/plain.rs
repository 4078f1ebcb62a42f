//! Loading the baselines' textures.

use crate::{Error, gpu::Painter};
use rayon::prelude::*;
use texloom::{Extent, Format, LoadFailure, Mip, MipLevel, TextureDesc, TextureId, TextureSource};

/// What the textures of naive or bindless mode take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlainMemory {
    pub bytes: u64,
    /// Textures kept as RGBA8, because a compressed one must be whole blocks.
    pub uncompressed: u32,
}

/// A texture that cannot be loaded is one texel of its mean colour, and a failure.
pub(crate) fn load<B>(
    painter: &mut impl Painter<B>,
    descs: &[TextureDesc],
    source: &dyn TextureSource,
) -> Result<(PlainMemory, Vec<LoadFailure>), Error> {
    let (mut bytes, mut uncompressed, mut failures) = (0, 0, Vec::new());
    let numbered: Vec<(TextureId, &TextureDesc)> = (0..).map(TextureId).zip(descs).collect();
    for some in numbered.chunks(32) {
        let loaded: Vec<_> = (some.par_iter().map(|&(id, desc)| mips(source, id, *desc))).collect();
        for (result, (_, asked)) in loaded.into_iter().zip(some) {
            let (desc, mips) = result.unwrap_or_else(|failure| {
                failures.push(failure);
                mean_texel(**asked)
            });
            bytes += mips.iter().map(|mip| mip.len() as u64).sum::<u64>();
            uncompressed += u32::from(desc.format != asked.format && desc.extent.area() > 1);
            painter.add_texture(&desc, &mips)?;
        }
        painter.finish()?;
    }
    Ok((
        PlainMemory {
            bytes,
            uncompressed,
        },
        failures,
    ))
}

fn mean_texel(mut desc: TextureDesc) -> (TextureDesc, Vec<Vec<u8>>) {
    desc.extent = Extent::square(1);
    desc.format = Format::Rgba8.with_srgb(desc.format.is_srgb());
    (desc, vec![desc.mean.to_vec()])
}

fn mips(
    source: &dyn TextureSource,
    id: TextureId,
    mut desc: TextureDesc,
) -> Result<(TextureDesc, Vec<Vec<u8>>), LoadFailure> {
    if desc.extent.area() == 1 {
        return Ok(mean_texel(desc));
    }
    if desc.format.pad(desc.extent) != desc.extent {
        desc.format = Format::Rgba8.with_srgb(desc.format.is_srgb());
    }
    let load = |level| {
        let mip = Mip::new(id, desc.extent, desc.format, MipLevel(level));
        let mut texels = vec![0; mip.bytes()];
        source
            .load(mip, &mut texels)
            .map_err(|cause| LoadFailure::new(id, mip.level, cause))?;
        Ok(texels)
    };
    let mips: Result<_, LoadFailure> = (0..=desc.extent.top_level().0).map(load).collect();
    Ok((desc, mips?))
}
