//! `cargo xtask demo`: the built-in city, streamed and naive, by the program in `xtask/demo`.

use std::process::Command;

use anyhow::Result;

use crate::device::{self, Needs};
use crate::workspace::Workspace;
use crate::{files, process, texloom};

pub const PACKAGE: &str = "texloom-demo";

pub fn run(workspace: &Workspace) -> Result<()> {
    let binary = texloom::build_from(&["--package", PACKAGE], PACKAGE)?;
    let environment = device::find(workspace, Needs::Wgpu, &binary, &[])?;
    let folder = workspace.target_dir.join("demo");
    files::create_dir(&folder)?;
    let mut command = Command::new(binary);
    environment.apply(&mut command);
    process::run(command.arg(folder))
}
