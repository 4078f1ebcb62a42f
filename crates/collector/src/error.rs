//! What went wrong, and where.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// Why usage cannot be read, stored or sent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name, a count or a setting cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// There are no counts for the game that was asked for.
    #[error("{0}")]
    NoCounts(String),
    /// An upload has the id of an earlier one, and other counts.
    #[error("the id {0} was used before, for other counts")]
    ReusedId(String),
    /// A trace, a graph or a database cannot be used.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and in which line.
        cause: String,
    },
    /// A trace or a graph is in a legacy encoding, and no [`CodePage`](crate::CodePage) was given.
    #[error("{}: line {line}: it is not Unicode", path.display())]
    #[non_exhaustive]
    NotUnicode {
        /// The file.
        path: PathBuf,
        /// The first line that shows it.
        line: u64,
    },
    /// An address cannot be listened on, or the server there is unavailable. That may pass.
    #[error("{address}: {cause}")]
    #[non_exhaustive]
    Network {
        /// The server's.
        address: String,
        /// What happened.
        cause: String,
    },
    /// The server refused a request, and would refuse it again.
    #[error("{address} answered {status}: {cause}")]
    #[non_exhaustive]
    Refused {
        /// The server's.
        address: String,
        /// The HTTP status.
        status: u16,
        /// The server's reason.
        cause: String,
    },
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        let (path, cause) = (path.to_owned(), cause.to_string());
        Self::File { path, cause }
    }

    pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::file(path, "the file does not exist"),
            _ if path.is_dir() => Self::file(path, "it is a folder, not a file"),
            _ => Self::file(path, error),
        }
    }

    #[cfg(any(feature = "client", feature = "server"))]
    pub(crate) fn network(address: impl Display, cause: impl Display) -> Self {
        let (address, cause) = (address.to_string(), cause.to_string());
        Self::Network { address, cause }
    }
}

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)*)));
        }
    };
}
pub(crate) use require;

/// Refuses a version of the format `what` other than the one that this build knows.
pub(crate) fn check_version(what: &str, found: u64, known: u64) -> Result<(), Error> {
    require!(
        found == known,
        "it is version {found} of the {what} format, and this Texloom reads version {known}"
    );
    Ok(())
}

/// Parses a JSON object with a `version`, which is judged first: a later one may have any shape.
pub(crate) fn parse_versioned<T: serde::de::DeserializeOwned>(
    json: &[u8],
    what: &str,
    known: u64,
) -> Result<T, Error> {
    #[derive(serde::Deserialize)]
    #[serde(expecting = "an object with a version")]
    struct Header {
        version: u64,
    }
    let invalid = |error| Error::Invalid(format!("it is not a valid {what}: {error}"));
    let Header { version } = serde_json::from_slice(json).map_err(invalid)?;
    check_version(what, version, known)?;
    serde_json::from_slice(json).map_err(invalid)
}
