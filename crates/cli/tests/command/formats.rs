//! Files as people have them: every way of saving a scene gives one picture, or a clear refusal.

use crate::{Outcome, Project};
use image::RgbaImage;
use std::{fs, path::Path};
use texloom::Extent;
use texloom_render::Picture;
use texloom_samples::{Look, Sample, all, reference};

const RENDER: &str = "-o out.png --size 160x120 --format rgba8 --background 00000000";

impl Project {
    /// The sample in a folder of its own, and the path of its scene.
    fn of(sample: &Sample) -> (Self, String) {
        let project = Self(tempfile::tempdir().unwrap());
        sample.write(&project.0.path().join("in")).unwrap();
        (project, format!("in/{}", sample.files[0].0))
    }

    fn picture(&self, args: &str) -> (Outcome, RgbaImage) {
        let outcome = self.run(&format!("render {args} {RENDER}"));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        let picture = image::load_from_memory(&self.read("out.png")).unwrap();
        (outcome, picture.into_rgba8())
    }
}

fn picture(sample: &Sample) -> RgbaImage {
    let (project, scene) = Project::of(sample);
    let (outcome, picture) = project.picture(&scene);
    assert_eq!(outcome.stderr, "");
    picture
}

/// Over the pixels that either covers.
pub fn psnr(a: &RgbaImage, b: &RgbaImage) -> f64 {
    let [a, b] = [a, b].map(|image| Picture {
        size: Extent::new(image.width(), image.height()),
        pixels: image.as_chunks().0.to_vec(),
    });
    let covered = a.coverage() * a.pixels.len() as f64;
    assert!(covered > 3000.0, "the picture is nearly empty");
    a.psnr(&b).expect("they have one size")
}

fn every_way_gives_one_picture(reader: &str, at_least: usize) {
    let mut samples = all();
    samples.retain(|sample| sample.reader == reader);
    assert!(samples.len() >= at_least);
    let mut failures = Vec::new();
    for look in [Look::Colour, Look::Grey, Look::Odd] {
        let expected = std::cell::LazyCell::new(|| picture(&reference(look)));
        for sample in samples.iter().filter(|sample| sample.look == look) {
            println!("{}", sample.name);
            let found = psnr(&picture(sample), &expected);
            if found < if sample.is_lossy { 40.0 } else { 55.0 } {
                failures.push(format!("{}: {found:.1} dB", sample.name));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn obj() {
    every_way_gives_one_picture("obj", 18);
}

#[test]
fn gltf() {
    every_way_gives_one_picture("gltf", 24);
}

#[test]
fn cityjson() {
    every_way_gives_one_picture("cityjson", 14);
}

#[test]
fn citygml() {
    every_way_gives_one_picture("citygml", 14);
}

#[test]
fn tiles() {
    every_way_gives_one_picture("tiles", 7);
}

#[test]
fn images() {
    every_way_gives_one_picture("images", 32);
}

#[test]
fn an_image_read_upside_down_would_be_noticed() {
    let [right, wrong] = [Look::Colour, Look::Flipped].map(|look| picture(&reference(look)));
    assert!(psnr(&right, &wrong) < 20.0);
}

#[test]
fn compressed_geometry_and_cities_can_be_batched() {
    let expected = picture(&reference(Look::Colour));
    for name in [
        "meshopt",
        "Draco",
        "degrees, appearance first",
        "a composite",
        "TIFF",
    ] {
        let sample = all()
            .into_iter()
            .find(|sample| sample.name == name)
            .unwrap();
        let (project, scene) = Project::of(&sample);
        let outcome = project.run(&format!("batch {scene} -o out.glb"));
        assert_eq!(outcome.code, Some(0), "{name}: {}", outcome.stderr);
        assert!(!String::from_utf8_lossy(&project.read("out.glb")).contains("compression"));
        let found = psnr(&project.picture("out.glb").1, &expected);
        assert!(found > 45.0, "{name}: {found:.1} dB");
    }
}

#[test]
fn a_missing_library_is_named_and_its_namesake_is_tried() {
    let sample = reference(Look::Colour);
    let (project, scene) = Project::of(&sample);
    let text = String::from_utf8(project.read(&scene)).unwrap();
    project.write(&scene, text.replace("house.mtl", "old name.mtl").as_bytes());
    let (outcome, renamed) = project.picture(&scene);
    assert!(
        outcome
            .stderr
            .contains("old name.mtl does not exist, so house.mtl is used")
    );
    assert!(renamed == picture(&sample));

    fs::remove_file(project.0.path().join("in/house.mtl")).unwrap();
    let (outcome, plain) = project.picture(&scene);
    assert!(
        outcome
            .stderr
            .contains("old name.mtl: the file does not exist")
    );
    assert!(
        plain
            .pixels()
            .zip(renamed.pixels())
            .all(|(a, b)| a[3] == b[3])
    );
}

/// The system ends the command if it takes more than a second of CPU time or 256 MiB.
#[cfg(target_os = "linux")]
#[test]
fn small_files_that_ask_for_the_impossible_are_refused_cheaply() {
    let mut failures = Vec::new();
    for sample in texloom_samples::hostile() {
        let (project, scene) = Project::of(&sample);
        let output = std::process::Command::new("sh")
            .args([
                "-c",
                r#"ulimit -t 1 && ulimit -d 262144 && exec "$@""#,
                "sh",
            ])
            .args([env!("CARGO_BIN_EXE_texloom"), "inspect", &scene])
            .env("RAYON_NUM_THREADS", "2")
            .current_dir(&project.0)
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        let cause = said.strip_prefix(&format!("error: {scene}: "));
        if output.status.code() != Some(1) || !cause.is_some_and(|c| c.contains(&sample.name)) {
            failures.push(format!("{}: {}: {said}", sample.name, output.status));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[cfg(unix)]
#[test]
fn a_scene_reads_nothing_outside_its_project_without_the_flag() {
    let sample = reference(Look::Colour);
    let project = Project(tempfile::tempdir().unwrap());
    let models = project.0.path().join("game/models");
    sample.write(&models).unwrap();
    let secret = project.0.path().join("secret.png");
    fs::rename(models.join("wall.png"), &secret).unwrap();
    std::os::unix::fs::symlink(&secret, models.join("link.png")).unwrap();

    let library = String::from_utf8(sample.files[1].1.clone()).unwrap();
    for reference in [
        Path::new("../../secret.png"),
        "../../SECRET.png".as_ref(),
        &secret,
        "link.png".as_ref(),
    ] {
        let library = library.replace("wall.png", reference.to_str().unwrap());
        project.write("game/models/house.mtl", library.as_bytes());
        let run = |args: &str| project.run(&args.replace("SCENE", "game/models/house.obj"));
        for command in ["inspect SCENE --verify", "batch SCENE -o out.glb"] {
            let refused = run(command);
            assert_eq!(refused.code, Some(1), "{reference:?}");
            assert!(
                refused.stderr.contains("outside the project"),
                "{}",
                refused.stderr
            );
            assert_eq!(run(&format!("{command} --root .")).code, Some(0));
        }
    }
}

#[test]
fn a_folder_s_images_are_found_by_content_and_its_strays_passed_over() {
    let project = Project(tempfile::tempdir().unwrap());
    fs::create_dir(project.0.path().join("in")).unwrap();
    let mut images = all();
    images.retain(|sample| sample.reader == "images");
    for (number, sample) in images.iter().enumerate() {
        let name = format!("in/{number}{}", ["", ".png", ".texture"][number % 3]);
        project.write(&name, &sample.bundle());
    }
    project.write("in/Thumbs.db", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1");
    project.write("in/.DS_Store", b"\0\0\0\x01Bud1");
    project.write("in/notes.txt", b"BMX bikes still need their sprites.");
    project.write("in/0.png.bak", &images[0].bundle());
    let outcome = project.run("pack in -o out");
    assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
    let sheet: serde_json::Value =
        serde_json::from_slice(&project.read("out/atlas-0.json")).unwrap();
    assert_eq!(sheet["frames"].as_object().unwrap().len(), images.len());
}

#[test]
fn a_trace_may_be_in_a_code_page() {
    let project = Project::new();
    let trace = |name: &[u8]| [br#"{"draws":[{"textures":[""#, name, br#""]}]}"#].concat();
    let export = |bytes: &[u8], args: &str| {
        project.write("t.jsonl", &trace(bytes));
        let outcome = project.run(&format!("telemetry export t.jsonl -o graph.json{args}"));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        (
            outcome.stderr,
            String::from_utf8(project.read("graph.json")).unwrap(),
        )
    };
    let (said, graph) = export(b"fa\xe7ade.png", "");
    assert!(
        said.contains("t.jsonl: line 1") && said.contains("windows-1252"),
        "{said}"
    );
    assert!(graph.contains("\"façade.png\""));
    let (said, graph) = export(b"\x95\x5c.png", " --encoding shift_jis");
    assert!(!said.contains("warning") && graph.contains("\"表.png\""));
}
