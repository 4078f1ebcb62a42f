//! Textures in tiles: their borders, the image's edges, and tiles that have yet to arrive.
//!
//! The model knows nothing of tiles. A seam or a foreign texel is a pixel that differs from it.

use crate::{
    check::{Result, require},
    rig::{Context, Streamed},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{
    AddressMode::{self, Clamp, Mirror, Repeat},
    Config, Extent, FadeMode, Format,
    hal::Features,
};
use texloom_render::{Picture, gpu::Gpu};

/// Sizes whose mips end in every part of a block, and just past a tile; with every address mode.
const SHAPES: [(u32, u32, [AddressMode; 2]); 4] = [
    (515, 262, [Repeat, Repeat]),
    (257, 512, [Repeat, Mirror]),
    (390, 129, [Mirror, Clamp]),
    (301, 3, [Clamp, Repeat]),
];

fn at_lod(point: [u32; 2], lod: f64) -> Mapping {
    Mapping::around(point, [lod.exp2(); 2])
}

pub(super) fn tiles_rgba8<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    borders_and_edges(context, &[Format::Rgba8, Format::Rgba8Srgb])
}

pub(super) fn tiles_bc1_bc3<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let formats = [Format::Bc1, Format::Bc1Srgb, Format::Bc3, Format::Bc3Srgb];
    borders_and_edges(context, &formats)
}

pub(super) fn tiles_bc4_bc5<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    borders_and_edges(context, &[Format::Bc4, Format::Bc5])
}

pub(super) fn tiles_bc7<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    borders_and_edges(context, &[Format::Bc7, Format::Bc7Srgb])
}

/// Where four tiles meet, and both corners of the image: magnified, between two levels of tiles,
/// and between the last of them and the cell.
fn borders_and_edges<G: Gpu>(context: &Context<G>, formats: &[Format]) -> Result<Picture> {
    let (mut swatches, mut sheet) = (Vec::new(), Sheet::default());
    // The formats share the shapes out between them, twice over.
    let pairs = formats
        .iter()
        .cycle()
        .zip(SHAPES.iter().flat_map(|shape| [shape; 2]));
    for (&format, &(width, height, address)) in pairs {
        let (inner, end) = ([128, height.min(128)], [width, height]);
        let views = [
            (inner, -2.0),
            (inner, 0.5),
            (inner, 2.5),
            ([0, 0], -2.0),
            ([0, 0], 1.5),
            (end, -2.0),
            (end, 0.5),
            ([3 * width, height], 1.0),
        ];
        for (point, lod) in views {
            sheet.add(swatches.len(), at_lod(point, lod));
        }
        let swatch = Swatch::new(swatches.len() as u32, Extent::new(width, height), format);
        swatches.push(swatch.with_address(address));
    }
    Streamed::show(context, swatches, sheet, 1)
}

/// One tile arrives at a time and fades in, so frames show resident tiles beside absent ones.
pub(super) fn tiles_arriving<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatch = Swatch::new(0, Extent::new(1030, 600), Format::Rgba8Srgb);
    let mut sheet = Sheet::default();
    for point in [[512, 512], [0, 192]] {
        for lod in [-1.0, 0.5, 2.0, 3.5] {
            sheet.add(0, at_lod(point, lod));
        }
    }
    let mut config = Config::new(8 << 20);
    (config.anisotropy, config.max_changes) = (1, 1);
    let mut rig = Streamed::new(context, vec![swatch], sheet, config)?;
    let picture = rig.settle(0..8)?;
    let tiles = rig.streamer.stats().tiles;
    require!((30..60).contains(&tiles), "{tiles} tiles were loaded");
    Ok(picture)
}

/// Single texels of the largest texture, which would take 21 GiB whole.
pub(super) fn tiles_largest<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatch = Swatch::new(0, Extent::square(65536), Format::Rgba8Srgb);
    let mut sheet = Sheet::default();
    // A float has 8 bits for a position within a texel here, so the starts are exact. They keep
    // every pixel's centre off the edges of tiles, where either tile may answer.
    for start in [[4087.25, 8185.25], [65527.25, 32761.25]] {
        for lod in [0.0, 1.0, 6.0, 10.0] {
            sheet.add(0, Mapping::at_lod(lod).from(start));
        }
    }
    let mut config = Config::new(4 << 20);
    (config.anisotropy, config.fade) = (1, FadeMode::Off);
    Streamed::new(context, vec![swatch], sheet, config)?.settle(0..8)
}

/// Footprints of 16 to 1 along stripes, across tiles' borders and the edges of images and cells.
/// Any placing of taps gives the same picture, so the device's own sampler takes them if it can.
pub(super) fn tiles_anisotropy<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let (mut swatches, mut sheet) = (Vec::new(), Sheet::default());
    let cell = (90, 61, [Clamp, Mirror]);
    for (width, height, address) in SHAPES[..3].iter().copied().chain([cell]) {
        for (axis, format) in [Format::Bc1Srgb, Format::Rgba8].into_iter().enumerate() {
            for point in [[0, 0], [64, 64], [128, 128], [width, height]] {
                for across in [1.0, 2f64.sqrt()] {
                    let mut step = [across; 2];
                    step[axis] *= 16.0;
                    sheet.add(swatches.len(), Mapping::around(point, step));
                }
            }
            let swatch = Swatch::new(swatches.len() as u32, Extent::new(width, height), format);
            swatches.push(swatch.striped(axis).with_address(address));
        }
    }
    Streamed::show(&context.hiding(Features::empty()), swatches, sheet, 16)
}

#[cfg(all(test, feature = "runner"))]
mod tests {
    use super::*;
    use texloom::{Placement, hal::Commands};
    use texloom_render::wgpu::WgpuGpu;

    /// Changes one column of each RGBA8 tile's left border, counted from its outer edge.
    fn spoil<const COLUMN: usize>(commands: &mut Commands) {
        let uploads = commands
            .uploads
            .iter_mut()
            .chain(&mut commands.background.uploads);
        for upload in uploads.filter(|upload| upload.texels.len() == 72 * 72 * 4) {
            for row in upload.texels.chunks_mut(72 * 4) {
                row[4 * COLUMN..][..4].fill(0);
            }
        }
    }

    /// The same for a row of its top border.
    fn spoil_row<const ROW: usize>(commands: &mut Commands) {
        let uploads = commands
            .uploads
            .iter_mut()
            .chain(&mut commands.background.uploads);
        for upload in uploads.filter(|upload| upload.texels.len() == 72 * 72 * 4) {
            upload.texels[ROW * 72 * 4..][..72 * 4].fill(0);
        }
    }

    #[test]
    fn a_fault_in_a_border_fails_a_case() {
        let gpu = WgpuGpu::open(Default::default()).unwrap();
        let mut context = Context::new(gpu.into(), Placement::Dense);
        context.fault = Some(spoil::<3>);
        assert!(tiles_rgba8(&context).unwrap_err().message.contains("pixel"));
        // Only an anisotropic tap reaches this far.
        context.fault = Some(spoil_row::<1>);
        assert!(tiles_rgba8(&context).is_ok());
        assert!(
            tiles_anisotropy(&context)
                .unwrap_err()
                .message
                .contains("pixel")
        );
    }
}
