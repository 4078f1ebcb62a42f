//! `cargo xtask bench`: a benchmark, with a device to run on if it needs one.

use std::path::{self, PathBuf};

use anyhow::{Context, Result};

use crate::process;
use crate::texloom::{Needs, Texloom};
use crate::workspace::{Workspace, cargo};

#[derive(Default, clap::Subcommand)]
pub enum Benchmark {
    /// Frame times on the built-in city: naive, resident and streamed (the default)
    #[default]
    Frames,
    /// Batched against naive on each backend, and the cost of batching
    Batching {
        /// Draw a fiftieth of each scene
        #[arg(long)]
        quick: bool,
    },
    /// Atlases from recorded draws: four sprite simulations, and the cut beside METIS's
    Atlases,
    /// Baking against only decoding, and what clustering does to reads and to settling
    Baking {
        /// The folder that `corpus` takes, for Rotterdam. Without it, only the built-in city runs
        dir: Option<PathBuf>,
    },
    /// What 5,712,309 textures cost on each real backend, beside 57,000
    Scale,
    /// Real flights of the three controllers over 5,712,309 textures
    Flights,
    /// Pop-in with no fade, with equation 8 of Zhang et al. and with the default
    Fades {
        /// The corpus's folder, for Rotterdam [default: the built-in city]
        dir: Option<PathBuf>,
    },
    /// The packers and the online allocator beside other crates
    Packing {
        /// A folder of `.txt` files, each line `width height`, to run beside the generated sets
        dir: Option<PathBuf>,
    },
}

pub fn run(workspace: &Workspace, benchmark: Benchmark) -> Result<()> {
    let mut command = cargo();
    match benchmark {
        Benchmark::Frames => {
            let texloom = Texloom::prepare(workspace, Needs::Wgpu)?;
            command.args(["bench", "--package=texloom-render", "--bench=frames"]);
            texloom.environment().apply(&mut command);
        }
        Benchmark::Batching { quick } => {
            let texloom = Texloom::prepare(workspace, Needs::EveryBackend)?;
            command.args(["bench", "--package=texloom-render", "--bench=batching"]);
            command.arg("--").args(quick.then_some("--quick"));
            texloom.environment().apply(&mut command);
        }
        Benchmark::Atlases => {
            let texloom = Texloom::prepare(workspace, Needs::Wgpu)?;
            command.args(["bench", "--package=texloom-render", "--bench=atlases"]);
            texloom.environment().apply(&mut command);
        }
        Benchmark::Baking { dir } => {
            command.args(["bench", "--package=texloom-render", "--bench=baking"]);
            if let Some(dir) = dir {
                let scene = dir.join(crate::corpus::ROTTERDAM);
                let missing = || format!("{} is missing", scene.display());
                command
                    .arg("--")
                    .arg(scene.canonicalize().with_context(missing)?);
            }
            let texloom = Texloom::prepare(workspace, Needs::Wgpu)?;
            texloom.environment().apply(&mut command);
        }
        Benchmark::Scale => command = on_device(workspace, "scale", Needs::EveryBackend)?,
        Benchmark::Flights => command = on_device(workspace, "flights", Needs::Wgpu)?,
        Benchmark::Fades { dir } => {
            let scene = dir.map(|dir| dir.join(crate::corpus::ROTTERDAM));
            let scene = scene.map(|file| {
                (file.canonicalize()).with_context(|| format!("cannot read {}", file.display()))
            });
            let scene = scene.transpose()?;
            command = on_device(workspace, "fades", Needs::Wgpu)?;
            command.arg("--").args(scene);
        }
        Benchmark::Packing { dir } => {
            command.args(["bench", "--package=texloom-packing", "--bench=packing"]);
            if let Some(dir) = dir {
                // Cargo runs a benchmark in its package's folder.
                let dir = path::absolute(dir).context("cannot resolve the folder of sets")?;
                command.arg("--").arg(dir);
            }
        }
    }
    process::run(&mut command)
}

/// The command for one of the renderer's benchmarks.
fn on_device(workspace: &Workspace, name: &str, needs: Needs) -> Result<std::process::Command> {
    let (texloom, mut command) = (Texloom::prepare(workspace, needs)?, cargo());
    command.args(["bench", "--package=texloom-render", "--bench", name]);
    texloom.environment().apply(&mut command);
    Ok(command)
}
