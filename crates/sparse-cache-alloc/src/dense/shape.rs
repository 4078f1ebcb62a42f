//! The size of a new array.

use crate::Limits;
use texloom_mip_align::{Extent, Format};

/// A large array has layers of about this size, because wgpu clears a whole layer on its first use.
const LAYER_BYTES: u64 = 16 << 20;
/// But a layer has room for this many of the largest cell, or too much would be lost at its edges.
const CELLS_IN_A_LAYER: u64 = 64;

/// The dimensions of an array with one mip level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayShape {
    /// The format of its texels.
    pub format: Format,
    /// The size of a layer.
    pub extent: Extent,
    /// The number of layers.
    pub layers: u32,
}

impl ArrayShape {
    /// The bytes of its texels.
    pub fn texel_bytes(&self) -> u64 {
        self.format.bytes(self.extent) * u64::from(self.layers)
    }

    /// An array of nearly `bytes` and no more, whose layers hold `cell`.
    ///
    /// Layers are tall rather than wide, because each shelf height leaves one shelf partly empty.
    /// Their width is a power of two where it can be, which power-of-two cells fill exactly.
    pub(super) fn fitting(
        format: Format,
        bytes: u64,
        cell: Extent,
        limits: &Limits,
    ) -> Option<Self> {
        let total = bytes / u64::from(format.block_bytes());
        let cell = format.blocks(cell);
        let max_side = limits.max_side / format.block_side();
        if total < cell.area() || !Extent::square(max_side).holds(cell) {
            return None;
        }
        let (least_width, least_height) = (u64::from(cell.width), u64::from(cell.height));
        let layer = (LAYER_BYTES / u64::from(format.block_bytes()))
            .max(CELLS_IN_A_LAYER * cell.area())
            .max(total.div_ceil(limits.max_layers.max(1).into()));
        let width = (1 << (total / 4).isqrt().max(1).ilog2())
            .min(layer.isqrt().next_power_of_two())
            .clamp(least_width, (total / least_height).min(max_side.into()));
        let rows = total / width;
        let layers = (rows.div_ceil(layer.div_ceil(width).min(max_side.into())))
            .min(rows / least_height)
            .min(limits.max_layers.into());
        let height = (rows / layers).min(max_side.into());
        let texels = |blocks: u64| blocks as u32 * format.block_side();
        Some(Self {
            format,
            extent: Extent::new(texels(width), texels(height)),
            layers: layers as u32,
        })
    }
}
