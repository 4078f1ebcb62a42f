//! Transient atlases: every mip of every sprite, in each frame of its way from page to page.

use crate::{
    check::{Result, require},
    rig::{Context, Sprites},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{
    AtlasConfig, Extent, Format, PageMips, TextureId,
    hal::{Backend, Features},
};
use texloom_render::{Picture, gpu::Gpu};

/// A prebuilt page, its levels, and its sprites. Some end inside a block.
const PAGE: Extent = Extent::new(64, 48);
const PAGE_LEVELS: u8 = 3;
const CORNERS: [[u32; 2]; 3] = [[0, 0], [32, 0], [32, 16]];
const SIZES: [Extent; 3] = [Extent::new(32, 48), Extent::new(18, 10), Extent::new(8, 28)];
const SEPARATE: Extent = Extent::new(40, 22);

pub(super) fn transient_rgba8<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    both_layouts(context, [Format::Rgba8Srgb, Format::Rgba8])
}

pub(super) fn transient_bc<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    both_layouts(context, [Format::Bc1Srgb, Format::Bc7Srgb])
}

fn both_layouts<G: Gpu>(context: &Context<G>, formats: [Format; 2]) -> Result<Picture> {
    gather(context, formats, PageMips::InLevels, PAGE_LEVELS)?;
    let whole_chain = SEPARATE.top_level().0 + 1;
    gather(context, formats, PageMips::Beside, whole_chain)
}

/// One streamed texture, and in each format a page and a separate texture of `levels`.
fn gather<G: Gpu>(
    context: &Context<G>,
    formats: [Format; 2],
    mips: PageMips,
    levels: u8,
) -> Result<Picture> {
    let (mut swatches, mut sheet) = (Vec::new(), Sheet::default());
    let mut add = |extent, format, levels: u8| {
        // Swatches repeat, so a tile crosses every edge at which a neighbour could show.
        for level in 0..levels {
            let mapping = Mapping::at_lod(level.into()).from([-5.0, -3.0]);
            sheet.add(swatches.len(), mapping);
        }
        swatches.push(Swatch::new(swatches.len() as u32, extent, format));
    };
    add(Extent::square(32), formats[0], 4);
    for format in formats {
        (SIZES.iter()).for_each(|&size| add(size, format, PAGE_LEVELS));
        add(SEPARATE, format, levels);
    }

    let mut config = AtlasConfig::new(4 << 20);
    // Limits so low that mips go in bands, and sprites take several frames.
    (config.bytes_per_frame, config.copies_per_frame) = (formats[0].bytes(SIZES[0]) / 2, 4);
    (config.mips, config.max_side, config.interval) = (mips, 80, 4);
    let mut rig = Sprites::new(context, (swatches, 1), sheet, config)?;
    for _ in formats {
        rig.add(PAGE, PAGE_LEVELS, &CORNERS)?;
        rig.add(SEPARATE, levels, &[[0, 0]])?;
    }
    let picture = rig.settle(1)?;
    require!(
        rig.mixed_frames > 4,
        "only {} frames were mid-copy",
        rig.mixed_frames
    );

    // From transient pages to smaller ones, and back with the help of the sources.
    let (full, largest) = (rig.streamer.atlas_stats(), [1, 5].map(TextureId));
    (largest.iter()).try_for_each(|&id| rig.streamer.unload_sprite(id))?;
    rig.settle(3)?;
    let area = rig.streamer.atlas_stats().page_area;
    require!(area < full.page_area, "the pages did not shrink");
    (largest.iter()).try_for_each(|&id| rig.streamer.load_sprite(id))?;
    rig.settle(3)?;

    let features = rig.streamer.backend().capabilities().features;
    let copied = full.copies > 0;
    require!(copied == features.contains(Features::COPY), "{full:?}");
    Ok(picture)
}
