//! The texture table's buffer.

use crate::{buffer::Buffer, device::Device, error::Result, recorder::Recorder};
use std::sync::Arc;
use texloom_hal::PackedEntry;

const ENTRY_BYTES: u64 = size_of::<PackedEntry>() as u64;

#[derive(Debug)]
pub(crate) struct Table(pub Buffer);

impl Table {
    pub fn new(device: &Arc<Device>, len: u32) -> Result<Self> {
        Buffer::storage(device, u64::from(len) * ENTRY_BYTES).map(Self)
    }

    pub fn len(&self) -> u32 {
        (self.0.bytes() / ENTRY_BYTES) as u32
    }

    /// Starts it with the entries of a shorter table, if there is one, and then zeros.
    pub fn initialize(&self, recorder: &Recorder<'_>, shorter: Option<&Self>) {
        if let Some(shorter) = shorter {
            recorder.copy(&shorter.0, &self.0, shorter.0.bytes());
        }
        let kept = shorter.map_or(0, |shorter| shorter.0.bytes());
        recorder.zero(&self.0, kept..self.0.bytes());
    }
}
