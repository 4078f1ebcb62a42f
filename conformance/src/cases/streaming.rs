//! Textures that come and go.

use crate::{
    check::{Result, require},
    model::Showing,
    rig::{Context, Raw, Streamed},
    sheet::{Mapping, Sheet},
    swatch::Swatch,
};
use texloom::{
    Config, Extent, FadeMode, Format, Placement, TextureId,
    hal::{ArrayDesc, ArrayId, Backend, Features, Rect, Region, Residence},
};
use texloom_render::{Picture, gpu::Gpu};

/// The finest resident mip and the fade, for textures of six levels.
const FADES: [(u8, u8); 8] = [
    (0, 0),
    (0, 4),
    (0, 16),
    (0, 204),
    (1, 0),
    (2, 8),
    (4, 8),
    (3, 40),
];

/// Each stage of a fade, by equation 8 and by the default.
pub(super) fn fading<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatches = (0..8).map(|seed| Swatch::new(seed, Extent::square(32), Format::Rgba8Srgb));
    let mut sheet = Sheet::default();
    for lod in [-1.0, 2.0] {
        for texture in 0..8 {
            sheet.add(texture, Mapping::at_lod(lod));
        }
    }
    let mut raw = Raw::new(context, swatches.collect(), sheet)?;
    let desc = ArrayDesc::flat(Format::Rgba8Srgb, Extent::new(32, 48), 8);
    raw.backend.create_array(ArrayId(0), &desc)?;
    for (texture, (finest, fade)) in FADES.into_iter().enumerate() {
        let at = raw.upload(
            texture,
            Region::new(ArrayId(0), texture as u32, Rect::default()),
            finest,
        );
        raw.publish(texture, Some(Residence { fade, ..at }));
    }
    let mut show = |zhang: bool| {
        raw.commands.params.zhang_fade = zhang;
        raw.show(|id| {
            let (finest, fade) = FADES[id.index()];
            Showing {
                min_lod: f64::from(finest) + f64::from(fade) / 16.0,
                wash: if zhang { f64::from(finest) / 5.0 } else { 0.0 },
            }
        })
    };
    show(true)?;
    show(false)
}

/// Four views of which no two fit together, with frames in flight at each cut.
pub(super) fn eviction_and_reuse<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatches = (0..32).map(|seed| Swatch::new(seed, Extent::square(256), Format::Rgba8Srgb));
    let mut sheet = Sheet::default();
    for texture in 0..32 {
        sheet.add(texture, Mapping::at_lod(0.0).from([247.0, 120.0]));
    }
    let mut rig = Streamed::new(context, swatches.collect(), sheet, Config::new(5 << 20))?;
    for first in [0, 8, 16, 24] {
        (0..40).try_for_each(|_| rig.draw(first..first + 8))?;
        rig.settle(first..first + 8)?;
    }
    let evictions = rig.streamer.stats().evictions;
    require!(evictions >= 16, "only {evictions} textures were evicted");
    rig.settle(0..8)
}

/// A shader sees memory come and go with the mips, in each kind of block.
pub(super) fn sparse_residency<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let formats = [Format::Rgba8Srgb, Format::Bc1Srgb, Format::Bc7Srgb];
    let swatches = (0..)
        .zip(formats)
        .map(|(seed, f)| Swatch::new(seed, Extent::square(1024), f));
    let mut sheet = Sheet::default();
    // The sharp tiles lie where four pages meet, in all three formats.
    for mapping in [
        Mapping::at_lod(4.0),
        Mapping::at_lod(0.0).from([504.0, 504.0]),
    ] {
        for texture in 0..3 {
            sheet.add(texture, mapping);
        }
    }
    let budget = 32 << 20;
    // With tiles, the mips of textures this large would not lie in the array's levels.
    let context = &context.hiding(context.hidden | Features::TILES);
    let mut rig = Streamed::new(context, swatches.collect(), sheet, Config::new(budget))?;
    let expect = |rig: &Streamed<G>, cells: &[Residence], resident: bool, when: &str| -> Result {
        for (&at, format) in cells.iter().zip(formats) {
            let found = rig.probe(at, 0..2)?;
            require!(
                found == [resident; 2],
                "{format:?}, {when}: mips 0 and 1 are {found:?}"
            );
        }
        Ok(())
    };

    rig.settle(0..3)?;
    let cells: Vec<Residence> = (0..3)
        .filter_map(|id| rig.residence(TextureId(id)))
        .collect();
    expect(&rig, &cells, false, "seen from afar")?;
    rig.settle(0..6)?;
    expect(&rig, &cells, true, "seen close up")?;

    rig.streamer.set_budget(0);
    while !rig.streamer.is_settled() {
        rig.draw(0..6)?;
        rig.finish()?;
    }
    expect(&rig, &cells, false, "evicted")?;
    let left = rig.streamer.stats().allocated_bytes;
    require!(left == 0, "the pool keeps {left} bytes with no page in use");

    rig.streamer.set_budget(budget);
    rig.settle(0..6)
}

/// Two views, each in a format of its own and each too large for half of the budget. Arrays are
/// closed and made while frames are in flight, and every frame must show what the table promises.
pub(super) fn formats_share<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    const IN_A_VIEW: usize = 24;
    let (mut swatches, mut sheet) = (Vec::new(), Sheet::default());
    for format in [Format::Rgba8Srgb, Format::Rgba8] {
        for _ in 0..IN_A_VIEW {
            sheet.add(swatches.len(), Mapping::at_lod(0.0));
            swatches.push(Swatch::new(
                swatches.len() as u32,
                Extent::square(128),
                format,
            ));
        }
    }
    // The cells of a view take 2.25 MiB. Sparse pages fit any format, and come in larger steps.
    let mut config = Config::new(match context.placement {
        Placement::Dense => 4 << 20,
        Placement::Sparse => 6 << 20,
    });
    (config.anisotropy, config.fade) = (1, FadeMode::Off);
    let mut rig = Streamed::new(context, swatches, sheet, config)?;
    rig.settle(0..IN_A_VIEW)?;
    rig.settle(IN_A_VIEW..2 * IN_A_VIEW)
}
