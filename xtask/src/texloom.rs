//! The `texloom` binary, built and given a device to run on.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use serde_json::Value;

use crate::device::{self, Needs};
use crate::drivers::Environment;
use crate::process;
use crate::workspace::{Workspace, cargo};

/// A built `texloom`, with an environment in which it finds a device.
pub struct Texloom {
    binary: PathBuf,
    environment: Environment,
}

impl Texloom {
    /// Builds the binary and finds it a device.
    pub fn prepare(workspace: &Workspace, needs: Needs) -> Result<Self> {
        let binary = build("texloom")?;
        let environment = device::find(workspace, needs, &binary, &["devices"])?;
        Ok(Self {
            binary,
            environment,
        })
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
}

/// Builds one of the workspace's binaries in the dev profile, which is optimised.
pub fn build(name: &str) -> Result<PathBuf> {
    // Asking for examples brings in the features of dev-dependencies, as `cargo test` does. With
    // any other set of features, wgpu would be compiled a second time for the tests.
    build_from(&["--workspace", "--examples"], name)
}

/// Builds the binary `name`, and whatever else cargo's `selection` names.
pub fn build_from(selection: &[&str], name: &str) -> Result<PathBuf> {
    let mut command = cargo();
    command.arg("build").args(selection).args(["--bin", name]);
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
