//! `cargo xtask drivers`: Mesa's software drivers, unpacked below the target folder.
//!
//! This needs no root and changes nothing in the system.

mod apt;
mod environment;
mod host;
mod sources;
mod swiftshader;
mod tree;

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

pub use self::environment::Environment;
pub use self::host::{Host, advice};
use crate::files;
use crate::workspace::Workspace;

/// Raise this when the unpacked tree changes its layout, so that older trees are replaced.
const LAYOUT_VERSION: u32 = 2;

/// Says what a tree was made for. Only a complete tree has one.
const STAMP: &str = "stamp";

/// Packages that are unpacked together.
struct Bundle {
    /// Its folder below the target folder, and that of the unpacked tree within it.
    folder: &'static str,
    tree: &'static str,
    wanted: apt::Wanted,
    unpack: fn(&[PathBuf], &Path) -> Result<()>,
}

const MESA: Bundle = Bundle {
    folder: "drivers",
    tree: "mesa",
    wanted: apt::Wanted::WithDependencies(apt::PACKAGES),
    unpack: tree::unpack,
};

pub fn run(workspace: &Workspace) -> Result<()> {
    let exports = set_up(workspace, Host::detect().as_ref())?.exports();
    io::stdout()
        .write_all(exports.as_bytes())
        .context("cannot print the variables")
}

/// Unpacks the drivers, and returns the variables that make RADV the only Vulkan driver.
pub fn set_up_radv(workspace: &Workspace) -> Result<Environment> {
    let mut environment = set_up(workspace, Host::detect().as_ref())?;
    let manifest = tree::radv_manifest(&MESA.root(workspace));
    tree::select_vulkan_driver(&manifest, &mut environment);
    Ok(environment)
}

/// The same for SwiftShader. The loader and the validation layer are those that come with Mesa.
pub fn set_up_swiftshader(workspace: &Workspace, host: &Host) -> Result<Environment> {
    let mut environment = set_up(workspace, Some(host))?;
    let root = swiftshader::BUNDLE.set_up(workspace, host)?;
    tree::select_vulkan_driver(&root.join(swiftshader::MANIFEST), &mut environment);
    Ok(environment)
}

/// Unpacks the drivers unless that is already done, and returns the variables that select them.
pub fn set_up(workspace: &Workspace, host: Option<&Host>) -> Result<Environment> {
    let Some(host) = host else {
        bail!(
            "software drivers can be unpacked only on Linux with apt.\n{}",
            advice()
        );
    };
    tree::environment(&MESA.set_up(workspace, host)?)
}

impl Bundle {
    fn root(&self, workspace: &Workspace) -> PathBuf {
        workspace.target_dir.join(self.folder).join(self.tree)
    }

    /// Unpacks it unless that is already done, and returns the tree.
    fn set_up(&self, workspace: &Workspace, host: &Host) -> Result<PathBuf> {
        let folder = workspace.target_dir.join(self.folder);
        let root = self.root(workspace);
        // Before the download, since this refuses some paths.
        environment::check_path(&root)?;
        files::create_dir(&folder)?;
        let _lock = lock(&folder.join("lock"))?;

        let packages = self.wanted.names().join(" ");
        let stamp = format!("{LAYOUT_VERSION} {} {packages}\n", host.name());
        if !files::read(&root.join(STAMP)).is_ok_and(|found| found == stamp) {
            let scratch = folder.join("partial");
            files::remove_dir(&scratch)?;
            if let Err(error) = self.install(host, &scratch, &root, &stamp) {
                bail!(
                    "cannot set up the software drivers: {error:#}\n{}",
                    advice()
                );
            }
            files::remove_dir(&scratch)?;
        }
        Ok(root)
    }

    /// Works in `scratch` and touches `root` only by renaming, so it can be interrupted anywhere.
    fn install(&self, host: &Host, scratch: &Path, root: &Path, stamp: &str) -> Result<()> {
        let packages = apt::download(host, self.wanted, &scratch.join("apt"))?;
        eprintln!("Unpacking into {}", root.display());
        let staged = scratch.join("new");
        (self.unpack)(&packages, &staged)?;
        files::write(&staged.join(STAMP), stamp)?;
        let context = || format!("cannot replace {}", root.display());
        if root.exists() {
            fs::rename(root, scratch.join("old")).with_context(context)?;
        }
        fs::rename(&staged, root).with_context(context)
    }
}

/// Keeps other runs out until the returned file is dropped.
fn lock(path: &Path) -> Result<File> {
    let context = || format!("cannot lock {}", path.display());
    let file = File::create(path).with_context(context)?;
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            eprintln!("Waiting for another run to set up the drivers");
            file.lock().with_context(context)?;
        }
        Err(TryLockError::Error(error)) => return Err(error).with_context(context),
    }
    Ok(file)
}
