//! A list's uploads and copies as a few large commands, and where those put things in the scratch
//! buffer.

use super::patch::{PATCH_BYTES, Patch, cover};
use texloom_hal::{Extent, Format, Rect, Region};

/// Direct3D's rule for where an image may start in a buffer. wgpu would copy twice to meet it.
pub(super) const ALIGNMENT: u64 = 512;
/// One workgroup runs a blit, so a larger one is cut into rows of about this many bytes.
const BLIT_BYTES: u32 = 16 << 10;
/// The kernel moves 32 bits at a time, and every block is a whole number of those.
const WORD: u32 = 4;

/// The bytes from one row of blocks to the next, as a copy to or from a buffer demands.
pub(super) fn pitch(format: Format, extent: Extent) -> u32 {
    (format.row_bytes(extent)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT)
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Source<'a> {
    /// Rows of blocks with no padding.
    Texels(&'a [u8]),
    Region(Region),
}

/// An upload or a copy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece<'a> {
    pub from: Source<'a>,
    pub to: Region,
    pub format: Format,
}

impl Piece<'_> {
    /// Cuts it into bands of rows that each fit in a patch.
    pub fn bands(self) -> impl Iterator<Item = Self> {
        let (format, Extent { width, height }) = (self.format, self.to.rect.extent);
        let step = PATCH_BYTES as u32 / pitch(format, self.to.rect.extent) * format.block_side();
        (0..height).step_by(step as usize).map(move |y| {
            let band = Rect::new(0, y, Extent::new(width, step.min(height - y)));
            let offset = |y| format.bytes(Extent::new(width, y)) as usize;
            let from = match self.from {
                Source::Texels(all) => Source::Texels(&all[offset(y)..offset(band.bottom())]),
                Source::Region(all) => Source::Region(all.part(band)),
            };
            let to = self.to.part(band);
            Self { from, to, format }
        })
    }

    /// Whether one command can do it. wgpu cannot copy within a layer, and we treat a whole array so.
    fn can_go_direct(&self) -> bool {
        !matches!(self.from, Source::Region(from) if from.array == self.to.array)
    }
}

/// Where rows of blocks lie in a buffer, in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rows {
    pub offset: u64,
    pub pitch: u32,
}

impl Rows {
    /// Where `inner` lies, if these are the rows of `outer`.
    fn of_part(self, format: Format, outer: Rect, inner: Rect) -> Self {
        let corner = Extent::new(inner.x - outer.x, inner.y - outer.y);
        let offset = format.blocks(corner).height * self.pitch + format.row_bytes(corner);
        Self {
            offset: self.offset + u64::from(offset),
            ..self
        }
    }
}

/// One rectangle for the kernel to move within the scratch buffer, as `blit.wgsl` declares it.
pub(super) type Blit = [u32; 6];

/// The fields are in the order in which they run.
#[derive(Debug, Default)]
pub(super) struct Plan<'a> {
    /// Uploads that fill the start of the scratch buffer, one after the other.
    pub staged: Vec<&'a [u8]>,
    /// From arrays into the scratch buffer.
    pub reads: Vec<(Region, Rows)>,
    pub blits: Vec<Blit>,
    /// From the scratch buffer into arrays.
    pub writes: Vec<(Region, Rows)>,
    /// Pieces that have no neighbour, and take one command as they are.
    pub direct: Vec<Piece<'a>>,
    /// How much of the scratch buffer it takes.
    pub bytes: u64,
}

impl<'a> Plan<'a> {
    /// It leaves `pieces` in the order of their destinations.
    pub fn new(pieces: &mut [Piece<'a>]) -> Self {
        let mut plan = Self::default();

        // Cover the destinations, and set aside the pieces that a patch would not help.
        let patches = cover(pieces, |piece| Patch::new(piece.to, piece.format));
        let (mut patched, mut rest) = (Vec::new(), &*pieces);
        for patch in patches {
            let members;
            (members, rest) = rest.split_at(patch.count);
            match members {
                [alone] if alone.can_go_direct() => plan.direct.push(*alone),
                _ => patched.push((patch, members)),
            }
        }

        // The staged uploads come first in the buffer, so that one command fills them in.
        let members = patched.iter().flat_map(|&(_, members)| members);
        let uploads = members.filter_map(|piece| match piece.from {
            Source::Texels(texels) => Some(texels),
            Source::Region(_) => None,
        });
        plan.staged = uploads.collect();
        plan.bytes = plan.staged_bytes();

        // Give each patch its room. Texels between its pieces are read and written back unchanged.
        let (mut copies, mut offset) = (Vec::new(), 0);
        for (patch, members) in patched {
            let format = members[0].format;
            let rows = plan.reserve(format, patch.bounds);
            plan.writes.push((patch.bounds, rows));
            plan.reads
                .extend((patch.waste() > 0).then_some((patch.bounds, rows)));
            for piece in members {
                let extent = piece.to.rect.extent;
                let to = rows.of_part(format, patch.bounds.rect, piece.to.rect);
                match piece.from {
                    Source::Region(from) => copies.push((from, format, to)),
                    Source::Texels(texels) => {
                        let pitch = format.row_bytes(extent);
                        plan.blit(format, extent, Rows { offset, pitch }, to);
                        offset += texels.len() as u64;
                    }
                }
            }
        }

        // Cover the sources of the copies likewise.
        let patches = cover(&mut copies, |&(from, format, _)| Patch::new(from, format));
        let mut rest = &copies[..];
        for Patch { bounds, count, .. } in patches {
            let members;
            (members, rest) = rest.split_at(count);
            let rows = plan.reserve(members[0].1, bounds);
            plan.reads.push((bounds, rows));
            for &(Region { rect, .. }, format, to) in members {
                let from = rows.of_part(format, bounds.rect, rect);
                plan.blit(format, rect.extent, from, to);
            }
        }
        plan
    }

    pub fn staged_bytes(&self) -> u64 {
        self.staged.iter().map(|texels| texels.len() as u64).sum()
    }

    fn reserve(&mut self, format: Format, region: Region) -> Rows {
        let extent = region.rect.extent;
        let (offset, pitch) = (
            self.bytes.next_multiple_of(ALIGNMENT),
            pitch(format, extent),
        );
        self.bytes = offset + u64::from(pitch * format.blocks(extent).height);
        Rows { offset, pitch }
    }

    fn blit(&mut self, format: Format, extent: Extent, from: Rows, to: Rows) {
        let (row_bytes, height) = (format.row_bytes(extent), format.blocks(extent).height);
        let step = BLIT_BYTES.div_ceil(row_bytes);
        for y in (0..height).step_by(step as usize) {
            let start =
                |rows: Rows| ((rows.offset + u64::from(y * rows.pitch)) / u64::from(WORD)) as u32;
            self.blits.push([
                start(from),
                from.pitch / WORD,
                start(to),
                to.pitch / WORD,
                row_bytes / WORD,
                step.min(height - y),
            ]);
        }
    }
}
