//! `texloom batch`.

use super::{GREEN, Project};

/// Three squares of three colours.
fn project() -> Project {
    let project = Project::new();
    for (name, color) in [
        ("a.png", [255, 0, 0, 255]),
        ("b.png", GREEN),
        ("c.png", [0, 0, 255, 255]),
    ] {
        let image = image::RgbaImage::from_pixel(40, 24, color.into());
        image::DynamicImage::from(image)
            .into_rgb8()
            .save(project.0.path().join(name))
            .unwrap();
    }
    project
}

#[test]
fn three_textures_become_one_draw_of_the_same_picture() {
    let project = project();
    let outcome = project.run("batch scene.obj -o out.glb --report report.json");
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(
        outcome.stdout.starts_with("out.glb: draws 3 -> 1,"),
        "{}",
        outcome.stdout
    );
    assert!(outcome.stderr.contains("only glTF is carried whole"));
    let report = project.report();
    assert_eq!(report["after"]["images"], 1);
    assert_eq!(report["bytes"], project.read("out.glb").len());

    let [before, after] = ["scene.obj", "out.glb"].map(|scene| {
        let outcome = project.run(&format!("render {scene} -o out.png --mode naive --format rgba8 --size 96x64 --report report.json"));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        project.read("out.png")
    });
    assert_eq!(project.report()["draw_calls"], 1);
    assert!(before == after);
}

#[test]
fn every_run_writes_the_same_bytes() {
    let [first, second] = [project(), project()].map(|project| {
        assert_eq!(project.run("batch scene.obj -o out.glb").code, Some(0));
        project.read("out.glb")
    });
    assert!(first == second);
}

#[test]
fn what_stays_apart_is_explained() {
    let project = project();
    let outcome = project.run("batch scene.obj -o out.glb --max-size 64 --report report.json");
    let reason = "its texture takes 80x64 with gutters, and a page is 64x64";
    assert!(
        outcome
            .stderr
            .contains(&format!("{reason} (and 2 like it)")),
        "{}",
        outcome.stderr
    );
    assert_eq!(project.report()["unmerged"][2]["reason"], reason);
}

#[test]
fn a_failure_leaves_the_earlier_output() {
    let project = project();
    project.write("out.glb", b"earlier");
    project.write("b.png", b"not an image");
    for (args, code, cause) in [
        ("scene.obj -o out.glb", 1, "b.png"),
        ("out.glb -o out.glb", 1, "it is the input"),
        ("scene.obj -o out.gltf", 2, "should end in .glb"),
        ("scene.obj -o out.glb --max-size 0", 2, "from 1 to 16384"),
    ] {
        let outcome = project.run(&format!("batch {args}"));
        assert_eq!(outcome.code, Some(code), "{args}");
        assert!(outcome.stderr.contains(cause), "{}", outcome.stderr);
        assert_eq!(project.read("out.glb"), b"earlier");
    }
}
