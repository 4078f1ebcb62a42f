//! Atlases in folders.

use super::*;
use std::fs;
use tempfile::TempDir;
use texloom_texels::AlphaEncoding;

fn two_pages_of_two_maps(format: Format) -> Builder {
    let mut color = Map::new("_c", format);
    (color.alpha, color.alpha_cutoff) = (Alpha::Premultiply, Some(0.3));
    let options = Options {
        maps: vec![color, Map::normals("_n", format.with_srgb(false))],
        max_size: Extent::square(64),
        anisotropy: 2,
        ..with(2, format)
    };
    let names = ["a_c", "a_n", "é/b_c", "é/b_n"];
    builder(
        options,
        (0..).zip(names).map(|(n, name)| (name, pattern(40, 33, n))),
    )
}

#[test]
fn what_is_written_reads_back() {
    let folder = TempDir::new().unwrap();
    for container in [Container::Dds, Container::Ktx2] {
        let builder = two_pages_of_two_maps(Format::Bc3Srgb);
        let summary = builder.write(&folder, container, |_| {}).unwrap();
        assert_eq!(summary.pages[3].json, "atlas-1.n.json");
        assert_eq!(Atlas::open(&folder).unwrap(), builder.build().unwrap());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 8);
    }
}

#[test]
fn mips_that_an_engine_makes_from_a_png_do_not_bleed() {
    let folder = TempDir::new().unwrap();
    let images = [("green", solid(21, 13, GREEN)), ("red", solid(37, 9, RED))];
    let builder = builder(with(4, Format::Rgba8Srgb), images);
    builder.write(&folder, Container::Png, |_| {}).unwrap();
    assert_eq!(Atlas::open(&folder).unwrap(), builder.build().unwrap());
}

#[test]
fn a_damaged_or_later_atlas_is_refused_by_name() {
    let folder = TempDir::new().unwrap();
    let builder = two_pages_of_two_maps(Format::Rgba8Srgb);
    builder.write(&folder, Container::Png, |_| {}).unwrap();
    let path = folder.path().join("atlas-1.json");
    let json = fs::read_to_string(&path).unwrap();
    for (from, to, cause) in [
        (r#""version": 1,"#, r#""version": 2,"#, "version 2"),
        (r#""version": 1,"#, r#""version": 1.5,"#, "is 1.5"),
        (r#""texloom": {"#, r#""other": {"#, "did not write it"),
        (r#""x": 4"#, r#""x": 4294967295"#, "not a part of the page"),
        (r#""x": 0"#, r#""x": 1"#, "spriteSourceSize"),
        (r#""mips": 2"#, r#""mips": 200"#, "mip levels"),
        (r#""page": 1"#, r#""page": 0"#, "another page"),
        ("atlas-1.png", "../atlas-1.png", "beside it"),
        ("}", "", "line"),
    ] {
        fs::write(&path, json.replace(from, to)).unwrap();
        assert_names(Atlas::open(&folder), &["atlas-1.json", cause]);
    }
}

#[test]
fn a_premultiplied_file_is_not_multiplied_again() {
    let folder = TempDir::new().unwrap();
    let (path, texel) = (folder.path().join("a.ktx2"), [60, 0, 0, 128]);
    let image = chain(Format::Rgba8Srgb, &[solid(4, 4, texel)]);
    fs::write(&path, image.to_ktx2(AlphaEncoding::Premultiplied)).unwrap();
    let mut builder = Builder::new(with(2, Format::Rgba8Srgb));
    builder.add_file("a", path);
    assert_names(builder.build(), &["a.ktx2", "premultiplied"]);
    builder.options.maps[0].alpha = Alpha::Premultiply;
    let page = &builder.build().unwrap().pages[0];
    assert!(is_all(&level(&page.texture, 1), texel));
}
