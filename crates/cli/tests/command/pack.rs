//! `texloom pack`. It needs no device.

use super::{GREEN, Outcome, Project};
use image::RgbaImage;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fs;

impl Project {
    /// A project with `art/hero/idle.png` and `art/wall.PNG`, which take a 64² page each.
    fn with_art() -> Self {
        let project = Self::new();
        project.sprite("art/hero/idle.png", 40, 50);
        project.sprite("art/wall.PNG", 50, 40);
        project
    }

    /// Green, but for the first column and the first two rows.
    fn sprite(&self, name: &str, width: u32, height: u32) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let texel = |x, y| if x > 0 && y > 1 { GREEN } else { [0; 4] }.into();
        RgbaImage::from_fn(width, height, texel).save(path).unwrap();
    }

    fn pack(&self, args: &str) -> Outcome {
        let outcome = self.run(&format!("pack {args}"));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        outcome
    }

    fn sheet(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The entries of a folder. Those that are not files are empty.
    fn contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.0.path().join(folder)).unwrap().flatten();
        let entry = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().unwrap();
            (name, fs::read(entry.path()).unwrap_or_default())
        };
        entries.map(entry).collect()
    }
}

#[test]
fn the_json_is_texture_packer_s() {
    let project = Project::new();
    project.sprite("art/hero/tall.png", 11, 32);
    project.sprite("art/wide.png", 31, 12);
    let outcome = project.pack("art -o out --trim --rotate --max-size 32 --report out/r.json");
    assert_eq!(outcome.stderr, "");

    let sheet = project.sheet("out/atlas-0.json");
    let tall = &sheet["frames"]["hero/tall.png"];
    let wide = &sheet["frames"]["wide.png"];
    assert_ne!(tall["rotated"], wide["rotated"]);
    assert_eq!([&tall["frame"]["w"], &tall["frame"]["h"]], [10, 30]);
    assert_eq!([&wide["frame"]["w"], &wide["frame"]["h"]], [30, 10]);
    let trim = json!({"x": 1, "y": 2, "w": 10, "h": 30});
    assert!(tall["trimmed"] == true && tall["spriteSourceSize"] == trim);
    assert_eq!(tall["sourceSize"], json!({"w": 11, "h": 32}));
    assert_eq!(sheet["meta"]["image"], "atlas-0.png");

    let page = image::load_from_memory(&project.read("out/atlas-0.png")).unwrap();
    let size = json!({"w": page.width(), "h": page.height()});
    assert_eq!(sheet["meta"]["size"], size);
    let report = project.sheet("out/r.json");
    assert!(report["images"] == 2 && report["pages"] == 1 && report["gutter"] == 1);
}

#[test]
fn its_own_stale_pages_go_and_nothing_else() {
    let project = Project::with_art();
    project.pack("art -o out --max-size 64");
    project.write("out/atlas-7.png", b"a picture");
    project.write("out/atlas-7.json", br#"{"meta": {"image": "atlas-7.png"}}"#);
    project.write("out/atlas-copy.json", &project.read("out/atlas-1.json"));
    project.pack("art -o out --format bc7");
    let left = ["0.dds", "0.json", "7.json", "7.png", "copy.json"].map(|n| format!("atlas-{n}"));
    assert!(project.contents("out").into_keys().eq(left));
}

#[test]
fn stray_files_and_its_own_output_are_not_packed() {
    let project = Project::with_art();
    for stray in ["Thumbs.db", ".DS_Store", "notes.txt", "._wall.png"] {
        project.write(&format!("art/{stray}"), b"stray");
    }
    project.pack("art -o clean");
    for (inputs, output) in [
        ("art", "art/out"),
        ("art", "art"),
        ("art art/atlas-0.png", "art"),
    ] {
        for _ in 0..2 {
            assert_eq!(project.pack(&format!("{inputs} -o {output}")).stderr, "");
            let [json, clean] =
                [output, "clean"].map(|o| project.read(&format!("{o}/atlas-0.json")));
            assert_eq!(json, clean);
        }
    }
}

#[cfg(unix)]
#[test]
fn links_in_a_loop_are_passed_over() {
    let project = Project::with_art();
    for (link, target) in [
        ("art/hero/up", ".."),
        ("art/out", ".."),
        ("art/self", "self"),
    ] {
        std::os::unix::fs::symlink(target, project.0.path().join(link)).unwrap();
    }
    assert!(project.pack("art -o out").stdout.contains("images 2,"));
}

#[test]
fn a_failure_is_named_and_earlier_output_stays() {
    let project = Project::with_art();
    project.pack("art -o out --max-size 64");
    project.sprite("other/wall.PNG", 4, 4);
    project.write("cut.png", &project.read("a.png")[..60]);
    fs::create_dir(project.0.path().join("empty")).unwrap();
    fs::create_dir(project.0.path().join("out/atlas-0.ktx2")).unwrap();
    let earlier = project.contents("out");
    for (args, code, cause) in [
        ("--max-size 51", 1, "idle.png"),
        ("other", 1, "two inputs are named wall.PNG"),
        ("cut.png", 1, "cut.png"),
        ("absent.png", 1, "absent.png"),
        ("empty", 1, "empty"),
        ("--container ktx2", 1, "atlas-0.ktx2"),
        ("--mips 4 --gutter 1", 2, "gutter of 8"),
        ("--format bc1 --container png", 2, "PNG"),
        ("--max-size 0", 2, "from 1 to 16384"),
        ("--alpha-cutoff nan", 2, "cutoff"),
        ("--map _a --map /b", 2, "'/b'"),
        ("--map _a:shiny", 2, "'shiny'"),
    ] {
        let outcome = project.run(&format!("pack art -o out {args}"));
        assert_eq!(outcome.code, Some(code), "{args}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(cause), "{args}: {}", outcome.stderr);
        assert!(project.contents("out") == earlier, "{args}");
    }
}

#[test]
fn an_input_is_never_overwritten() {
    let project = Project::with_art();
    project.sprite("art/atlas-0.png", 4, 4);
    let earlier = project.contents("art");
    let outcome = project.run("pack art -o art");
    assert!(outcome.code == Some(1) && outcome.stderr.contains("atlas-0.png"));
    assert!(project.contents("art") == earlier);
}

#[test]
fn what_the_engine_has_to_do_gets_one_line() {
    let project = Project::with_art();
    for (args, says, gutter) in [
        ("--mips 3 --anisotropy 8", "a PNG holds one level", 20),
        (
            "--mips 3 --gutter 0 --container ktx2",
            "Texloom's shader",
            0,
        ),
    ] {
        let stderr = project.pack(&format!("art -o out {args}")).stderr;
        assert!(
            stderr.lines().count() == 1 && stderr.contains(says),
            "{stderr}"
        );
        let ours = &project.sheet("out/atlas-0.json")["meta"]["texloom"];
        assert!(ours["version"] == 1 && ours["mips"] == 3 && ours["gutter"] == gutter);
    }
}
