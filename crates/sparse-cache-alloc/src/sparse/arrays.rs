//! When sparse arrays are made, and how large. They cost address space and no memory.

use super::{Array, SparseCache, cell_side};
use crate::{Limits, limits::falls_short};
use texloom_hal::{ArrayDesc, PageLayout, Placement};
use texloom_mip_align::{Extent, Format};
use texloom_tam::ArrayId;

/// Larger layers waste fewer pages on their smallest mips, but each size of cell needs a layer of
/// its own, so an array should have this many.
const LEAST_LAYERS: u64 = 8;

/// Why a texture cannot have a sparse cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unplaceable {
    /// Its cell is larger than any array could be.
    TooLarge,
    /// It needs a new array, and every slot is taken or promised.
    NoSlot,
}

impl SparseCache {
    /// Makes sure that a texture will find an array whose layers hold it.
    pub fn register(&mut self, format: Format, extent: Extent) -> Result<(), Unplaceable> {
        let side = cell_side(format, extent);
        let known = self.largest_cells.get(&format).copied();
        if known >= Some(side) {
            return Ok(());
        }
        if side > self.limits.max_side || layer(format, side).texel_bytes() > self.array_bytes() {
            return Err(Unplaceable::TooLarge);
        }
        let promised = known.is_some_and(|side| !self.has_array(format, side));
        if !promised && !self.has_array(format, side) && self.spare_slots() == 0 {
            return Err(Unplaceable::NoSlot);
        }
        self.largest_cells.insert(format, side);
        Ok(())
    }

    /// The next array for `format`, if there is a slot for one.
    pub fn plan_array(&self, format: Format) -> Option<(ArrayId, ArrayDesc)> {
        let largest = *self.largest_cells.get(&format)?;
        if self.has_array(format, largest) && self.spare_slots() == 0 {
            return None;
        }
        let desc = self.array_for(format, largest);
        (desc.layers > 0).then_some((ArrayId(self.arrays.len() as u8), desc))
    }

    /// The most memory that its arrays can ever have pages for, if that is well below `budget`.
    #[doc(hidden)]
    pub fn budget_cap(&self, budget: u64) -> Option<u64> {
        let next = (self.largest_cells.iter()).map(|(&format, &side)| self.array_for(format, side));
        let next = next.map(|desc| desc.texel_bytes()).max()?;
        let free_slots = u64::from(self.limits.array_slots) - self.arrays.len() as u64;
        let made: u64 = self.arrays.iter().map(|a| a.desc.texel_bytes()).sum();
        let mut most = made.saturating_add(next.saturating_mul(free_slots));
        // Flat cells use only level 0.
        if !self.flat.is_empty() {
            most = most / 4 * 3;
        }
        falls_short(most, budget).then_some(most)
    }

    /// The array to make for cells of up to `largest` a side. It may have no layers.
    fn array_for(&self, format: Format, largest: u32) -> ArrayDesc {
        let Limits {
            max_side,
            max_layers,
            ..
        } = self.limits;
        let layers = |side| self.array_bytes() / layer(format, side).texel_bytes();
        let mut side = largest;
        while 2 * side <= max_side && layers(2 * side) >= LEAST_LAYERS {
            side *= 2;
        }
        ArrayDesc {
            layers: layers(side).min(max_layers.into()) as u32,
            ..layer(format, side)
        }
    }

    /// Starts to use the array of the latest plan, now that it exists.
    pub fn add_array(&mut self, desc: ArrayDesc, pages: PageLayout) {
        let layers = (0..desc.layers).map(|_| None).collect();
        self.arrays.push(Array {
            desc,
            pages,
            layers,
        });
    }

    /// Plans smaller arrays from now on, because the device refused one.
    pub fn halve_arrays(&mut self) {
        self.address_space /= 2;
        self.limits.max_array_bytes /= 2;
    }

    /// An eighth of the address space is left for the driver's padding.
    fn array_bytes(&self) -> u64 {
        let share = self.address_space / 8 * 7 / u64::from(self.limits.array_slots.max(1));
        share.min(self.limits.max_array_bytes / 8 * 7)
    }

    fn has_array(&self, format: Format, side: u32) -> bool {
        let mut descs = self.arrays.iter().map(|array| array.desc);
        descs.any(|desc| desc.format == format && desc.extent.width >= side)
    }

    /// The slots that are neither taken nor promised to a format.
    fn spare_slots(&self) -> usize {
        let waiting = self
            .largest_cells
            .iter()
            .filter(|&(&f, &side)| !self.has_array(f, side));
        usize::from(self.limits.array_slots) - self.arrays.len() - waiting.count()
    }
}

/// One layer, with every level that is whole blocks.
fn layer(format: Format, side: u32) -> ArrayDesc {
    ArrayDesc {
        format,
        extent: Extent::square(side),
        layers: 1,
        levels: (side / format.block_side()).ilog2() as u8 + 1,
        placement: Placement::Sparse,
    }
}
