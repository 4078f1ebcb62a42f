//! Khronos KTX 2.0 files.

mod basis;
mod etc;
mod formats;
mod metadata;
mod read;
mod write;

pub(super) use ktx2::MAGIC;
pub(super) use read::{describe, inflate, outline, read};
pub(super) use write::write;
