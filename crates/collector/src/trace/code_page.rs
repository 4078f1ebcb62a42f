//! The encodings of text that is not Unicode.

use crate::Error;
use encoding_rs::Encoding;
use std::str::FromStr;

/// A legacy encoding, parsed from its name on the web: `windows-1252`, `shift_jis`, `gbk`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static Encoding);

impl CodePage {
    /// That of western Europe and the Americas.
    pub const WINDOWS_1252: Self = Self(encoding_rs::WINDOWS_1252);

    pub(super) fn decode(self, bytes: &[u8]) -> Option<String> {
        let text = self
            .0
            .decode_without_bom_handling_and_without_replacement(bytes);
        text.map(String::from)
    }
}

impl FromStr for CodePage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let encoding = Encoding::for_label(name.as_bytes()).filter(|e| e.is_ascii_compatible());
        encoding.map(Self).ok_or_else(|| {
            Error::Invalid(format!(
                "{name} is not a code page such as windows-1252, shift_jis or gbk"
            ))
        })
    }
}
