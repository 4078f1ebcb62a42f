//! What a caller can ask of a packing.

use texloom_mip_align::Extent;

/// An algorithm that puts rectangles into pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Packer {
    /// Bottom-left placement, a grid of equal rectangles at a time, with a search over directions
    /// and page shapes. Use it unless you need one of the others by name.
    #[default]
    Default,
    /// Jylänki's SHELF-FF-BFF-DESCH: rows, tallest first, each rectangle in the first with room.
    Shelf,
    /// Jylänki's MAXRECTS-BSSF-BFF-DESCSS: each rectangle in the free space that fits it best.
    MaxRects,
    /// Wloka's placement: a rectangle takes a cell with power-of-two sides, at a multiple of the
    /// cell's size, so that it crosses no power-of-two line.
    ///
    /// Cells are counted in units of [`Options::alignment`], which should be a power of two too.
    Aligned,
}

/// The limits of a packing, and how to make it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// No page is wider or taller.
    pub max_size: Extent,
    /// Positions and page sizes are multiples of this, and sizes are rounded up to it. Zero counts
    /// as one.
    pub alignment: u32,
    /// Whether rectangles may be turned by a quarter. The result is never worse than without: it
    /// has fewer pages, or as many with no more area.
    pub rotate: bool,
    /// Whether each side of a page is a power of two.
    ///
    /// If [`alignment`](Self::alignment) is not one itself, the page's size is no multiple of it.
    pub power_of_two: bool,
    /// The algorithm.
    pub packer: Packer,
    /// How long [`Packer::Default`] searches, as a multiple of the usual. An offline tool can
    /// afford 16 or more, which helps small sets most. On up to `256 * (effort - 1)` rectangles
    /// it also runs [`Packer::Shelf`] and [`Packer::MaxRects`], and keeps the best of the three.
    pub effort: u32,
}

impl Options {
    /// Pages of up to `max_size`, the default packer, and no alignment or rotation.
    pub const fn new(max_size: Extent) -> Self {
        Self {
            max_size,
            alignment: 1,
            rotate: false,
            power_of_two: false,
            packer: Packer::Default,
            effort: 1,
        }
    }
}
