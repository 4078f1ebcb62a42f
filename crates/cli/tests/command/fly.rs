//! `texloom fly`, and the debug views. How many frames a flight has depends on the machine.

use super::Project;

fn pixels(project: &Project) -> Vec<[u8; 4]> {
    let picture = image::load_from_memory(&project.read("out.png")).unwrap();
    picture.into_rgba8().as_chunks().0.to_vec()
}

#[test]
fn every_controller_flies_and_writes_a_table_a_plot_and_a_frame() {
    let project = Project::new();
    for (controller, scene, textures) in [
        ("default", "--textures 3000 --prefetch", 3000),
        ("zhang", "scene.obj --vsync-hz 50", 3),
        ("none", "scene.obj --eye 1.5,0.5,2 --look-at 1.5,0.5,0", 3),
    ] {
        let outcome = project.run(&format!(
            "fly {scene} --controller {controller} --duration 0.5 --size 96x64 --budget 4MiB \
             --target-ms 9000 --plot plot.svg -o out.png --at 0.001 --report report.json"
        ));
        assert_eq!((outcome.code, &*outcome.stderr), (Some(0), ""));
        for row in [
            "Frame time (ms)",
            "mips/s",
            "MB/s",
            "Mip bias",
            "Time to sharpen",
        ] {
            assert!(outcome.stdout.contains(row), "{}", outcome.stdout);
        }
        let report = project.report();
        assert!(report["controller"] == controller && report["textures"] == textures);
        assert!(report["draw_calls"].as_u64() <= Some(1) && report["frames"].as_u64() > Some(0));
        assert!(report["peak_texture_bytes"].as_u64() <= Some(4 << 20));
        assert_eq!(report["load_megabytes"].is_null(), controller == "none");
        assert_eq!(
            report["vsync_hz"].as_f64(),
            (controller == "zhang").then_some(50.0)
        );
        let [median, mean, p99, max] =
            ["median", "mean", "p99", "max"].map(|name| report["frame_ms"][name].as_f64().unwrap());
        assert!(0.0 < median && median <= p99 && p99 <= max);
        assert!(mean * report["frames"].as_f64().unwrap() > 499.0);
        assert!(controller != "zhang" || mean >= 20.0);

        let plot = String::from_utf8(project.read("plot.svg")).unwrap();
        assert!(
            plot.starts_with("<svg") && plot.contains("Load size") && plot.contains("polyline")
        );
        assert!(
            pixels(&project)
                .iter()
                .any(|&pixel| pixel != [0xb4, 0xcd, 0xe6, 0xff])
        );
    }
}

#[test]
fn what_cannot_be_flown_is_refused() {
    let project = Project::new();
    for (args, code, cause) in [
        ("--duration 0", 2, "--duration"),
        ("--duration 1e99", 2, "--duration"),
        ("--vsync-hz nan", 2, "--vsync-hz"),
        ("--controller pid", 2, "--controller"),
        ("--plot scene.obj", 2, ".svg"),
        ("--at 1", 2, "--output"),
        ("--textures 9", 2, "--textures"),
        ("--plot nowhere/plot.svg", 1, "nowhere/plot.svg"),
        ("--mode naive --show cache", 1, "naive"),
    ] {
        let outcome = project.run(&format!("fly scene.obj {args}"));
        assert_eq!(outcome.code, Some(code), "{args}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(cause), "{args}: {}", outcome.stderr);
    }
}

#[test]
fn every_backend_shows_resident_mips_and_the_cache() {
    let project = Project::new();
    for backend in ["wgpu", "vulkan", "vulkan --placement sparse", "gl"] {
        // 40 texels are five levels above the mean colour, and so half way to white.
        let (_, colors) = project.render(&format!("--backend {backend} --show mips"));
        assert_eq!(colors, [[137, 137, 137, 255]; 3], "{backend}");

        project.render(&format!("--backend {backend} --show cache"));
        let cache = pixels(&project);
        assert!(cache.contains(&super::GREEN), "{backend}");
        assert!(
            cache
                .iter()
                .all(|&[r, _, b, a]| r == b && r < 50 && a == 255),
            "{backend}"
        );
    }
    let (_, colors) = project.render("--show mips --budget 4B");
    assert_eq!(colors, [[255, 0, 0, 255]; 3]);
}
