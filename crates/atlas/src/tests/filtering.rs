//! What an image's mips look like in a page.

use super::*;
use texloom_texels::AlphaEncoding;
use texloom_texels::srgb::Tables;

fn disc() -> Pixels {
    paint(61, 61, |x, y| {
        let depth = 14.0 - (x as f32 - 30.0).hypot(y as f32 - 30.0);
        match (depth * 100.0) as u8 {
            0 => CLEAR,
            alpha => [255, 255, 255, alpha],
        }
    })
}

#[test]
fn a_white_disc_has_no_dark_texel_to_blend_with() {
    let page = alone(with(6, Format::Rgba8Srgb), disc());
    for mip in 0..6 {
        let texels = level(&page.texture, mip).texels;
        assert!(texels.iter().all(|texel| texel[..3] == [255; 3]), "{mip}");
    }
}

#[test]
fn a_premultiplied_white_disc_vanishes_over_white() {
    for format in [Format::Rgba8Srgb, Format::Rgba8] {
        let mut options = with(6, format);
        options.maps[0].alpha = Alpha::Premultiply;
        let page = alone(options, disc());
        for texel in (0..6).flat_map(|mip| level(&page.texture, mip).texels) {
            let light = match format.is_srgb() {
                true => Tables::get().decode(texel).x,
                false => f32::from(texel[0]) / 255.0,
            };
            let alpha = f32::from(texel[3]) / 255.0;
            assert!((light - alpha).abs() < 0.005, "{texel:?}");
        }
    }
}

#[test]
fn thin_stems_keep_their_coverage_when_asked() {
    let stems = paint(64, 64, |x, _| if x % 8 == 3 { GREEN } else { CLEAR });
    let coverage = |cutoff, mip| {
        let mut options = with(5, Format::Rgba8Srgb);
        options.maps[0].alpha_cutoff = cutoff;
        let page = alone(options, stems.clone());
        let texels = under(&page, page.frames[0].rect, mip, 0).texels;
        texels.iter().filter(|texel| texel[3] >= 128).count() as f64 / texels.len() as f64
    };
    assert_eq!(coverage(None, 2), 0.0);
    for mip in 0..5 {
        assert_eq!(coverage(Some(0.5), mip), 0.125, "{mip}");
    }
}

#[test]
fn each_kind_of_map_is_averaged_in_its_own_way() {
    let mean = |map: Map, pair: [[u8; 4]; 2]| {
        let options = Options {
            maps: vec![map],
            ..with(2, Format::Rgba8)
        };
        let page = alone(options, paint(2, 2, |x, _| pair[x as usize]));
        under(&page, page.frames[0].rect, 1, 0).texels[0]
    };
    let (linear, normals) = (Map::new("", Format::Rgba8), Map::normals("", Format::Rgba8));
    let data = Map {
        alpha: Alpha::Data,
        ..linear.clone()
    };
    let greys = [[0, 0, 0, 255], [255; 4]];
    assert_eq!(mean(Map::default(), greys), [188, 188, 188, 255]);
    assert_eq!(mean(linear.clone(), greys), [128, 128, 128, 255]);
    assert_eq!(mean(linear, [CLEAR, RED]), [255, 0, 0, 128]);
    assert_eq!(mean(data, [CLEAR, RED]), [128, 0, 0, 128]);
    let slopes = [[38, 128, 218, 0], [218, 128, 218, 255]];
    assert_eq!(mean(normals, slopes), [128, 128, 255, 128]);
}

#[test]
fn an_odd_size_stays_under_the_same_uvs_at_every_level() {
    // A ramp's value tells which place in the image a texel shows.
    let ramp = paint(47, 8, |x, _| [x as u8 * 4, 0, 0, 255]);
    let own = chain(Format::Rgba8, std::slice::from_ref(&ramp));
    let whole = Rect::new(0, 0, ramp.extent);
    let map = Map::new("", Format::Rgba8);
    let with_mips = map.own_mips(&own, AlphaEncoding::Straight, whole, 4);
    for image in [own, with_mips.unwrap()] {
        let mut builder = Builder::new(with(4, Format::Rgba8));
        builder.add_mips("ramp", image);
        let page = &builder.build().unwrap().pages[0];
        for mip in 1..4 {
            let texels = under(page, page.frames[0].rect, mip, 0);
            let shown = f32::from(texels.row(0)[32 >> mip][0]) / 4.0 + 0.5;
            let centre = 32.0 + (1 << mip) as f32 / 2.0;
            assert!((shown - centre).abs() < 0.3, "{mip}: {shown}");
        }
    }
}

#[test]
fn a_gutterless_page_holds_each_image_s_own_mips() {
    let image = pattern(47, 5, 9);
    let options = Options {
        gutter: Some(0),
        ..with(5, Format::Rgba8Srgb)
    };
    let atlas = builder(options, [("a", pattern(50, 50, 0)), ("b", image.clone())]);
    let atlas = atlas.build().unwrap();
    let (page, frame) = find(&atlas, "b");
    let source = chain(Format::Rgba8, &[image]);
    let own = (page.map).own_mips(&source, AlphaEncoding::Straight, frame.trim, 5);
    for mip in 0..5 {
        let (rect, own) = (frame.rect, level(own.as_ref().unwrap(), mip));
        let place = Rect::new(rect.x >> mip, rect.y >> mip, rect.extent.mip(MipLevel(mip)));
        assert_eq!(texels::crop(&level(&page.texture, mip), place), own);
    }
}

#[test]
fn stored_mips_are_kept_and_continued() {
    let mips = [solid(16, 16, RED), solid(8, 8, GREEN), solid(4, 4, BLUE)];
    for format in [Format::Rgba8Srgb, Format::Bc3Srgb] {
        let mut builder = Builder::new(with(4, format));
        builder.add_mips("a", chain(Format::Bc1, &mips));
        let page = &builder.build().unwrap().pages[0];
        for (mip, color) in (0..).zip([RED, GREEN, BLUE, BLUE]) {
            assert!(is_all(&under(page, page.frames[0].rect, mip, 1), color));
        }
    }
}

#[test]
fn blocks_are_copied_and_not_encoded_again() {
    // Noise is a valid block, and no encoder would find it again from its texels.
    let (format, extent) = (Format::Bc3Srgb, Extent::new(24, 16));
    let mut random = fastrand::Rng::with_seed(1);
    let noise = |mip| {
        (0..format.bytes(extent.mip(MipLevel(mip))))
            .map(|_| random.u8(..))
            .collect()
    };
    let image = MipChain {
        format,
        extent,
        levels: (0..3).map(noise).collect(),
    };
    // The last level is 6×4, and its partial block is in the way of a gutter.
    for (gutter, widths) in [(None, [24, 12, 4]), (Some(0), [24, 12, 6])] {
        let mut builder = Builder::new(Options {
            gutter,
            trim: true,
            ..with(3, format)
        });
        builder.add_mips("a", image.clone());
        let page = &builder.build().unwrap().pages[0];
        for (mip, width) in (0..).zip(widths) {
            let copied = Rect::new(0, 0, Extent::new(width, 16 >> mip));
            let [stored, own] = [under(page, page.frames[0].rect, mip, 0), level(&image, mip)];
            assert_eq!(texels::crop(&stored, copied), texels::crop(&own, copied));
        }
    }
}
