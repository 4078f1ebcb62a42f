//! `cargo xtask test`: every test and doctest, with a device to run on.

use std::ffi::OsString;

use anyhow::Result;

use crate::device::Needs;
use crate::process;
use crate::texloom::Texloom;
use crate::workspace::{Workspace, cargo};

pub fn run(workspace: &Workspace, args: &[OsString]) -> Result<()> {
    let texloom = Texloom::prepare(workspace, Needs::Display)?;
    let mut command = cargo();
    command.arg("test");
    // Beside `--workspace`, cargo would ignore the caller's choice.
    if !selects_packages(args) {
        command.arg("--workspace");
    }
    texloom.environment().apply(&mut command);
    process::run(command.args(args))
}

/// The arguments meant for cargo. Those after `--` belong to the test programs.
fn cargo_args(args: &[OsString]) -> impl Iterator<Item = &str> {
    args.iter()
        .filter_map(|arg| arg.to_str())
        .take_while(|&arg| arg != "--")
}

fn selects_packages(args: &[OsString]) -> bool {
    cargo_args(args)
        .any(|arg| arg.starts_with("-p") || arg.starts_with("--package") || arg == "--workspace")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn args(line: &str) -> Vec<OsString> {
        line.split_whitespace().map(OsString::from).collect()
    }

    #[test]
    fn a_choice_of_packages_is_noticed() {
        for line in ["-p a", "-pa", "--lib --package=a", "--workspace"] {
            assert!(selects_packages(&args(line)), "{line}");
        }
        for line in ["", "--profile dev", "--exclude a", "-- -p"] {
            assert!(!selects_packages(&args(line)), "{line}");
        }
    }
}
