//! Whether a growing set still fits on one page, without packing it again.

use crate::cells::Cells;
use crate::free_space::FreeSpace;
use crate::offline::best_short_side_fit;
use crate::{Extent, Options, Place};

/// One page that takes rectangles in any order and never moves them.
///
/// A yes is a proof, because it comes with a place. A no is cautious: [`pack`](crate::pack), which
/// sorts first, usually fits more. As `pack` is a heuristic too, it can in rare cases need a second
/// page for a set that fitted here; keep the places if that must not happen.
///
/// Each call is one or two passes over the page's maximal free rectangles, of which there are
/// about as many as rectangles inserted. To try several rectangles as a group, clone the page.
///
/// ```
/// use texloom_packing::{Extent, Options, PageFit};
///
/// let mut page = PageFit::new(&Options::new(Extent::square(256)));
/// assert!(page.insert(Extent::new(256, 200)).is_some());
/// assert!(page.fits(Extent::new(100, 56)));
/// assert!(!page.fits(Extent::new(100, 57)));
/// ```
#[derive(Clone, Debug)]
pub struct PageFit {
    cells: Cells,
    space: FreeSpace,
}

impl PageFit {
    /// An empty page with the size, alignment and rotation of `options`.
    pub fn new(options: &Options) -> Self {
        let cells = Cells::new(options);
        Self {
            cells,
            space: FreeSpace::new(cells.page),
        }
    }

    /// Whether [`insert`](Self::insert) would succeed.
    pub fn fits(&self, size: Extent) -> bool {
        best_short_side_fit(&self.space, self.cells.covering(size), self.cells.rotate).is_some()
    }

    /// Places a rectangle on page 0, or changes nothing if there is no room.
    pub fn insert(&mut self, size: Extent) -> Option<Place> {
        let size = self.cells.covering(size);
        let place = best_short_side_fit(&self.space, size, self.cells.rotate)?;
        self.space.occupy(place);
        Some(Place {
            page: 0,
            x: place.left * self.cells.side,
            y: place.top * self.cells.side,
            rotated: place.size() != size,
        })
    }
}
