//! Which system this is, and what to install on it when the drivers cannot be unpacked.

use std::env::consts::OS;
use std::fs;
use std::process::Command;

/// A Linux system whose packages come from apt.
pub struct Host {
    /// Such as `bookworm`. Empty if the release has none.
    codename: String,
    /// In dpkg's terms, such as `amd64`.
    architecture: String,
    /// Whether it has Chromium as a package. Ubuntu and its derivatives have only a snap.
    pub has_chromium: bool,
}

/// A release whose own Mesa is too old, and the suite that has a newer one.
pub struct Backports {
    /// Every name by which an apt source may call the release.
    pub release_suites: &'static [&'static str],
    pub suite: &'static str,
}

impl Host {
    /// `None` on any other kind of system.
    pub fn detect() -> Option<Self> {
        if OS != "linux" {
            return None;
        }
        let release = fs::read_to_string("/etc/os-release").ok()?;
        // Other distributions package apt and dpkg too, so their presence is not enough.
        if !is_debian_like(&release) {
            return None;
        }
        Command::new("apt-get").arg("--version").output().ok()?;
        let architecture = Command::new("dpkg")
            .arg("--print-architecture")
            .output()
            .ok()?
            .stdout;
        Some(Self {
            codename: codename(&release).to_owned(),
            architecture: String::from_utf8_lossy(&architecture).trim().to_owned(),
            has_chromium: field(&release, "UBUNTU_CODENAME").is_none(),
        })
    }

    /// Packages for one host suit another with the same name.
    pub fn name(&self) -> String {
        format!("{}/{}", self.codename, self.architecture)
    }

    /// Debian 12's Mesa 22.3 has no sparse residency.
    pub fn backports(&self) -> Option<Backports> {
        (self.codename == "bookworm").then_some(Backports {
            release_suites: &["bookworm", "stable", "oldstable", "oldoldstable"],
            suite: "bookworm-backports",
        })
    }
}

/// What to install to get a device on this system.
pub fn advice() -> &'static str {
    match OS {
        "macos" => {
            "Texloom uses Metal, which is part of macOS. In a virtual machine, turn on graphics \
             acceleration."
        }
        "windows" => {
            "Install your GPU's current driver, with DirectX 12 or Vulkan. Without a GPU, \
             Windows 10 and later provide DirectX 12 through WARP."
        }
        _ => {
            "Install the Vulkan loader and your GPU's Vulkan driver, or Mesa's software driver:\n  \
             Debian, Ubuntu: apt install libvulkan1 mesa-vulkan-drivers vulkan-validationlayers\n  \
             Fedora:         dnf install vulkan-loader mesa-vulkan-drivers vulkan-validation-layers\n  \
             Arch:           pacman -S vulkan-icd-loader vulkan-swrast vulkan-validation-layers"
        }
    }
}

fn is_debian_like(os_release: &str) -> bool {
    ["ID", "ID_LIKE"]
        .into_iter()
        .filter_map(|key| field(os_release, key))
        .flat_map(str::split_whitespace)
        .any(|id| matches!(id, "debian" | "ubuntu"))
}

fn codename(os_release: &str) -> &str {
    // A derivative has a name of its own, and gives that of its base separately.
    ["DEBIAN_CODENAME", "UBUNTU_CODENAME", "VERSION_CODENAME"]
        .into_iter()
        .find_map(|key| field(os_release, key))
        .unwrap_or("")
}

fn field<'a>(os_release: &'a str, key: &str) -> Option<&'a str> {
    let value = os_release
        .lines()
        .find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?;
    Some(value.trim().trim_matches(['"', '\'']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_count_as_their_base() {
        let debian = "VERSION_ID=\"12\"\nVERSION_CODENAME=bookworm\nID=debian\n";
        let derived = "ID=x\nID_LIKE=\"y debian\"\nVERSION_CODENAME=z\nDEBIAN_CODENAME=bookworm\n";
        for release in [debian, derived] {
            assert!(is_debian_like(release));
            assert_eq!(codename(release), "bookworm");
        }
        assert!(!is_debian_like("ID=fedora\n"));
        assert_eq!(codename("ID=debian\n"), "");
    }

    #[test]
    fn only_bookworm_needs_backports() {
        let host = |codename: &str| Host {
            codename: codename.into(),
            architecture: "amd64".into(),
            has_chromium: true,
        };
        assert!(host("bookworm").backports().is_some());
        assert!(host("trixie").backports().is_none());
        assert!(host("noble").backports().is_none());
    }
}
