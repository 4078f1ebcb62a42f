//! The `texloom` binary, built and given a device to run on.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use serde_json::Value;

use crate::drivers::{self, Environment, Host};
use crate::process;
use crate::workspace::{Workspace, cargo};

/// The backends that a task runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Wgpu,
    EveryBackend,
    /// And on Linux, Xvfb and xdotool.
    Display,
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
    pub fn prepare(workspace: &Workspace, needs: Needs) -> Result<Self> {
        let mut texloom = Self {
            binary: build("texloom")?,
            environment: Environment::default(),
        };
        let host = Host::detect();
        let in_ci = env::var_os("CI").is_some_and(|value| value == "true");

        if !(in_ci && host.is_some()) {
            let Some(said) = texloom.lacks(needs)? else {
                return Ok(texloom);
            };
            if host.is_none() {
                // There is nothing better to be had, and the tests of a missing backend will fail.
                if texloom.lacks(Needs::Wgpu)?.is_none() {
                    return Ok(texloom);
                }
                bail!("there is no usable device:\n{said}\n{}", drivers::advice());
            }
            eprintln!("Something is not installed: using Mesa's software drivers");
        }

        texloom.environment = drivers::set_up(workspace, host.as_ref())?;
        match texloom.lacks(needs)? {
            None => Ok(texloom),
            Some(said) => bail!(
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

    /// A command that runs one of the workspace's examples, which were built with `texloom`.
    pub fn example(&self, name: &str) -> Command {
        let mut command = Command::new(example(&self.binary, name));
        self.environment.apply(&mut command);
        command
    }

    /// What any other program needs to find the same device.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// What `texloom devices` said, if it found less than `needs`.
    fn lacks(&self, needs: Needs) -> Result<Option<String>> {
        let output = process::output(self.command().arg("devices"))?;
        let said = process::transcript(&output);
        let missing = match needs {
            Needs::Wgpu => "wgpu: not usable",
            Needs::EveryBackend | Needs::Display => ": not usable",
        };
        if needs == Needs::Display && cfg!(target_os = "linux") {
            let mut search = Command::new("sh");
            self.environment.apply(&mut search);
            search.args(["-c", "command -v Xvfb && command -v xdotool"]);
            if !process::output(&mut search)?.status.success() {
                return Ok(Some("Xvfb or xdotool is not installed".into()));
            }
        }
        match output.status.code() {
            Some(0 | 1) => Ok(said.contains(missing).then_some(said)),
            _ => bail!("`texloom devices` failed ({}):\n{said}", output.status),
        }
    }
}

/// Builds one of the workspace's binaries in the dev profile, which is optimised.
pub fn build(name: &str) -> Result<PathBuf> {
    let mut command = cargo();
    // Asking for examples brings in the features of dev-dependencies, as `cargo test` does. With
    // any other set of features, wgpu would be compiled a second time for the tests.
    command.args(["build", "--workspace", "--examples", "--bin", name]);
    command.arg("--message-format=json-render-diagnostics");
    let output = process::output(command.stderr(Stdio::inherit()))?;
    if !output.status.success() {
        bail!("cannot build {name} ({})", output.status);
    }
    find_binary(&String::from_utf8_lossy(&output.stdout), name)
        .with_context(|| format!("cargo built no {name} binary"))
}

/// Where the example `name` is, beside a `binary` that [`build`] gave.
pub fn example(binary: &Path, name: &str) -> PathBuf {
    binary.with_file_name(format!("examples/{name}{}", env::consts::EXE_SUFFIX))
}

/// Takes the path from cargo's messages, since it depends on the platform and on cargo's settings.
fn find_binary(messages: &str, name: &str) -> Option<PathBuf> {
    messages
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .filter(|message| message["target"]["name"] == name)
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
        assert_eq!(find_binary(messages, "texloom"), Some("/t/texloom".into()));
        assert_eq!(find_binary("", "texloom"), None);
    }
}
