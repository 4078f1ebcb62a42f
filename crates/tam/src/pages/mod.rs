//! Page tables: which tile of a large texture a shader finds at a place and a level.
//!
//! They are rows of the texture table, after the last id. So a backend has nothing more to bind,
//! and feedback, which has a tally for each row, can name a tile.
//!
//! ```text
//! entry --> header: the mips in the cell
//!   |
//!   +-----> directory --> leaf --> node: two mips to blend
//!           a word for    a word for    four rows for each
//!           each leaf     each of 8x8   resident tile
//!                         tiles
//! ```
//!
//! A leaf's word names its tile's node, or that of the finest resident ancestor. A leaf exists only
//! while one of its own tiles is resident; otherwise the directory names the coarser leaf over it.
//! A lookup is therefore two loads and no search, and memory follows what is resident.
//!
//! `docs/tiles.md` lists the bits.

mod header;
mod mapping;
mod material;
mod rows;
#[cfg(test)]
mod tests;

pub use header::Resident;
pub use mapping::Texels;
pub use material::{MAX_LAYERS, MAX_MAPS, Map};

use crate::{PackedEntry, TextureDesc, TextureId};
use alloc::{collections::BTreeMap, vec::Vec};
use header::Header;
use rows::{Kind, Rows};
use texloom_mip_align::{MipLevel, Tile};

/// Of a page table. The tallies of the first four are for its root's quadrants, and the next for
/// the whole texture.
const HEADER_ROWS: u32 = 8;
const NODE_ROWS: u32 = 4;
const LEAF_ROWS: u32 = 16;
/// A leaf has two to the power of this many tiles along a side.
const LEAF_BITS: u8 = 3;
/// The depth that the smallest directory has room for.
const LEAST_DEPTH: u8 = 5;

/// The rows of all page tables, and a list of those that the GPU has yet to get.
#[derive(Debug)]
pub struct PageTables {
    rows: Rows,
    /// What each group of four rows stands for in feedback.
    owners: Vec<Option<Owner>>,
    /// Those that are no part of a page table.
    headers: BTreeMap<TextureId, Header>,
}

#[derive(Clone, Copy, Debug)]
struct Owner {
    id: TextureId,
    whole: bool,
}

/// One texture's page table.
#[derive(Debug)]
#[must_use = "a page table that is dropped keeps its rows"]
pub struct PageTable {
    desc: TextureDesc,
    is_material: bool,
    root: MipLevel,
    header: u32,
    directory: Option<Directory>,
    /// The resident tiles of each level.
    counts: [u32; 16],
}

#[derive(Clone, Copy, Debug)]
struct Directory {
    row: u32,
    /// The levels below the root that it has words for.
    depth: u8,
}

/// The rows of a resident tile.
#[derive(Debug)]
#[must_use = "a node that is dropped stays in its page table"]
pub struct Node {
    row: u32,
    tile: Tile,
}

impl PageTable {
    /// The finest level that has a resident tile, or else the root's.
    pub fn finest(&self) -> MipLevel {
        let level = self.counts.iter().position(|&count| count > 0);
        level.map_or(self.root, |level| MipLevel(level as u8))
    }

    fn header_rows(&self) -> u32 {
        match self.is_material {
            true => material::HEADER_ROWS,
            false => HEADER_ROWS,
        }
    }

    fn node_rows(&self) -> u32 {
        match self.is_material {
            true => material::NODE_ROWS,
            false => NODE_ROWS,
        }
    }

    fn depth(&self, level: MipLevel) -> u8 {
        self.root.0 - level.0
    }
}

/// The side of the directory's square of words for `depth`, as a power of two.
fn square_bits(depth: u8) -> u8 {
    depth.saturating_sub(LEAF_BITS)
}

/// The place in a directory of the word for the leaf at `column` and `row`.
fn directory_index(depth: u8, column: u32, row: u32) -> u32 {
    let bits = square_bits(depth);
    let squares_before = (1 << (2 * bits)) / 3;
    u32::from(depth) + squares_before + (row << bits) + column
}

fn directory_rows(depth: u8) -> u32 {
    directory_index(depth + 1, 0, 0).next_multiple_of(4 * LEAF_ROWS) / 4
}

/// The low bits of a directory's word for a leaf of `level`: the shift from a texel to its tile.
fn leaf_shift(level: MipLevel) -> u32 {
    u32::from(level.0) + Tile::SIDE.ilog2()
}

impl PageTables {
    /// Pointers have 24 bits.
    const ROW_LIMIT: u32 = 1 << 24;
    /// What a shader adds to the weight of each of these rows, so that no cutoff leaves it out.
    pub const ROW_WEIGHT: u32 = 1 << 16;

    /// No page tables yet, in a table that can have `max_rows` in all.
    pub fn new(max_rows: u32) -> Self {
        let mut rows = Rows::new(max_rows.min(Self::ROW_LIMIT));
        // A pointer of zero means none.
        rows.make_way(1);
        Self {
            rows,
            owners: Vec::new(),
            headers: BTreeMap::new(),
        }
    }

    /// The table's first row that is no entry.
    pub const fn first_row(&self) -> u32 {
        self.rows.first()
    }

    /// The rows from there on that have been used.
    pub fn row_count(&self) -> u32 {
        self.rows.len()
    }

    /// The rows that are in use now.
    pub const fn live_rows(&self) -> u32 {
        self.rows.live()
    }

    /// The most entries that the table can have ahead of these rows, once there are any.
    pub fn max_entries(&self) -> Option<u32> {
        (self.row_count() > 0).then(|| self.rows.last_start())
    }

    /// Leaves room for `entries`, and returns whether the page tables had to move. Then every mapped
    /// entry must be written again, and feedback from before names the wrong rows.
    pub fn make_way(&mut self, entries: u32) -> bool {
        self.rows.make_way(entries)
    }

    /// A page table with no tiles, unless the table is full. Feedback for it will name `id`.
    pub fn create(&mut self, id: TextureId, desc: TextureDesc) -> Option<PageTable> {
        self.create_for(id, desc, false)
    }

    /// The same for a material.
    pub fn create_material(&mut self, id: TextureId, desc: TextureDesc) -> Option<PageTable> {
        self.create_for(id, desc, true)
    }

    fn create_for(
        &mut self,
        id: TextureId,
        desc: TextureDesc,
        is_material: bool,
    ) -> Option<PageTable> {
        let mut table = PageTable {
            desc,
            is_material,
            root: Tile::root(desc.extent).level,
            header: 0,
            directory: None,
            counts: [0; 16],
        };
        table.header = self.rows.allocate(table.header_rows(), Kind::Plain)?;
        self.set_owner(table.header, Some(Owner { id, whole: false }));
        self.set_owner(table.header + NODE_ROWS, Some(Owner { id, whole: true }));
        Some(table)
    }

    /// Frees a page table that has no tiles left.
    pub fn destroy(&mut self, table: PageTable) {
        debug_assert!(table.directory.is_none(), "it still has tiles");
        self.set_owner(table.header, None);
        self.set_owner(table.header + NODE_ROWS, None);
        self.rows.free(table.header, table.header_rows());
    }

    /// Says what a node shows: two mips, the finer first, and the least weight of the coarser one,
    /// in sixteenths below 16.
    pub fn set_node(&mut self, table: &PageTable, node: &Node, mips: [Texels; 2], fade: u8) {
        for (row, words) in (node.row..).zip(mapping::node(&table.desc, node.tile, mips, fade)) {
            self.rows.set(row, words);
        }
    }

    /// Makes shaders find `tile`, whose parent is resident, unless the table is full. Feedback
    /// for it will name `id`. [`PageTables::set_node`] must follow.
    pub fn insert(&mut self, table: &mut PageTable, id: TextureId, tile: Tile) -> Option<Node> {
        let row = self.rows.allocate(table.node_rows(), Kind::Plain)?;
        if self.ensure_leaf(table, tile).is_none() {
            self.rows.free(row, table.node_rows());
            self.drop_empty_directory(table);
            return None;
        }
        self.set_owner(row, Some(Owner { id, whole: false }));
        self.point(table, tile, row << 4 | u32::from(tile.level.0));
        table.counts[usize::from(tile.level.0)] += 1;
        Some(Node { row, tile })
    }

    /// Makes shaders find a tile's parent in its place. It must have no resident children.
    pub fn remove(&mut self, table: &mut PageTable, Node { row, tile }: Node) {
        self.point(table, tile, self.find(table, tile.parent()));
        self.set_owner(row, None);
        self.rows.free(row, table.node_rows());
        table.counts[usize::from(tile.level.0)] -= 1;

        let leaf = self.own_leaf(table, tile).expect("it has a tile");
        let is_own = |word: u32| word != 0 && word & 15 == u32::from(tile.level.0);
        if !(leaf..leaf + 4 * LEAF_ROWS).any(|index| is_own(self.rows.word(index))) {
            self.set_leaf(table, tile, self.leaf_word(table, tile.parent()));
            self.rows.free(leaf / 4, LEAF_ROWS);
            self.drop_empty_directory(table);
        }
    }

    /// What a request for the table's `row` is for: an id that [`create`](Self::create) or
    /// [`insert`](Self::insert) was given, and a quadrant of it or else the whole texture.
    pub fn requested(&self, row: u32) -> Option<(TextureId, Option<usize>)> {
        let row = row.checked_sub(self.first_row())?;
        let Owner { id, whole } = (*self.owners.get((row / NODE_ROWS) as usize)?)?;
        Some((id, (!whole).then_some((row % NODE_ROWS) as usize)))
    }

    /// Passes on the rows that have changed since the last call, in ascending order. The table
    /// has `entries` entries, which are the caller's to write.
    pub fn flush(&mut self, entries: u32, write: impl FnMut(u32, PackedEntry)) {
        self.rows.flush(entries, write);
    }

    fn set_owner(&mut self, row: u32, owner: Option<Owner>) {
        self.owners
            .resize((self.rows.len() / NODE_ROWS) as usize, None);
        self.owners[(row / NODE_ROWS) as usize] = owner;
    }

    /// The directory's word for the leaf over `tile`. It is zero if there is no leaf at all.
    fn leaf_word(&self, table: &PageTable, tile: Tile) -> u32 {
        let depth = table.depth(tile.level);
        let Some(directory) = table.directory.filter(|at| (1..=at.depth).contains(&depth)) else {
            return 0;
        };
        let index = directory_index(depth, tile.column >> LEAF_BITS, tile.row >> LEAF_BITS);
        self.rows.word(4 * directory.row + index)
    }

    /// The first word of the leaf of `tile`'s own level, if there is one.
    fn own_leaf(&self, table: &PageTable, tile: Tile) -> Option<u32> {
        let word = self.leaf_word(table, tile);
        (word & 31 == leaf_shift(tile.level)).then_some(word & !63)
    }

    /// The leaf's word that a shader finds for `tile`.
    fn find(&self, table: &PageTable, tile: Tile) -> u32 {
        let word = self.leaf_word(table, tile);
        if word == 0 {
            return 0;
        }
        let up = (word & 31) - leaf_shift(tile.level);
        self.rows
            .word((word & !63) + 8 * (tile.row >> up & 7) + (tile.column >> up & 7))
    }

    /// Sets the word of `tile`, and those of its descendants. Three levels down a leaf lies within
    /// the tile, and with no descendant resident there is no such leaf.
    fn point(&mut self, table: &PageTable, tile: Tile, word: u32) {
        for down in 0..LEAF_BITS.min(tile.level.0 + 1) {
            let first = Tile {
                level: MipLevel(tile.level.0 - down),
                column: tile.column << down,
                row: tile.row << down,
            };
            let Some(leaf) = self.own_leaf(table, first) else {
                return;
            };
            for row in first.row..first.row + (1 << down) {
                for column in first.column..first.column + (1 << down) {
                    self.rows
                        .set_word(leaf + 8 * (row & 7) + (column & 7), word);
                }
            }
        }
    }

    /// Sets the directory's word for the leaf over `tile`, and those below it, which have no leaves.
    fn set_leaf(&mut self, table: &PageTable, tile: Tile, word: u32) {
        let directory = table.directory.expect("a leaf has a directory");
        let own = table.depth(tile.level);
        for depth in own..=directory.depth {
            let down = square_bits(depth) - square_bits(own);
            let span = |tile: u32| (tile >> LEAF_BITS) << down..((tile >> LEAF_BITS) + 1) << down;
            for row in span(tile.row) {
                for column in span(tile.column) {
                    let index = 4 * directory.row + directory_index(depth, column, row);
                    self.rows.set_word(index, word);
                }
            }
        }
    }

    fn ensure_leaf(&mut self, table: &mut PageTable, tile: Tile) -> Option<()> {
        self.deepen(table, table.depth(tile.level))?;
        if self.own_leaf(table, tile).is_none() {
            // A new leaf starts with what the coarser one showed.
            let leaf = 4 * self.rows.allocate(LEAF_ROWS, Kind::Leaf)?;
            for index in 0..4 * LEAF_ROWS {
                let neighbour = Tile {
                    column: tile.column & !7 | index & 7,
                    row: tile.row & !7 | index >> 3,
                    ..tile
                };
                self.rows
                    .set_word(leaf + index, self.find(table, neighbour));
            }
            self.set_leaf(table, tile, leaf | leaf_shift(tile.level));
        }
        Some(())
    }

    /// Gives the directory words for `depth`, which is one more than it has at most.
    fn deepen(&mut self, table: &mut PageTable, depth: u8) -> Option<()> {
        let old = table.directory;
        if old.is_some_and(|old| old.depth >= depth) {
            return Some(());
        }
        let depth = depth.max(LEAST_DEPTH);
        let row = self.rows.allocate(directory_rows(depth), Kind::Directory)?;
        table.directory = Some(Directory { row, depth });
        if let Some(old) = old {
            // The old squares stay as they are, and the new one repeats each word of the last.
            let square = directory_index(depth, 0, 0);
            for index in 0..square {
                self.rows
                    .set_word(4 * row + index, self.rows.word(4 * old.row + index));
            }
            let bits = square_bits(depth);
            for index in 0..1 << (2 * bits) {
                let (x, y) = (index & ((1 << bits) - 1), index >> bits);
                let above = self
                    .rows
                    .word(4 * row + directory_index(old.depth, x / 2, y / 2));
                self.rows.set_word(4 * row + square + index, above);
            }
            self.rows.free(old.row, directory_rows(old.depth));
        }
        Some(())
    }

    fn drop_empty_directory(&mut self, table: &mut PageTable) {
        if table.finest() == table.root
            && let Some(directory) = table.directory.take()
        {
            self.rows
                .free(directory.row, directory_rows(directory.depth));
        }
    }
}
