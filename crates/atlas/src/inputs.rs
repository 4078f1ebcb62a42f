//! From files and folders to named images.

use super::{Error, folder};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use texloom_files::{Warning, regular};
use texloom_texels::signature::Signature;

/// A file with one of these is taken whatever it holds, so that a damaged one is not missed.
const IMAGES: [&str; 10] = [
    "bmp", "dds", "jpeg", "jpg", "ktx2", "png", "tga", "tif", "tiff", "webp",
];
/// Someone who left one of these among the inputs would miss it in the atlas.
const OTHER_IMAGES: [&str; 5] = ["avif", "exr", "gif", "hdr", "ktx"];
/// Editors' sources and backups, which lie beside the images that are made from them.
const WORKING_FILES: [&str; 5] = ["bak", "old", "orig", "psd", "tmp"];

/// An image file, and the name of its frame.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Input {
    /// Its path below the folder that was given, with `/` and its extension.
    pub name: String,
    /// Where it is.
    pub path: PathBuf,
}

/// The images in some files and folders.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    /// In order of name.
    pub images: Vec<Input>,
    /// What was passed over and might be missed.
    pub warnings: Vec<Warning>,
}

impl Inputs {
    /// Lists `paths`. A file is taken whatever its extension, and a folder is searched for
    /// files that are images by name or by content, following links.
    ///
    /// The search passes over hidden files and folders, backups, and the pages of atlases that a
    /// [`Builder`](super::Builder) wrote. The files of the atlas in `output` are passed over even
    /// when they are named, as a shell's wildcard would name them.
    ///
    /// # Errors
    /// If a path does not exist, a folder cannot be listed or holds no images, a name is not
    /// Unicode, or two images have the same name.
    pub fn find(paths: &[impl AsRef<Path>], output: &Path) -> Result<Self, Error> {
        let own: Vec<PathBuf> = (folder::own_files(output).iter())
            .filter_map(|name| output.join(name).canonicalize().ok())
            .collect();
        let mut inputs = Self::default();
        for path in paths.iter().map(AsRef::as_ref) {
            let real = path.canonicalize().map_err(|e| unreadable(path, &e))?;
            if real.is_dir() {
                let before = inputs.images.len();
                inputs.search(path, path, &mut vec![real])?;
                if inputs.images.len() == before {
                    let cause = format!("the folder has no {} images to pack", Signature::READ);
                    return Err(Error::file(path, cause));
                }
            } else if !own.contains(&real) {
                inputs.add(path.parent().unwrap_or(path), path)?;
            }
        }

        inputs.images.sort();
        match (inputs.images.windows(2)).find(|pair| pair[0].name == pair[1].name) {
            None => Ok(inputs),
            Some(pair) => Err(Error::SameName {
                name: pair[0].name.clone(),
                first: pair[0].path.display().to_string(),
                second: pair[1].path.display().to_string(),
            }),
        }
    }

    /// `open` has the real paths of `folder` and of the folders that led to it.
    fn search(&mut self, root: &Path, folder: &Path, open: &mut Vec<PathBuf>) -> Result<(), Error> {
        let mut paths: Vec<PathBuf> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(|error| unreadable(folder, &error))?;
        paths.sort();
        let own = folder::own_files(folder);
        for path in paths {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let extension = path.extension().unwrap_or_default();
            let is_one_of = |list: &[&str]| list.iter().any(|e| extension.eq_ignore_ascii_case(e));
            if name.starts_with('.') || own.contains(&*name) {
                continue;
            }
            if path.is_dir() {
                let real = path.canonicalize().map_err(|e| unreadable(&path, &e))?;
                if open.iter().any(|inner| inner.starts_with(&real)) {
                    self.pass_over(&path, "it links to a folder that it is in");
                    continue;
                }
                open.push(real);
                self.search(root, &path, open)?;
                open.pop();
            } else if is_one_of(&IMAGES) {
                self.add(root, &path)?;
            } else if !is_one_of(&WORKING_FILES) && !name.ends_with('~') {
                let start = regular::read_start(&path, Signature::BYTES).unwrap_or_default();
                match Signature::of(&start) {
                    Some(Signature::Plain(_) | Signature::Container(_)) => self.add(root, &path)?,
                    None if !is_one_of(&OTHER_IMAGES) => {}
                    _ => self.pass_over(&path, &format!("it is not {}", Signature::READ)),
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, root: &Path, path: &Path) -> Result<(), Error> {
        let below = path.strip_prefix(root).unwrap_or(path);
        let steps: Option<Vec<&str>> = below.iter().map(|step| step.to_str()).collect();
        let steps = steps.ok_or_else(|| Error::file(path, "its name is not valid Unicode"))?;
        self.images.push(Input {
            name: steps.join("/"),
            path: path.to_owned(),
        });
        Ok(())
    }

    fn pass_over(&mut self, path: &Path, reason: &str) {
        let cause = format_args!("passed over, because {reason}");
        self.warnings.push(Warning::new(path.display(), cause));
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::NotFound => Error::file(path, "it does not exist"),
        _ => Error::file(path, error),
    }
}
