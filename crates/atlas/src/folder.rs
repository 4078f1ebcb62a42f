//! The files of an atlas in its folder: their names, and replacing them all or none.

use super::plan::PageId;
use super::{Error, sheet};
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const PREFIX: &str = "atlas-";

/// The part of a map's suffix that goes into file names.
pub(super) fn label(suffix: &str) -> &str {
    suffix.trim_start_matches(['_', '-', '.', ' '])
}

pub(super) fn is_label(text: &str) -> bool {
    let allowed = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
    !text.is_empty() && text.chars().all(allowed)
}

/// A page's file name, given the suffix of each map. The first map's is not needed.
pub(super) fn file_name(PageId { index, map }: PageId, maps: &[String], extension: &str) -> String {
    match map {
        0 => format!("{PREFIX}{index}.{extension}"),
        _ => format!("{PREFIX}{index}.{}.{extension}", label(&maps[map])),
    }
}

/// The names of the files in `folder` that a builder wrote.
///
/// A name alone proves nothing. The JSON has to say that it is ours, and name the image beside it.
pub(super) fn own_files(folder: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut own = BTreeSet::new();
    for name in entries.filter_map(|entry| entry.file_name().into_string().ok()) {
        let Some(stem) = name.strip_suffix(".json").filter(|s| s.starts_with(PREFIX)) else {
            continue;
        };
        // A copy that someone made under another name still names the first image, and is theirs.
        let image = sheet::own_image(&folder.join(&name))
            .filter(|image| image.rsplit_once('.').is_some_and(|split| split.0 == stem))
            .filter(|image| is_file_name(image));
        if let Some(image) = image {
            own.extend([image, name]);
        }
    }
    own
}

/// Whether `name` stays in the folder that it is joined to.
pub(super) fn is_file_name(name: &str) -> bool {
    Path::new(name).file_name().is_some_and(|last| last == name)
}

/// New files, kept aside until all are written. Dropping it leaves the folder as it was.
pub(super) struct Staging {
    folder: PathBuf,
    /// Inside the folder, because a rename cannot cross file systems.
    aside: TempDir,
}

impl Staging {
    pub fn new(folder: &Path) -> Result<Self, Error> {
        let aside = fs::create_dir_all(folder)
            .and_then(|()| {
                tempfile::Builder::new()
                    .prefix(".texloom-")
                    .tempdir_in(folder)
            })
            .map_err(|error| match folder.is_file() {
                true => Error::file(folder, "it is a file, not a folder"),
                false => unwritable(folder, &error),
            })?;
        let folder = folder.to_owned();
        Ok(Self { folder, aside })
    }

    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        File::create(self.aside.path().join(name))
            .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()))
            .map_err(|error| unwritable(&self.folder.join(name), &error))
    }

    /// Puts the files `names` in place of the earlier atlas, and returns what is gone for good.
    pub fn commit(self, names: &[String]) -> Result<Vec<PathBuf>, Error> {
        let mut stale = own_files(&self.folder);
        for name in names {
            stale.remove(name);
        }
        let in_folder = |name: &String| self.folder.join(name);
        stale.retain(|name| in_folder(name).is_file());
        if let Some(path) = names.iter().map(in_folder).find(|path| path.is_dir()) {
            return Err(Error::file(&path, "cannot write it: it is a folder"));
        }

        let aside = self.aside.path();
        let out = (stale.iter().chain(names))
            .filter(|name| in_folder(name).symlink_metadata().is_ok())
            .map(|name| (name, in_folder(name), aside.join(format!("old-{name}"))));
        let back = (names.iter()).map(|name| (name, aside.join(name), in_folder(name)));
        let moves: Vec<_> = out.chain(back).collect();
        for (done, (name, from, to)) in moves.iter().enumerate() {
            if let Err(error) = fs::rename(from, to) {
                let mut undo = moves[..done].iter().rev();
                let failure = unwritable(&in_folder(name), &error);
                if undo.any(|(_, from, to)| fs::rename(to, from).is_err()) {
                    let cause = format_args!("the earlier atlas is left here, after {failure}");
                    return Err(Error::file(&self.aside.keep(), cause));
                }
                return Err(failure);
            }
        }
        Ok(stale.iter().map(in_folder).collect())
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::file(path, format_args!("cannot write it: {error}"))
}
