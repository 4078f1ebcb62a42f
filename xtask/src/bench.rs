//! `cargo xtask bench`: a benchmark, with a device to run on if it needs one.

use std::{ffi::OsString, path::PathBuf, process::Command};

use anyhow::{Context, Result};

use crate::device::Needs;
use crate::process;
use crate::texloom::Texloom;
use crate::workspace::{Workspace, cargo};

#[derive(clap::Subcommand)]
pub enum Benchmark {
    /// Every one of them in turn, and then `corpus` if it has a folder (the default)
    All {
        /// The folder that `corpus` takes, for the sections on real data
        dir: Option<PathBuf>,
    },
    /// Frame times on the built-in city: naive, bindless, resident and streamed
    Frames,
    /// Views in small budgets, a descent over textures of 65,536², a hall of materials, and frame times against naive and bindless
    Tiles {
        /// The folder that `corpus` takes, for Rotterdam. Without it, only generated scenes run
        dir: Option<PathBuf>,
    },
    /// Batched against naive and bindless on each backend, and the cost of batching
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
    /// The controllers on nine simulated devices, and the fit to the table of Zhang et al.
    Simulation {
        /// A seed, and any of: fit, a cost model's name, none, vsync, tiles, blind [default: all]
        parts: Vec<OsString>,
    },
    /// The packers and the online allocator beside other crates
    Packing {
        /// A folder of `.txt` files, each line `width height`, to run beside the generated sets
        dir: Option<PathBuf>,
    },
}

pub fn run(workspace: &Workspace, benchmark: Benchmark) -> Result<()> {
    let on_device = |name, needs| -> Result<Command> {
        let (texloom, mut command) = (Texloom::prepare(workspace, needs)?, bench("render", name));
        texloom.environment().apply(&mut command);
        Ok(command)
    };
    let (mut command, arguments): (Command, Vec<OsString>) = match benchmark {
        Benchmark::All { dir } => {
            for one in all(dir.clone()) {
                run(workspace, one)?;
            }
            // The figures for pictures are those that it prints.
            return dir.map_or(Ok(()), |dir| crate::corpus::run(workspace, &dir));
        }
        Benchmark::Frames => (on_device("frames", Needs::Wgpu)?, vec![]),
        Benchmark::Tiles { dir } => (on_device("tiles", Needs::EveryBackend)?, rotterdam(dir)?),
        Benchmark::Batching { quick } => (
            on_device("batching", Needs::EveryBackend)?,
            Vec::from_iter(quick.then(|| "--quick".into())),
        ),
        Benchmark::Atlases => (on_device("atlases", Needs::Wgpu)?, vec![]),
        Benchmark::Baking { dir } => (on_device("baking", Needs::Wgpu)?, rotterdam(dir)?),
        Benchmark::Scale => (on_device("scale", Needs::EveryBackend)?, vec![]),
        Benchmark::Flights => (on_device("flights", Needs::Wgpu)?, vec![]),
        Benchmark::Fades { dir } => (on_device("fades", Needs::Wgpu)?, rotterdam(dir)?),
        Benchmark::Simulation { parts } => (bench("runtime", "simulation"), parts),
        Benchmark::Packing { dir } => (bench("packing", "packing"), absolute(dir)?),
    };
    process::run(command.args(arguments))
}

/// In the order of the manual's page.
fn all(dir: Option<PathBuf>) -> [Benchmark; 11] {
    let simulation = |seed: &str| Benchmark::Simulation {
        parts: vec![seed.into()],
    };
    let rects = dir.as_ref().map(|dir| dir.join("rects"));
    [
        Benchmark::Tiles { dir: dir.clone() },
        Benchmark::Frames,
        Benchmark::Scale,
        simulation("11"),
        simulation("12"),
        Benchmark::Flights,
        Benchmark::Fades { dir: dir.clone() },
        Benchmark::Baking { dir },
        Benchmark::Batching { quick: false },
        Benchmark::Atlases,
        Benchmark::Packing {
            dir: rects.filter(|dir| dir.is_dir()),
        },
    ]
}

fn bench(package: &str, name: &str) -> Command {
    let mut command = cargo();
    command.args([
        "bench",
        &format!("--package=texloom-{package}"),
        "--bench",
        name,
        "--",
    ]);
    command
}

fn rotterdam(corpus: Option<PathBuf>) -> Result<Vec<OsString>> {
    absolute(corpus.map(|dir| dir.join(crate::corpus::ROTTERDAM)))
}

/// Cargo runs a benchmark in its package's folder.
fn absolute(path: Option<PathBuf>) -> Result<Vec<OsString>> {
    let resolve = |path: PathBuf| {
        let found = path.canonicalize().map(OsString::from);
        found.with_context(|| format!("cannot read {}", path.display()))
    };
    path.into_iter().map(resolve).collect()
}
