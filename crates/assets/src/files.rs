//! Finding and reading the files that a scene names.

use crate::Image;
use crate::error::{Cause, fail};
use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// The whole of a regular file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, Cause> {
    read_start(path, u64::MAX)
}

/// The first `limit` bytes of a regular file.
pub(crate) fn read_start(path: &Path, limit: u64) -> Result<Vec<u8>, Cause> {
    // Checked before opening, because opening a pipe blocks.
    let length = match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => metadata.len(),
        Ok(metadata) if metadata.is_dir() => fail!("it is a folder, not a file"),
        Ok(_) => fail!("it is not a regular file"),
        Err(error) if error.kind() == ErrorKind::NotFound => fail!("the file does not exist"),
        Err(error) => fail!("{error}"),
    };
    // This also stops the kernel's pseudo-files, which pass as regular but have no length.
    if length == 0 {
        fail!("the file is empty");
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(length.min(limit)).read_to_end(&mut bytes))
        .map_err(Cause::new)?;
    Ok(bytes)
}

/// Turns references, as written on any system, into paths on this one.
#[derive(Default)]
pub(crate) struct Finder {
    /// Each folder's entries by folded name, so that a folder is listed once.
    listings: HashMap<PathBuf, HashMap<String, OsString>>,
    images: HashMap<PathBuf, Image>,
}

impl Finder {
    /// Where `reference`, found in the file `referrer`, points. The file may not exist.
    pub fn locate(&mut self, referrer: &Path, reference: &str) -> Result<PathBuf, Cause> {
        let reference = reference.replace('\\', "/");
        let local = reference
            .strip_prefix("file://")
            .filter(|rest| rest.starts_with('/'));
        let reference = local.unwrap_or(&reference);
        let has_scheme = reference.find("://").is_some_and(|colon| colon > 1);
        if has_scheme || reference.starts_with("//") {
            fail!("network addresses are not read");
        }

        let folder = referrer.parent().unwrap_or(Path::new(""));
        let steps: Vec<&str> = reference
            .split('/')
            .filter(|s| !matches!(*s, "" | "."))
            .collect();
        let absolute = reference.starts_with('/') || reference.get(1..3) == Some(":/");
        let written = if absolute {
            PathBuf::from(reference)
        } else {
            steps
                .iter()
                .fold(folder.to_owned(), |path, step| path.join(step))
        };
        if written.exists() {
            return Ok(written);
        }
        // An absolute path is usually one on the author's machine, and its tail is beside us.
        let tails = if absolute { steps.len() } else { 1 };
        let found = (0..tails).find_map(|skip| self.ignoring_case(folder, &steps[skip..]));
        Ok(found.unwrap_or(written))
    }

    /// Whether `reference` leads to a file.
    pub fn exists(&mut self, referrer: &Path, reference: &str) -> bool {
        self.locate(referrer, reference)
            .is_ok_and(|path| path.is_file())
    }

    /// The image that `reference` names: the same one for every spelling of its path.
    pub fn image(&mut self, referrer: &Path, reference: &str) -> Image {
        let (key, image) = match self.locate(referrer, reference) {
            Ok(path) => (
                path.canonicalize().unwrap_or(path.clone()),
                Image::file(path),
            ),
            Err(cause) => (reference.into(), Image::unavailable(reference, cause)),
        };
        self.images.entry(key).or_insert(image).clone()
    }

    fn ignoring_case(&mut self, folder: &Path, steps: &[&str]) -> Option<PathBuf> {
        steps.iter().try_fold(folder.to_owned(), |folder, step| {
            let exact = folder.join(step);
            if exact.exists() {
                return Some(exact);
            }
            let listing = self
                .listings
                .entry(folder.clone())
                .or_insert_with(|| list(&folder));
            Some(folder.join(listing.get(&fold(step))?))
        })
    }
}

/// Removes what Windows and macOS ignore in a name: letter case, and how accents are composed.
fn fold(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

fn list(folder: &Path) -> HashMap<String, OsString> {
    // The dot makes the empty path, a bare file name's parent, mean the working folder.
    let entries = fs::read_dir(folder.join("."))
        .into_iter()
        .flatten()
        .flatten();
    let mut names: Vec<OsString> = entries.map(|entry| entry.file_name()).collect();
    // Of names that differ only in case, the same one must win on every run.
    names.sort();
    names
        .into_iter()
        .map(|name| (fold(&name.to_string_lossy()), name))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_path_gives_one_image() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("My Maps")).unwrap();
        fs::write(folder.path().join("My Maps/Wall.png"), "x").unwrap();
        let (scene, mut finder) = (folder.path().join("a.obj"), Finder::default());
        let first = finder.image(&scene, "My Maps/Wall.png");
        for spelling in [
            r".\My Maps\Wall.png",
            "my maps/WALL.PNG",
            "My Maps/../My Maps//Wall.png",
            r"Q:\Users\someone\my maps\wall.png",
        ] {
            assert_eq!(
                finder.image(&scene, spelling).identity(),
                first.identity(),
                "{spelling}"
            );
        }
        assert!(!finder.exists(&scene, "other/Wall.png"));
    }

    #[test]
    fn an_accent_may_be_composed_either_way() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("fac\u{327}ade.png"), "x").unwrap();
        assert!(Finder::default().exists(&folder.path().join("a.obj"), "fa\u{e7}ade.png"));
    }

    #[test]
    fn network_addresses_never_become_paths() {
        for address in [
            "https://host.invalid/a.png",
            r"\\host.invalid\a.png",
            "file://host.invalid/a",
        ] {
            let cause = Finder::default()
                .locate(Path::new("a.obj"), address)
                .unwrap_err();
            assert_eq!(cause.to_string(), "network addresses are not read");
        }
    }

    #[cfg(unix)]
    #[test]
    fn special_files_are_not_opened() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.png");
        let _socket = std::os::unix::net::UnixListener::bind(&path).unwrap();
        assert_eq!(
            read(&path).unwrap_err().to_string(),
            "it is not a regular file"
        );
    }
}
