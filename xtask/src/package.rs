//! `cargo xtask package`: the packages, used from outside the checkout as a newcomer would.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, time::UNIX_EPOCH};

use anyhow::{Context, Result, ensure};

use crate::drivers::{self, Environment, Host};
use crate::rendering::Rendering;
use crate::workspace::{Workspace, cargo};
use crate::{files, process};

/// A folder that is no part of any workspace, with the packages unpacked in it.
struct Outside {
    folder: PathBuf,
    /// All builds share one, since they need the same dependencies.
    target_dir: PathBuf,
    environment: Environment,
}

pub fn run(workspace: &Workspace) -> Result<()> {
    // Cargo verifies packages against a registry in the target folder, and keeps what it unpacks
    // from there for good, by path and version. Only a new path gets today's code.
    let run = format!("texloom-package-{}", UNIX_EPOCH.elapsed()?.as_millis());
    let builds = workspace.target_dir.join("outside");
    files::remove_dir(&builds)?;
    let outside = Outside {
        folder: env::temp_dir().join(&run),
        target_dir: builds.join(&run),
        environment: match Host::detect() {
            Some(host) => drivers::set_up(workspace, Some(&host))?,
            None => Environment::default(),
        },
    };
    files::create_dir(&outside.folder)?;
    let root = &workspace.root;
    process::run(
        outside
            .cargo("package --workspace --locked")
            .current_dir(root),
    )?;
    let patches = outside.unpack()?;

    let cli = outside
        .folder
        .join(concat!("texloom-cli-", env!("CARGO_PKG_VERSION")));
    let mut packaged = outside.cargo("install --path");
    packaged.arg(cli).arg("--config").arg(&patches);
    let mut from_git = outside.cargo("install texloom-cli --git");
    from_git.arg(format!("file://{}", root.display()));
    // The README's cargo install --path crates/cli
    let mut from_checkout = outside.cargo("install --path");
    from_checkout.arg(root.join("crates/cli"));
    for (name, install) in [
        ("packages", packaged),
        ("git", from_git),
        ("checkout", from_checkout),
    ] {
        outside.install(name, install)?;
        println!("ok    the tool from {name} renders and packs");
    }

    let page = files::read(&root.join("docs/embedding.md"))?;
    let block = |language| {
        let after = page
            .split_once(&format!("```{language}\n"))
            .map(|split| split.1);
        after
            .and_then(|after| after.split("```").next())
            .context("the page lacks a block")
    };
    outside.program("embedding", block("toml")?, block("rust")?, &patches)?;
    let port = "[dependencies]
        texloom = { version = '*', features = ['wgpu'] }
        texloom-conformance = { version = '*', default-features = false }
        texloom-render = { version = '*', default-features = false, features = ['wgpu'] }";
    let source = files::read(&root.join("conformance/examples/port.rs"))?;
    outside.program("port", port, &source, &patches)?;
    files::remove_dir(&outside.folder)
}

impl Outside {
    /// Cargo, with no optimisation: what is checked is that the packages are whole.
    fn cargo(&self, args: &str) -> Command {
        let mut command = cargo();
        command.args(args.split(' ')).current_dir(&self.folder);
        command.env("CARGO_TARGET_DIR", &self.target_dir);
        command.envs([
            ("CARGO_PROFILE_DEV_OPT_LEVEL", "0"),
            ("CARGO_PROFILE_DEV_DEBUG", "false"),
        ]);
        self.environment.apply(&mut command);
        command
    }

    /// Returns a configuration file that puts the packages in the registry's place.
    fn unpack(&self) -> Result<PathBuf> {
        let mut patches = String::from("[patch.crates-io]\n");
        for archive in files::list(&self.target_dir.join("package"))? {
            let Some(stem) = files::name(&archive).strip_suffix(".crate") else {
                continue;
            };
            process::run(
                Command::new("tar")
                    .arg("xzf")
                    .arg(&archive)
                    .current_dir(&self.folder),
            )?;
            let name = stem.rsplit_once('-').map_or(stem, |split| split.0);
            patches += &format!("{name}.path = '{}'\n", self.folder.join(stem).display());
        }
        let path = self.folder.join("patches.toml");
        files::write(&path, &patches).map(|()| path)
    }

    fn install(&self, name: &str, mut install: Command) -> Result<()> {
        let root = self.folder.join(name);
        process::run(install.args(["--debug", "--root"]).arg(&root))?;
        let tool = || {
            let mut command = Command::new(root.join("bin/texloom"));
            self.environment.apply(command.current_dir(&root));
            command
        };
        files::create_dir(&root.join("pictures"))?;
        files::write(&root.join("a.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
        let render = [
            "render",
            "a.obj",
            "--size",
            "64x64",
            "--background",
            "00000000",
        ];
        let rendering = Rendering::run(tool().args(render), &root.join("pictures/a.png"))?;
        ensure!(
            rendering.pixels()?.iter().any(|pixel| pixel[3] > 0),
            "the picture is empty"
        );
        process::run(tool().args(["pack", "pictures", "-o", "atlas"]))?;
        ensure!(
            root.join("atlas/atlas-0.png").is_file(),
            "there is no atlas"
        );
        Ok(())
    }

    /// Makes a new crate, and runs it.
    fn program(&self, name: &str, dependencies: &str, source: &str, patches: &Path) -> Result<()> {
        let root = self.folder.join(name);
        files::create_dir(&root.join("src"))?;
        let manifest = format!("[package]\nname = '{name}'\nedition = '2024'\n{dependencies}");
        files::write(&root.join("Cargo.toml"), &manifest)?;
        files::write(&root.join("src/main.rs"), source)?;
        process::run(self.cargo("run --config").arg(patches).current_dir(root))?;
        println!("ok    a new crate: {name}");
        Ok(())
    }
}
