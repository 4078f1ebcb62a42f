//! Files that appear whole or not at all, and streams that may be closed.

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use std::{
    fmt::Display,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

/// A file that will be written later. Making it checks that it can be, before any work is done.
pub struct Pending {
    path: PathBuf,
}

impl Pending {
    pub fn new(path: &Path) -> Result<Self> {
        ensure!(
            !path.is_dir(),
            "cannot write {}: it is a folder",
            path.display()
        );
        // A link stays a link.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let pending = Self { path };
        if !pending.is_stream() {
            pending.temporary().with_context(|| pending.failure())?;
        }
        Ok(pending)
    }

    pub fn optional(path: Option<&Path>) -> Result<Option<Self>> {
        path.map(Self::new).transpose()
    }

    pub fn write(self, bytes: &[u8]) -> Result<()> {
        let write = || {
            if self.is_stream() {
                return fs::write(&self.path, bytes);
            }
            let mut file = self.temporary()?;
            file.write_all(bytes)?;
            file.as_file().sync_all()?;
            file.persist(&self.path).map(drop).map_err(|e| e.error)
        };
        write().with_context(|| self.failure())
    }

    pub fn write_json(self, value: &impl Serialize) -> Result<()> {
        self.write((serde_json::to_string_pretty(value)? + "\n").as_bytes())
    }

    /// A pipe or a device must be written to, not replaced.
    fn is_stream(&self) -> bool {
        self.path.metadata().is_ok_and(|meta| !meta.is_file())
    }

    fn temporary(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder = self.path.parent().filter(|p| !p.as_os_str().is_empty());
        // `File::create_new` gives the usual permissions, where a temporary file would be private.
        let create = |path: &Path| fs::File::create_new(path);
        tempfile::Builder::new().make_in(folder.unwrap_or(Path::new(".")), create)
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.path.display())
    }
}

/// Writes a line to stdout. A reader that has gone away is no failure.
pub fn say(line: impl Display) -> Result<()> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

/// Writes a line to stderr. If that fails there is nowhere left to say so.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}
