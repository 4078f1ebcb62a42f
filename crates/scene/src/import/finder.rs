//! Finding the files that a scene names, within its project.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};
use texloom_files::cause::Cause;
use texloom_files::{fail, text};
use texloom_texels::Image;
use unicode_normalization::UnicodeNormalization;

/// Turns references, as written on any system, into paths on this one.
pub(super) struct Finder {
    /// The folder that every file must be in, with its links resolved.
    root: PathBuf,
    /// Each folder's entries by folded name, so that a folder is listed once.
    listings: HashMap<PathBuf, HashMap<String, OsString>>,
    images: HashMap<PathBuf, Image>,
}

impl Finder {
    /// A finder for the files of `scene`, below `root` or else in the scene's own project.
    pub fn new(scene: &Path, root: Option<&Path>) -> Result<Self, Cause> {
        let root = match root {
            Some(root) => real_folder(root)?,
            None => project(real_folder(scene.parent().unwrap_or(scene))?),
        };
        Ok(Self {
            root,
            listings: HashMap::new(),
            images: HashMap::new(),
        })
    }

    /// Where `reference`, found in the file `referrer`, points. The file may not exist.
    pub fn locate(&mut self, referrer: &Path, reference: &str) -> Result<PathBuf, Cause> {
        let folder = referrer.parent().unwrap_or(Path::new(""));
        let located = self.search(folder, reference);
        if located.as_ref().is_ok_and(|path| !path.exists()) {
            // No file says what its code page is, but only the right one leads anywhere.
            let found: BTreeSet<PathBuf> = text::other_readings(reference)
                .filter_map(|reading| self.search(folder, &reading).ok())
                .filter(|path| path.exists())
                .collect();
            match found.len() {
                0 => {}
                1 => return Ok(found.into_iter().collect::<PathBuf>()),
                _ => fail!(
                    Unsupported,
                    "code pages disagree on which file it is: save the scene as UTF-8"
                ),
            }
        }
        located
    }

    fn search(&mut self, folder: &Path, reference: &str) -> Result<PathBuf, Cause> {
        let reference = reference.replace('\\', "/");
        let local = reference
            .strip_prefix("file://")
            .filter(|rest| rest.starts_with('/'));
        let reference = local.unwrap_or(&reference);
        let has_scheme = reference.find("://").is_some_and(|colon| colon > 1);
        if has_scheme || reference.starts_with("//") {
            fail!(Unsupported, "network addresses are not read");
        }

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
        if self.holds(&written) {
            return Ok(written);
        }
        // An absolute path is usually one on the author's machine, and its tail is beside us.
        let tails = if absolute { steps.len() } else { 1 };
        let mut outside = written.exists();
        for skip in 0..tails {
            match self.ignoring_case(folder, &steps[skip..]) {
                Some(path) if self.holds(&path) => return Ok(path),
                Some(path) => outside |= path.exists(),
                None => {}
            }
        }
        if outside {
            fail!(
                OverLimit,
                "it is outside the project's folder, {}: widen that with --root",
                self.root.display()
            );
        }
        Ok(written)
    }

    /// Whether `path` exists, and is in the project when its links are followed.
    fn holds(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|real| real.starts_with(&self.root))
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

/// The dot makes the empty path, a bare file name's parent, mean the working folder.
fn real_folder(folder: &Path) -> Result<PathBuf, Cause> {
    (folder.join(".").canonicalize())
        .map_err(|error| Cause::io(error).at(format_args!("the folder {}", folder.display())))
}

/// Models often lie beside a folder of textures, so the project is the folder above the scene's.
/// A folder that holds all of someone's things is no project.
fn project(folder: PathBuf) -> PathBuf {
    let shared = [env::home_dir(), Some(env::temp_dir())];
    let shared = shared.iter().flatten().flat_map(|path| path.canonicalize());
    let shared: Vec<PathBuf> = shared.collect();
    match folder.parent() {
        Some(above) if !shared.iter().any(|path| path.starts_with(above)) => above.to_owned(),
        _ => folder,
    }
}

/// Removes what Windows and macOS ignore in a name: letter case, and how accents are composed.
fn fold(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

fn list(folder: &Path) -> HashMap<String, OsString> {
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
        let scene = folder.path().join("a.obj");
        let mut finder = Finder::new(&scene, None).unwrap();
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
        let scene = folder.path().join("a.obj");
        let mut finder = Finder::new(&scene, None).unwrap();
        assert!(finder.exists(&scene, "fa\u{e7}ade.png"));
    }

    #[test]
    fn network_addresses_never_become_paths() {
        for address in [
            "https://host.invalid/a.png",
            r"\\host.invalid\a.png",
            "file://host.invalid/a",
        ] {
            let cause = Finder::new(Path::new("a.obj"), None)
                .unwrap()
                .locate(Path::new("a.obj"), address)
                .unwrap_err();
            assert_eq!(cause.to_string(), "network addresses are not read");
        }
    }

    #[test]
    fn a_name_that_two_code_pages_lead_to_is_not_guessed() {
        let folder = tempfile::tempdir().unwrap();
        let scene = folder.path().join("a.obj");
        let exists = || {
            Finder::new(&scene, None)
                .unwrap()
                .exists(&scene, "\u{e4}.png")
        };
        fs::write(folder.path().join("\u{434}.png"), "Cyrillic").unwrap();
        assert!(exists());
        fs::write(folder.path().join("\u{3b4}.png"), "Greek").unwrap();
        assert!(!exists());
    }

    #[test]
    fn a_folder_that_everything_shares_is_no_project() {
        let temporary = env::temp_dir().canonicalize().unwrap();
        assert_eq!(project(temporary.join("a/b")), temporary.join("a"));
        assert_eq!(project(temporary.join("a")), temporary.join("a"));
        assert_eq!(project(temporary.clone()), temporary);
    }
}
