//! A fault on its way up to the caller that knows the file's name.

use crate::{Error, ErrorKind};
use std::fmt::Display;
use std::io;
use std::panic::{self, AssertUnwindSafe};

/// Why something failed: its kind, and words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text}")]
pub struct Cause {
    kind: ErrorKind,
    text: String,
}

impl Cause {
    pub fn new(kind: ErrorKind, text: impl Display) -> Self {
        let text = text.to_string();
        Self { kind, text }
    }

    pub fn damaged(text: impl Display) -> Self {
        Self::new(ErrorKind::Damaged, text)
    }

    pub fn unsupported(text: impl Display) -> Self {
        Self::new(ErrorKind::Unsupported, text)
    }

    pub fn io(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(ErrorKind::NotFound, error),
            _ => Self::new(ErrorKind::Io, error),
        }
    }

    /// The error of a texture source. It keeps its kind if it is one of ours.
    pub fn of_load(error: Box<dyn std::error::Error + Send + Sync>) -> Self {
        if let Some(error) = error.downcast_ref::<Error>() {
            return error.clone().into_cause();
        }
        match error.downcast::<Self>() {
            Ok(cause) => *cause,
            Err(foreign) => Self::new(ErrorKind::Io, foreign),
        }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same cause, after the place in the file where it arose.
    pub fn at(self, place: impl Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.text))
    }
}

/// Returns a [`Cause`] with a variant of [`ErrorKind`] and a formatted message.
#[doc(hidden)]
#[macro_export]
macro_rules! fail {
    ($kind:ident, $($message:tt)*) => {
        return Err($crate::cause::Cause::new($crate::ErrorKind::$kind, format_args!($($message)*)))
    };
}

/// Runs another crate's decoder. If it panics on damage that nobody foresaw, one file is lost and
/// not the program.
pub fn contain<T>(decode: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    panic::catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| {
        fail!(
            Damaged,
            "it is damaged in a way that its decoder cannot take"
        )
    })
}

/// The item at an index that came from a file. `what` names one item.
pub fn lookup<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T, Cause> {
    match items.get(index) {
        Some(item) => Ok(item),
        None => fail!(
            Damaged,
            "{what} {index} is out of range: there are {}",
            items.len()
        ),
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
