//! Downloads the driver packages with an apt that keeps all its state in a private folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::host::Host;
use super::sources;
use crate::{files, process};

/// Unpacked even if the machine has them, so that all parts of Mesa are of one version and stay
/// so when the system is upgraded. A release may lack some: `mesa-libgallium` is a recent split.
pub const PACKAGES: &[&str] = &[
    "mesa-vulkan-drivers",
    "mesa-libgallium",
    "libegl-mesa0",
    "libegl1",
    "libgl1-mesa-dri",
    "libgbm1",
    "libdrm2",
    "libvulkan1",
    "vulkan-validationlayers",
    // For `shader-cost`: the compiler that engines give their Vulkan GLSL to.
    "glslang-tools",
    // For the viewer's test: a display, a hand to drive it, and what winit loads.
    "xvfb",
    "x11-xkb-utils",
    "xkb-data",
    "xdotool",
    "libx11-xcb1",
    "libxcursor1",
    "libxi6",
    "libxkbcommon-x11-0",
];

/// The machine's settings stay in force for their proxies and keys, but its hooks refresh caches
/// in the system, and only a file can clear a list.
const CONFIG: &str = "\
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Install::Pre-Invoke;
#clear APT::Install::Post-Invoke-Success;
#clear AptCli::Hooks;
Acquire::Languages \"none\";
Acquire::Retries \"3\";
";

/// The packages to download.
#[derive(Clone, Copy)]
pub enum Wanted {
    Only(&'static [&'static str]),
    /// Those that the release has, and whatever they need that the machine lacks.
    WithDependencies(&'static [&'static str]),
}

impl Wanted {
    pub fn names(self) -> &'static [&'static str] {
        let (Self::Only(names) | Self::WithDependencies(names)) = self;
        names
    }
}

/// Downloads packages into `folder`.
pub fn download(host: &Host, wanted: Wanted, folder: &Path) -> Result<Vec<PathBuf>> {
    let backports = host.backports();
    let mut sources = sources::read(
        &configured_path("Dir::Etc::sourcelist/f")?,
        &configured_path("Dir::Etc::sourceparts/d")?,
    )?;
    if let Some(backports) = &backports {
        sources::add_backports(&mut sources, backports)?;
    }
    sources::write(&sources, &folder.join("sources"))?;
    for name in ["lists/partial", "cache/archives/partial", "log", "packages"] {
        files::create_dir(&folder.join(name))?;
    }
    files::write(&folder.join("apt.conf"), CONFIG)?;

    eprintln!("Fetching package lists");
    // One dead source fails the update, yet the rest may have all that is needed.
    let update = process::output(private("apt-get", folder).args(["update", "-qq"]))?;
    let wanted =
        resolve(wanted, folder, backports.map(|backports| backports.suite)).with_context(|| {
            match process::transcript(&update) {
                said if said.is_empty() => "apt cannot find the packages".to_owned(),
                said => format!("`apt-get update` said:\n{said}\nso apt cannot find the packages"),
            }
        })?;

    eprintln!("Downloading {} packages", wanted.len());
    let packages = folder.join("packages");
    process::stdout(
        private("apt-get", folder)
            .arg("download")
            .args(wanted)
            .current_dir(&packages),
    )?;
    files::list(&packages)
}

/// What apt would install, as arguments for `apt-get download`.
fn resolve(wanted: Wanted, folder: &Path, suite: Option<&str>) -> Result<Vec<String>> {
    let known = process::stdout(private("apt-cache", folder).arg("pkgnames"))?;
    let roots: Vec<_> = wanted
        .names()
        .iter()
        .filter(|&&name| known.lines().any(|line| line == name))
        .collect();
    ensure!(
        !roots.is_empty(),
        "the machine's sources have no {}",
        wanted.names()[0]
    );
    if let Wanted::Only(names) = wanted {
        return Ok(names.iter().map(|&name| name.into()).collect());
    }

    let mut command = private("apt-get", folder);
    command.args([
        "install",
        "--simulate",
        "--reinstall",
        "--no-install-recommends",
    ]);
    command.args(suite.map(|suite| format!("--target-release={suite}")));
    let plan = process::stdout(command.args(roots))?;
    let plan = parse_plan(&plan);
    ensure!(
        !plan.is_empty(),
        "apt offers none of the packages for download"
    );
    // A C library works only with its own dynamic linker, and programs name the system's.
    ensure!(
        plan.iter().all(|&(name, _)| name != "libc6"),
        "the drivers need a newer libc6 than is installed; upgrade the system first"
    );
    Ok(plan
        .iter()
        // Packages of other architectures are listed as `name:arch`, only to keep them in step.
        .filter(|(name, _)| !name.contains(':'))
        .map(|(name, version)| format!("{name}={version}"))
        .collect())
}

/// The names and versions in lines such as `Inst name [installed] (version origin [arch])`.
fn parse_plan(simulation: &str) -> Vec<(&str, &str)> {
    simulation
        .lines()
        .filter_map(|line| {
            let (name, rest) = line.strip_prefix("Inst ")?.split_once(' ')?;
            Some((name, rest.split_once('(')?.1.split_whitespace().next()?))
        })
        .collect()
}

fn private(program: &str, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command
        .env("LC_ALL", "C")
        .arg("-c")
        .arg(folder.join("apt.conf"));
    command.args(["-o", "Dir::Etc::sourcelist=/dev/null"]);
    for (option, name) in [
        ("Dir::Etc::sourceparts", "sources"),
        ("Dir::State::lists", "lists"),
        ("Dir::Cache", "cache"),
        ("Dir::Log", "log"),
    ] {
        command
            .arg("-o")
            .arg(format!("{option}={}", folder.join(name).display()));
    }
    command
}

fn configured_path(option: &str) -> Result<PathBuf> {
    let line = process::stdout(Command::new("apt-config").args(["shell", "VALUE", option]))?;
    let path = line
        .trim()
        .strip_prefix("VALUE='")
        .and_then(|rest| rest.strip_suffix('\''));
    Ok(path
        .with_context(|| format!("apt-config does not know {option}"))?
        .into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_lists_new_and_upgraded_packages() {
        let simulation = "\
NOTE: This is only a simulation!
Remv old [1.0]
Inst libdrm2 [2.4.114-1+b1] (2.4.123-1~bpo12+1 Debian Backports:oldstable-backports [amd64]) []
Inst libllvm15 (1:15.0.6-4+b1 Debian:12.11/oldstable [amd64])
Conf libllvm15 (1:15.0.6-4+b1 Debian:12.11/oldstable [amd64])
Inst truncated
";
        assert_eq!(
            parse_plan(simulation),
            [
                ("libdrm2", "2.4.123-1~bpo12+1"),
                ("libllvm15", "1:15.0.6-4+b1")
            ]
        );
    }
}
