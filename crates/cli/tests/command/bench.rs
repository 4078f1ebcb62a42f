//! `texloom bench`, cut down.

use crate::Project;
use serde_json::Value;

/// The table and the report.
fn bench(args: &str) -> (String, Value) {
    let project = Project::new();
    let outcome = project.run(&format!(
        "bench --textures 200 --size 128x72 --duration 0.5 --report report.json{args}"
    ));
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("checking pictures"));
    (outcome.stdout, project.report())
}

/// The cells after `label`.
fn row<'a>(table: &'a str, label: &str) -> Option<Vec<&'a str>> {
    let cells = |line: &'a str| Vec::from_iter(line.split_terminator('|').skip(1).map(str::trim));
    let mut rows = table.lines().map(cells);
    Some(rows.find(|row| row.first() == Some(&label))?[1..].to_vec())
}

#[test]
fn it_checks_and_times_every_mode_and_names_the_adapter() {
    let (table, report) = bench("");
    assert_eq!(report["backend"], "vulkan");
    assert!(table.contains(report["adapter"].as_str().unwrap()));
    let modes = report["modes"].as_array().unwrap();
    let names = row(&table, "").unwrap();
    assert_eq!(names[..3], ["naive", "bindless", "streamed"]);
    assert_eq!(
        names.len() == 3,
        table.contains("Sparse placement and its binds are left out")
    );
    let draws = row(&table, "Overview: draw calls, colour + depth").unwrap();
    // What has no texture takes a draw too.
    assert_eq!(draws[..3], ["201 + 0", "1 + 1", "1 + 1"]);
    assert_eq!(row(&table, "PSNR against naive, dB").unwrap()[0], "");

    assert_eq!(modes.len(), names.len());
    for (mode, name) in modes.iter().zip(names) {
        let is_measured = |at: &str| mode.pointer(at).and_then(Value::as_f64) > Some(0.0);
        assert!(mode["mode"] == name && mode["passed"] == true);
        for at in [
            "/overview/gpu_ms",
            "/close/submit_ms",
            "/flight/frame_ms/max",
        ] {
            assert!(is_measured(at), "{name}: {at}");
        }
        let streams = ["streamed", "sparse"].contains(&name);
        assert!(!streams || mode["psnr"].as_f64() >= Some(45.0), "{name}");
        assert_eq!(is_measured("/transfers/upload_ms"), streams, "{name}");
        let binds = ["/transfers/bind_ms", "/transfers/background_bind_ms"].map(is_measured);
        assert_eq!(binds.contains(&true), name == "sparse", "{name}");
        assert_eq!(is_measured("/transfers/pages"), name == "sparse", "{name}");
    }
}

#[test]
fn it_says_what_a_backend_lacks() {
    let (table, report) = bench(" --backend gl");
    assert_eq!(row(&table, "").unwrap(), ["naive", "streamed"]);
    assert_eq!(row(&table, "Close: GPU drawing, ms"), None);
    assert_eq!(row(&table, "Close: whole frame, ms").unwrap().len(), 2);
    for lack in [
        "Bindless is",
        "Sparse placement and its binds are",
        "GPU times are",
    ] {
        let said = format!("{lack} left out");
        assert!(table.contains(&said) && report["notes"].to_string().contains(&said));
    }
}

#[test]
fn what_cannot_be_measured_is_refused() {
    let project = Project::new();
    for (args, code, cause) in [
        ("--duration 0", 2, "--duration"),
        ("--textures 5712309", 2, "--textures"),
        ("--textures 10 --size 99999x5", 1, "99999x5"),
    ] {
        let outcome = project.run(&format!("bench {args}"));
        assert_eq!(outcome.code, Some(code), "{args}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(cause), "{args}: {}", outcome.stderr);
    }
}
