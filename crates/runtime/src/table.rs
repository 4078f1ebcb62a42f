//! The one writer of a backend's table.
//!
//! Cells, tiles, materials, sprites, atlas pages and batched arrays all set their entries here, and
//! so share a draw call. It keeps the table long enough, and gives each list its writes as the
//! backend's contract wants them: ascending, and one for each row.

use alloc::vec::Vec;
use texloom_hal::{Backend, BackendError, Commands, PackedEntry, TableWrite};
use texloom_tam::{TextureId, pages::PageTables};

/// The table has room for page tables in steps of this many rows, since growing it copies it.
const PAGE_ROW_STEP: u32 = 1024;
/// The writes for which room is kept from frame to frame. Adding a city takes far more, once.
pub(crate) const KEPT_WRITES: usize = 1 << 15;

#[derive(Debug)]
pub(crate) struct Table {
    /// The rows after the last id: headers and page tables.
    pub pages: PageTables,
    /// Whether the backend's shaders read those.
    has_pages: bool,
    /// The rows that the backend has, and the most that it allows.
    rows: u32,
    max_rows: u32,
    /// Entries for the next list. Of two for one id, the later counts.
    writes: Vec<TableWrite>,
    /// One of the last writes that were sent, and whether the next list needs it again.
    latest: Option<TableWrite>,
    touched: bool,
}

impl Table {
    pub fn new(max_rows: u32, has_pages: bool) -> Self {
        Self {
            pages: PageTables::new(max_rows),
            has_pages,
            rows: 0,
            max_rows,
            writes: Vec::new(),
            latest: None,
            touched: false,
        }
    }

    /// The ids that it has room for, beside the page tables.
    pub fn max_ids(&self) -> u32 {
        self.pages.max_entries().unwrap_or(self.max_rows)
    }

    /// Has the next list write the entry of `texture`.
    pub fn set(&mut self, texture: TextureId, entry: PackedEntry) {
        self.writes.push(TableWrite { texture, entry });
    }

    /// Has the next list write a row, even if none has changed. A backend promises to report the
    /// end of a list only if it changes something, and memory may be waiting for that.
    pub fn touch(&mut self) {
        self.touched = true;
    }

    /// Makes the backend's table long enough for `ids` entries, and for the page tables after them.
    pub fn grow(&mut self, backend: &mut dyn Backend, ids: u32) -> Result<(), BackendError> {
        let mut wanted = ids;
        if self.has_pages {
            // A backend grows its table by a quarter at least, so a large one starts with room to spare.
            let rows = self.pages.row_count().max(ids / 32).max(1);
            wanted =
                (self.pages.first_row() + rows.next_multiple_of(PAGE_ROW_STEP)).min(self.max_rows);
        }
        if self.rows < wanted {
            backend.grow_table(wanted)?;
            self.rows = wanted;
        }
        Ok(())
    }

    /// Completes a list with all that has changed, in a table of `ids` entries.
    pub fn flush(&mut self, ids: u32, commands: &mut Commands) {
        // Entries first, after any that the backend has refused. Swapping spares a city a copy.
        let writes = &mut commands.table;
        if writes.is_empty() {
            core::mem::swap(writes, &mut self.writes);
        }
        writes.append(&mut self.writes);
        // The sort is stable, so the later of two for one id comes last.
        if !writes.is_sorted_by_key(|write| write.texture) {
            writes.sort_by_key(|write| write.texture);
        }
        writes.dedup_by(|later, earlier| {
            let same = later.texture == earlier.texture;
            earlier.entry = if same { later.entry } else { earlier.entry };
            same
        });

        // Then the rows that they point to.
        let pages = &mut self.pages;
        commands.params.first_page_row = (pages.row_count() > 0).then(|| pages.first_row());
        pages.flush(ids, |row, entry| {
            let texture = TextureId(row);
            writes.push(TableWrite { texture, entry });
        });

        if core::mem::take(&mut self.touched) && writes.is_empty() {
            writes.extend(self.latest);
        }
        self.latest = writes.first().copied().or(self.latest);
    }
}
