//! Where the workspace builds, and how to call cargo on it.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process;

/// The workspace that holds the current folder.
pub struct Workspace {
    /// Cargo's target folder, as an absolute path.
    pub target_dir: PathBuf,
}

impl Workspace {
    /// Asks cargo, because a path compiled in would miss `CARGO_TARGET_DIR` and go stale when the
    /// checkout moves.
    pub fn locate() -> Result<Self> {
        let json = process::stdout(cargo().args(["metadata", "--format-version=1", "--no-deps"]))?;
        let metadata: Value = serde_json::from_str(&json).context("cannot parse cargo metadata")?;
        let target_dir = metadata["target_directory"]
            .as_str()
            .context("cargo metadata names no target folder")?;
        Ok(Self {
            target_dir: target_dir.into(),
        })
    }
}

/// The cargo that started this task.
pub fn cargo() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    // `cargo run` describes xtask in these. Build scripts that watch them would run again on
    // every change between a task and plain cargo.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(&name);
        }
    }
    command
}
