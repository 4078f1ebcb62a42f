//! `cargo xtask no-std`: builds the core crates where `std` does not exist.
//!
//! `#![no_std]` alone proves nothing, because any dependency may still link `std`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::workspace::{Workspace, cargo};
use crate::{files, process};

/// Never use `std`.
const ALWAYS: &[&str] = &[
    "texloom-mip-align",
    "texloom-packing",
    "texloom-partition",
    "texloom-tam",
    "texloom-stream-controller",
    "texloom-sparse-cache-alloc",
    "texloom-hal",
    "texloom-memory",
];

/// Use `std` only through their default features.
const WITHOUT_DEFAULT_FEATURES: &[&str] = &["texloom-runtime", "texloom"];

/// Targets without `std` that have atomics, which `alloc::sync` needs.
const BARE_METAL_TARGETS: &[&str] = &[
    "thumbv7em-none-eabihf",
    "thumbv7em-none-eabi",
    "thumbv7m-none-eabi",
    "riscv32imac-unknown-none-elf",
    "riscv64gc-unknown-none-elf",
    "aarch64-unknown-none",
    "x86_64-unknown-none",
];

pub fn run(workspace: &Workspace) -> Result<()> {
    let platform = Platform::set_up(workspace.target_dir.join("no-std"))?;
    process::run(&mut platform.build(ALWAYS))?;
    process::run(
        platform
            .build(WITHOUT_DEFAULT_FEATURES)
            .arg("--no-default-features"),
    )?;

    // The control: a check that cannot fail proves nothing.
    let output = process::output(platform.build(&["texloom-runtime"]).args([
        "--no-default-features",
        "--features=std",
        "--color=never",
    ]))?;
    ensure!(
        !output.status.success(),
        "the proof is void: texloom-runtime built with its `std` feature, where std should not exist"
    );
    let said = process::transcript(&output);
    ensure!(
        said.contains("can't find crate for `std`"),
        "texloom-runtime with its `std` feature failed, but not for lack of std:\n{said}"
    );

    eprintln!(
        "{} crates build without std; texloom-runtime with its `std` feature is rejected",
        ALWAYS.len() + WITHOUT_DEFAULT_FEATURES.len()
    );
    Ok(())
}

/// Something to compile for that has no `std`.
struct Platform {
    target: String,
    /// Replaces the toolchain's sysroot when `target` is the host.
    sysroot: Option<PathBuf>,
    /// Apart from the usual one, so that neither build invalidates the other.
    target_dir: PathBuf,
}

impl Platform {
    fn set_up(target_dir: PathBuf) -> Result<Self> {
        let toolchain = PathBuf::from(rustc_print("sysroot")?);
        let installed = |target: &&&str| library_dir(&toolchain, target).is_dir();
        if let Some(&target) = BARE_METAL_TARGETS.iter().find(installed) {
            eprintln!("Building for {target}");
            return Ok(Self {
                target: target.into(),
                sysroot: None,
                target_dir,
            });
        }

        let target = rustc_print("host-tuple")?;
        eprintln!("Building for {target} with only core, alloc and compiler_builtins");
        // Made anew each time, so that it never holds the libraries of an earlier toolchain.
        let sysroot = target_dir.join("sysroot");
        files::remove_dir(&sysroot)?;
        let libraries = library_dir(&sysroot, &target);
        files::create_dir(&libraries)?;
        for from in files::list(&library_dir(&toolchain, &target))? {
            if is_freestanding_library(files::name(&from)) {
                let to = libraries.join(files::name(&from));
                fs::hard_link(&from, &to)
                    .or_else(|_| fs::copy(&from, &to).map(drop))
                    .with_context(|| format!("cannot copy {}", from.display()))?;
            }
        }
        Ok(Self {
            target,
            sysroot: Some(sysroot),
            target_dir,
        })
    }

    fn build(&self, packages: &[&str]) -> Command {
        let mut command = cargo();
        // With `--target`, even the host's, build scripts and macros keep the full sysroot.
        command.args(["build", "--lib", "--target", &self.target]);
        command.arg("--target-dir").arg(&self.target_dir);
        command.args(packages.iter().map(|name| format!("--package={name}")));
        if let Some(sysroot) = &self.sysroot {
            // Unlike RUSTFLAGS, this is not split at the spaces in a path.
            command.env(
                "CARGO_ENCODED_RUSTFLAGS",
                format!("--sysroot={}", sysroot.display()),
            );
        }
        command
    }
}

fn rustc_print(what: &str) -> Result<String> {
    let rustc = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    Ok(
        process::stdout(Command::new(rustc).args(["--print", what]))?
            .trim()
            .to_owned(),
    )
}

fn library_dir(sysroot: &Path, target: &str) -> PathBuf {
    sysroot.join("lib/rustlib").join(target).join("lib")
}

fn is_freestanding_library(file_name: &str) -> bool {
    matches!(
        file_name.split_once('-'),
        Some(("libcore" | "liballoc" | "libcompiler_builtins", _))
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_three_libraries_enter_the_sysroot() {
        for name in [
            "libcore-1f.rlib",
            "liballoc-1f.rmeta",
            "libcompiler_builtins-1f.rlib",
        ] {
            assert!(is_freestanding_library(name), "{name}");
        }
        for name in [
            "libstd-1f.rlib",
            "librustc_std_workspace_core-1f.rlib",
            "self-contained",
        ] {
            assert!(!is_freestanding_library(name), "{name}");
        }
    }
}
