//! The binary container.

use texloom_files::cause::Cause;
use texloom_files::fail;

/// The first bytes of a GLB file.
pub const GLB_MAGIC: &[u8] = b"glTF";

/// The JSON chunk, and the binary chunk if there is one. A file that is no GLB is all JSON.
pub(super) fn split(file: &[u8]) -> Result<(&[u8], Option<&[u8]>), Cause> {
    if !file.starts_with(GLB_MAGIC) {
        return Ok((file, None));
    }
    let (version, length) = (word(file, 4)?, word(file, 8)?);
    if version != 2 {
        fail!(
            Unsupported,
            "GLB version {version} is not supported, only 2"
        );
    }
    if length > file.len() {
        fail!(
            Damaged,
            "the file is cut short: it has {} of {length} bytes",
            file.len()
        );
    }

    let (mut json, mut binary) = (None, None);
    let mut rest = file.get(12..length).unwrap_or_default();
    while let Some((header, body)) = rest.split_at_checked(8) {
        let Some((chunk, after)) = body.split_at_checked(word(header, 0)?) else {
            fail!(Damaged, "a GLB chunk runs past the end of the file");
        };
        match &header[4..] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        rest = after;
    }
    match json {
        Some(json) => Ok((json, binary)),
        None => fail!(Damaged, "the GLB has no JSON chunk"),
    }
}

/// A little-endian length or count.
pub(in crate::import) fn word(bytes: &[u8], at: usize) -> Result<usize, Cause> {
    match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(&word) => Ok(u32::from_le_bytes(word) as usize),
        None => fail!(Damaged, "the file is cut short"),
    }
}
