//! The `texloom` binary, built and given a device to run on.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use serde_json::Value;

use crate::drivers::{self, Environment, Host};
use crate::process;
use crate::workspace::{Workspace, cargo};

/// The cargo profile to build in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// Shares its compiled dependencies with `cargo test --workspace`.
    Dev,
    /// The binary as a user would install it.
    Release,
}

/// A built `texloom`, with an environment in which it finds a device.
pub struct Texloom {
    binary: PathBuf,
    environment: Environment,
}

impl Texloom {
    /// Builds the binary and finds it a device: the machine's own, or else the software drivers.
    ///
    /// With `CI=true` the software drivers come first, so that results do not depend on what the
    /// machine happens to have installed.
    pub fn prepare(workspace: &Workspace, profile: Profile) -> Result<Self> {
        let mut texloom = Self {
            binary: build(profile)?,
            environment: Environment::default(),
        };
        let host = Host::detect();
        let in_ci = env::var_os("CI").is_some_and(|value| value == "true");

        if !(in_ci && host.is_some()) {
            let Probe::NoDevice(said) = texloom.probe()? else {
                return Ok(texloom);
            };
            if host.is_none() {
                bail!("there is no usable device:\n{said}\n{}", drivers::advice());
            }
            eprintln!("No usable device: using Mesa's software drivers");
        }

        texloom.environment = drivers::set_up(workspace, host.as_ref())?;
        match texloom.probe()? {
            Probe::Device => Ok(texloom),
            Probe::NoDevice(said) => bail!(
                "there is no usable device, even with the software drivers:\n{said}\n{}",
                drivers::advice()
            ),
        }
    }

    /// A command that runs `texloom` on the device. It has no arguments yet.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.binary);
        self.environment.apply(&mut command);
        command
    }

    /// What any other program needs to find the same device.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    fn probe(&self) -> Result<Probe> {
        let output = process::output(self.command().arg("devices"))?;
        let said = process::transcript(&output);
        match output.status.code() {
            Some(0) => Ok(Probe::Device),
            Some(1) => Ok(Probe::NoDevice(said)),
            _ => bail!("`texloom devices` failed ({}):\n{said}", output.status),
        }
    }
}

enum Probe {
    Device,
    /// Holds what `texloom devices` printed.
    NoDevice(String),
}

fn build(profile: Profile) -> Result<PathBuf> {
    let mut command = cargo();
    command.args([
        "build",
        "--bin=texloom",
        "--message-format=json-render-diagnostics",
    ]);
    command.args(match profile {
        // Asking for examples brings in the features of dev-dependencies, as `cargo test` does.
        // With any other set of features, wgpu would be compiled a second time for the tests.
        Profile::Dev => ["--workspace", "--examples"],
        Profile::Release => ["--package=texloom-cli", "--release"],
    });
    let output = process::output(command.stderr(Stdio::inherit()))?;
    if !output.status.success() {
        bail!("cannot build texloom ({})", output.status);
    }
    find_binary(&String::from_utf8_lossy(&output.stdout)).context("cargo built no texloom binary")
}

/// Takes the path from cargo's messages, since it depends on the platform and on cargo's settings.
fn find_binary(messages: &str) -> Option<PathBuf> {
    messages
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .filter(|message| message["target"]["name"] == "texloom")
        .filter(|message| message["target"]["kind"][0] == "bin")
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_binary_is_told_from_the_library_and_the_examples() {
        let messages = r#"not JSON
{"target":{"name":"texloom","kind":["lib"]},"executable":null}
{"target":{"name":"embed","kind":["example"]},"executable":"/t/examples/embed"}
{"target":{"name":"texloom","kind":["bin"]},"executable":"/t/texloom"}
{"reason":"build-finished","success":true}"#;
        assert_eq!(find_binary(messages), Some("/t/texloom".into()));
        assert_eq!(find_binary(""), None);
    }
}
