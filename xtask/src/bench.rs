//! `cargo xtask bench`: a benchmark, with a device to run on.

use anyhow::Result;

use crate::process;
use crate::texloom::{Needs, Texloom};
use crate::workspace::{Workspace, cargo};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Benchmark {
    /// Frame times on the built-in city: naive, resident and streamed
    Frames,
}

pub fn run(workspace: &Workspace, benchmark: Benchmark) -> Result<()> {
    let texloom = Texloom::prepare(workspace, Needs::Wgpu)?;
    let mut command = cargo();
    command.args(match benchmark {
        Benchmark::Frames => ["bench", "--package=texloom-render", "--bench=frames"],
    });
    texloom.environment().apply(&mut command);
    process::run(&mut command)
}
