//! Project tasks, run as `cargo xtask TASK`. Each does its own set-up.

mod bench;
mod compat;
mod conformance;
mod corpus;
mod demo;
mod device;
mod drivers;
mod features;
mod files;
mod fuzz;
mod package;
mod process;
mod rendering;
mod shader_cost;
mod tally;
mod targets;
mod test;
mod texloom;
mod tools;
mod workspace;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::workspace::Workspace;

/// Tasks for working on Texloom.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Render the built-in city, and compare its draw calls and memory with the naive way
    Demo,
    /// Run every test, on software drivers if the machine has no usable device
    Test {
        /// Passed on to `cargo test`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
    /// Unpack Mesa's software drivers below the target folder and print their variables
    ///
    /// To use them in a shell: eval "$(cargo xtask drivers)"
    Drivers,
    /// Compile the library for Windows, macOS and Android, and the core for bare metal
    ///
    /// It needs micromamba, or else adds the targets with rustup.
    Targets,
    /// Prove that each feature builds alone and brings in only what it needs
    Features,
    /// Run the conformance suite on every set-up of the software drivers
    Conformance(conformance::Args),
    /// Compile the shader library with AMD's compiler, and hold its cost to the recorded ceilings
    ShaderCost(shader_cost::Args),
    /// Hold the API, the command and the file formats to those of every released commit
    Compat(compat::Args),
    /// Run the checks on real cities and scenes
    Corpus {
        /// The folder of test data, with `city` and `scenes` in it
        dir: PathBuf,
    },
    /// Fuzz the parsers, packers, allocators, controllers and streamer
    Fuzz(fuzz::Args),
    /// Check the dependencies' licences and sources, and that none is banned
    Deny,
    /// Make the packages, install the tool from them, and build new crates on them
    Package,
    /// Run a benchmark, in a release build
    Bench {
        #[command(subcommand)]
        name: Option<bench::Benchmark>,
    },
}

fn run(task: Task) -> Result<()> {
    let workspace = Workspace::locate()?;
    match task {
        Task::Test { .. } => {
            // clap drops a leading `--`, which `cargo test` needs to see.
            let args: Vec<_> = std::env::args_os().skip(2).collect();
            test::run(&workspace, &args)
        }
        Task::Features => features::run(&workspace),
        Task::Conformance(args) => conformance::run(&workspace, &args),
        Task::ShaderCost(args) => shader_cost::run(&workspace, &args),
        Task::Compat(args) => compat::run(&workspace, &args),
        Task::Fuzz(args) => fuzz::run(&workspace, &args),
        Task::Deny => {
            let mut deny = tools::DENY.command(&workspace)?;
            process::run(deny.args(["--locked", "check", "licenses", "bans", "sources"]))
        }
        Task::Package => package::run(&workspace),
        Task::Demo => demo::run(&workspace),
        Task::Corpus { dir } => corpus::run(&workspace, &dir),
        Task::Bench { name } => bench::run(
            &workspace,
            name.unwrap_or(bench::Benchmark::All { dir: None }),
        ),
        Task::Drivers => drivers::run(&workspace),
        Task::Targets => targets::run(&workspace),
    }
}

fn main() -> ExitCode {
    if let Some(code) = compat::stand_in_for_rustdoc() {
        return code;
    }
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_task_in_the_manual_exists() {
        let root = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..");
        let mut pages = files::find(&root.join("docs"), &["md"]).unwrap();
        pages.push(root.join("README.md"));
        let text: String = pages
            .iter()
            .map(|page| files::read(page).unwrap())
            .collect();
        let mentions: Vec<_> = text.split("cargo xtask").skip(1).collect();
        assert!(mentions.len() > 20);
        for mention in mentions {
            let line = mention
                .split(['`', '#', '\n'])
                .next()
                .unwrap()
                .replace(['[', ']'], "");
            let words = line
                .split_whitespace()
                .map(|word| if word == "N" { "1" } else { word });
            let parsed = Task::try_parse_from(["xtask"].into_iter().chain(words));
            assert!(parsed.is_ok(), "cargo xtask{line}");
        }
    }
}
