//! The viewer in a real window, on an X server of the test's own.

use crate::{Project, Running};
use image::RgbaImage;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const BACKGROUND: [u8; 4] = [0xb4, 0xcd, 0xe6, 0xff];

/// Fields drop in order, and the server must go last.
struct Desk {
    viewer: Running,
    _server: Running,
    display: String,
    project: Project,
    screenshots: u32,
}

impl Desk {
    fn open(args: &str) -> Self {
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 1024x768x24".split(' '));
        server.args(
            env::var_os("XKB_CONFIG_ROOT")
                .iter()
                .flat_map(|root| ["-xkbdir".as_ref(), &**root]),
        );
        let mut server = Running(server.stdout(Stdio::piped()).spawn().expect("Xvfb"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.take().unwrap())
            .read_line(&mut number)
            .unwrap();
        assert!(!number.is_empty(), "Xvfb did not start");

        let (project, display) = (Project::new(), format!(":{}", number.trim()));
        let mut viewer = Command::new(env!("CARGO_BIN_EXE_texloom"));
        viewer.args(format!("view --report report.json {args}").split(' '));
        viewer.current_dir(&project.0).stdout(Stdio::null());
        viewer
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY");
        let mut desk = Self {
            viewer: Running(viewer.env("WINIT_X11_SCALE_FACTOR", "1").spawn().unwrap()),
            _server: server,
            display,
            project,
            screenshots: 0,
        };
        desk.wait_for("(");
        desk.on_window("windowfocus --sync %1");
        desk
    }

    fn xdotool(&self, args: &str) -> String {
        let mut command = Command::new("xdotool");
        command.args(args.split(' ')).env("DISPLAY", &self.display);
        String::from_utf8(command.output().expect("xdotool").stdout).unwrap()
    }

    fn on_window(&self, args: &str) -> String {
        self.xdotool(&format!("search --name Texloom {args}"))
    }

    /// The limit is only there to end a test that hangs.
    fn wait_until(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert_eq!(self.viewer.0.try_wait().unwrap(), None, "before {what}");
            assert!(start.elapsed() < Duration::from_secs(240), "no {what}");
            thread::sleep(Duration::from_millis(50));
        }
    }

    fn wait_for(&mut self, title: &str) {
        self.wait_until(title, |desk| {
            desk.on_window("getwindowname %1").contains(title)
        });
    }

    /// Presses `key`, and takes a screenshot once the view called `name` has settled.
    fn show(&mut self, key: &str, name: &str) -> RgbaImage {
        self.xdotool(&format!("key {key}"));
        self.wait_for(&format!("({name}, settled)"));
        self.xdotool("key p");
        self.screenshots += 1;
        let file = self
            .project
            .0
            .path()
            .join(format!("texloom-{}.png", self.screenshots));
        self.wait_until("screenshot", |_| file.exists());
        image::open(file).unwrap().into_rgba8()
    }

    fn close(mut self) -> serde_json::Value {
        self.xdotool("key Escape");
        assert!(self.viewer.0.wait().unwrap().success());
        self.project.report()
    }
}

fn share(picture: &RgbaImage, is_counted: impl Fn([u8; 4]) -> bool) -> f64 {
    let count = picture.pixels().filter(|pixel| is_counted(pixel.0)).count();
    count as f64 / f64::from(picture.width() * picture.height())
}

#[test]
fn the_city_opens_changes_mode_and_survives_a_resize() {
    let view = "--eye 250,190,400 --look-at 10,30,40";
    let mut desk = Desk::open(&format!(
        "--size 400x300 --budget 16MiB --target-ms 800 {view}"
    ));
    let first = desk.show("1", "streamed");
    assert_eq!(first.dimensions(), (400, 300));
    assert!(
        share(&first, |pixel| pixel == [255; 4]) > 0.01,
        "no overlay"
    );
    let kept = env!("CARGO_TARGET_TMPDIR").to_owned() + "/viewer.png";
    first.save(kept).unwrap();

    desk.xdotool("key h h");
    desk.on_window("windowsize --sync %1 320 200");
    let mips = desk.show("4", "mips");
    assert_eq!(mips.dimensions(), (320, 200));
    let city = desk.show("1", "streamed");
    assert!(city != mips && share(&city, |pixel| pixel != BACKGROUND) > 0.6);

    // It is the picture that `render` writes, but for mips that the larger window brought.
    let outcome = desk
        .project
        .run(&format!("render --size 320x200 -o still.png {view}"));
    assert_eq!(outcome.code, Some(0));
    let still = image::load_from_memory(&desk.project.read("still.png")).unwrap();
    let decibels = crate::formats::psnr(&city, &still.into_rgba8());
    assert!(decibels > 35.0, "{decibels}");

    desk.xdotool("key minus bracketleft");
    let report = desk.close();
    assert_eq!(
        (&report["draw_calls"], &report["size"]),
        (&1.into(), &serde_json::json!([320, 200]))
    );
    assert_eq!(report["budget_bytes"], 8 << 20);
    assert_eq!(report["target_ms"].as_f64().map(f64::round), Some(640.0));
}

#[test]
fn every_backend_shows_every_view_and_follows_the_hand() {
    for backend in ["wgpu", "vulkan", "gl"] {
        let mut desk = Desk::open(&format!("scene.obj --size 200x150 --backend {backend}"));
        desk.wait_for("(streamed, settled)");
        desk.xdotool("key h h");
        desk.on_window("windowsize --sync %1 240 120");
        let naive = desk.show("2", "naive");
        assert_eq!(naive.dimensions(), (240, 120));
        assert!(share(&naive, crate::is_green) > 0.2, "{backend}");
        let difference = desk.show("3", "difference");
        assert_eq!(share(&difference, |[r, g, b, _]| r.max(g).max(b) > 16), 0.0);
        assert!(share(&desk.show("5", "cache"), |[r, g, ..]| g > 200 && r < 9) > 0.0);

        desk.on_window(
            "mousemove --window %1 100 60 mousedown 1 mousemove --window %1 130 60 mouseup 1",
        );
        desk.xdotool("click 5");
        let turned = desk.show("2", "naive");
        assert!(share(&turned, crate::is_green) < 0.8 * share(&naive, crate::is_green));
        desk.show("r 1", "streamed");
        assert!(desk.show("2", "naive") == naive);
        let report = desk.close();
        assert!(
            report["mode"] == "naive" && report["draw_calls"] == 3 && report["backend"] == backend
        );
    }
}

#[test]
fn bindless_mode_matches_naive_and_outlives_a_view_that_it_lacks() {
    let mut desk = Desk::open("scene.obj --size 200x150 --mode bindless");
    desk.wait_for("(bindless, settled)");
    desk.xdotool("key h h");
    let naive = desk.show("2", "naive");
    assert!(share(&naive, crate::is_green) > 0.1);
    assert!(desk.show("1 4", "bindless") == naive);
    let report = desk.close();
    assert!(report["mode"] == "bindless" && report["draw_calls"] == 1);
}

#[test]
fn with_no_display_it_points_to_render() {
    let project = Project::new();
    let mut viewer = Command::new(env!("CARGO_BIN_EXE_texloom"));
    viewer.args(["view", "scene.obj"]).current_dir(&project.0);
    let output = viewer
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .output()
        .unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        said.contains("no display") && said.contains("`texloom render`"),
        "{said}"
    );
    assert_eq!(fs::read_dir(&project.0).unwrap().count(), 5);
}
