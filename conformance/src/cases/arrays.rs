//! Arrays at their limits, and copies between them.

use crate::{
    check::{Result, require},
    model::Showing,
    rig::{Context, Raw},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{
    BackendError, Extent, Format, MipLevel, TextureDesc,
    hal::{ArrayDesc, ArrayId, Backend, MipLayout, Rect, Region, RegionCopy, Residence, Upload},
};
use texloom_render::{Picture, gpu::Gpu};

/// The cell of an 8×8 texture.
const CELL: Extent = Extent::new(8, 12);

/// 8×8 textures, each shown at its first two mips.
fn small_textures<G: Gpu>(context: &Context<G>, formats: &[Format]) -> Result<Raw<G>> {
    let swatch = |(seed, &format)| Swatch::new(seed, Extent::square(8), format);
    let mut sheet = Sheet::default();
    for lod in [0.0, 1.0] {
        for texture in 0..formats.len() {
            sheet.add(texture, Mapping::at_lod(lod));
        }
    }
    Raw::new(context, (0..).zip(formats).map(swatch).collect(), sheet)
}

/// Adjacent tiles from different arrays, in one draw. GL has mistaken square arrays of 1, 6 and 12
/// layers for other kinds of texture. Then the same slots again, at the greatest sizes.
pub(super) fn array_limits<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let mut raw = small_textures(context, &[Format::Rgba8; 8])?;
    let limits = raw.backend.capabilities();
    let side = limits.max_side.min(TextureDesc::MAX_SIDE);
    let layers = limits.max_layers.min(Residence::LAYER_LIMIT);
    let array =
        |width, height, layers| ArrayDesc::flat(Format::Rgba8, Extent::new(width, height), layers);
    for beyond in [
        array(limits.max_side + 1, 16, 1),
        array(16, 16, limits.max_layers + 1),
    ] {
        let refusal = raw.backend.create_array(ArrayId(0), &beyond);
        require!(
            matches!(refusal, Err(BackendError::Unsupported(_))),
            "{beyond:?} gave {refusal:?}"
        );
    }

    let squares = [1, 6, 12, 2].map(|layers| array(64, 64, layers));
    let extremes = [
        array(side, 12, 1),
        array(64, side, 1),
        array(64, 12, layers),
        array(100, 36, 3),
    ];
    let slots = usize::from(limits.array_slots).min(4);
    let mut picture = None;
    for descs in [squares, extremes] {
        for (slot, desc) in (0..).map(ArrayId).zip(&descs[..slots]) {
            raw.backend.create_array(slot, desc)?;
        }
        // In the last layer, from the far corner inwards.
        for texture in 0..8 {
            let (slot, nth) = (texture % slots, (texture / slots) as u32 + 1);
            let ArrayDesc { extent, layers, .. } = descs[slot];
            let rect = Rect::new(
                extent.width - nth * CELL.width,
                extent.height - CELL.height,
                CELL,
            );
            let at = raw.upload(
                texture,
                Region::new(ArrayId(slot as u8), layers - 1, rect),
                0,
            );
            raw.publish(texture, Some(at));
        }
        raw.show(|_| Showing::default())?;
        // The table keeps its entries as it grows.
        raw.backend.grow_table(100_000)?;
        picture = Some(raw.show(|_| Showing::default())?);

        (0..8).for_each(|texture| raw.publish(texture, None));
        raw.show(|_| Showing {
            wash: 1.0,
            ..Showing::default()
        })?;
        for slot in 0..slots as u8 {
            raw.backend.destroy_array(ArrayId(slot))?;
        }
    }
    Ok(picture.expect("there were two rounds"))
}

/// Textures whose mips are in the array's own levels, as in an atlas.
pub(super) fn array_levels<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let extents = [
        Extent::square(16),
        Extent::new(13, 9),
        Extent::new(16, 2),
        Extent::new(9, 16),
    ];
    let swatch = |(seed, extent)| Swatch::new(seed, extent, Format::Rgba8Srgb);
    let mut sheet = Sheet::default();
    for texture in 0..4 {
        for lod in [-1.0, 0.0, 0.5, 1.0, 2.0, 2.5, 3.0, 4.0] {
            sheet.add(texture, Mapping::at_lod(lod).from([-1.3, -2.6]));
        }
    }
    let mut raw = Raw::new(context, (0..).zip(extents).map(swatch).collect(), sheet)?;
    let desc = ArrayDesc {
        levels: 5,
        ..ArrayDesc::flat(Format::Rgba8Srgb, Extent::square(32), 2)
    };
    raw.backend.create_array(ArrayId(0), &desc)?;
    for (texture, (x, y)) in [(0, 0), (16, 0), (0, 16), (16, 16)].into_iter().enumerate() {
        let cell = Region::new(ArrayId(0), 1, Rect::new(x, y, extents[texture]));
        let at = Residence {
            layout: MipLayout::ArrayLevels,
            ..raw.residence(texture, cell, 0)
        };
        for level in (0..=at.last.0).map(MipLevel) {
            let rect = Rect::new(x >> level.0, y >> level.0, extents[texture].mip(level));
            raw.commands.uploads.push(Upload {
                to: Region {
                    level,
                    rect,
                    ..cell
                },
                texels: raw.swatches[texture].bytes(level),
            });
        }
        raw.publish(texture, Some(at));
    }
    raw.show(|_| Showing::default())
}

pub(super) fn copies<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    copy_about(context, &[Format::Rgba8, Format::Rgba8Srgb])
}

pub(super) fn compressed_copies<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    copy_about(context, &[Format::Bc1Srgb, Format::Bc7Srgb])
}

/// Each cell is copied within its layer, to another layer and to another array, in lists that
/// follow each other with no frame between them. Only the last copy is shown.
fn copy_about<G: Gpu>(context: &Context<G>, formats: &[Format; 2]) -> Result<Picture> {
    let mut raw = small_textures(context, formats)?;
    let cell = |texture: usize, (array, layer, x): (u8, u32, u32)| {
        Region::new(
            ArrayId(2 * texture as u8 + array),
            layer,
            Rect::new(x, 4, CELL),
        )
    };
    let route = [(0, 0, 4), (0, 0, 20), (0, 1, 8), (1, 1, 24)];
    for (texture, &format) in formats.iter().enumerate() {
        for array in 0..2 {
            let desc = ArrayDesc::flat(format, Extent::new(32, 16), 2);
            raw.backend
                .create_array(cell(texture, (array, 0, 0)).array, &desc)?;
        }
        raw.upload(texture, cell(texture, route[0]), 0);
    }
    for leg in route.windows(2) {
        raw.apply()?;
        raw.commands.copies.extend((0..2).map(|texture| RegionCopy {
            from: cell(texture, leg[0]),
            to: cell(texture, leg[1]),
        }));
    }
    for texture in 0..2 {
        raw.publish(
            texture,
            Some(raw.residence(texture, cell(texture, route[3]), 0)),
        );
    }
    raw.show(|_| Showing::default())
}
