//! `cargo xtask features`: an engine that picks one backend pays for no other.

use anyhow::{Result, ensure};

use crate::process;
use crate::workspace::cargo;

/// Each feature, with the graphics crates that it must bring in. It may bring in no other.
const FEATURES: [(&str, &[&str]); 4] = [
    ("wgpu", &["wgpu"]),
    ("vulkan", &["ash"]),
    ("gl", &["glow"]),
    ("assets", &[]),
];

pub fn run() -> Result<()> {
    for (feature, expected) in FEATURES {
        let alone = [
            "--package=texloom",
            "--no-default-features",
            "--features",
            feature,
        ];
        process::run(
            cargo()
                .arg("clippy")
                .args(alone)
                .args(["--", "-D", "warnings"]),
        )?;

        let listing = [
            "tree",
            "--edges=normal,build",
            "--prefix=none",
            "--format={p}",
        ];
        let tree = process::stdout(cargo().args(listing).args(alone))?;
        let has = |name: &&str| {
            tree.lines()
                .any(|line| line.split(' ').next() == Some(name))
        };
        let found: Vec<&str> = ["wgpu", "ash", "glow"].into_iter().filter(has).collect();
        ensure!(
            found == expected,
            "the feature {feature} brings in {found:?}"
        );
        println!("ok    {feature} builds alone, with {found:?}");
    }

    // A game that only sends telemetry does not build the server.
    let client = [
        "--package=texloom-collector",
        "--edges=normal,build",
        "--prefix=none",
    ];
    let tree = process::stdout(cargo().arg("tree").args(client))?;
    let has = |name: &str| {
        tree.lines()
            .any(|line| line.split(' ').next() == Some(name))
    };
    ensure!(
        has("ureq") && !has("rusqlite") && !has("tokio"),
        "the collector's default features are not the client alone"
    );
    Ok(())
}
