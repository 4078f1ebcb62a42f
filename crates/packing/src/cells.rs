//! The unit that every packer works in: a square cell whose side is the alignment.

use crate::{Extent, Options};

/// Converts between texels and cells, so that no algorithm has to know about alignment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cells {
    /// A cell's side, in texels.
    pub side: u32,
    /// The largest page, in cells.
    pub page: Extent,
    pub power_of_two: bool,
    pub rotate: bool,
}

impl Cells {
    pub fn new(options: &Options) -> Self {
        let side = options.alignment.max(1);
        let limit = |texels: u32| match texels.checked_ilog2() {
            Some(log) if options.power_of_two => (1 << log) / side,
            _ => texels / side,
        };
        Self {
            side,
            page: Extent::new(
                limit(options.max_size.width),
                limit(options.max_size.height),
            ),
            power_of_two: options.power_of_two,
            rotate: options.rotate,
        }
    }

    /// The cells that a rectangle of `size` texels takes: at least one.
    pub fn covering(&self, size: Extent) -> Extent {
        let cells = |texels: u32| match self.side {
            1 => texels.max(1),
            side => texels.div_ceil(side).max(1),
        };
        Extent::new(cells(size.width), cells(size.height))
    }

    /// The size in texels of a page of which `used` cells are needed.
    pub fn page_size(&self, used: Extent) -> Extent {
        let texels = |cells: u32| match cells * self.side {
            texels if self.power_of_two => texels.next_power_of_two(),
            texels => texels,
        };
        Extent::new(texels(used.width), texels(used.height))
    }
}

/// `size` with its sides swapped.
pub(crate) const fn turned(size: Extent) -> Extent {
    Extent::new(size.height, size.width)
}
