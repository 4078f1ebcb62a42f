//! A ring of mapped memory that texels and table writes pass through.

use crate::{
    buffer::Mapped,
    device::{Device, Location},
    error::Result,
    queues::Tick,
    retired::{Resource, Retired},
};
use ash::vk::{self, BufferUsageFlags as Usage};
use std::{collections::VecDeque, ops::Range, sync::Arc};
use texloom_hal::{Serial, TableWrite, Upload};

const MIN_BYTES: u64 = 4 << 20;
/// Lists without use after which the memory is given back.
const LINGER: u64 = 120;
/// The most that a device may ask of the offset of a storage buffer.
const SPAN_ALIGNMENT: u64 = 256;
/// A multiple of every block size.
const UPLOAD_ALIGNMENT: u64 = 16;

/// One list's data in the ring: its table writes, then its uploads.
#[derive(Clone, Debug)]
pub(crate) struct Staged {
    pub table: vk::DescriptorBufferInfo,
    span: Range<u64>,
}

impl Staged {
    pub fn buffer(&self) -> vk::Buffer {
        self.table.buffer
    }

    /// The list's uploads, each with its offset in the buffer.
    pub fn place<'a>(&self, uploads: &'a [Upload]) -> impl Iterator<Item = (u64, &'a Upload)> {
        let first = self.span.start + padded(self.table.range);
        uploads.iter().scan(first, |next, upload| {
            let offset = *next;
            *next += padded(upload.texels.len() as u64);
            Some((offset, upload))
        })
    }
}

fn padded(bytes: u64) -> u64 {
    bytes.next_multiple_of(UPLOAD_ALIGNMENT)
}

#[derive(Debug, Default)]
pub(crate) struct Staging {
    memory: Option<Mapped>,
    /// What lists in flight hold, oldest first.
    spans: VecDeque<(Tick, Range<u64>)>,
    last_use: Serial,
}

impl Staging {
    /// Copies in the list's data, if it has any. A ring without room is swapped for a larger one.
    pub fn stage(
        &mut self,
        device: &Arc<Device>,
        table: &[TableWrite],
        uploads: &[Upload],
        retired: &mut Retired,
    ) -> Result<Option<Staged>> {
        let table: &[u8] = bytemuck::cast_slice(table);
        let lengths = uploads.iter().map(|upload| upload.texels.len());
        let lengths = lengths.chain([table.len()]).map(|len| padded(len as u64));
        let bytes = lengths.sum::<u64>().next_multiple_of(SPAN_ALIGNMENT);
        if bytes == 0 {
            return Ok(None);
        }
        let capacity = self.memory.as_ref().map_or(0, |m| m.buffer.bytes());
        let (start, memory) = match (find_room(capacity, &self.spans, bytes), &mut self.memory) {
            (Some(start), Some(memory)) => (start, memory),
            (_, memory) => {
                let roomy = (capacity + bytes).next_power_of_two().max(MIN_BYTES);
                let capacity = roomy.min(device.max_allocation_bytes).max(bytes);
                let usage = Usage::TRANSFER_SRC | Usage::STORAGE_BUFFER;
                let larger = Mapped::new(device, capacity, usage, Location::Upload)?;
                if let Some(old) = memory.take() {
                    retired.push(Resource::Buffer(old.buffer));
                }
                self.spans.clear();
                (0, memory.insert(larger))
            }
        };
        let staged = Staged {
            table: memory.buffer.range(start, table.len() as u64),
            span: start..start + bytes,
        };
        memory.write(start, table);
        for (offset, upload) in staged.place(uploads) {
            memory.write(offset, &upload.texels);
        }
        Ok(Some(staged))
    }

    /// Notes that list `serial` was submitted as `tick`.
    pub fn launch(&mut self, staged: Staged, tick: Tick, serial: Serial) {
        self.spans.push_back((tick, staged.span));
        self.last_use = serial;
    }

    pub fn reclaim(&mut self, reached: Tick, now: Serial) {
        self.spans.retain(|&(tick, _)| tick > reached);
        if self.spans.is_empty() && now.0 >= self.last_use.0 + LINGER {
            self.memory = None;
        }
    }
}

/// Where `bytes` fit in one piece: after the newest span, or else at the start.
fn find_room(capacity: u64, spans: &VecDeque<(Tick, Range<u64>)>, bytes: u64) -> Option<u64> {
    let oldest = spans.front().map_or(0, |(_, span)| span.start);
    let (newest, head) = (spans.back()).map_or((0, 0), |(_, span)| (span.start, span.end));
    if newest < oldest {
        (head + bytes <= oldest).then_some(head)
    } else if head + bytes <= capacity {
        Some(head)
    } else {
        (bytes <= oldest).then_some(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn room_is_found_up_to_the_last_byte_and_never_in_a_span_in_flight() {
        let room = |spans: &[(u64, u64)], bytes| {
            let spans = spans.iter().map(|&(start, end)| (Tick(1), start..end));
            find_room(100, &spans.collect(), bytes)
        };
        assert_eq!([100, 101].map(|n| room(&[], n)), [Some(0), None]);
        assert_eq!(
            [20, 21, 30, 31].map(|n| room(&[(30, 50), (50, 80)], n)),
            [Some(80), Some(0), Some(0), None]
        );
        assert_eq!(
            [10, 11].map(|n| room(&[(30, 80), (0, 20)], n)),
            [Some(20), None]
        );
        assert_eq!(room(&[(30, 80), (0, 30)], 1), None);
    }
}
