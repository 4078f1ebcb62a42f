//! Project tasks, run as `cargo xtask TASK`. Each does its own set-up.

mod drivers;
mod files;
mod no_std;
mod process;
mod test;
mod texloom;
mod workspace;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::workspace::Workspace;

/// Tasks for working on Texloom.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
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
    /// Prove that the core crates build without the standard library
    NoStd,
}

fn run(task: Task) -> Result<()> {
    let workspace = Workspace::locate()?;
    match task {
        Task::Test { .. } => {
            // clap drops a leading `--`, which `cargo test` needs to see.
            let args: Vec<_> = std::env::args_os().skip(2).collect();
            test::run(&workspace, &args)
        }
        Task::Drivers => drivers::run(&workspace),
        Task::NoStd => no_std::run(&workspace),
    }
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
