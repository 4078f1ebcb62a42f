//! The start of a file, and the directory of sections that it points to.

use super::fields::Fields;
use super::run::Run;
use std::path::Path;
use texloom_files::cause::Cause;
use texloom_files::{fail, regular};

/// As in PNG, the odd bytes show a transfer that has changed line ends or dropped the top bit.
const MAGIC: [u8; 8] = *b"\x89LOOM\r\n\x1a";

/// The version of the format that is written. Every earlier one is read too.
pub const VERSION: u32 = 2;

/// Whether `path` is for [`Loom::open`](super::Loom::open), by its first bytes or by its name, so
/// that a damaged file gets the right message.
pub fn is_loom(path: &Path) -> bool {
    (path.extension()).is_some_and(|ending| ending.eq_ignore_ascii_case("loom"))
        || regular::read_start(path, MAGIC.len() as u64).is_ok_and(|start| start == MAGIC)
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    pub version: u32,
    pub sections: u32,
    pub file_length: u64,
    pub directory: u64,
}

impl Header {
    pub const RUN: Run = Run {
        offset: 0,
        length: 32,
    };

    pub fn encode(self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(
            [self.version, self.sections]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
        bytes.extend(
            [self.file_length, self.directory]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
        bytes
    }

    /// `start` is as much of [`Header::RUN`] as a file of `actual` bytes has.
    pub fn decode(start: &[u8], actual: u64) -> Result<Self, Cause> {
        if !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
            fail!(
                Unsupported,
                "it is not a .loom file, or its signature is damaged"
            );
        }
        if actual < Self::RUN.end() {
            fail!(
                Damaged,
                "the file is cut short: it ends in the header, after {actual} bytes"
            );
        }
        let mut fields = Fields(&start[MAGIC.len()..]);
        let header = Self {
            version: fields.u32()?,
            sections: fields.u32()?,
            file_length: fields.u64()?,
            directory: fields.u64()?,
        };
        let sound = Self::RUN.read(0..Self::RUN.length, |_, _| Ok(start.to_vec()));
        let (version, expected) = (header.version, header.file_length);
        if version > VERSION {
            let doubt = sound.map_or(", unless the header is damaged", |_| "");
            fail!(
                Unsupported,
                "its format is version {version}{doubt}, and this Texloom reads up to {VERSION}: \
                 update it"
            );
        }
        sound.map_err(|cause| cause.at("the header"))?;
        if version == 0 {
            fail!(Damaged, "the header is damaged: there is no version 0");
        }
        if actual < expected {
            fail!(
                Damaged,
                "the file is cut short: it has {actual} of its {expected} bytes"
            );
        }
        if actual > expected {
            fail!(
                Damaged,
                "the file is damaged: it has {actual} bytes, and should end at {expected}"
            );
        }
        Ok(header)
    }

    pub fn directory(self) -> Run {
        Run {
            offset: self.directory,
            length: u64::from(self.sections) * Section::BYTES as u64,
        }
    }
}

/// A kind of section.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kind {
    pub tag: [u8; 4],
    /// The bytes of a record that this version knows. Later ones may add to them.
    pub record: usize,
    /// For messages.
    pub name: &'static str,
}

impl Kind {
    pub const SCENE: Self = Self::new(b"SCEN", 28, "the scene record");
    pub const TEXTURES: Self = Self::new(b"TEXS", 16, "the texture index");
    pub const BATCHES: Self = Self::new(b"BTCH", 48, "the batch index");
    pub const ALL: [Self; 3] = [Self::SCENE, Self::TEXTURES, Self::BATCHES];

    const fn new(tag: &[u8; 4], record: usize, name: &'static str) -> Self {
        let tag = *tag;
        Self { tag, record, name }
    }
}

/// An entry of the directory: a run of equal records.
#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    pub tag: [u8; 4],
    /// Whether a reader that does not know the tag must refuse the file.
    pub required: bool,
    pub offset: u64,
    pub records: u32,
    pub record_bytes: u32,
}

impl Section {
    pub const BYTES: usize = 24;

    pub fn run(self) -> Run {
        Run {
            offset: self.offset,
            length: u64::from(self.records) * u64::from(self.record_bytes),
        }
    }

    pub fn encode(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.tag);
        bytes.extend(u32::from(self.required).to_le_bytes());
        bytes.extend(self.offset.to_le_bytes());
        bytes.extend(
            [self.records, self.record_bytes]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Cause> {
        let mut fields = Fields(bytes);
        let section = Self {
            tag: fields.bytes()?,
            required: fields.u32()? & 1 == 1,
            offset: fields.u64()?,
            records: fields.u32()?,
            record_bytes: fields.u32()?,
        };
        if section.required && Kind::ALL.iter().all(|kind| kind.tag != section.tag) {
            let tag = section.tag.escape_ascii();
            fail!(
                Unsupported,
                "the section {tag} is required, and this Texloom does not know it: update it"
            );
        }
        Ok(section)
    }
}
