//! `texloom compare` passes every honest atlas, and fails on each way of spoiling one.

use crate::{Outcome, Project};
use image::{Rgba, RgbaImage};
use serde_json::Value;
use std::fs;
use texloom::assets::{AlphaEncoding, MipChain};

/// Detailed sprites of odd sizes, in the folder `in`.
fn sprites() -> Project {
    let project = Project::new();
    fs::create_dir(project.0.path().join("in")).unwrap();
    for (name, width, height, border, hue) in [
        ("a", 37, 22, 0, 0),
        ("b", 37, 22, 0, 1),
        ("copy of a", 37, 22, 0, 0),
        ("dot", 1, 1, 0, 2),
        ("empty", 6, 6, 3, 0),
        ("framed", 31, 29, 4, 2),
        ("tall", 9, 70, 1, 1),
        ("wide", 70, 11, 2, 0),
    ] {
        let image = RgbaImage::from_fn(width, height, |x, y| {
            let inside = |at, side| at >= border && at + border < side;
            let mut color = [0, (x * 3) as u8, (y * 3) as u8];
            color[0] = if (x / 3 + y / 5) % 2 == 0 { 255 } else { 60 };
            color.rotate_right(hue);
            let alpha = if x % 16 == 15 { 140 } else { 255 };
            match inside(x, width) && inside(y, height) && (x + y) % 29 != 28 {
                true => Rgba([color[0], color[1], color[2], alpha]),
                false => Rgba([0; 4]),
            }
        });
        image
            .save(project.0.path().join(format!("in/{name}.png")))
            .unwrap();
    }
    project
}

fn pack(project: &Project, options: &str) {
    let outcome = project.run(format!("pack in -o out {options}").trim());
    assert_eq!(outcome.code, Some(0), "{options}: {}", outcome.stderr);
}

/// Compares, and returns the names of the images that failed.
fn failures(project: &Project, options: &str) -> (Outcome, Vec<String>) {
    let outcome = project.run(format!("compare out in --report report.json {options}").trim());
    let report = project.report();
    let findings = report["findings"].as_array().unwrap().iter();
    let failed = findings.filter(|finding| finding["passed"] == false);
    let mut names: Vec<String> = failed.map(|f| f["name"].as_str().unwrap().into()).collect();
    names.sort();
    assert_eq!(
        outcome.code,
        Some(i32::from(!names.is_empty())),
        "{}",
        outcome.stderr
    );
    (outcome, names)
}

fn edit_frames(project: &Project, edit: impl FnOnce(&mut Value)) {
    let mut sheet: Value = serde_json::from_slice(&project.read("out/atlas-0.json")).unwrap();
    edit(&mut sheet["frames"]);
    project.write("out/atlas-0.json", sheet.to_string().as_bytes());
}

#[test]
fn honest_atlases_pass() {
    let project = sprites();
    let mut rotated = false;
    for options in [
        "--trim --rotate --max-size 80",
        "--trim --rotate --mips 3",
        "--mips 3 --gutter 0 --container dds --alpha-cutoff 0.5",
        "--mips 2 --premultiply --anisotropy 4 --container ktx2",
        "--trim --rotate --mips 3 --format bc7",
        "--format bc1 --gutter 0",
        "--format bc5 --normals --mips 2",
    ] {
        pack(&project, options);
        rotated |= String::from_utf8(project.read("out/atlas-0.json"))
            .unwrap()
            .contains("\"rotated\": true");
        let (outcome, failed) = failures(&project, "");
        assert!(failed.is_empty(), "{options}: {}", outcome.stdout);
        assert_eq!(project.report()["images"], 8);
    }
    assert!(rotated);
}

#[test]
fn every_backend_agrees_on_an_image_wider_than_the_render_target() {
    let project = sprites();
    let strip = RgbaImage::from_fn(1100, 5, |x, y| {
        Rgba([x as u8, (x / 5) as u8, 50 * y as u8, 255])
    });
    strip.save(project.0.path().join("in/strip.png")).unwrap();
    pack(&project, "--mips 2 --container dds");
    for backend in ["wgpu", "vulkan", "gl"] {
        let (outcome, failed) = failures(&project, &format!("--backend {backend} -o seen.png"));
        assert!(failed.is_empty(), "{backend}: {}", outcome.stdout);
        assert_eq!(project.report()["backend"], backend);
    }
    assert!(
        image::load_from_memory(&project.read("seen.png"))
            .unwrap()
            .width()
            > 3 * 128
    );
}

#[test]
fn shifted_and_swapped_frames_fail() {
    let project = sprites();
    for format in ["rgba8", "bc5", "bc7"] {
        pack(&project, &format!("--trim --format {format}"));
        edit_frames(&project, |frames| {
            let x = &mut frames["tall.png"]["frame"]["x"];
            *x = (x.as_u64().unwrap() + 1).into();
            let a = frames["a.png"].take();
            frames["a.png"] = std::mem::replace(&mut frames["b.png"], a);
        });
        assert_eq!(failures(&project, "").1, ["a.png", "b.png", "tall.png"]);
    }
    assert!(failures(&project, "--threshold 255").1.is_empty());
}

#[test]
fn one_foreign_texel_in_the_gutter_of_the_last_mip_fails() {
    let project = sprites();
    pack(&project, "--mips 3 --container ktx2");
    let mut page = MipChain::from_bytes(&project.read("out/atlas-0.ktx2")).unwrap();
    edit_frames(&project, |frames| {
        let [x, y] = ["x", "y"].map(|key| frames["b.png"]["frame"][key].as_u64().unwrap() / 4);
        let left_of_it = (y + 2) * u64::from(page.extent.width / 4) + x - 1;
        page.levels[2][left_of_it as usize * 4..][..4].copy_from_slice(&[255, 0, 255, 255]);
    });
    project.write("out/atlas-0.ktx2", &page.to_ktx2(AlphaEncoding::Straight));

    let (outcome, failed) = failures(&project, "");
    assert_eq!(failed, ["b.png"]);
    assert!(outcome.stderr.contains("b.png") && outcome.stderr.contains("hardware sampler"));
}

#[test]
fn a_fixed_threshold_counts_what_compression_loses() {
    let project = sprites();
    pack(&project, "--format bc1");
    assert!(
        failures(&project, "--threshold 8")
            .1
            .contains(&"a.png".into())
    );
}

#[test]
fn inputs_that_changed_after_packing_fail() {
    let project = sprites();
    pack(&project, "--trim");
    for (name, side) in [("new", 4), ("dot", 2), ("empty", 6)] {
        let white = RgbaImage::from_pixel(side, side, Rgba([255; 4]));
        white
            .save(project.0.path().join(format!("in/{name}.png")))
            .unwrap();
    }
    fs::remove_file(project.0.path().join("in/wide.png")).unwrap();

    let (outcome, failed) = failures(&project, "");
    assert_eq!(failed, ["dot.png", "empty.png", "new.png"]);
    for line in [
        "new.png: it has no frame",
        "dot.png: it is 2x2",
        "empty.png: it has visible",
    ] {
        assert!(outcome.stdout.contains(line), "{}", outcome.stdout);
    }
    assert!(outcome.stderr.contains("such as wide.png"));
}

#[test]
fn the_figure_is_never_packed_and_replaces_no_image() {
    let project = sprites();
    for args in [
        "pack in -o in/out",
        "compare in/out in",
        "pack in -o in/out",
    ] {
        assert_eq!(project.run(args).code, Some(0), "{args}");
    }
    assert!(!project.read("in/out/.compare/side-by-side.png").is_empty());
    assert!(
        !String::from_utf8(project.read("in/out/atlas-0.json"))
            .unwrap()
            .contains("side-by-side")
    );

    for file in ["in/a.png", "in/out/atlas-0.png"] {
        let before = project.read(file);
        let outcome = project.run(&format!("compare in/out in -o {file}"));
        assert!(outcome.code == Some(1) && outcome.stderr.contains(file));
        assert_eq!(project.read(file), before);
    }
}

#[test]
fn one_wrong_texel_fails_inside_a_large_image_and_beside_it() {
    let project = sprites();
    let large = RgbaImage::from_pixel(700, 700, Rgba([0, 255, 0, 255]));
    large.save(project.0.path().join("in/large.png")).unwrap();
    for across in [350, 700] {
        pack(&project, "");
        let path = project.0.path().join("out/atlas-0.png");
        let mut page = image::open(&path).unwrap().into_rgba8();
        edit_frames(&project, |frames| {
            let [x, y] =
                ["x", "y"].map(|key| frames["large.png"]["frame"][key].as_u64().unwrap() as u32);
            page.put_pixel(x + across, y + 350, Rgba([255, 0, 0, 255]));
        });
        page.save(path).unwrap();
        assert_eq!(failures(&project, "").1, ["large.png"]);
    }
}
