//! Formats, mips, address modes and anisotropy, on streamed textures.

use crate::{
    check::Result,
    rig::{Context, Streamed},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{AddressMode, Extent, Format};
use texloom_render::{Picture, gpu::Gpu};

pub(super) fn rgba8<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    every_mip(context, &[Format::Rgba8, Format::Rgba8Srgb])
}

pub(super) fn bc1_and_bc3<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    every_mip(
        context,
        &[Format::Bc1, Format::Bc1Srgb, Format::Bc3, Format::Bc3Srgb],
    )
}

pub(super) fn bc4_and_bc5<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    every_mip(context, &[Format::Bc4, Format::Bc5])
}

pub(super) fn bc7<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    every_mip(context, &[Format::Bc7, Format::Bc7Srgb])
}

/// For each format a tall, a wide and a square texture: magnified, at every mip, and between two.
fn every_mip<G: Gpu>(context: &Context<G>, formats: &[Format]) -> Result<Picture> {
    let (mut swatches, mut sheet) = (Vec::new(), Sheet::default());
    for &format in formats {
        for extent in [Extent::new(21, 53), Extent::new(50, 3), Extent::square(32)] {
            // Sparse placement has no room for the compressed 2×2 mip of a power of two.
            let missing = (format.is_compressed() && extent.width == 32).then_some(4.0);
            for lod in [-2.0, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0] {
                let lod = if missing == Some(lod) { 2.5 } else { lod };
                sheet.add(swatches.len(), Mapping::at_lod(lod));
            }
            swatches.push(Swatch::new(swatches.len() as u32, extent, format));
        }
    }
    Streamed::show(context, swatches, sheet, 1)
}

/// Textures that lie side by side in memory, with each pair of address modes.
fn neighbors(extent: Extent) -> Vec<Swatch> {
    use AddressMode::{Clamp, Mirror, Repeat};
    let modes = [Clamp, Repeat, Mirror].map(|u| [Clamp, Repeat, Mirror].map(|v| [u, v]));
    let swatch =
        |(seed, &address)| Swatch::new(seed, extent, Format::Rgba8Srgb).with_address(address);
    (0..).zip(modes.as_flattened()).map(swatch).collect()
}

/// Across both corners, and several periods away, at each of two mips.
pub(super) fn address_modes<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let (swatches, mut sheet) = (neighbors(Extent::new(8, 6)), Sheet::default());
    for texture in 0..swatches.len() {
        for (lod, start) in [
            (-2.0, [-2.0, -2.0]),
            (-2.0, [6.0, 4.0]),
            (0.0, [-28.3, 19.6]),
            (1.0, [-12.7, -13.2]),
        ] {
            sheet.add(texture, Mapping::at_lod(lod).from(start));
        }
    }
    Streamed::show(context, swatches, sheet, 1)
}

/// Long footprints that reach over the edges, within the limit of 8 and beyond it.
pub(super) fn anisotropy<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let (swatches, mut sheet) = (neighbors(Extent::square(32)), Sheet::default());
    for texture in 0..swatches.len() {
        for step in [[4.0, 1.0], [0.5, 8.0], [6.0, 2.0], [1.0, 16.0]] {
            sheet.add(
                texture,
                Mapping {
                    start: [-5.0, -3.0],
                    step,
                },
            );
        }
    }
    Streamed::show(context, swatches, sheet, 8)
}
