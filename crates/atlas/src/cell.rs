//! An image's part of a page, with its gutter, at every level.

use super::picture::{Level, Picture};
use super::texels::Blocks;
use texloom_mip_align::{Extent, Format, Rect, Spacing};
use texloom_texels::MipChain;
use texloom_texels::mips::Halving;
use texloom_texels::paint::Window;

/// The first `levels` levels of the cell around `picture`. Each is whole blocks.
pub(super) fn draw(picture: Picture, format: Format, spacing: Spacing, levels: u8) -> MipChain {
    // Texloom's shader scales UVs to each mip's own size. A hardware sampler cannot.
    let gutterless = spacing.gutter() == 0;
    let halving = if gutterless {
        Halving::Down
    } else {
        Halving::Up
    };
    let (grid, extent) = (spacing.grid(), spacing.cell(picture.full().extent));
    let mips = picture.into_levels(halving, levels);

    let levels = grid.levels().zip(mips).map(|(level, mip)| {
        let Level { texels, blocks } = mip;
        let (extent, margin) = (extent.mip(level), spacing.margin() >> level.0);
        let with_gutter = Window::clamped(&texels, [-i64::from(margin); 2]).to_pixels(extent);
        let mut bytes = MipChain::encode(format, extent, with_gutter.bytes());
        if let Some(blocks) = blocks {
            // The rest of a partial block is whatever its encoder put there, which makes no gutter.
            let copied = if gutterless {
                format.pad(texels.extent)
            } else {
                whole_blocks(texels.extent, format)
            };
            let mut cell = Blocks {
                format,
                extent,
                bytes: &mut bytes,
            };
            cell.paste(Rect::new(margin, margin, copied), &blocks, texels.extent);
        }
        bytes
    });
    MipChain {
        format,
        extent,
        levels: levels.collect(),
    }
}

fn whole_blocks(extent: Extent, format: Format) -> Extent {
    let down = |side: u32| side - side % format.block_side();
    Extent::new(down(extent.width), down(extent.height))
}
