//! The `texloom` binary as a script uses it, on files made here. With no device these fail.

mod batch;
mod bench;
mod compare;
mod fly;
mod formats;
mod loom;
mod manual;
mod maps;
mod pack;
mod telemetry;
mod usage;
#[cfg(target_os = "linux")]
mod view;

use serde_json::Value;
use std::{
    fs,
    process::{Child, Command},
};
use tempfile::TempDir;

const GREEN: [u8; 4] = [0, 255, 0, 255];

/// Three squares side by side, textured with a.png, b.png and c.png.
struct Project(TempDir);

struct Outcome {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Project {
    fn new() -> Self {
        let project = Self(TempDir::new().unwrap());
        let (mut obj, mut mtl) = ("mtllib scene.mtl\n".to_owned(), String::new());
        for (x, name) in ["a", "b", "c"].into_iter().enumerate() {
            for (u, v) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
                obj += &format!("v {} {v} 0\nvt {u} {v}\n", x + u);
            }
            obj += &format!("usemtl {name}\nf -4/-4 -3/-3 -2/-2 -1/-1\n");
            mtl += &format!("newmtl {name}\nmap_Kd {name}.png\n");
            let image = image::RgbaImage::from_pixel(40, 24, GREEN.into());
            image
                .save(project.0.path().join(format!("{name}.png")))
                .unwrap();
        }
        project.write("scene.obj", obj.as_bytes());
        project.write("scene.mtl", mtl.as_bytes());
        project
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn report(&self) -> Value {
        serde_json::from_slice(&self.read("report.json")).unwrap()
    }

    fn run(&self, args: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_texloom"));
        let output = command
            .args(args.split(' '))
            .current_dir(&self.0)
            .output()
            .unwrap();
        Outcome {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Renders the squares face on, and returns the colour in each.
    fn render(&self, args: &str) -> (Outcome, [[u8; 4]; 3]) {
        let outcome = self.run(&format!(
            "render scene.obj -o out.png --report report.json --size 300x100 \
             --eye 1.5,0.5,1.21 --look-at 1.5,0.5,-1 {args}"
        ));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        let picture = image::load_from_memory(&self.read("out.png"))
            .unwrap()
            .into_rgba8();
        (outcome, [6, 106, 206].map(|x| picture.get_pixel(x, 6).0))
    }
}

fn is_green([r, g, b, a]: [u8; 4]) -> bool {
    r < 8 && g > 100 && b < 8 && a == 255
}

#[test]
fn every_mode_renders_and_reports() {
    let project = Project::new();
    for (mode, draws) in [
        ("streamed", 1),
        ("resident", 1),
        ("naive", 3),
        ("bindless", 1),
    ] {
        let (outcome, colors) =
            project.render(&format!("--mode {mode} --budget 1MiB --backend wgpu"));
        assert!(colors.into_iter().all(is_green), "{mode}: {colors:?}");
        assert_eq!(outcome.stderr, "");
        let report = project.report();
        let count = |field: &str| report[field].as_u64().unwrap();
        assert_eq!(
            ["textures", "triangles", "draw_calls"].map(count),
            [3, 6, draws]
        );
        assert_eq!(count("budget_bytes"), 1 << 20);
        assert!((1..=1 << 20).contains(&count("peak_texture_bytes")));
        assert!(count("uploaded_bytes") >= 3 * 40 * 24 / 2 && count("other_draw_calls") <= 1);
        assert_eq!(count("frames") > 30, mode == "streamed");
        assert!(report["backend"] == "wgpu" && report["placement"] == "dense");
        assert!(report["settled"] == true && report["adapter"] != "");
        assert_eq!(report["bindless_sets"] == 1, mode == "bindless");
    }
}

#[test]
fn bindless_mode_splits_its_draws_past_the_limit_and_says_so() {
    let project = Project::new();
    let (rendered, colors) = project.render("--mode bindless --bindless-limit 2");
    assert!(colors.into_iter().all(is_green));
    let report = project.report();
    assert!(report["draw_calls"] == 2 && report["bindless_sets"] == 2);
    let flown =
        project.run("fly scene.obj --mode bindless --bindless-limit 2 --size 96x54 --duration 0.1");
    for outcome in [rendered, flown] {
        let said = outcome.stderr;
        assert_eq!(outcome.code, Some(0), "{said}");
        assert!(
            said.starts_with("warning: ") && said.contains("2 sets"),
            "{said}"
        );
    }
}

#[test]
fn a_budget_that_the_arrays_cannot_hold_gives_a_warning() {
    let project = Project::new();
    let (outcome, _) = project.render("--budget 16GiB --backend wgpu");
    assert!(
        outcome.stderr.contains("arrays hold only 4096.0 MiB"),
        "{}",
        outcome.stderr
    );
    assert_eq!(project.report()["budget_cap_bytes"], 4u64 << 30);
}

#[test]
fn a_missing_or_corrupt_texture_gives_one_warning_and_a_placeholder() {
    let project = Project::new();
    fs::remove_file(project.0.path().join("a.png")).unwrap();
    project.write("c.png", &project.read("c.png")[..60]);
    for mode in ["streamed", "naive"] {
        let (outcome, [a, b, c]) = project.render(&format!("--mode {mode}"));
        let warnings: Vec<&str> = outcome.stderr.lines().collect();
        assert_eq!(warnings.len(), 2, "{warnings:?}");
        assert!(warnings[0].starts_with("warning: ") && warnings[0].contains("a.png"));
        assert!(warnings[1].starts_with("warning: ") && warnings[1].contains("c.png"));
        let is_magenta = |[r, g, b, _]: [u8; 4]| r > 100 && g < 60 && b > 100;
        assert!(
            is_magenta(a) && is_green(b) && is_magenta(c),
            "{a:?} {b:?} {c:?}"
        );
    }
}

#[test]
fn a_bad_scene_is_named_with_its_cause_and_earlier_output_stays() {
    let project = Project::new();
    project.write("out.png", b"earlier");
    project.write(
        "cut.gltf",
        b"{\"asset\": {\"version\": \"2.0\"}, \"meshes\": [",
    );
    project.write("index.obj", b"v 0 0 0\nf 1 2 3\n");
    project.write("empty.glb", b"");
    for (file, cause) in [
        ("cut.gltf", "line 1"),
        ("index.obj", "line 2"),
        ("empty.glb", "empty"),
        ("absent.city.json", "does not exist"),
    ] {
        let outcome = project.run(&format!("render {file} -o out.png"));
        let message = outcome.stderr.to_lowercase();
        assert_eq!(outcome.code, Some(1));
        let (_, after_name) = message.split_once(file).unwrap();
        assert!(after_name.contains(cause), "{message}");
        assert_eq!(project.read("out.png"), b"earlier");
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    let project = Project::new();
    for (args, code, cause) in [
        ("-o out.png --budget lots", 2, "--budget"),
        ("-o out.png --size 0x5", 2, "--size"),
        ("-o out.png --anisotropy 17", 2, "--anisotropy"),
        ("-o scene.obj", 2, ".png"),
        ("-o nowhere/out.png", 1, "nowhere/out.png"),
        ("-o out.png --report nowhere/r.json", 1, "nowhere/r.json"),
        ("-o out.png --size 99999x5", 1, "99999x5"),
        ("-o out.png --eye -1,2,3 --look-at -1,2,3", 1, "different"),
        ("-o out.png --backend wgpu --placement sparse", 1, "sparse"),
        ("-o out.png --backend gl --mode bindless", 1, "needs wgpu"),
        ("-o out.png --mode bindless --show mips", 1, "bindless"),
    ] {
        let outcome = project.run(&format!("render scene.obj {args}"));
        assert_eq!(outcome.code, Some(code), "{args}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(cause), "{args}: {}", outcome.stderr);
        assert_eq!(
            fs::read_dir(&project.0).unwrap().count(),
            5,
            "{args} left a file"
        );
    }
}

#[test]
fn a_budget_too_small_for_any_mip_shows_mean_colours() {
    let project = Project::new();
    let (_, colors) = project.render("--budget 4B");
    assert!(colors.into_iter().all(is_green));
    assert_eq!(project.report()["peak_texture_bytes"], 0);
}

#[test]
fn devices_lists_the_adapter() {
    let project = Project::new();
    let outcome = project.run("devices --report report.json");
    assert_eq!(outcome.code, Some(0));
    let report = project.report();
    assert!(
        outcome
            .stdout
            .contains(report["devices"][0]["adapter"].as_str().unwrap())
    );
}
