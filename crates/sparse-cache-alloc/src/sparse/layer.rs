//! A layer of equal square cells (Zhang et al. 2021, section 3.6).

use alloc::collections::{BTreeMap, BTreeSet};
use texloom_mip_align::{Extent, MipLevel, Rect};
use texloom_tam::TextureId;

/// The texture in a cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tenant {
    pub owner: TextureId,
    pub extent: Extent,
    /// For each level, the holds that reach down to it and no further.
    pub holds: [u16; 15],
}

impl Tenant {
    /// The finest level that has pages.
    pub fn finest(&self) -> Option<MipLevel> {
        let level = self.holds.iter().position(|&holds| holds > 0)?;
        Some(MipLevel(level as u8))
    }
}

/// Cells are handed out along a Z curve, lowest first. Cells that are taken together then lie in
/// a square, so their small mips fall on the fewest pages.
#[derive(Debug)]
pub(super) struct Layer {
    pub cell_side: u32,
    capacity: u32,
    /// No cell from here on has been used.
    next: u32,
    holes: BTreeSet<u32>,
    /// By position along the curve.
    pub tenants: BTreeMap<u32, Tenant>,
}

impl Layer {
    pub fn new(side: u32, cell_side: u32) -> Self {
        Self {
            cell_side,
            capacity: (side / cell_side).pow(2),
            next: 0,
            holes: BTreeSet::new(),
            tenants: BTreeMap::new(),
        }
    }

    /// The cell to use next, if there is one.
    pub fn vacancy(&self) -> Option<u32> {
        let fresh = (self.next < self.capacity).then_some(self.next);
        self.holes.first().copied().or(fresh)
    }

    pub fn move_in(&mut self, index: u32, tenant: Tenant) {
        self.holes.remove(&index);
        self.next = self.next.max(index + 1);
        self.tenants.insert(index, tenant);
    }

    pub fn move_out(&mut self, index: u32, reuse: bool) {
        self.tenants.remove(&index);
        if reuse {
            self.holes.insert(index);
        }
    }
}

/// The cell at `index` along the curve.
pub(super) fn cell_rect(index: u32, side: u32) -> Rect {
    let even_bits = |n: u32| (0..16).map(|bit| (n >> (2 * bit) & 1) << bit).sum::<u32>();
    let (column, row) = (even_bits(index), even_bits(index >> 1));
    Rect::new(column * side, row * side, Extent::square(side))
}
