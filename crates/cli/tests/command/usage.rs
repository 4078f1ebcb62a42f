//! `texloom pack --usage`.

use super::Project;
use serde_json::{Value, json};
use std::fs;
use texloom::assets::atlas::Atlas;

/// With its gutter, a tile takes a quarter of such a page.
const PACK: &str = "pack art -o out --max-size 64 --report report.json";

impl Project {
    /// A project with a different tile under each of `names`.
    fn with_tiles(names: &[&str]) -> Self {
        let project = Self::new();
        for (shade, name) in (0..).zip(names) {
            let path = project.0.path().join("art").join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            let tile = image::RgbaImage::from_pixel(30, 30, [shade * 20, 99, 0, 255].into());
            tile.save(path).unwrap();
        }
        project
    }

    fn draw_calls(&self) -> [Value; 3] {
        let usage = &self.report()["usage"];
        ["before", "unguided", "after"].map(|when| usage[format!("draw_calls_{when}")].clone())
    }
}

const TILES: [&str; 8] = [
    "0.png", "1.png", "2.png", "3.png", "4.png", "5.png", "6.png", "7.png",
];

#[test]
fn images_that_are_drawn_together_share_a_page() {
    let project = Project::with_tiles(&TILES);
    let order = [0, 4, 1, 5, 0, 4, 1, 5, 0, 2, 6, 3, 7, 2, 6, 3, 7, 2];
    project.trace("play.jsonl", 10, &order.map(|index| TILES[index]));
    project.expect(
        "telemetry export play.jsonl -o graph.json",
        0,
        "components 1",
    );
    for usage in ["play.jsonl", "graph.json"] {
        for partitioner in ["default", "greedy", "approximation"] {
            let args = format!("{PACK} --usage {usage} --partitioner {partitioner}");
            assert_eq!(project.expect(&args, 0, "before 180, after 20").stderr, "");
            assert_eq!(project.draw_calls(), [180, 170, 20]);
            assert_eq!(project.report()["usage"]["exact"], usage == "play.jsonl");
            let atlas = Atlas::open(project.0.path().join("out")).unwrap();
            let pages = TILES.map(|name| atlas.locate(name, None).unwrap().0.index);
            assert_eq!(
                pages.map(|page| page == pages[0]),
                [true, true, false, false].repeat(2)[..]
            );
        }
    }
    project.expect(
        &format!("{PACK} --usage play.jsonl --partitioner packer-order"),
        0,
        "after 170",
    );
}

#[test]
fn a_hub_is_copied_within_the_allowance_and_compares_equal() {
    let project = Project::with_tiles(&TILES[..7]);
    let order = [
        1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 0, 4, 5, 6, 0, 4, 5, 6,
    ];
    project.trace("play.jsonl", 1, &order.map(|index| TILES[index]));
    project.expect(
        &format!("{PACK} --usage play.jsonl --duplicates 10%"),
        0,
        "copies 0",
    );
    assert_eq!(project.draw_calls()[2], 6);
    project.expect(
        &format!("{PACK} --usage play.jsonl --duplicates 0.15"),
        0,
        "copies 1",
    );
    assert_eq!(project.draw_calls()[2], 2);
    let report = project.report();
    assert_eq!(
        ["images", "duplicates", "pages"].map(|field| &report[field]),
        [7, 0, 2]
    );

    let atlas = Atlas::open(project.0.path().join("out")).unwrap();
    for bound in [0, 1] {
        assert_eq!(atlas.locate("0.png", Some(bound)).unwrap().0.index, bound);
    }
    project.expect("compare out art", 0, "failed 0");
}

#[test]
fn what_differs_from_the_recording_is_packed_and_named() {
    let project = Project::with_tiles(&[
        "same.png",
        "format.png",
        "mips.png",
        "new.png",
        "ui/café.png",
    ]);
    let slot =
        |name, format, mips| json!({"textures": [{"name": name, "format": format, "mips": mips}]});
    let draws = [
        slot("same.png", "rgba8", 1),
        slot("format.png", "bc7", 1),
        slot("mips.png", "rgba8-srgb", 5),
        json!({"textures": ["gone.png"]}),
        json!({"textures": [".\\UI\\cafe\u{301}.png"]}),
    ];
    project.write(
        "play.jsonl",
        json!({ "draws": draws }).to_string().as_bytes(),
    );
    let outcome = project.expect(&format!("{PACK} --usage play.jsonl"), 0, "images 5");
    for warning in [
        "new.png: never seen",
        "format.png, mips.png: format or mips changed",
        "gone.png: in the",
    ] {
        assert!(outcome.stderr.contains(warning), "{}", outcome.stderr);
    }
    let usage = &project.report()["usage"];
    assert_eq!(
        [&usage["unseen"], &usage["absent"]],
        [&json!(["new.png"]), &json!(["gone.png"])]
    );
}

#[test]
fn a_material_s_maps_change_in_one_draw_call() {
    let names = ["a_c.png", "a_n.png", "b_c.png", "b_n.png"];
    let project = Project::with_tiles(&names);
    let draw = |first: usize, state| json!({"textures": names[first..first + 2], "state": state});
    let frame = json!({"draws": [draw(0, 0), draw(2, 0), draw(0, 0), draw(0, 1), draw(0, 2)]});
    project.write("play.jsonl", frame.to_string().as_bytes());
    project.expect("telemetry export play.jsonl -o graph.json", 0, "edges 2");
    for usage in ["play.jsonl", "graph.json"] {
        project.expect(
            &format!("{PACK} --map _c --map _n --usage {usage}"),
            0,
            "before 5, after 3",
        );
    }
}

#[test]
fn bad_usage_leaves_no_atlas() {
    let project = Project::with_tiles(&TILES[..2]);
    project.write("play.jsonl", b"{\"draws\":[]}\n{\"draws\":[");
    project.expect(
        &format!("{PACK} --usage play.jsonl"),
        1,
        "play.jsonl: line 2: ",
    );
    project.expect(
        &format!("{PACK} --usage play.jsonl --duplicates 5"),
        2,
        "5%",
    );
    project.expect(&format!("{PACK} --partitioner greedy"), 2, "--usage");
    assert!(!project.0.path().join("out").exists());
}
