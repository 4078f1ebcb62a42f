//! What went wrong, and in which file.

use std::fmt::{self, Display};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

/// A scene file that cannot be used. It displays as the file's path and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: Cause,
}

impl Error {
    pub(crate) fn new(path: &Path, cause: Cause) -> Self {
        let path = path.to_owned();
        Self { path, cause }
    }
}

/// Something that was repaired or passed over. It displays as the file's name and the cause.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning(String);

impl Warning {
    pub(crate) fn new(file: impl Display, cause: impl Display) -> Self {
        Self(format!("{file}: {cause}"))
    }
}

impl Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Why something failed, in words for the user. The caller knows the file and adds its name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Cause(String);

impl Cause {
    pub fn new(text: impl Display) -> Self {
        Self(text.to_string())
    }

    /// The same cause, after the place in the file where it arose.
    pub fn at(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

/// Returns a [`Cause`] with a formatted message.
macro_rules! fail {
    ($($message:tt)*) => {
        return Err($crate::error::Cause::new(format_args!($($message)*)))
    };
}
pub(crate) use fail;

/// Runs another crate's decoder. If it panics on damage that nobody foresaw, one file is lost and
/// not the program.
pub(crate) fn contain<T>(decode: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    panic::catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| fail!("it is damaged in a way that its decoder cannot take"))
}

/// The item at an index that came from a file. `what` names one item.
pub(crate) fn lookup<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, Cause> {
    match items.get(index) {
        Some(item) => Ok(item),
        None => fail!("{what} {index} is out of range: there are {}", items.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decoder_s_panic_becomes_a_cause() {
        let cause = contain::<()>(|| panic!("out of range")).unwrap_err();
        assert!(cause.to_string().contains("damaged"));
    }
}
