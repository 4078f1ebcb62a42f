//! Reads at a place in a file. They share no cursor, so threads need no lock.

use crate::cause::Cause;
use crate::{fail, regular};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

#[derive(Debug)]
pub struct RangedFile {
    file: File,
    length: u64,
}

impl RangedFile {
    /// Opens a regular file that is not empty.
    pub fn open(path: &Path) -> Result<Self, Cause> {
        let (file, length) = regular::open(path)?;
        Ok(Self { file, length })
    }

    /// The length when it was opened.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// Nothing is allocated for bytes that the file does not have.
    pub fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>, Cause> {
        if offset.saturating_add(length) > self.length {
            fail!(
                Damaged,
                "{length} bytes at {offset} lie past the end of the file"
            );
        }
        let mut bytes = Vec::new();
        match usize::try_from(length) {
            Ok(length) if bytes.try_reserve_exact(length).is_ok() => bytes.resize(length, 0),
            _ => fail!(OverLimit, "{length} bytes do not fit in memory"),
        }
        self.read_into(offset, &mut bytes)?;
        Ok(bytes)
    }

    pub fn read_into(&self, mut offset: u64, mut bytes: &mut [u8]) -> Result<(), Cause> {
        while !bytes.is_empty() {
            match read_at(&self.file, bytes, offset) {
                Ok(0) => fail!(Io, "the file has been cut short since it was opened"),
                Ok(count) => (bytes, offset) = (&mut bytes[count..], offset + count as u64),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Cause::io(error)),
            }
        }
        Ok(())
    }
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, bytes, offset)
}

#[cfg(not(any(unix, windows)))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<usize> {
    Err(ErrorKind::Unsupported.into())
}
