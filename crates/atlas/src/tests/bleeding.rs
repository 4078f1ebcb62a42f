//! Nothing foreign within reach of a frame, in the texels of finished pages.

use super::*;
use proptest::prelude::*;

#[test]
fn a_green_tile_among_red_ones_has_no_red_at_any_mip() {
    let tiles = (0..9).map(|n| (n, solid(256, 256, if n == 4 { GREEN } else { RED })));
    let options = Options {
        dedupe: false,
        ..with(9, Format::Rgba8Srgb)
    };
    let atlas = builder(options, tiles).build().unwrap();
    let (page, frame) = find(&atlas, "4");
    assert_eq!(page.frames.len(), 9);
    for mip in 0..9 {
        assert!(is_all(&under(page, frame.rect, mip, 1), GREEN), "{mip}");
    }
}

/// BC4 has no green.
const FORMATS: &[Format] = &[
    Format::Rgba8,
    Format::Bc1,
    Format::Bc3,
    Format::Bc5,
    Format::Bc7,
];
const PACKERS: &[Packer] = &[
    Packer::Default,
    Packer::Shelf,
    Packer::MaxRects,
    Packer::Aligned,
];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn no_layout_puts_red_within_reach_of_green(
        sizes in prop::collection::vec((1..40u32, 1..40u32), 2..9),
        format in prop::sample::select(FORMATS),
        packer in prop::sample::select(PACKERS),
        (levels, anisotropy) in (1..5u8, 1..9u8),
        (rotate, power_of_two, gutterless) in any::<(bool, bool, bool)>(),
    ) {
        let color = |n: usize| [GREEN, RED][n % 2];
        let images = sizes.iter().enumerate().map(|(n, &(w, h))| (n, solid(w, h, color(n))));
        let gutter = gutterless.then_some(0);
        let options = Options {
            anisotropy,
            gutter,
            rotate,
            power_of_two,
            packer,
            max_size: Extent::square(300),
            ..with(levels, format)
        };
        let atlas = builder(options, images).build().unwrap();

        let reach = if gutterless { 0 } else { u32::from(anisotropy + 1).div_ceil(2) };
        for (n, mip) in (0..sizes.len()).flat_map(|n| (0..levels).map(move |mip| (n, mip))) {
            let (page, frame) = find(&atlas, &n.to_string());
            prop_assert!(is_all(&under(page, frame.rect, mip, reach), color(n)));
        }
    }
}

#[test]
fn a_narrow_gutter_is_refused_with_the_one_that_is_needed() {
    let tiles = [("a", solid(32, 32, RED)), ("b", solid(32, 32, GREEN))];
    let mut builder = builder(with(4, Format::Rgba8Srgb), tiles);
    assert_eq!(builder.build().unwrap().sampling.gutter, 8);
    builder.options.gutter = Some(1);
    assert_names(builder.build(), &["gutter of 8 is needed"]);
    builder.options.anisotropy = 4;
    assert_names(builder.build(), &["gutter of 24 is needed"]);
}

#[test]
fn a_sprite_at_a_corner_of_the_page_has_its_gutter_on_all_sides() {
    let sprite = pattern(3, 2, 0);
    let page = alone(Options::default(), sprite.clone());
    let expected = paint(5, 4, |x, y| {
        sprite.row(y.clamp(1, 2) as usize - 1)[x.clamp(1, 3) as usize - 1]
    });
    assert_eq!(level(&page.texture, 0), expected);
}

#[test]
fn a_trimmed_sprite_s_gutter_is_its_own_colour() {
    let inside = |x, y| (3..11).contains(&x) && (5..13).contains(&y);
    let sprite = paint(16, 16, |x, y| if inside(x, y) { RED } else { CLEAR });
    let options = Options {
        trim: true,
        ..Options::default()
    };
    let page = alone(options, sprite.clone());
    assert_eq!(level(&page.texture, 0), solid(10, 10, RED));
    assert_eq!(page.frames[0].trim, Rect::new(3, 5, Extent::square(8)));
    assert_eq!(restore(&page, &page.frames[0]), sprite);
}

#[test]
fn compressed_pages_are_whole_blocks_at_every_level() {
    for (side, levels, format) in [(250, 1, Format::Bc1Srgb), (4, 3, Format::Bc7Srgb)] {
        let page = alone(with(levels, format), solid(side, side, GREEN));
        let (texture, frame) = (&page.texture, &page.frames[0]);
        assert_eq!(texture.levels.len(), usize::from(levels));
        assert_eq!(frame.rect.extent, Extent::square(side));
        for mip in texture.mip_levels() {
            let extent = texture.extent.mip(mip);
            assert_eq!(format.pad(extent), extent);
            assert!(is_all(&under(&page, frame.rect, mip.0, 1), GREEN));
        }
    }
}
