//! Mapped entries, and the headers that they point to.
//!
//! A header is the texture's plain entry, and then a transform for each mip of its cell, from the
//! last one down. A texture has one while it is visible, so that a shader finds its mips with no
//! arithmetic. Hidden ones, which can be millions, do without.

use super::{HEADER_ROWS, LEAF_ROWS, PageTable, PageTables, Texels, rows::Kind};
use crate::{Entry, MipLayout, PackedEntry, Residence, TextureDesc, TextureId};
use texloom_mip_align::{Chain, Extent};

/// The mip filter that no plain entry has.
const MAPPED: u32 = 3 << 29;
/// Sends a shader to the plain entry for its filters.
const NOT_TRILINEAR: u32 = 1 << 27;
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
        let too_large = desc.extent.longest_side() > TextureDesc::MAX_SIDE;
        let mut plain = Entry::absent(desc);
        plain.residence = cell.map(|(at, _)| at);
        if too_large {
            plain.extent = Extent::square(1);
        }
        let plain = plain.pack().0;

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
            let absent = [plain[2] & 1 << 31 | MAPPED | NOT_TRILINEAR, plain[3]];
            return PackedEntry(match too_large {
                true => [pack_extent(desc.extent), plain[1], absent[0], absent[1]],
                false => plain,
            });
        };

        // A fade changes the first row alone.
        let unfaded = |[x, y, z, w]: [u32; 4]| [x, y, z & !FADE_BITS, w];
        let moved = unfaded(self.rows.row(header)) != unfaded(plain);
        self.rows.set(header, plain);
        let mut summary = 0;
        if let Some((at, layer_extent)) = chain {
            let chain = Chain::new(desc.extent, desc.format, at.finest).expect("it has mips");
            let texels = |level| {
                let rect = chain.mip(level).offset(at.x, at.y);
                Texels {
                    array: at.array,
                    layer: at.layer,
                    layer_extent,
                    corner: [rect.x, rect.y],
                    level,
                    tile: None,
                }
            };
            for (row, level) in (header + 1..).zip(chain.levels().rev().filter(|_| moved)) {
                self.rows.set(row, texels(level).transform(desc.extent));
            }
            let sharpest = (16 * at.finest.0).saturating_add(at.fade);
            summary =
                texels(at.finest).place() | u32::from(at.last.0) << 20 | u32::from(sharpest) << 24;
        }

        let paging = texture.table.map_or(0, |table| {
            let directory = table.directory.map_or(0, |at| self.first_row() + at.row);
            (directory / LEAF_ROWS)
                | u32::from(table.finest().0) << 20
                | u32::from(table.root.0) << 24
        });
        let flags = plain[2] & SHARED_BITS
            | MAPPED
            | (NOT_TRILINEAR * u32::from(!desc.sampler.is_trilinear()));
        PackedEntry([
            pack_extent(desc.extent),
            plain[1] & 15 << 28 | paging,
            flags | (self.first_row() + header),
            summary,
        ])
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
    fn resize_header(&mut self, id: TextureId, count: Option<u32>) -> Option<u32> {
        if let Some(&old) = self.headers.get(&id) {
            if Some(old.count) == count {
                return Some(old.row);
            }
            self.headers.remove(&id);
            self.rows.free(old.row, old.count);
        }
        let count = count?;
        debug_assert!(count <= 2 * HEADER_ROWS);
        let row = self.rows.allocate(count, Kind::Plain)?;
        self.headers.insert(id, Header { row, count });
        Some(row)
    }
}

fn pack_extent(extent: Extent) -> u32 {
    (extent.width - 1) | (extent.height - 1) << 16
}
