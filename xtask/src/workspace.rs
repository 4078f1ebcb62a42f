//! Where the workspace builds, and how to call cargo on it.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process;

/// The workspace that holds the current folder.
pub struct Workspace {
    /// The folder of the top `Cargo.toml`.
    pub root: PathBuf,
    /// Cargo's target folder, as an absolute path.
    pub target_dir: PathBuf,
    /// Its members, as `cargo metadata` gives them.
    packages: Vec<Value>,
}

impl Workspace {
    /// Asks cargo, because a path compiled in would miss `CARGO_TARGET_DIR` and go stale when the
    /// checkout moves.
    pub fn locate() -> Result<Self> {
        let json = process::stdout(cargo().args(["metadata", "--format-version=1", "--no-deps"]))?;
        let metadata: Value = serde_json::from_str(&json).context("cannot parse cargo metadata")?;
        let folder = |key: &str| {
            let path = metadata[key].as_str().map(PathBuf::from);
            path.with_context(|| format!("cargo metadata has no {key}"))
        };
        Ok(Self {
            root: folder("workspace_root")?,
            target_dir: folder("target_directory")?,
            packages: metadata["packages"].as_array().cloned().unwrap_or_default(),
        })
    }

    /// The packages that are published and have a library.
    pub fn published_libraries(&self) -> impl Iterator<Item = &Value> {
        let has_library =
            |package: &Value| targets(package).any(|target| target["kind"][0] == "lib");
        self.packages
            .iter()
            .filter(move |package| package["publish"].is_null() && has_library(package))
    }

    /// The names of a package's libraries, binaries, examples and tests.
    pub fn targets(&self, package: &str) -> impl Iterator<Item = &str> {
        let found = self.packages.iter().find(|found| found["name"] == package);
        found
            .into_iter()
            .flat_map(targets)
            .filter_map(|target| target["name"].as_str())
    }
}

fn targets(package: &Value) -> impl Iterator<Item = &Value> {
    package["targets"].as_array().into_iter().flatten()
}

/// The cargo that started this task.
pub fn cargo() -> Command {
    let program = env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    without_package_variables(Command::new(program))
}

/// `cargo run` describes xtask in these. Build scripts that watch them would run again on every
/// change between a task and plain cargo.
pub fn without_package_variables(mut command: Command) -> Command {
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&name);
        }
    }
    command
}
