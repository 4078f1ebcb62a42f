//! Cargo's plug-ins, built below the target folder on a machine that lacks them.

use std::env::consts::EXE_SUFFIX;
use std::process::Command;

use anyhow::Result;

use crate::process;
use crate::workspace::{Workspace, cargo, without_package_variables};

pub const FUZZ: Tool = Tool("cargo-fuzz", "0.13");
pub const DENY: Tool = Tool("cargo-deny", "0.22");

/// A package's name, and the start of its version.
#[derive(Clone, Copy)]
pub struct Tool(&'static str, &'static str);

impl Tool {
    /// A command that runs it, with no arguments yet.
    pub fn command(self, workspace: &Workspace) -> Result<Command> {
        let (Self(name, version), root) = (self, workspace.target_dir.join("tools"));
        let own = root.join(format!("bin/{name}{EXE_SUFFIX}"));
        let is_right = |program: &std::path::Path| {
            let said = process::stdout(Command::new(program).arg("--version"));
            said.is_ok_and(|said| said.contains(&format!(" {version}.")))
        };
        let program = if is_right(name.as_ref()) {
            name.into()
        } else {
            own
        };
        if !is_right(&program) {
            // Unoptimised, it builds far sooner and still runs in seconds.
            let mut install = cargo();
            install.args(["install", "--quiet", "--locked", "--debug", "--force", name]);
            install
                .args(["--version", &format!("^{version}"), "--root"])
                .arg(root);
            eprintln!("Building {name}");
            process::run(install.env("CARGO_PROFILE_DEV_DEBUG", "false"))?;
        }
        let mut command = without_package_variables(Command::new(program));
        command.current_dir(&workspace.root);
        Ok(command)
    }
}
