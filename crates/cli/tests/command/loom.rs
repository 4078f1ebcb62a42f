//! `bake`, `generate` and `inspect`, and rendering what they write.

use super::{GREEN, Outcome, Project};
use serde_json::json;
use std::fs;

impl Project {
    pub(super) fn succeed(&self, args: &str) -> Outcome {
        let outcome = self.run(&format!("{args} --report report.json"));
        assert_eq!(outcome.code, Some(0), "{args}: {}", outcome.stderr);
        outcome
    }

    /// The warnings, and the colour in each of the three squares.
    pub(super) fn render_baked(&self, args: &str) -> (String, [[u8; 4]; 3]) {
        let view = "--size 150x50 --eye 1.5,0.5,1.21 --look-at 1.5,0.5,-1";
        let outcome = self.succeed(&format!("render a.loom -o out.png {view} {args}"));
        let picture = image::load_from_memory(&self.read("out.png"))
            .unwrap()
            .into_rgba8();
        (
            outcome.stderr,
            [25, 75, 125].map(|x| picture.get_pixel(x, 25).0),
        )
    }
}

#[test]
fn a_baked_scene_renders_in_every_mode_without_its_images() {
    let project = Project::new();
    let (_, expected) = project.render("--mode streamed");
    assert!(expected[0][1] > 128 && expected[0][0] == GREEN[0]);
    project.succeed("bake scene.obj --cluster -o clustered.loom");
    assert_eq!(
        ["textures", "atlases"].map(|name| project.report()[name].clone()),
        [1, 1]
    );
    project.succeed("bake scene.obj -o a.loom");
    assert_eq!(project.report()["bytes"], project.read("a.loom").len());
    fs::remove_file(project.0.path().join("a.png")).unwrap();

    for args in [
        "--mode streamed",
        "--mode resident --format rgba8",
        "--mode naive",
    ] {
        assert_eq!(
            project.render_baked(args),
            (String::new(), expected),
            "{args}"
        );
    }
    project.write("a.loom", &project.read("clustered.loom"));
    assert_eq!(project.render_baked("--mode streamed").1, expected);
}

#[test]
fn a_bad_mip_is_a_warning_in_a_render_and_a_failure_in_a_check() {
    let project = Project::new();
    project.succeed("bake scene.obj -o a.loom");
    assert!(
        project
            .succeed("inspect a.loom --verify")
            .stdout
            .contains("no damage")
    );
    let (mut bytes, (_, expected)) = (
        project.read("a.loom"),
        project.render_baked("--mode streamed"),
    );
    bytes[400] ^= 1;
    project.write("a.loom", &bytes);

    let (warnings, colors) = project.render_baked("--mode streamed");
    assert!(
        warnings.contains("a.loom: texture 0, mip 0: bytes"),
        "{warnings}"
    );
    assert_eq!(colors, expected);
    project.succeed("inspect a.loom");
    let outcome = project.run("inspect a.loom --verify --report report.json");
    assert_eq!(outcome.code, Some(1));
    assert!(outcome.stderr.contains("texture 0, mip 0"));
    assert_eq!(project.report()["damage"].as_array().unwrap().len(), 1);

    project.write("a.loom", &bytes[..500]);
    for args in [
        "inspect a.loom",
        "render a.loom -o out.png",
        "bake a.loom -o b.loom",
    ] {
        let outcome = project.run(args);
        assert_eq!(outcome.code, Some(1));
        assert!(
            outcome
                .stderr
                .contains("a.loom: the file is cut short: it has 500 of")
        );
    }
}

#[test]
fn generate_writes_exactly_what_is_asked_for() {
    let project = Project::new();
    let files = ["--seed 1", "--seed 1 --threads 3", "--seed 2"].map(|args| {
        project.succeed(&format!(
            "generate --textures 123 --max-size 20 --format bc3 -o a.loom {args}"
        ));
        project.read("a.loom")
    });
    assert!(files[0] == files[1] && files[0] != files[2]);
    project.succeed("inspect a.loom --verify");
    let report = project.report();
    assert_eq!(
        (&report["formats"], &report["largest"]),
        (&json!({"bc3": 123}), &json!("20x20"))
    );

    for (args, code) in [
        ("generate --textures 0 -o b.loom", 2),
        ("generate --textures 1 --max-size 4 -o b.loom", 2),
        ("generate --textures 1 -o nowhere/b.loom", 1),
        ("bake scene.obj -o scene.obj", 2),
        ("bake scene.obj --cell 5 -o b.loom", 2),
    ] {
        assert_eq!(project.run(args).code, Some(code), "{args}");
    }
}

#[test]
fn inspect_reads_every_kind_of_file() {
    let project = Project::new();
    project.succeed("pack a.png -o atlas --mips 2 --format bc7 --container ktx2");
    for (file, field, value) in [
        ("scene.obj", "max", json!([3.0, 1.0, 0.0])),
        ("scene.obj --verify", "largest", json!("40x24")),
        ("a.png", "width", json!(40)),
        ("atlas/atlas-0.ktx2", "format", json!("bc7")),
        ("atlas/atlas-0.json", "frames", json!(1)),
        ("atlas", "mips", json!(2)),
    ] {
        project.succeed(&format!("inspect {file}"));
        assert_eq!(project.report()[field], value, "{file}");
    }
    project.write("b.png", b"not an image");
    for file in ["scene.obj --verify", "b.png", "gone.loom"] {
        assert_eq!(
            project.run(&format!("inspect {file}")).code,
            Some(1),
            "{file}"
        );
    }
}

/// A limit on file size stands in for both: its signal kills the process in the middle of a write,
/// and if that is ignored the write fails.
#[cfg(target_os = "linux")]
#[test]
fn a_kill_or_a_full_disk_leaves_the_old_file_and_no_other() {
    let project = Project::new();
    project.succeed("bake scene.obj -o a.loom");
    let files = || fs::read_dir(&project.0).unwrap().count();
    let (old, count) = (project.read("a.loom"), files());
    for (trap, code) in [("", None), ("trap '' XFSZ;", Some(1))] {
        let script = format!(
            "ulimit -c 0; ulimit -f 8; {trap} exec \"$0\" generate --textures 20 -o a.loom"
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_texloom")])
            .current_dir(&project.0)
            .output()
            .unwrap();
        assert_eq!(output.status.code(), code);
        assert!(project.read("a.loom") == old);
    }
    // By now even a file system with no nameless files is clean.
    assert_eq!(files(), count);
}

#[test]
fn an_image_too_wide_for_a_page_is_inspected_and_baked_but_not_packed() {
    let project = Project::new();
    let wide = image::RgbaImage::from_pixel(65_536, 2, image::Rgba(GREEN));
    wide.save(project.0.path().join("a.png")).unwrap();

    project.succeed("inspect a.png");
    assert_eq!(project.report()["width"], 65_536);
    assert_eq!(project.report()["alpha"], "opaque");
    assert_eq!(project.succeed("bake scene.obj -o a.loom").stderr, "");
    project.succeed("inspect a.loom --verify");
    assert_eq!(project.report()["largest"], "65536x2");
    assert_eq!(project.report()["format_version"], 2);

    let packed = project.run("pack a.png -o out");
    assert_eq!(packed.code, Some(1));
    let cause = "a.png: the image is 65536x2, and a side must be from 1 to 16384";
    assert!(packed.stderr.contains(cause), "{}", packed.stderr);
}

#[test]
fn all_maps_are_baked_and_counted_only_when_asked_for() {
    let project = Project::new();
    project.write(
        "b.mtl",
        b"newmtl a\nmap_Kd a.png\nnorm a.png\nmap_Pr a.png\nmap_Ke gone.png",
    );
    project.write(
        "b.obj",
        b"mtllib b.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1",
    );
    assert_eq!(project.succeed("bake b.obj -o a.loom").stderr, "");
    assert_eq!(project.report()["textures"], 1);

    let warnings = project.succeed("bake b.obj --maps all -o a.loom").stderr;
    assert!(
        warnings.contains("gone.png") && warnings.contains("no light"),
        "{warnings}"
    );
    assert_eq!(project.report()["textures"], 4);
    project.succeed("inspect a.loom --verify");
    assert_eq!(project.report()["formats"], json!({"bc1": 3, "bc5": 1}));
}

#[test]
fn the_half_texel_inset_moves_coordinates_and_nothing_else() {
    let project = Project::new();
    project.succeed("bake scene.obj --cluster -o a.loom");
    project.succeed("bake scene.obj --cluster --half-texel -o b.loom");
    let [direct, inset] = ["a.loom", "b.loom"].map(|name| project.read(name));
    assert!(direct != inset && direct.len() == inset.len());
    assert_eq!(
        project.run("bake scene.obj --half-texel -o c.loom").code,
        Some(2)
    );
}
