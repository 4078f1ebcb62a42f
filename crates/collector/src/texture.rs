//! A texture as the recordings know it.

use crate::Error;
use crate::error::require;
use serde::{Deserialize, Serialize};
use texloom_partition::{Format, Kind};

const MAX_NAME: usize = 1024;

const FORMATS: [(Format, &str); 10] = [
    (Format::Rgba8, "rgba8"),
    (Format::Rgba8Srgb, "rgba8-srgb"),
    (Format::Bc1, "bc1"),
    (Format::Bc1Srgb, "bc1-srgb"),
    (Format::Bc3, "bc3"),
    (Format::Bc3Srgb, "bc3-srgb"),
    (Format::Bc4, "bc4"),
    (Format::Bc5, "bc5"),
    (Format::Bc7, "bc7"),
    (Format::Bc7Srgb, "bc7-srgb"),
];

/// A texture as the recordings know it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
#[non_exhaustive]
pub struct Texture {
    /// Its frame's name in an atlas: the path below the input folder, with `/` and its extension.
    pub name: String,
    /// Its format and mip count when it was drawn, if those were recorded.
    pub kind: Option<Kind>,
}

impl Texture {
    /// A texture that was drawn as `kind`.
    pub fn new(name: impl Into<String>, kind: Kind) -> Self {
        let (name, kind) = (name.into(), Some(kind));
        Self { name, kind }
    }

    /// A texture of which only the name is known.
    pub fn named(name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, kind: None }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_name("a texture's name", &self.name)?;
        require!(
            self.kind.is_none_or(|kind| kind.levels > 0),
            "{} has 0 mips, and the full image counts as one",
            self.name
        );
        Ok(())
    }
}

/// Names end up in messages and pictures, where a control character has no place.
pub(crate) fn check_name(what: &str, name: &str) -> Result<(), Error> {
    require!(!name.is_empty(), "{what} is empty");
    require!(
        name.len() <= MAX_NAME,
        "{what} is longer than {MAX_NAME} bytes"
    );
    require!(
        !name.contains(char::is_control),
        "{what} has a control character: {name:?}"
    );
    Ok(())
}

/// The form in JSON and in the database.
#[derive(Serialize, Deserialize)]
#[serde(expecting = "a texture, as an object with a name")]
pub(crate) struct Stored {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mips: Option<u8>,
}

impl From<Texture> for Stored {
    fn from(Texture { name, kind }: Texture) -> Self {
        let known = kind.and_then(|kind| {
            let (_, format) = FORMATS.iter().find(|entry| entry.0 == kind.format)?;
            Some((format.to_string(), kind.levels))
        });
        let (format, mips) = known.unzip();
        Self { name, format, mips }
    }
}

impl TryFrom<Stored> for Texture {
    type Error = Error;

    fn try_from(Stored { name, format, mips }: Stored) -> Result<Self, Error> {
        require!(
            format.is_some() == mips.is_some(),
            "{name:?} needs both a format and mips, or neither"
        );
        let kind = format.zip(mips).map(|(text, levels)| {
            let found = FORMATS
                .iter()
                .find(|entry| entry.1.eq_ignore_ascii_case(&text));
            found
                .map(|&(format, _)| Kind::new(format, levels))
                .ok_or_else(|| {
                    let names = FORMATS.map(|(_, name)| name).join(", ");
                    Error::Invalid(format!("the format {text:?} is not one of {names}"))
                })
        });
        let kind = kind.transpose()?;
        let texture = Self { name, kind };
        texture.check().map(|()| texture)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_has_a_name_of_its_own() {
        for &format in Format::ALL {
            let texture = Texture::new("a", Kind::new(format, 3));
            assert_eq!(Stored::from(texture.clone()).try_into(), Ok(texture));
        }
    }
}
