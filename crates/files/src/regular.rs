//! Reading regular files, and nothing else.

use crate::cause::Cause;
use crate::fail;
use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::Path;

/// The whole of a regular file.
pub fn read(path: &Path) -> Result<Vec<u8>, Cause> {
    read_start(path, u64::MAX)
}

/// The first `limit` bytes of a regular file.
pub fn read_start(path: &Path, limit: u64) -> Result<Vec<u8>, Cause> {
    let (file, length) = open(path)?;
    let (mut bytes, length) = (Vec::new(), length.min(limit));
    if !usize::try_from(length).is_ok_and(|length| bytes.try_reserve_exact(length).is_ok()) {
        fail!(OverLimit, "its {length} bytes do not fit in memory");
    }
    (file.take(length).read_to_end(&mut bytes)).map_err(Cause::io)?;
    Ok(bytes)
}

/// A regular file that is not empty, and its length.
pub fn open(path: &Path) -> Result<(File, u64), Cause> {
    // Checked before opening, because opening a pipe blocks.
    let length = match fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => metadata.len(),
        Ok(metadata) if metadata.is_dir() => fail!(Unsupported, "it is a folder, not a file"),
        Ok(_) => fail!(Unsupported, "it is not a regular file"),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            fail!(NotFound, "the file does not exist")
        }
        Err(error) => return Err(Cause::io(error)),
    };
    // This also stops the kernel's pseudo-files, which pass as regular but have no length.
    if length == 0 {
        fail!(Damaged, "the file is empty");
    }
    Ok((File::open(path).map_err(Cause::io)?, length))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn special_files_are_not_opened() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.png");
        let _socket = std::os::unix::net::UnixListener::bind(&path).unwrap();
        assert_eq!(
            read(&path).unwrap_err().to_string(),
            "it is not a regular file"
        );
    }
}
