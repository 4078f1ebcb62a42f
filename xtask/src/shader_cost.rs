//! `cargo xtask shader-cost`: the shader library on AMD's compiler, by the program in
//! `xtask/shader-cost`.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::workspace::Workspace;
use crate::{drivers, process, texloom};

const PACKAGE: &str = "texloom-shader-cost";

#[derive(clap::Args)]
pub struct Args {
    /// Write each shader's source and assembly to this folder
    #[arg(long, value_name = "DIR")]
    assembly: Option<PathBuf>,
    /// Compile for this GPU alone: navi21, polaris10 or navi31
    #[arg(long, value_name = "NAME")]
    gpu: Option<String>,
}

pub fn run(workspace: &Workspace, args: &Args) -> Result<()> {
    let mut command = Command::new(texloom::build_from(&["--package", PACKAGE], PACKAGE)?);
    drivers::set_up_radv(workspace)?.apply(&mut command);
    // The sources that glslang reads have to be somewhere, so the files are always written.
    let scratch = workspace.target_dir.join("shader-cost");
    command.arg(args.assembly.as_ref().unwrap_or(&scratch));
    process::run(command.args(&args.gpu))
}
