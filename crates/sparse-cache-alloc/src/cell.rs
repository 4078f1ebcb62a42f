//! A texture's place in an array.

use texloom_mip_align::Rect;
use texloom_tam::ArrayId;

/// A hold on a rectangle in a layer. Giving it back to its cache consumes it.
#[derive(Debug, PartialEq, Eq)]
#[must_use = "a cell that is dropped stays allocated"]
pub struct Cell {
    pub(crate) array: ArrayId,
    pub(crate) layer: u32,
    pub(crate) rect: Rect,
    /// What else its cache needs in order to take it back.
    pub(crate) key: u32,
}

impl Cell {
    /// The array.
    pub const fn array(&self) -> ArrayId {
        self.array
    }

    /// The layer.
    pub const fn layer(&self) -> u32 {
        self.layer
    }

    /// The texels, in the array's level 0.
    pub const fn rect(&self) -> Rect {
        self.rect
    }
}
