//! `cargo xtask features`: an engine pays only for the features that it picks.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::device::Needs;
use crate::texloom::Texloom;
use crate::workspace::{Workspace, cargo};
use crate::{demo, process};

/// Each feature, with the graphics crates that it must bring in. It may bring in no other.
const FEATURES: [(&str, &[&str]); 5] = [
    ("wgpu", &["wgpu"]),
    ("vulkan", &["ash"]),
    ("gl", &["glow"]),
    ("loom", &[]),
    ("assets", &[]),
];
/// The most crates of other people's that `loom` may add to a backend.
const LOOM_CRATES: usize = 10;

pub fn run(workspace: &Workspace) -> Result<()> {
    for (feature, expected) in FEATURES {
        let alone = format!("--package=texloom --no-default-features --features={feature}");
        process::run(
            cargo()
                .arg("clippy")
                .args(alone.split(' '))
                .args(["--", "-D", "warnings"]),
        )?;
        let tree = Tree::of(&alone)?;
        let found = Vec::from_iter(
            ["wgpu", "ash", "glow"]
                .into_iter()
                .filter(|name| tree.has(name)),
        );
        ensure!(
            found == expected,
            "the feature {feature} brings in {found:?}"
        );
        println!("ok    {feature} builds alone, with {found:?}");
    }
    loom_is_light(workspace)?;

    // A game that only sends telemetry does not build the server.
    let client = Tree::of("--package=texloom-collector")?;
    ensure!(
        client.has("ureq") && !client.has("rusqlite") && !client.has("tokio"),
        "the collector's default features are not the client alone"
    );
    demo_shares_wgpu()
}

fn loom_is_light(workspace: &Workspace) -> Result<()> {
    let without = Tree::of("--package=texloom --features=wgpu")?;
    let with = Tree::of("--package=texloom --features=wgpu,loom")?;
    let is_added = |name: &&str| !without.has(name) && !name.starts_with("texloom-");
    let added = Vec::from_iter(with.names().filter(is_added));
    ensure!(
        added.len() <= LOOM_CRATES,
        "the feature loom adds {added:?}"
    );
    println!(
        "ok    loom adds {} crates to wgpu: {}",
        added.len(),
        added.join(", ")
    );

    // The tests of the whole workspace have every feature, and would hide a missing one.
    let mut test = cargo();
    test.args("test --quiet --package=texloom --features=wgpu,loom --test=loom".split(' '));
    Texloom::prepare(workspace, Needs::Wgpu)?
        .environment()
        .apply(&mut test);
    process::run(&mut test)
}

/// If any crate below wgpu had other features in the demo than in the tests, a newcomer who runs
/// both would wait for wgpu twice.
fn demo_shares_wgpu() -> Result<()> {
    let wgpu = Tree::of("--package=wgpu")?;
    // A crate is built apart for build scripts and macros, and that copy must not hide the other.
    for edges in ["normal,build", "normal,no-proc-macro"] {
        let tests = Tree::of(&format!("--workspace --edges={edges},dev"))?;
        let demo = Tree::of(&format!("--package={} --edges={edges}", demo::PACKAGE))?;
        let differing = demo.0.difference(&tests.0);
        let differing = Vec::from_iter(differing.filter(|(name, _)| wgpu.has(name)));
        ensure!(
            differing.is_empty(),
            "the tests build these with other features; ask for those in xtask/demo: {differing:?}"
        );
    }
    println!("ok    the demo and the tests share one build of wgpu");
    Ok(())
}

/// The crates of a build: each name, with its version and features.
struct Tree(BTreeSet<(String, String)>);

impl Tree {
    fn of(selection: &str) -> Result<Self> {
        let mut command = cargo();
        command.args(["tree", "--prefix=none", "--format={p} [{f}]"]);
        if !selection.contains("--edges") {
            command.arg("--edges=normal,build");
        }
        let listing = process::stdout(command.args(selection.split(' ')))?;
        let crates = listing
            .lines()
            .filter_map(|line| line.trim_end_matches(" (*)").split_once(' '));
        Ok(Self(
            crates
                .map(|(name, rest)| (name.into(), rest.into()))
                .collect(),
        ))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    fn has(&self, name: &str) -> bool {
        self.names().any(|found| found == name)
    }
}
