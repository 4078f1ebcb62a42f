//! The folder of unpacked packages. Nothing in it names its own path, so it can be moved.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::Value;

use super::environment::Environment;
use crate::{files, process};

/// A JSON file by which a loader finds a library.
struct Manifest {
    /// Where the package puts it.
    folder: &'static str,
    /// How its name begins; the rest may depend on the architecture.
    prefix: &'static str,
    /// The object that holds `library_path`.
    section: &'static str,
    /// Where the rewritten copy goes.
    copy: &'static str,
}

const LAVAPIPE: Manifest = Manifest {
    folder: "usr/share/vulkan/icd.d",
    prefix: "lvp_icd",
    section: "ICD",
    copy: "lavapipe.json",
};
const RADV: Manifest = Manifest {
    folder: "usr/share/vulkan/icd.d",
    prefix: "radeon_icd",
    section: "ICD",
    copy: "radv.json",
};
const VALIDATION: Manifest = Manifest {
    folder: "usr/share/vulkan/explicit_layer.d",
    prefix: "VkLayer_khronos_validation",
    section: "layer",
    copy: "layers/validation.json",
};
const EGL: Manifest = Manifest {
    folder: "usr/share/glvnd/egl_vendor.d",
    prefix: "50_mesa",
    section: "ICD",
    copy: "egl.json",
};

/// Puts the files of Debian packages into `root`.
pub fn extract(packages: &[PathBuf], root: &Path) -> Result<()> {
    files::create_dir(root)?;
    for package in packages {
        process::stdout(
            Command::new("dpkg-deb")
                .arg("--extract")
                .arg(package)
                .arg(root),
        )?;
    }
    Ok(())
}

/// Unpacks Mesa's packages into `root`, and points the loaders' manifests at their libraries.
pub fn unpack(packages: &[PathBuf], root: &Path) -> Result<()> {
    extract(packages, root)?;
    files::create_dir(&root.join("layers"))?;
    for manifest in [LAVAPIPE, RADV, VALIDATION, EGL] {
        let original = files::list(&root.join(manifest.folder))?
            .into_iter()
            .find(|path| files::name(path).starts_with(manifest.prefix))
            .with_context(|| format!("no package has {}/{}*", manifest.folder, manifest.prefix))?;
        let json = relocate(&files::read(&original)?, manifest.section)
            .with_context(|| format!("cannot use {}", original.display()))?;
        files::write(&root.join(manifest.copy), &json)?;
    }
    free_x_server(&root.join("usr/bin/Xvfb"))
}

/// The server runs `xkbcomp` from a folder that is compiled in. With that name blanked, it
/// searches the path.
fn free_x_server(server: &Path) -> Result<()> {
    const FOLDER: &[u8] = b"\0/usr/bin\0";
    // Only the viewer's test needs it, so a server that is missing or built otherwise is let be.
    let mut program = fs::read(server).unwrap_or_default();
    let Some(place) = program
        .windows(FOLDER.len())
        .position(|bytes| bytes == FOLDER)
    else {
        return Ok(());
    };
    program[place + 1] = 0;
    fs::write(server, program).with_context(|| format!("cannot write {}", server.display()))
}

/// The variables that make a program use the drivers in `root` and no others.
pub fn environment(root: &Path) -> Result<Environment> {
    let mut libraries = files::list(&root.join("usr/lib"))?;
    libraries.extend(files::list(&root.join("lib"))?);
    libraries.retain(|path| files::name(path).contains("-linux-"));
    let mesa = libraries.first().with_context(|| {
        format!(
            "{} has no libraries; delete it and try again",
            root.display()
        )
    })?;

    let mut environment = Environment::default();
    select_vulkan_driver(&root.join(LAVAPIPE.copy), &mut environment);
    environment.set("VK_LAYER_PATH", root.join("layers"));
    // Hazards between submissions are checked only on request.
    environment.set(
        "VK_LAYER_ENABLES",
        "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT:\
         VALIDATION_CHECK_ENABLE_SYNCHRONIZATION_VALIDATION_QUEUE_SUBMIT",
    );
    environment.set("__EGL_VENDOR_LIBRARY_FILENAMES", root.join(EGL.copy));
    environment.set("LIBGL_DRIVERS_PATH", mesa.join("dri"));
    environment.set("GBM_BACKENDS_PATH", mesa.join("gbm"));
    // Mesa's EGL would prefer a GPU, and zink refuses lavapipe without this.
    environment.set("LIBGL_ALWAYS_SOFTWARE", "1");
    // Wayland's client library complains on stderr when this is missing.
    if env::var_os("XDG_RUNTIME_DIR").is_none_or(|value| value.is_empty()) {
        files::create_private_dir(&root.join("run"))?;
        environment.set("XDG_RUNTIME_DIR", root.join("run"));
    }
    environment.set("XKB_CONFIG_ROOT", root.join("usr/share/X11/xkb"));
    environment.search_first("LD_LIBRARY_PATH", libraries);
    environment.search_first("PATH", vec![root.join("usr/bin")]);
    Ok(environment)
}

/// The manifest of AMD's Vulkan driver.
pub fn radv_manifest(root: &Path) -> PathBuf {
    root.join(RADV.copy)
}

/// Makes the driver of `manifest` the only one that the Vulkan loader finds.
pub fn select_vulkan_driver(manifest: &Path, environment: &mut Environment) {
    environment.set("VK_DRIVER_FILES", manifest);
    // The same, for loaders before 1.3.207.
    environment.set("VK_ICD_FILENAMES", manifest);
}

/// Cuts a manifest's `library_path` down to a file name, which `LD_LIBRARY_PATH` then resolves.
/// An absolute path would load the system's library, or none.
fn relocate(manifest: &str, section: &str) -> Result<String> {
    let mut json: Value = serde_json::from_str(manifest)?;
    let path = json
        .pointer_mut(&format!("/{section}/library_path"))
        .context("it has no library_path")?;
    *path = files::name(Path::new(
        path.as_str().context("its library_path is no string")?,
    ))
    .into();
    Ok(json.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_manifest_loses_its_folder_and_nothing_else() {
        let manifest = r#"{"ICD":{"api_version":"1.4","library_path":"/usr/lib/liblvp.so"}}"#;
        let relocated = relocate(manifest, "ICD").unwrap();
        assert_eq!(relocated, manifest.replace("/usr/lib/", ""));
        assert_eq!(relocate(&relocated, "ICD").unwrap(), relocated);
    }

    #[test]
    fn a_bad_manifest_is_an_error() {
        for manifest in ["", "[]", r#"{"ICD":{}}"#, r#"{"ICD":{"library_path":1}}"#] {
            assert!(relocate(manifest, "ICD").is_err(), "{manifest}");
        }
    }
}
