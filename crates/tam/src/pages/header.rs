//! Mapped entries, and the headers that they point to.
//!
//! A header is the texture's plain entry, and then a transform for each mip of its cell, from the
//! last one down. A texture has one while it is visible, so that a shader finds its mips with no
//! arithmetic. Hidden ones, which can be millions, do without.

use super::{PageTable, PageTables, Texels, mapping, rows::Kind};
use crate::{Entry, MipLayout, PackedEntry, Residence, TextureDesc, TextureId};
use texloom_mip_align::{Chain, Extent, MipLevel};

/// The mip filter that no plain entry has.
const MAPPED: u32 = 3 << 29;
/// Sends a shader to the tap path, and to the plain entry for its filters.
pub(super) const NOT_TRILINEAR: u32 = 1 << 27;
/// The bits of a plain entry's third word that a mapped one has too: the layout, and sRGB.
const SHARED_BITS: u32 = 3 << 25 | 1 << 31;
const FADE_BITS: u32 = 63 << 19;

/// The rows of a header.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub row: u32,
    count: u32,
}

/// What an entry is made from.
#[derive(Clone, Copy, Debug)]
pub struct Resident<'a> {
    /// The texture.
    pub desc: &'a TextureDesc,
    /// Its cell, and the size of the layer that has it.
    pub cell: Option<(Residence, Extent)>,
    /// Its page table.
    pub table: Option<&'a PageTable>,
    /// Whether it is worth a header.
    pub visible: bool,
}

impl PageTables {
    /// The entry of texture `id`. It also writes the header that the entry points to, or frees the
    /// one that it no longer needs.
    pub fn entry(&mut self, id: TextureId, texture: Resident<'_>) -> PackedEntry {
        let Resident { desc, cell, .. } = texture;
        let (plain, too_large) = (plain_entry(desc, cell), is_too_large(desc));

        // Choose the header. One that is only quicker leaves half of the rows to page tables.
        let chain = cell.filter(|(at, _)| at.layout != MipLayout::ArrayLevels);
        let wanted = too_large || (texture.visible && self.rows.is_under_half_full());
        let count = chain
            .filter(|_| wanted && texture.table.is_none())
            .map(|(at, _)| {
                u32::from(at.last.0 - at.finest.0 + 2)
                    .next_power_of_two()
                    .max(4)
            });
        let own = self.resize_header(id, count);
        let Some(header) = texture.table.map(|table| table.header).or(own) else {
            let absent = plain_entry(desc, None);
            return match too_large {
                true => mapped_entry(desc, absent, 0, None, NOT_TRILINEAR, absent[3]),
                false => PackedEntry(plain),
            };
        };

        // A fade changes the first row alone.
        let unfaded = |[x, y, z, w]: [u32; 4]| [x, y, z & !FADE_BITS, w];
        let moved = unfaded(self.rows.row(header)) != unfaded(plain);
        self.rows.set(header, plain);
        let mut summary = 0;
        if let Some((at, _)) = chain {
            let levels = (at.finest.0..=at.last.0).rev().filter(|_| moved);
            let mips = levels.filter_map(|level| chain_texels(desc, cell, MipLevel(level)));
            for (row, texels) in (header + 1..).zip(mips) {
                self.rows.set(row, texels.transform(desc.extent));
            }
            summary = mapping::summary(at) | mapping::place(at.array, at.layer);
        }

        let flags = NOT_TRILINEAR * u32::from(!desc.sampler.is_trilinear());
        let (paging, header) = (self.paging(texture.table), self.first_row() + header);
        mapped_entry(desc, plain, paging, Some(header), flags, summary)
    }

    /// The bits of a mapped entry's second word that lead into `table`.
    pub(super) fn paging(&self, table: Option<&PageTable>) -> u32 {
        table.map_or(0, |table| {
            let directory = table.directory.map_or(0, |at| self.first_row() + at.row);
            (directory / super::LEAF_ROWS)
                | u32::from(table.finest().0) << 20
                | u32::from(table.root.0) << 24
        })
    }

    /// Frees the header of `id`, if it has one and no page table.
    pub fn forget(&mut self, id: TextureId) {
        self.resize_header(id, None);
    }

    /// The textures that have a header and no page table.
    pub fn mapped(&self) -> impl Iterator<Item = TextureId> {
        self.headers.keys().copied()
    }

    /// Gives `id` a header of `count` rows, or none. Returns its first row, if there was room.
    pub(super) fn resize_header(&mut self, id: TextureId, count: Option<u32>) -> Option<u32> {
        if let Some(&old) = self.headers.get(&id) {
            if Some(old.count) == count {
                return Some(old.row);
            }
            self.headers.remove(&id);
            self.rows.free(old.row, old.count);
        }
        let count = count?;
        let row = self.rows.allocate(count, Kind::Plain)?;
        self.headers.insert(id, Header { row, count });
        Some(row)
    }
}

/// Whether a plain entry has no room for its size.
fn is_too_large(desc: &TextureDesc) -> bool {
    desc.extent.longest_side() > TextureDesc::MAX_SIDE
}

pub(super) fn plain_entry(desc: &TextureDesc, cell: Option<(Residence, Extent)>) -> [u32; 4] {
    let mut plain = Entry::absent(desc);
    plain.residence = cell.map(|(at, _)| at);
    if is_too_large(desc) {
        plain.extent = Extent::square(1);
    }
    plain.pack().0
}

/// `header` is a row of the whole table.
pub(super) fn mapped_entry(
    desc: &TextureDesc,
    plain: [u32; 4],
    paging: u32,
    header: Option<u32>,
    flags: u32,
    last_word: u32,
) -> PackedEntry {
    PackedEntry([
        (desc.extent.width - 1) | (desc.extent.height - 1) << 16,
        plain[1] & 15 << 28 | paging,
        plain[2] & SHARED_BITS | MAPPED | flags | header.unwrap_or(0),
        last_word,
    ])
}

/// Where `cell` has `level`, or else its finest, if its mips lie side by side.
pub(super) fn chain_texels(
    desc: &TextureDesc,
    cell: Option<(Residence, Extent)>,
    level: MipLevel,
) -> Option<Texels> {
    let (at, layer_extent) = cell.filter(|(at, _)| at.layout != MipLayout::ArrayLevels)?;
    let level = level.max(at.finest);
    let rect = Chain::new(desc.extent, desc.format, at.finest)?.mip(level);
    Some(Texels {
        array: at.array,
        layer: at.layer,
        layer_extent,
        corner: [at.x + rect.x, at.y + rect.y],
        level,
        tile: None,
    })
}
