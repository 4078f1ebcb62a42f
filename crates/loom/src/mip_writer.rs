//! Writing a mip at its place in the file, from rows of blocks that come a few at a time.

use crate::records::StoredMip;
use crate::run::Run;
use crate::tiles::TiledMip;
use std::io::{self, Seek, SeekFrom, Write};
use texloom_mip_align::{Extent, Rect};

/// A file that is written at any offset. It seeks only when it must, as that empties a buffer.
pub(super) struct Output<W> {
    pub file: W,
    pub position: u64,
}

impl<W: Write + Seek> Output<W> {
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<Run> {
        if offset != self.position {
            self.file.seek(SeekFrom::Start(offset))?;
        }
        let run = Run::write(offset, bytes, &mut self.file)?;
        self.position = run.end();
        Ok(run)
    }
}

/// It holds the rows that do not make a whole row of tiles yet, or all of a mip without tiles.
pub(super) struct MipWriter {
    mip: StoredMip,
    /// Rows of blocks, from the top of the next row of tiles.
    waiting: Vec<u8>,
    tile_rows_written: u32,
}

impl MipWriter {
    pub fn new(mip: StoredMip) -> Self {
        Self {
            mip,
            waiting: Vec::new(),
            tile_rows_written: 0,
        }
    }

    /// Takes the next rows of blocks, and writes whatever they complete.
    pub fn push(&mut self, blocks: &[u8], to: &mut Output<impl Write + Seek>) -> io::Result<()> {
        /// A whole mip is taken in steps, so that it is never copied at once.
        const STEP: usize = 256 << 10;
        match self.mip {
            StoredMip::Whole(run) => {
                self.waiting.extend_from_slice(blocks);
                if !blocks.is_empty() && self.waiting.len() as u64 == run.length {
                    to.write(run.offset, &self.waiting)?;
                }
                Ok(())
            }
            StoredMip::Tiled(mip) => blocks.chunks(STEP).try_for_each(|blocks| {
                self.waiting.extend_from_slice(blocks);
                self.write_tile_rows(mip, to)
            }),
        }
    }

    fn write_tile_rows(
        &mut self,
        mip: TiledMip,
        to: &mut Output<impl Write + Seek>,
    ) -> io::Result<()> {
        let (format, grid, width) = (mip.format, mip.grid(), mip.full.mip(mip.level).width);
        let bytes_of_rows = |rows: u32| format.bytes(Extent::new(width, rows)) as usize;
        let mut blocks = Vec::new();
        for row in self.tile_rows_written..grid.height {
            let Rect { y, extent, .. } = mip.tile(0, row).rect;
            if self.waiting.len() < bytes_of_rows(extent.height) {
                break;
            }
            let band = Rect::new(0, y, Extent::new(width, extent.height));
            for tile in (0..grid.width).map(|column| mip.tile(column, row)) {
                blocks.resize(tile.run.length as usize, 0);
                format.copy_blocks(tile.rect, (&self.waiting, band), (&mut blocks, tile.rect));
                to.write(tile.run.offset, &blocks)?;
            }
            // The last rows stay, since the next row of tiles shares them.
            self.tile_rows_written += 1;
            if row + 1 < grid.height {
                let next = mip.tile(0, row + 1).rect.y;
                self.waiting.drain(..bytes_of_rows(next - y));
            }
        }
        Ok(())
    }
}
