//! A long write that replaces a file whole or not at all, and leaves nothing if it is killed.
//!
//! On Linux the file has no name until it is complete. Elsewhere, and on file systems that cannot
//! do that, it has a hidden one and a lock. The lock ends with the process, so the next write to
//! that folder can tell an abandoned file from one in use, and removes it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use tempfile::{Builder, TempPath};

const PREFIX: &str = ".texloom-";
const SUFFIX: &str = ".part";

pub(super) struct Staged {
    file: File,
    /// Absent while the file has none.
    name: Option<TempPath>,
    folder: PathBuf,
    target: PathBuf,
}

impl Staged {
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::create_with(path, nameless::create)
    }

    fn create_with(path: &Path, nameless: fn(&Path) -> Option<File>) -> io::Result<Self> {
        match fs::metadata(path) {
            Ok(old) if old.is_dir() => return Err(io::Error::other("it is a folder")),
            Ok(old) if !old.is_file() => return Err(io::Error::other("it is not a regular file")),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        // A link stays a link.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().unwrap_or(&target).to_owned();
        sweep(&folder)?;
        let (file, name) = match nameless(&folder) {
            Some(file) => (file, None),
            None => {
                // `File::create_new` gives the usual permissions, and not private ones.
                let named = names().make_in(&folder, |path| File::create_new(path))?;
                let (file, name) = named.into_parts();
                (file, Some(name))
            }
        };
        // Where there are no locks, nothing is ever swept.
        let _ = file.try_lock();
        Ok(Self {
            file,
            name,
            folder,
            target,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        // Only a rename can replace a file, so a nameless one needs a name for that moment.
        let link = || names().make_in(&self.folder, |path| nameless::link(&self.file, path));
        let name = match self.name {
            Some(name) => name,
            None => link()?.into_temp_path(),
        };
        Ok(name.persist(&self.target)?)
    }
}

fn names() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(PREFIX).suffix(SUFFIX);
    builder
}

/// Removes what killed processes have left. It fails only if the folder does not exist.
fn sweep(folder: &Path) -> io::Result<()> {
    if !folder.is_dir() {
        return Err(io::Error::new(
            io::ErrorKind::NotFound,
            "its folder does not exist",
        ));
    }
    let is_ours = |name: &OsStr| {
        (name.to_str()).is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        // An empty file may be one that is about to be locked.
        if is_ours(&entry.file_name())
            && (entry.metadata()).is_ok_and(|file| file.is_file() && file.len() > 0)
            && File::open(entry.path()).is_ok_and(|file| file.try_lock_shared().is_ok())
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}

#[cfg(target_os = "linux")]
mod nameless {
    use super::{File, Path, PathBuf, io};
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::os::fd::AsRawFd;

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(
            CWD,
            handle(file),
            CWD,
            name,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    /// Linking the descriptor itself takes a privilege, and linking this does not.
    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_named_file_is_swept_once_it_is_abandoned_and_not_before() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.loom");
        let count = || fs::read_dir(&folder).unwrap().count();
        let named = || Staged::create_with(&path, |_| None).unwrap();
        fs::write(&path, "old").unwrap();
        fs::write(folder.path().join(".texloom-killed.part"), "half").unwrap();

        let first = named();
        first.file().write_all(b"new").unwrap();
        assert_eq!(count(), 2);
        drop(named());
        assert_eq!((count(), fs::read(&path).unwrap()), (2, b"old".into()));
        first.commit().unwrap();
        assert_eq!((count(), fs::read(&path).unwrap()), (1, b"new".into()));
    }
}
