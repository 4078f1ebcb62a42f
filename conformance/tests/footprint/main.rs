//! What the widest sampler that the specifications allow would read.
//!
//! Software drivers filter gently, or not along the gradient at all. So here the real library runs
//! with its fetch replaced by one that records its arguments, and the CPU looks up every texel that
//! a sampler could then touch. Each texel holds its own texture, level and position.

mod mirror;
mod probe;

use mirror::{Mirror, identify};
use probe::{Fetch, Probe, Sample};
use texloom::{
    AddressMode::{self, Clamp, Mirror as Mirrored, Repeat},
    Extent, Format, MipLevel, Sampler, TextureDesc,
};

/// The specifications spread taps over half a gradient each way. This is a third more.
const WIDEST: f64 = 2.0 / 3.0;

/// The shapes from this one on are the maps of one material, which gets this id.
const MATERIAL: u32 = 7;

const SHAPES: [(u32, u32, [AddressMode; 2]); 9] = [
    (512, 512, [Clamp, Clamp]),
    (515, 262, [Repeat, Repeat]),
    (257, 700, [Mirrored, Clamp]),
    (1027, 5, [Clamp, Mirrored]),
    (256, 256, [Clamp, Repeat]),
    (90, 61, [Mirrored, Mirrored]),
    (3, 40, [Clamp, Clamp]),
    (520, 264, [Repeat, Clamp]),
    (130, 66, [Repeat, Clamp]),
];

fn descs() -> Vec<TextureDesc> {
    let desc = |(width, height, address)| {
        let sampler = Sampler {
            address,
            ..Sampler::default()
        };
        TextureDesc::new(Extent::new(width, height), Format::Rgba8, [0; 4]).with_sampler(sampler)
    };
    SHAPES.map(desc).into()
}

/// A footprint of `length` by `width` texels of mip 0, turned by `angle`, about `texel`.
fn sample(id: usize, texel: [f32; 2], [length, width]: [f32; 2], angle: f32) -> Sample {
    let (side_x, side_y, _) = SHAPES[id];
    let uv = |[x, y]: [f32; 2]| [x / side_x as f32, y / side_y as f32];
    let (sin, cos) = angle.sin_cos();
    Sample {
        id: id as u32,
        uv: uv(texel),
        ddx: uv([length * cos, length * sin]),
        ddy: uv([-width * sin, width * cos]),
    }
}

/// Checks that each texel within `reach` gradients of a fetch is the one that belongs there.
fn check(mirror: &Mirror, sample: &Sample, fetch: &Fetch, reach: f64) -> Result<(), String> {
    let layer = mirror.layer_extent(fetch.slot);
    let sides = [layer.width, layer.height].map(f64::from);
    let centre = [0, 1].map(|i| f64::from(fetch.uv[i]) * sides[i]);
    let at = |texel: [i64; 2]| mirror.texel(fetch.slot, fetch.layer, texel).map(identify);
    let own = centre.map(|position| position.floor() as i64);
    let (image, level, [x, y]) = at(own).ok_or("the centre is in no cell")?;
    if image.min(MATERIAL) != sample.id {
        return Err(format!("{sample:?} reads image {image}"));
    }
    let mip = descs()[image as usize].extent.mip(MipLevel(level));

    // A tap has a share of each texel whose centre is less than one away, in 8 bits of fraction.
    let span = |i: usize| {
        let half = reach * f64::from(fetch.gradient[i]).abs() * sides[i] + 0.5 - 1.0 / 512.0;
        (centre[i] - half).floor() as i64..=(centre[i] + half).floor() as i64
    };
    for texel in span(1).flat_map(|y| span(0).map(move |x| [x, y])) {
        let expected = [x + texel[0] - own[0], y + texel[1] - own[1]];
        let inside = (0..mip.width.into()).contains(&expected[0])
            && (0..mip.height.into()).contains(&expected[1]);
        if !inside || at(texel) != Some((image, level, expected)) {
            return Err(format!(
                "{sample:?} reads {:?} for {expected:?} of mip {level}",
                at(texel)
            ));
        }
    }
    Ok(())
}

#[test]
fn the_widest_footprint_reads_only_its_own_texels() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut random_sample = || {
        let id = random.usize(..=MATERIAL as usize);
        let (width, height, _) = SHAPES[id];
        // Most are near a tile's edge or the image's.
        let texel = [width, height].map(|side| match random.u8(..4) {
            0 => side as f32 * (3.0 * random.f32() - 1.0),
            1 => (side * random.u32(..2)) as f32 + 24.0 * (random.f32() - 0.5),
            _ => (64 * random.u32(..=side / 64)) as f32 + 24.0 * (random.f32() - 0.5),
        });
        let width = (7.0 * random.f32() - 2.0).exp2();
        sample(
            id,
            texel,
            [width * (5.0 * random.f32()).exp2(), width],
            6.3 * random.f32(),
        )
    };
    let samples: Vec<Sample> = (0..20_000).map(|_| random_sample()).collect();

    // While tiles are missing and fading, and when all are there.
    let (mut mirror, probe) = (Mirror::new(&descs()), Probe::new());
    for frames in [9, 4, 200] {
        mirror.stream(frames);
        let results = probe.run(&mirror, &samples);
        let fetches = || {
            samples
                .iter()
                .zip(&results)
                .flat_map(|(s, r)| r.iter().map(move |f| (s, f)))
        };
        let usual = results.iter().filter(|fetches| !fetches.is_empty());
        assert!(
            2 * usual.count() > samples.len(),
            "most samples take the usual path"
        );
        assert!(frames < 200 || results.iter().any(|fetches| fetches.len() == 4));
        for (sample, fetch) in fetches() {
            check(&mirror, sample, fetch, WIDEST).unwrap();
        }
        // Gradients are no shorter than they must be.
        let too_wide = |(sample, fetch)| check(&mirror, sample, fetch, 2.0 * WIDEST).is_err();
        assert!(fetches().filter(|&pair| too_wide(pair)).count() > 500);
    }
}

#[test]
fn a_gradient_is_whole_inside_a_tile_and_the_same_on_both_sides_of_its_edge() {
    let (mut mirror, probe) = (Mirror::new(&descs()), Probe::new());
    mirror.stream(200);
    // In mip 1, whose size is rounded down, the second tile starts at texel 128 of mip 0.
    let samples = [64.0, 127.99, 128.01].map(|x| sample(1, [x, 64.0], [32.0, 2.0], 0.0));
    let lengths = probe
        .run(&mirror, &samples)
        .into_iter()
        .map(|fetches| fetches[0].gradient[0] * mirror.layer_extent(fetches[0].slot).width as f32);
    let [inside, left, right] = lengths.collect::<Vec<_>>()[..] else {
        unreachable!()
    };
    assert!((inside - 16.0).abs() < 0.05, "{inside}");
    assert!(
        (left - right).abs() < 0.01 && (4.0..5.3).contains(&left),
        "{left}, {right}"
    );
}
