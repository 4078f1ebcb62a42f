//! The values that shaders send back.

use crate::{
    check::{Result, require},
    model::Showing,
    rig::{Context, Raw},
    sheet::{Mapping, Sheet, TILE},
    swatch::Swatch,
};
use texloom::{
    Extent, Format, Lod, TextureId,
    hal::{ArrayDesc, ArrayId, Backend, Collect, PixelPattern, Rect, Region, Request},
};
use texloom_render::{
    Picture,
    gpu::{Alpha, Gpu},
};

const PIXELS: u32 = TILE * TILE;

/// Levels of detail lie in the middle of an eighth, so that rounding cannot move them.
pub(super) fn feedback<G: Gpu>(context: &Context<G>) -> Result<Picture> {
    let swatches = (0..6).map(|seed| Swatch::new(seed, Extent::square(16), Format::Rgba8).opaque());
    let mut sheet = Sheet::default();
    let hidden = sheet.add(5, Mapping::at_lod(0.0));
    hidden.depth = 0.25;
    let behind = hidden.rect;
    sheet.add(0, Mapping::at_lod(2.06)).rect = behind;
    sheet.add(1, Mapping::at_lod(-0.94));
    sheet.add(2, Mapping::at_lod(3.06));
    sheet.add(2, Mapping::at_lod(1.06));
    sheet.add(
        3,
        Mapping {
            start: [0.0; 2],
            step: [16.7, 1.0],
        },
    );
    sheet.add(4, Mapping::at_lod(0.06));
    let mut raw = Raw::new(context, swatches.collect(), sheet)?;
    raw.easel.alpha = Alpha::Opaque;

    // Texture 4 has mip 2 of 4, and the others nothing.
    let desc = ArrayDesc::flat(Format::Rgba8, Extent::square(8), 1);
    raw.backend.create_array(ArrayId(0), &desc)?;
    let at = raw.upload(4, Region::new(ArrayId(0), 0, Rect::default()), 2);
    raw.publish(4, Some(at));
    raw.commands.params.feedback_anisotropy = 4;
    raw.commands.params.foreground_distance = 4.0;
    raw.commands.params.pattern = PixelPattern::ALL;
    let picture = raw.show(|id| Showing {
        min_lod: if id == TextureId(4) {
            2.0
        } else {
            f64::INFINITY
        },
        wash: 0.0,
    })?;

    // Equation 1 at a quarter of the foreground distance, rounded: 1 + 8 (3/4)^4 + 8 M / M_max.
    let (absent, half) = (12, 8);
    let request = |texture, lod, weight| Request {
        texture: TextureId(texture),
        lod: Lod(lod),
        weight,
    };
    let all = [
        request(0, 16, PIXELS * absent),
        request(1, -8, PIXELS * absent),
        request(2, 8, 2 * PIXELS * absent),
        request(3, 16, PIXELS * absent),
        request(4, 0, PIXELS * half),
    ];
    expect(&mut raw, "one frame", 0, &all, true)?;
    expect(&mut raw, "no frame since the last collection", 0, &[], true)?;

    raw.draw()?;
    expect(
        &mut raw,
        "a cutoff",
        PIXELS * absent + 1,
        &[all[2], all[4]],
        false,
    )?;

    for phase in 0..u64::from(PixelPattern::PHASES) {
        raw.commands.params.pattern = PixelPattern::phase(phase);
        raw.apply()?;
        raw.draw()?;
    }
    expect(&mut raw, "sixteen sparse frames", 0, &all, true)?;
    Ok(picture)
}

pub(super) fn expect<G: Gpu>(
    raw: &mut Raw<G>,
    what: &str,
    cutoff: u32,
    expected: &[Request],
    complete: bool,
) -> Result {
    let serial = raw.commands.serial;
    raw.commands.collect = Some(Collect { cutoff });
    raw.apply()?;
    raw.easel.finish()?;
    raw.backend.progress()?;
    let mut requests = Vec::new();
    let report = raw
        .backend
        .read_feedback(&mut requests)?
        .map(|r| (r.serial, r.complete));
    requests.sort_by_key(|request| request.texture);
    require!(
        report == Some((serial, complete)),
        "{what}: the report is {report:?}"
    );
    require!(
        requests == expected,
        "{what}: got {requests:?}, not {expected:?}"
    );
    Ok(())
}
