//! Finding a device for a task: the machine's own, or else the software drivers.

use std::env;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail};

use crate::drivers::{self, Environment, Host};
use crate::process;
use crate::workspace::Workspace;

/// The backends that a task runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    Wgpu,
    EveryBackend,
    /// And on Linux, Xvfb and xdotool.
    Display,
}

/// The variables that give a program what it `needs`. `probe`, run with `args`, must print a line
/// for each backend as `texloom devices` does.
///
/// With `CI=true` the software drivers come first, so that results do not depend on what the
/// machine happens to have installed.
pub fn find(
    workspace: &Workspace,
    needs: Needs,
    probe: &Path,
    args: &[&str],
) -> Result<Environment> {
    let native = Environment::default();
    let lacks = |environment: &Environment, needs| {
        lacks(Command::new(probe).args(args), environment, needs)
    };
    let host = Host::detect();
    let in_ci = env::var_os("CI").is_some_and(|value| value == "true");

    if !(in_ci && host.is_some()) {
        let Some(said) = lacks(&native, needs)? else {
            return Ok(native);
        };
        if host.is_none() {
            // There is nothing better to be had, and the tests of a missing backend will fail.
            if lacks(&native, Needs::Wgpu)?.is_none() {
                return Ok(native);
            }
            bail!("there is no usable device:\n{said}\n{}", drivers::advice());
        }
        eprintln!("Something is not installed: using Mesa's software drivers");
    }

    let software = drivers::set_up(workspace, host.as_ref())?;
    match lacks(&software, needs)? {
        None => Ok(software),
        Some(said) => bail!(
            "there is no usable device, even with the software drivers:\n{said}\n{}",
            drivers::advice()
        ),
    }
}

/// What `probe` said, if it found less than `needs`.
fn lacks(probe: &mut Command, environment: &Environment, needs: Needs) -> Result<Option<String>> {
    environment.apply(probe);
    let output = process::output(probe)?;
    let said = process::transcript(&output);
    let missing = match needs {
        Needs::Wgpu => "wgpu: not usable",
        Needs::EveryBackend | Needs::Display => ": not usable",
    };
    if needs == Needs::Display && cfg!(target_os = "linux") {
        let mut search = Command::new("sh");
        environment.apply(&mut search);
        search.args(["-c", "command -v Xvfb && command -v xdotool"]);
        if !process::output(&mut search)?.status.success() {
            return Ok(Some("Xvfb or xdotool is not installed".into()));
        }
    }
    match output.status.code() {
        Some(0 | 1) => Ok(said.contains(missing).then_some(said)),
        _ => bail!(
            "the search for a device failed ({}):\n{said}",
            output.status
        ),
    }
}
