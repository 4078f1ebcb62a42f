//! The size of a new array.

use crate::Limits;
use texloom_mip_align::{Extent, Format};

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
        let width = (1 << (total / 4).isqrt().max(1).ilog2())
            .clamp(least_width, (total / least_height).min(max_side.into()));
        let rows = total / width;
        let layers = (rows.div_ceil(max_side.into()))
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
