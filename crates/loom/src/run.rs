//! Bytes with checksums. Everything in a file is a run.
//!
//! A run is stored in chunks, each followed by its CRC-32, so any part of it is one read and can be
//! checked alone. The CRC starts from the chunk's offset, so good bytes in the wrong place fail.

use std::io::{self, Write};
use std::ops::Range;
use texloom_files::cause::Cause;
use texloom_files::fail;

pub(super) const CHUNK: u64 = 64 << 10;
pub(super) const CHECKSUM: u64 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Run {
    pub offset: u64,
    /// Without the checksums.
    pub length: u64,
}

impl Run {
    /// Where the next run can start. It saturates, and then lies past the end of any file.
    pub const fn end(self) -> u64 {
        let checksums = self.length.div_ceil(CHUNK) * CHECKSUM;
        (self.offset.saturating_add(self.length)).saturating_add(checksums)
    }

    pub fn write(offset: u64, bytes: &[u8], to: &mut impl Write) -> io::Result<Self> {
        let starts = (offset..).step_by((CHUNK + CHECKSUM) as usize);
        for (chunk, start) in bytes.chunks(CHUNK as usize).zip(starts) {
            to.write_all(chunk)?;
            to.write_all(&checksum(start, chunk))?;
        }
        let length = bytes.len() as u64;
        Ok(Self { offset, length })
    }

    /// The bytes in `range`, by one call of `fetch` with an offset and a length.
    pub fn read(
        self,
        range: Range<u64>,
        fetch: impl FnOnce(u64, u64) -> Result<Vec<u8>, Cause>,
    ) -> Result<Vec<u8>, Cause> {
        let (first, end) = (range.start / CHUNK, range.end.div_ceil(CHUNK));
        let start_of =
            |chunk: u64| (self.offset).saturating_add(chunk.saturating_mul(CHUNK + CHECKSUM));
        let offset = start_of(first);
        let mut bytes = fetch(offset, start_of(end).min(self.end()) - offset)?;

        // The wanted part of each chunk moves down, over the checksums.
        let mut kept = 0;
        for chunk in first..end {
            let at = (start_of(chunk) - offset) as usize;
            let length = CHUNK.min(self.length - chunk * CHUNK);
            check_chunk(
                start_of(chunk),
                &bytes[at..][..(length + CHECKSUM) as usize],
            )?;
            let clip = |place: u64| at + place.saturating_sub(chunk * CHUNK).min(length) as usize;
            let wanted = clip(range.start)..clip(range.end);
            bytes.copy_within(wanted.clone(), kept);
            kept += wanted.len();
        }
        bytes.truncate(kept);
        Ok(bytes)
    }
}

/// The bytes of the chunk at `offset`. `stored` is those and their checksum.
pub(super) fn check_chunk(offset: u64, stored: &[u8]) -> Result<&[u8], Cause> {
    let (chunk, sum) = stored.split_at(stored.len() - CHECKSUM as usize);
    // A fuzzer cannot forge a checksum, and has to reach what lies behind.
    if sum != checksum(offset, chunk) && !cfg!(fuzzing) {
        let last = offset + stored.len() as u64 - 1;
        fail!(
            Damaged,
            "bytes {offset} to {last} are damaged: their checksum is wrong"
        );
    }
    Ok(chunk)
}

fn checksum(offset: u64, chunk: &[u8]) -> [u8; CHECKSUM as usize] {
    let mut hasher = crc32fast::Hasher::new_with_initial(offset as u32);
    hasher.update(chunk);
    hasher.finalize().to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_checksum_is_zlib_s() {
        assert_eq!(checksum(0, b"123456789"), 0xcbf4_3926u32.to_le_bytes());
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(64))]
        #[test]
        fn any_range_reads_back_from_its_own_chunks(
            length in prop_oneof![1..4 * CHUNK, Just(CHUNK), Just(2 * CHUNK)],
            ends: [u64; 2],
        ) {
            let bytes: Vec<u8> = (0..length).map(|at| (at % 251) as u8).collect();
            let mut file = vec![0; 7];
            let run = Run::write(7, &bytes, &mut file).unwrap();
            prop_assert_eq!(run.end(), file.len() as u64);

            let [a, b] = ends.map(|end| end % (length + 1));
            for range in [a.min(b)..a.max(b), 0..length, length..length] {
                let fetch = |offset: u64, count: u64| {
                    assert!(count < range.end - range.start + 2 * CHUNK + 32);
                    Ok(file[offset as usize..][..count as usize].to_vec())
                };
                let expected = &bytes[range.start as usize..range.end as usize];
                prop_assert!(run.read(range.clone(), fetch).unwrap() == expected);
            }
        }
    }
}
