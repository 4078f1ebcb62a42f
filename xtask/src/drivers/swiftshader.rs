//! SwiftShader, a software Vulkan driver that shares no code with Mesa. Debian has it in Chromium.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;

use super::{Bundle, apt::Wanted, tree};
use crate::files;

pub const BUNDLE: Bundle = Bundle {
    folder: "swiftshader",
    tree: "driver",
    // The library needs none of what the browser depends on.
    wanted: Wanted::Only(&["chromium-common"]),
    unpack,
};

/// The file in the tree by which the Vulkan loader finds it.
pub const MANIFEST: &str = "swiftshader.json";
const LIBRARY: &str = "libvk_swiftshader.so";

/// Keeps the library, and nothing else of the browser.
fn unpack(packages: &[PathBuf], root: &Path) -> Result<()> {
    let browser = root.join("browser");
    tree::extract(packages, &browser)?;
    fs::rename(
        browser.join("usr/lib/chromium").join(LIBRARY),
        root.join(LIBRARY),
    )
    .with_context(|| format!("the package has no {LIBRARY}"))?;
    files::remove_dir(&browser)?;
    // Declared as MoltenVK is, so that the loader hides it from a program that would miss that too.
    let manifest = json!({
        "file_format_version": "1.0.1",
        "ICD": {
            "library_path": format!("./{LIBRARY}"),
            "api_version": "1.3.0",
            "is_portability_driver": true,
        },
    });
    files::write(&root.join(MANIFEST), &manifest.to_string())
}
