//! Which reader a file is for.

use crate::{Error, loom};
use serde::de::IgnoredAny;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{regular, text};
use texloom_texels::signature::Signature;

/// What a file is, by its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// For [`Loom::open`](loom::Loom::open).
    Loom,
    /// For [`MipChain::open`](crate::MipChain::open), with the name of its container.
    Image(&'static str),
    /// The JSON of an atlas's page, whose folder is for [`Atlas::open`](crate::atlas::Atlas::open).
    AtlasSheet,
    /// Anything else. [`Scene::open`](crate::Scene::open) reads it, or says why not.
    Other,
}

#[derive(serde::Deserialize)]
struct Sheet {
    #[serde(rename = "frames")]
    _frames: IgnoredAny,
}

impl FileKind {
    /// Looks at the start of the file, and at all of it if it is JSON.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::find(path).map_err(|cause| Error::new(path, cause))
    }

    fn find(path: &Path) -> Result<Self, Cause> {
        if loom::is_loom(path) {
            return Ok(Self::Loom);
        }
        let start = regular::read_start(path, 256)?;
        if let Some(signature) = Signature::of(&start) {
            return Ok(Self::Image(signature.name()));
        }
        let is_sheet = text::decode(&start).trim_start().starts_with('{')
            && serde_json::from_str::<Sheet>(&text::decode(&regular::read(path)?)).is_ok();
        Ok(if is_sheet {
            Self::AtlasSheet
        } else {
            Self::Other
        })
    }
}
