//! `cargo xtask targets`: compiles the library for systems that the tests do not run on.
//!
//! Bare metal is among them. `#![no_std]` alone proves nothing, because any dependency may still
//! link `std`.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::workspace::{Workspace, cargo};
use crate::{files, process};

const SYSTEMS: &[&str] = &[
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "aarch64-linux-android",
];
/// The facade's features that an engine ships with.
const FEATURES: &str = "--features=wgpu,vulkan,gl,loom";

/// It has no `std`, but it has atomics, which `alloc::sync` needs.
const BARE_METAL: &[&str] = &["thumbv7em-none-eabihf"];
/// These use `std` only through their default features, if at all.
const CORE: &[&str] = &[
    "texloom-mip-align",
    "texloom-packing",
    "texloom-partition",
    "texloom-tam",
    "texloom-stream-controller",
    "texloom-sparse-cache-alloc",
    "texloom-hal",
    "texloom-memory",
    "texloom-runtime",
    "texloom",
];

pub fn run(workspace: &Workspace) -> Result<()> {
    let toolchain = Toolchain::set_up(workspace.target_dir.join("targets"))?;
    let bare_metal = |packages| toolchain.check(BARE_METAL, "core,alloc", packages);
    process::run(&mut bare_metal(CORE))?;

    // The control: a check that cannot fail proves nothing.
    let mut with_std = bare_metal(&["texloom-runtime"]);
    let output = process::output(with_std.args(["--features=std", "--color=never"]))?;
    let said = process::transcript(&output);
    ensure!(
        !output.status.success() && said.contains("can't find crate for `std`"),
        "texloom-runtime with its `std` feature should fail for lack of std:\n{said}"
    );

    process::run(toolchain.check(SYSTEMS, "std", &["texloom"]).arg(FEATURES))?;
    eprintln!(
        "{} crates compile for {}, and the library with its backends for {}",
        CORE.len(),
        BARE_METAL.join(", "),
        SYSTEMS.join(", ")
    );
    Ok(())
}

/// A compiler that has a standard library for every target.
struct Toolchain {
    /// The source to build those from, unless they are installed.
    library_source: Option<PathBuf>,
    /// Apart from the usual one, so that neither build invalidates the other.
    target_dir: PathBuf,
}

impl Toolchain {
    fn set_up(target_dir: PathBuf) -> Result<Self> {
        let installed = Path::new(rustc("--print=sysroot")?.trim()).join("lib/rustlib");
        let mut missing = [SYSTEMS, BARE_METAL].concat();
        missing.retain(|target| !installed.join(target).join("lib").is_dir());

        // micromamba comes first, because it changes nothing outside the target folder.
        let mut library_source = None;
        if !missing.is_empty() {
            match fetch_library_source(&target_dir) {
                Ok(source) => library_source = Some(source),
                Err(error) => {
                    let mut rustup = Command::new("rustup");
                    process::run(rustup.args(["target", "add"]).args(&missing)).with_context(
                        || format!("cannot get {missing:?} from micromamba ({error:#}) or rustup"),
                    )?;
                }
            }
        }
        Ok(Self {
            library_source,
            target_dir,
        })
    }

    /// Checks `packages` without their default features. `libraries` is what `targets` have of the
    /// standard library.
    fn check(&self, targets: &[&str], libraries: &str, packages: &[&str]) -> Command {
        let mut command = cargo();
        command.args(["check", "--locked", "--lib", "--no-default-features"]);
        command.args(targets.iter().map(|name| format!("--target={name}")));
        command.args(packages.iter().map(|name| format!("--package={name}")));
        command.arg("--target-dir").arg(&self.target_dir);
        // None of it runs.
        command.args([
            "--config=profile.dev.opt-level=0",
            "--config=profile.dev.incremental=false",
        ]);
        if let Some(source) = &self.library_source {
            // Both are unstable. Without the second, cargo looks only inside the toolchain.
            command.arg(format!("-Zbuild-std={libraries}"));
            command.env("__CARGO_TESTS_ONLY_SRC_ROOT", source);
            command.env("RUSTC_BOOTSTRAP", "1");
        }
        command
    }
}

/// Installs the source of this compiler's standard library from conda-forge, below `folder`.
fn fetch_library_source(folder: &Path) -> Result<PathBuf> {
    let said = rustc("--version")?;
    let version = said.split(' ').nth(1).context("rustc gave no version")?;
    let prefix = folder.join(format!("rust-src-{version}"));
    if !prefix.is_dir() {
        // It gets its name once it is complete.
        let partial = folder.join("partial");
        files::remove_dir(&partial)?;
        let mut install = Command::new("micromamba");
        install.args(["create", "--yes", "--no-deps", "--override-channels"]);
        install.args(["--channel=conda-forge", &format!("rust-src=={version}")]);
        process::stdout(install.arg("--prefix").arg(&partial))?;
        std::fs::rename(&partial, &prefix)
            .with_context(|| format!("cannot create {}", prefix.display()))?;
    }
    Ok(prefix.join("lib/rustlib/src/rust/library"))
}

fn rustc(argument: &str) -> Result<String> {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    process::stdout(Command::new(rustc).arg(argument))
}
