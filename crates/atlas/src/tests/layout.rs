//! Frames: where images go, and that they come back.

use super::*;

#[test]
fn a_rotated_sprite_comes_back_exactly() {
    let options = Options {
        rotate: true,
        max_size: Extent::new(32, 16),
        ..Options::default()
    };
    let sprite = pattern(10, 30, 1);
    let page = alone(options, sprite.clone());
    let frame = &page.frames[0];
    assert!(frame.rotated && frame.rect.extent == Extent::new(30, 10));
    assert_eq!(restore(&page, frame), sprite);
    let top_right = under(&page, frame.rect, 0, 0).row(0)[29];
    assert_eq!(top_right, sprite.texels[0], "the turn is clockwise");

    let size = page.texture.extent;
    let [u, v] = frame.half_texel_uv(size, [0.0, 0.0]);
    let x = u * size.width as f32 - frame.rect.x as f32;
    let y = v * size.height as f32 - frame.rect.y as f32;
    assert!((x - 29.5).abs() < 1e-4 && (y - 0.5).abs() < 1e-4, "{x} {y}");
}

#[test]
fn an_invisible_sprite_keeps_a_frame_and_its_size() {
    let options = Options {
        trim: true,
        ..Options::default()
    };
    let page = alone(options, solid(20, 30, CLEAR));
    assert_eq!(page.frames[0].rect.extent, Extent::square(1));
    assert_eq!(restore(&page, &page.frames[0]), solid(20, 30, CLEAR));
}

#[test]
fn order_and_threads_change_nothing() {
    let mut random = fastrand::Rng::with_seed(52);
    let [first, second] = [1, 5].map(|threads| {
        let mut images: Vec<_> = (0..52).map(|n| (n, pattern(12, 12, n % 40))).collect();
        random.shuffle(&mut images);
        let mut builder = builder(with(2, Format::Bc1Srgb), images);
        builder.options.max_size = Extent::square(128);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| builder.build()).unwrap()
    });
    assert!(first.pages.len() > 1);
    assert_eq!(first, second);
}

#[test]
fn options_may_be_set_before_or_after_images() {
    let (options, images) = (with(3, Format::Bc3), [("a", pattern(9, 9, 0))]);
    let mut after = builder(Options::default(), images.clone());
    after.options = options.clone();
    let before = builder(options, images);
    assert_eq!(after.build().unwrap(), before.build().unwrap());
}

#[test]
fn images_that_look_alike_once_trimmed_share_a_rectangle() {
    let dots = |left: u32, hidden: u8| {
        paint(9, 1, |x, _| match x.wrapping_sub(left) {
            0 | 2 => RED,
            _ => [hidden, 0, 0, 0],
        })
    };
    let images = [
        ("a", dots(1, 0)),
        ("b", dots(4, 77)),
        ("c", solid(3, 1, RED)),
    ];
    let mut builder = builder(Options::default(), images);
    builder.options.trim = true;
    for dedupe in [true, false] {
        builder.options.dedupe = dedupe;
        let atlas = builder.build().unwrap();
        let [a, b, c] = ["a", "b", "c"].map(|name| find(&atlas, name).1);
        assert_eq!((a.rect == b.rect, a.rect == c.rect), (dedupe, false));
        assert_eq!((a.trim.x, b.trim.x), (1, 4));
    }
}

fn materials() -> Builder {
    let maps = vec![
        Map::new("", Format::Rgba8Srgb),
        Map::normals("_normal", Format::Bc5),
        Map::new("_rough", Format::Rgba8),
    ];
    // The last two have the same colours, and differ in their other maps.
    let sizes = [("a", 30, 9), ("b", 8, 20), ("c", 8, 20)];
    let images = (0..).zip(sizes).flat_map(|(n, (name, w, h))| {
        let color = paint(w, h, |x, _| if x < 2 { CLEAR } else { RED });
        [
            (format!("{name}.png"), color),
            (
                format!("{name}_normal.png"),
                solid(w, h, [128, 128, 255, 255]),
            ),
            (
                format!("{name}_rough.jpg"),
                solid(w, h, [n * 50, 0, 0, 255]),
            ),
        ]
    });
    let options = Options {
        maps,
        trim: true,
        rotate: true,
        ..with(2, Format::Rgba8)
    };
    builder(options, images)
}

#[test]
fn a_material_s_maps_have_one_layout() {
    let atlas = materials().build().unwrap();
    for (n, name) in (0..).zip(["a", "b", "c"]) {
        let [color, normal, rough] =
            [".png", "_normal.png", "_rough.jpg"].map(|end| find(&atlas, &format!("{name}{end}")));
        let place = |(page, frame): (&Page, &Frame)| {
            (page.index, page.texture.extent, frame.rect, frame.trim)
        };
        assert_eq!([place(normal), place(rough)], [place(color); 2]);
        assert_eq!((normal.0.texture.format, rough.1.trim.x), (Format::Bc5, 2));
        assert!(is_all(
            &under(rough.0, rough.1.rect, 1, 1),
            [n * 50, 0, 0, 255]
        ));
    }
}

#[test]
fn a_material_with_a_missing_or_mismatched_map_is_named() {
    let mut builder = materials();
    builder.add_rgba("d.png", Extent::square(1), RED.into());
    assert_names(builder.build(), &["d.png", "d_normal"]);
    builder.add_rgba("d_normal.png", Extent::square(1), RED.into());
    builder.add_rgba("d_rough.png", Extent::new(2, 1), RED.repeat(2));
    assert_names(builder.build(), &["d_rough.png", "2x1", "1x1"]);
}

#[test]
fn what_cannot_be_packed_is_named() {
    let mut builder = Builder::default();
    assert_eq!(builder.build(), Err(Error::NoImages));
    builder.add_rgba("wide", Extent::new(4095, 1), RED.repeat(4095));
    assert_names(builder.build(), &["wide", "4095x1", "4097x3", "4096x4096"]);
    builder.options.gutter = Some(u32::MAX);
    assert_names(builder.build(), &["wide", "gutter"]);
    builder.add_rgba("short", Extent::square(2), RED.into());
    assert_names(builder.build(), &["short", "4 bytes"]);
    builder.add_rgba("empty", Extent::new(0, 3), Vec::new());
    assert_names(builder.build(), &["empty", "0x3"]);
    builder.add_rgba("wide", Extent::square(1), RED.into());
    assert_names(builder.build(), &["two inputs", "wide"]);
}
