//! The secret that a server and its clients share.

use crate::Error;
use crate::error::require;
use std::{fmt, str::FromStr};

/// The secret that a server and its clients share. It is never printed.
///
/// Parse one from visible ASCII characters. White space around them, and the byte-order mark of a
/// file, are left out.
#[derive(Clone)]
pub struct Token(pub(crate) String);

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').trim();
        require!(!text.is_empty(), "the token is empty");
        require!(
            text.len() <= 1024 && text.bytes().all(|byte| byte.is_ascii_graphic()),
            "a token is up to 1024 ASCII letters, digits and punctuation marks, with no spaces"
        );
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}
