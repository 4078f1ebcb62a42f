//! Views beside the main one: a second camera, a prefetch pass and the view of resident mips.

use super::feedback::expect;
use crate::{
    check::{Likeness, Result, compare, require},
    model::{Showing, to_srgb},
    rig::{Context, Easel, Raw, Streamed},
    sheet::{Mapping, Sheet, TILE},
    swatch::Swatch,
};
use texloom::{
    Config, Extent, FadeMode, Format, Lod, MipLevel, TextureId,
    hal::{ArrayDesc, ArrayId, Backend, PixelPattern, Rect, Region, Request},
};
use texloom_render::{Picture, gpu::Gpu};

const PIXELS: u32 = TILE * TILE;
/// Equation 1 for a texture that is absent, beyond the foreground.
const ABSENT: u32 = 9;
const MEAN_COLOR: Showing = Showing {
    min_lod: f64::INFINITY,
    wash: 0.0,
};

fn swatches() -> Vec<Swatch> {
    let swatch = |seed| Swatch::new(seed, Extent::square(16), Format::Rgba8).opaque();
    (0..4).map(swatch).collect()
}

/// A tile for each texture and level of detail.
fn sheet(tiles: &[(usize, f64)]) -> Sheet {
    let mut sheet = Sheet::default();
    for &(texture, lod) in tiles {
        sheet.add(texture, Mapping::at_lod(lod));
    }
    sheet
}

fn request(texture: u32, lod: i16, weight: u32) -> Request {
    Request {
        texture: TextureId(texture),
        lod: Lod(lod),
        weight,
    }
}

/// Two views share a backend. The finest request wins, whichever comes first, and weights add.
pub(super) fn shared_views<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let left = sheet(&[(0, 2.06), (1, 0.06), (2, 1.06)]);
    let right = sheet(&[(0, 1.06), (1, 3.06), (3, 2.06)]);
    let mut raw = Raw::new(context, swatches(), left.clone())?;
    let mut second = Easel::new(&*context.gpu, &raw.backend, right.clone(), &raw.swatches)?;
    raw.commands.params.pattern = PixelPattern::ALL;
    raw.show(|_| MEAN_COLOR)?;
    second.draw(&raw.backend, 0..3)?;
    let one = PIXELS * ABSENT;
    let both = [
        request(0, 8, 2 * one),
        request(1, 0, 2 * one),
        request(2, 8, one),
        request(3, 16, one),
    ];
    expect(&mut raw, "two views", 0, &both, true)?;

    // The same through a streamer, which is updated once for both.
    let mut config = Config::new(16 << 20);
    config.fade = FadeMode::Off;
    let mut rig = Streamed::new(context, swatches(), left, config)?;
    let mut second = Easel::new(
        &*context.gpu,
        &rig.streamer.backend().inner,
        right,
        &swatches(),
    )?;
    for _ in 0..100 {
        rig.draw(0..3)?;
        second.draw(&rig.streamer.backend().inner, 0..3)?;
        second.finish()?;
    }
    let levels = [0, 1, 2, 3].map(|id| rig.streamer.resident_level(TextureId(id)));
    require!(
        levels == [1, 0, 1, 2].map(|level| Some(MipLevel(level))),
        "the resident levels are {levels:?}"
    );
    rig.settle(0..3)
}

/// A prefetch pass asks at weight 1, for the pixels of the main view.
pub(super) fn prefetch<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let mut raw = Raw::new(context, swatches(), sheet(&[(0, 0.06), (1, 2.06)]))?;
    let wide = sheet(&[(0, 3.06), (1, 3.06), (2, 4.06)]);
    let mut wide = Easel::new(&*context.gpu, &raw.backend, wide, &raw.swatches)?;
    wide.view = wide.view.prefetching(0.25);
    raw.commands.params.pattern = PixelPattern::ALL;
    let picture = raw.show(|_| MEAN_COLOR)?;
    wide.draw(&raw.backend, 0..3)?;
    let both = PIXELS * (ABSENT + 1);
    let all = [
        request(0, 0, both),
        request(1, 8, both),
        request(2, 16, PIXELS),
    ];
    expect(&mut raw, "a main view and a wider one", 0, &all, true)?;

    // While loading is behind, what was only prefetched goes first.
    raw.draw()?;
    wide.draw(&raw.backend, 0..3)?;
    expect(&mut raw, "a cutoff", PIXELS + 1, &all[..2], false)?;
    Ok(picture)
}

/// Textures with mip 0, 1, 2 and none, each wanted at two levels.
pub(super) fn resident_mips<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    const FINEST: [u8; 4] = [0, 1, 2, 4];
    let tiles: Vec<_> = (0..8).map(|n| (n % 4, [0.0, 3.0][n / 4])).collect();
    let mut raw = Raw::new(context, swatches(), sheet(&tiles))?;
    let desc = ArrayDesc::flat(Format::Rgba8, Extent::new(16, 24), 3);
    raw.backend.create_array(ArrayId(0), &desc)?;
    for (texture, &finest) in FINEST[..3].iter().enumerate() {
        let cell = Region::new(ArrayId(0), texture as u32, Rect::default());
        let at = raw.upload(texture, cell, finest);
        raw.publish(texture, Some(at));
    }
    raw.easel.view = raw.easel.view.showing_mips();
    raw.apply()?;
    raw.draw()?;

    let color = |&(texture, lod): &(usize, f64)| {
        let finest = f64::from(FINEST[texture]);
        let (grey, red) = (
            ((5.0 - finest) / 12.0).powi(2),
            ((finest - lod) / 2.0).clamp(0.0, 1.0),
        );
        let linear = [red, 0.0, 0.0].map(|red_part| grey * (1.0 - red) + red_part);
        let [r, g, b] = linear.map(|c| (255.0 * to_srgb(c)).round() as u8);
        [[r, g, b, 255]; TILE as usize]
    };
    let row: Vec<[u8; 4]> = tiles.iter().flat_map(color).collect();
    let expected = Picture {
        size: raw.easel.sheet.size(),
        pixels: row.repeat(TILE as usize),
    };
    let actual = raw.easel.read()?;
    compare("computed values", &expected, &actual, Likeness::EveryPixel)?;
    Ok(actual)
}
