//! What must hold of any page, however it was filled.

use texloom_packing::{Extent, Options, Packing, Place, Rect};

/// Every rectangle is aligned, inside the page and clear of the others.
pub fn page(rects: &[Rect], size: Extent, alignment: u32) {
    for (index, &rect) in rects.iter().enumerate() {
        assert_eq!(
            (rect.x % alignment, rect.y % alignment),
            (0, 0),
            "{rect:?} is not aligned"
        );
        let fits =
            |at: u32, side: u32, limit: u32| at.checked_add(side).is_some_and(|end| end <= limit);
        assert!(
            fits(rect.x, rect.extent.width, size.width)
                && fits(rect.y, rect.extent.height, size.height),
            "{rect:?} leaves {size}"
        );
        for &other in &rects[..index] {
            assert!(!rect.overlaps(other), "{rect:?} overlaps {other:?}");
        }
    }
}

/// Each of `sizes` has one place, and the pages are valid, in use, and as `options` ask.
pub fn packing(sizes: &[Extent], options: &Options, packing: &Packing) {
    let alignment = options.alignment.max(1);
    assert_eq!(packing.places.len(), sizes.len());
    let mut pages = vec![Vec::new(); packing.pages.len()];
    for (&size, &placement) in sizes.iter().zip(&packing.places) {
        assert!(options.rotate || !placement.rotated);
        pages[placement.page as usize].push(rect(size, placement, alignment));
    }
    for (rects, &size) in pages.iter().zip(&packing.pages) {
        assert!(!rects.is_empty() && options.max_size.holds(size));
        for side in [size.width, size.height] {
            assert!(if options.power_of_two {
                side.is_power_of_two()
            } else {
                side % alignment == 0
            });
        }
        page(rects, size, alignment);
    }
}

/// The space that a rectangle takes, with its sides rounded up.
pub fn rect(size: Extent, placement: Place, alignment: u32) -> Rect {
    let [width, height] =
        [size.width, size.height].map(|side| side.max(1).next_multiple_of(alignment));
    let size = if placement.rotated {
        Extent::new(height, width)
    } else {
        Extent::new(width, height)
    };
    Rect::new(placement.x, placement.y, size)
}
