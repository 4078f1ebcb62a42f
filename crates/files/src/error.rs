//! What went wrong, and in which file.

use crate::cause::Cause;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// A file that cannot be read or written. It displays as the file's path and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: Cause,
}

impl Error {
    #[doc(hidden)]
    pub fn new(path: &Path, cause: Cause) -> Self {
        let path = path.to_owned();
        Self { path, cause }
    }

    /// The file that was being opened or written, as the caller named it. If the fault is in
    /// another file that it refers to, such as a glTF buffer, the message names that one too.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The kind of fault, for a program to act on. The message is for people, and may change.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind()
    }

    /// For a caller that was working on another file, and will add that one's name.
    #[doc(hidden)]
    pub fn into_cause(self) -> Cause {
        self.cause.at(self.path.display())
    }
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file, its folder or a file that it needs does not exist.
    NotFound,
    /// The file may be sound, but its format, its version or its content is not one that this
    /// Texloom can use. Converting it, or a later Texloom, may help.
    Unsupported,
    /// The file is cut short or breaks the rules of its format. A new copy may help.
    Damaged,
    /// The file asks for more than is allowed: too large an image, too many triangles, or a file
    /// outside the project's folder.
    OverLimit,
    /// The system refused or failed a read or a write, or the file changed while it was in use.
    /// Trying again may help.
    Io,
    /// An option is out of range. Nothing is wrong with the file.
    InvalidOptions,
}

/// Something that was repaired or passed over. It displays as the file's name and the cause.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning(String);

impl Warning {
    #[doc(hidden)]
    pub fn new(file: impl Display, cause: impl Display) -> Self {
        Self(format!("{file}: {cause}"))
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
