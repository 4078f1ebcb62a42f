//! Checked reads of a file's runs, and a count of them.

use crate::header::{Kind, Section};
use crate::run::{CHUNK, Run, check_chunk};
use crate::tiles::StoredTile;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use texloom_files::cause::Cause;
use texloom_files::fail;
use texloom_files::ranged::RangedFile;
use texloom_mip_align::Rect;

/// The bytes of a read that need not be any longer.
const STEP: u64 = 16 * CHUNK;

/// How much of a file has been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reads {
    /// Ranged reads.
    pub count: u64,
    /// Their bytes.
    pub bytes: u64,
}

pub(super) struct CountedFile {
    file: RangedFile,
    reads: AtomicU64,
    bytes: AtomicU64,
}

impl CountedFile {
    pub fn open(path: &Path) -> Result<Self, Cause> {
        Ok(Self {
            file: RangedFile::open(path)?,
            reads: AtomicU64::new(0),
            bytes: AtomicU64::new(0),
        })
    }

    pub fn length(&self) -> u64 {
        self.file.length()
    }

    pub fn reads(&self) -> Reads {
        Reads {
            count: self.reads.load(Relaxed),
            bytes: self.bytes.load(Relaxed),
        }
    }

    pub fn fetch(&self, offset: u64, length: u64) -> Result<Vec<u8>, Cause> {
        let bytes = self.file.read(offset, length)?;
        self.reads.fetch_add(1, Relaxed);
        self.bytes.fetch_add(length, Relaxed);
        Ok(bytes)
    }

    pub fn part(&self, run: Run, range: Range<u64>) -> Result<Vec<u8>, Cause> {
        run.read(range, |offset, length| self.fetch(offset, length))
    }

    pub fn whole(&self, run: Run) -> Result<Vec<u8>, Cause> {
        self.part(run, 0..run.length)
    }

    /// Reads a run of any size in little memory, for its checksums.
    pub fn check(&self, run: Run) -> Result<(), Cause> {
        for start in (0..run.length).step_by(STEP as usize) {
            self.part(run, start..run.length.min(start + STEP))?;
        }
        Ok(())
    }

    /// Gives `take` each tile's blocks, or what is wrong with them, until it fails. Tiles that
    /// follow one another in the file are one read.
    pub fn tiles(
        &self,
        tiles: impl Iterator<Item = StoredTile>,
        mut take: impl FnMut(Rect, Result<&[u8], Cause>) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let (mut tiles, mut joined) = (tiles.peekable(), Vec::new());
        while let Some(tile) = tiles.next() {
            joined.push(tile);
            let (start, end) = (joined[0].run.offset, tile.run.end());
            let continues = tiles.peek().is_some_and(|next| next.run.offset == end);
            if continues && end - start < STEP {
                continue;
            }
            let bytes = self.fetch(start, end - start)?;
            for StoredTile { tile, rect, run } in joined.drain(..) {
                let stored = &bytes[(run.offset - start) as usize..(run.end() - start) as usize];
                let named =
                    |cause: Cause| cause.at(format_args!("tile {}, {}", tile.column, tile.row));
                take(rect, check_chunk(run.offset, stored).map_err(named))?;
            }
        }
        Ok(())
    }

    /// The records of a section, without the fields that later writers have added.
    pub fn records(&self, sections: &[Section], kind: Kind) -> Result<Vec<u8>, Cause> {
        let Some(section) = sections.iter().find(|section| section.tag == kind.tag) else {
            fail!(Damaged, "it is missing");
        };
        let stored = section.record_bytes as usize;
        if stored < kind.record {
            fail!(
                Damaged,
                "its records have {stored} bytes, and need {}",
                kind.record
            );
        }
        let bytes = self.whole(section.run())?;
        if stored == kind.record {
            return Ok(bytes);
        }
        let known = bytes
            .chunks(stored)
            .flat_map(|record| &record[..kind.record]);
        Ok(known.copied().collect())
    }
}
