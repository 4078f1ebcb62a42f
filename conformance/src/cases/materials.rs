//! Materials, and every kind of texture in one draw call.
//!
//! The model samples each map as a texture of its own, and knows nothing of the address they share.

use crate::{
    check::{Result, require},
    rig::{Context, Mixed},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{
    AddressMode::{self, Clamp, Mirror, Repeat},
    AtlasConfig, Config, Extent, Format, MipLevel, Planning, Rect, SourcePage, SpriteDesc,
    batching::{Batcher, Grouping, Mesh, Options},
    hal::{Backend, Features},
};
use texloom_render::{
    Picture,
    gpu::{Gpu, Shading},
};

/// A material: its address modes, and the width and height of each map.
type Shape = ([AddressMode; 2], &'static [[u32; 2]]);

const FORMATS: [Format; 4] = [Format::Bc7Srgb, Format::Bc5, Format::Bc1, Format::Rgba8Srgb];

/// The maps of `shapes` in one list.
fn swatches(shapes: &[Shape]) -> Vec<Swatch> {
    let maps = shapes.iter().flat_map(|&(address, sizes)| {
        sizes
            .iter()
            .zip(FORMATS)
            .map(move |(&size, format)| (address, size, format))
    });
    let swatch = |(seed, (address, [width, height], format)): (_, (_, [u32; 2], _))| {
        Swatch::new(seed, Extent::new(width, height), format).with_address(address)
    };
    (0..).zip(maps).map(swatch).collect()
}

/// Shows each map where `views` say: about a point, with so many texels for each pixel, both in the
/// material's first map.
fn show<G: Gpu>(
    context: &Context<G>,
    (shapes, swatches): (&[Shape], Vec<Swatch>),
    views: impl Fn([u32; 2]) -> Vec<([u32; 2], [f64; 2])>,
    anisotropy: u8,
) -> Result<Picture> {
    let mut config = Config::new(64 << 20);
    config.anisotropy = anisotropy;
    let (mut rig, mut sheet, mut next) =
        (Mixed::new(context, &swatches, config)?, Sheet::default(), 0);
    for (_, sizes) in shapes {
        rig.add_material(sizes.len())?;
        for size in *sizes {
            for (point, step) in views(sizes[0]) {
                let scale = |numbers: [f64; 2]| {
                    [0, 1].map(|i| numbers[i] * f64::from(size[i]) / f64::from(sizes[0][i]))
                };
                let Mapping { start, step } = Mapping::around(point, step);
                let (start, step) = (scale(start), scale(step));
                sheet.add(next, Mapping { start, step });
            }
            next += 1;
        }
    }
    rig.settle(&sheet, Shading::OneMap)
}

/// Where tiles meet and at the image's corners, magnified and between levels.
pub(super) fn materials<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let shapes: &[Shape] = &[
        // In tiles, at an odd size, with a constant.
        (
            [Repeat, Repeat],
            &[[515, 262], [515, 262], [515, 262], [1, 1]],
        ),
        // The largest map is not the first, and the smallest has no tiles.
        (
            [Mirror, Clamp],
            &[[256, 128], [1024, 512], [32, 16], [512, 256]],
        ),
        ([Repeat, Repeat], &[[512, 512], [128, 128]]),
        // In a cell.
        ([Clamp, Repeat], &[[192, 128], [96, 64], [192, 128]]),
        // With no grid in common.
        ([Repeat, Mirror], &[[300, 200], [128, 128]]),
    ];
    let views = |end: [u32; 2]| {
        let inner = [128, 64];
        let lods = [
            (inner, -3.0),
            (inner, -0.5),
            (inner, 0.5),
            (inner, 3.5),
            ([0, 0], -2.0),
            ([0, 0], 1.5),
            (end, -0.5),
            (end, 2.5),
        ];
        Vec::from(lods.map(|(point, lod): (_, f64)| (point, [lod.exp2(); 2])))
    };
    show(context, (shapes, swatches(shapes)), views, 1)
}

/// Footprints of 16 to 1 along stripes, with the device's own sampler if it claims one.
pub(super) fn materials_anisotropy<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let shapes: &[Shape] = &[
        ([Repeat, Clamp], &[[512, 256], [512, 256], [128, 64]]),
        ([Clamp, Mirror], &[[96, 64], [48, 32]]),
    ];
    let striped = swatches(shapes).into_iter().map(|swatch| swatch.striped(0));
    let views = |end| {
        let at = |point| [1.0, 2f64.sqrt()].map(|across| (point, [16.0 * across, across]));
        [[0, 0], [64, 32], [128, 64], end].map(at).concat()
    };
    show(
        &context.hiding(Features::empty()),
        (shapes, striped.collect()),
        views,
        16,
    )
}

/// A tiled texture, a small streamed one, a batched array's layer, an atlas frame, a transient
/// sprite and a material. Each shader function draws them all in one call.
pub(super) fn one_table<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let sizes = [
        [600, 300],
        [40, 24],
        [64, 64],
        [32, 32],
        [32, 32],
        [512, 512],
        [256, 256],
    ];
    let swatch = |(seed, [width, height]): (_, [u32; 2])| {
        let format = if seed == 6 {
            Format::Rgba8
        } else {
            Format::Rgba8Srgb
        };
        Swatch::new(seed, Extent::new(width, height), format)
    };
    let swatches = Vec::from_iter((0..).zip(sizes).map(swatch));
    let [tiled, small, batched, frame, sprite, ..] = swatches[..] else {
        unreachable!("there are seven");
    };
    let (mut config, mut atlases) = (Config::new(32 << 20), AtlasConfig::new(1 << 20));
    atlases.planning = Planning::Engine;
    (config.atlases, config.fixed_slots, config.anisotropy) = (Some(atlases), 2, 1);
    let mut rig = Mixed::new(context, &swatches, config)?;

    for streamed in [tiled, small] {
        let id = rig.streamer.add(streamed.desc)?;
        rig.added(id);
    }

    let mut batcher = Batcher::new(Options::new(rig.streamer.backend().capabilities()));
    batcher.options.grouping = Grouping::ExactSize;
    let layer = batcher.add_texture(batched.desc);
    batcher.add_mesh(Mesh::new(3).with_textures([layer]));
    let id = rig.streamer.add_batched(&batcher.build()?.sets[0])?;
    rig.added(id);

    // Each is the lower half of a page, below texels that must not show.
    let page = |swatch: Swatch| {
        let mip = |level| {
            let texels = swatch.bytes(MipLevel(level));
            [vec![0; texels.len()], texels].concat()
        };
        let lower = Rect::new(0, 32, swatch.desc.extent);
        let desc = SpriteDesc::new(lower, swatch.desc.mean).with_sampler(swatch.desc.sampler);
        (
            SourcePage::new(Extent::new(32, 64), swatch.desc.format, (0..5).map(mip)),
            desc,
        )
    };
    let (prebuilt, desc) = page(frame);
    let id = rig.streamer.add_pages(&[(&prebuilt, &[desc])])?;
    rig.added(id);
    let (source, desc) = page(sprite);
    let source = rig.streamer.add_source(source)?;
    let sprite = rig.streamer.add_sprite(source, desc)?;
    rig.streamer.load_sprite(sprite)?;
    rig.added(sprite);
    rig.add_material(2)?;

    let mut sheet = Sheet::default();
    for swatch in 0..swatches.len() {
        for lod in [-1.0f64, 0.5, 1.5, 3.0] {
            sheet.add(swatch, Mapping::around([64, 0], [lod.exp2(); 2]));
        }
    }
    let picture = rig.settle(&sheet, Shading::OneMap)?;
    let place = rig.streamer.sprite_place(sprite);
    require!(
        place.is_some_and(|at| at.transient),
        "the sprite is at {place:?}"
    );
    require!(rig.streamer.stats().tiles > 0, "nothing is in tiles");
    sheet.tiles.retain(|tile| tile.texture.0 < 6);
    rig.settle(&sheet, Shading::Basic)?;
    Ok(picture)
}
