//! One frame's work for a backend, as plain data.

use crate::{
    ArrayId, Background, Collect, MipLevel, PackedEntry, Page, Rect, ShaderParams, TextureId,
};
use alloc::vec::Vec;
use bytemuck::{Pod, Zeroable};

/// The number of a command list. The first is 1, and each is one more than the last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serial(pub u64);

/// A rectangle of whole blocks in one level of one layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    /// The array.
    pub array: ArrayId,
    /// The layer.
    pub layer: u32,
    /// The array's level.
    pub level: MipLevel,
    /// The texels, counted in that level.
    pub rect: Rect,
}

impl Region {
    /// A rectangle in level 0.
    pub const fn new(array: ArrayId, layer: u32, rect: Rect) -> Self {
        Self {
            array,
            layer,
            level: MipLevel::FULL,
            rect,
        }
    }

    /// The part of this region that `part` names, counted from its top left corner.
    pub const fn part(self, part: Rect) -> Self {
        Self {
            rect: part.offset(self.rect.x, self.rect.y),
            ..self
        }
    }
}

/// Texels from the CPU.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Upload {
    /// Where they go.
    pub to: Region,
    /// Rows of blocks from the top, with no padding between rows.
    pub texels: Vec<u8>,
}

/// Texels from another region of the same size and format, perhaps in the same layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegionCopy {
    /// What to read.
    pub from: Region,
    /// Where it goes.
    pub to: Region,
}

/// A new table entry, as the scatter kernel reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct TableWrite {
    /// The texture.
    pub texture: TextureId,
    /// Its entry.
    pub entry: PackedEntry,
}

/// One frame's work. It takes effect in the order of the fields.
///
/// That order makes "commit, upload, publish" impossible to get wrong within a list. Uploads and
/// copies never write the same block twice, nor a block that a copy of the same list reads, nor
/// one that a frame in flight may sample. A backend can therefore run them in any order, on any
/// queue, with no barrier between them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Commands {
    /// This list's number.
    pub serial: Serial,
    /// Compacts and clears the feedback that earlier frames wrote. A backend whose readback
    /// buffers are all busy skips this, and the feedback adds up until the next time.
    pub collect: Option<Collect>,
    /// Pages to back with memory from the pool. Their texels are undefined.
    pub commits: Vec<Page>,
    /// Texels to upload.
    pub uploads: Vec<Upload>,
    /// Texels to copy.
    pub copies: Vec<RegionCopy>,
    /// Entries to replace, in ascending order of texture and at most one for each.
    pub table: Vec<TableWrite>,
    /// Pages to take the memory from. No entry names them, and the list that took the last one
    /// out is finished. The memory is free when this list is finished.
    pub releases: Vec<Page>,
    /// What the shader library reads in the next frame.
    pub params: ShaderParams,
    /// What the next frame does not wait for.
    pub background: Background,
}

impl Commands {
    /// A list with nothing to do.
    pub fn new(serial: Serial) -> Self {
        Self {
            serial,
            collect: None,
            commits: Vec::new(),
            uploads: Vec::new(),
            copies: Vec::new(),
            table: Vec::new(),
            releases: Vec::new(),
            params: ShaderParams::default(),
            background: Background::default(),
        }
    }

    /// Becomes the next list: empty, with the same parameters and allocations.
    pub fn advance(&mut self) {
        self.serial.0 += 1;
        self.collect = None;
        self.commits.clear();
        self.uploads.clear();
        self.copies.clear();
        self.table.clear();
        self.releases.clear();
        self.background.clear();
    }

    /// Whether it touches an array or the table.
    pub fn changes_textures(&self) -> bool {
        !(self.commits.is_empty()
            && self.uploads.is_empty()
            && self.copies.is_empty()
            && self.table.is_empty()
            && self.releases.is_empty()
            && self.background.is_empty())
    }
}
