//! Offline packing.

use alloc::{vec, vec::Vec};
use core::cmp::Reverse;

use crate::{Extent, Options};

/// Where a rectangle went.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Placement {
    /// An index into [`Packing::pages`].
    pub page: u32,
    /// The left edge.
    pub x: u32,
    /// The top edge.
    pub y: u32,
    /// Whether width and height are swapped on the page.
    pub rotated: bool,
}

/// Pages, and a place on them for every rectangle.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Packing {
    /// The size of each page.
    pub pages: Vec<Extent>,
    /// One for each rectangle, in the order of the input.
    pub placements: Vec<Placement>,
}

/// A rectangle does not fit on an empty page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rectangle {index} is larger than a page")]
pub struct TooLarge {
    /// The position in the input of the first such rectangle.
    pub index: usize,
}

/// Puts rectangles of the given sizes on pages.
pub fn pack(sizes: &[Extent], options: &Options) -> Result<Packing, TooLarge> {
    let unit = options.alignment.max(1);
    let limit = |side: u32| match side.checked_ilog2() {
        Some(log) if options.power_of_two => (1 << log) / unit,
        _ => side / unit,
    };
    let page = Extent::new(
        limit(options.max_size.width),
        limit(options.max_size.height),
    );
    let cell = |i: usize| {
        Extent::new(
            sizes[i].width.div_ceil(unit),
            sizes[i].height.div_ceil(unit),
        )
    };
    if let Some(index) = (0..sizes.len()).find(|&i| !page.holds(cell(i))) {
        return Err(TooLarge { index });
    }
    let mut order: Vec<_> = (0..sizes.len()).collect();
    order.sort_by_key(|&i| Reverse(sizes[i].height));
    let mut pages: Vec<Extent> = Vec::new();
    let mut placements = vec![Placement::default(); sizes.len()];
    let (mut x, mut y, mut bottom) = (0, 0, 0);
    for i in order {
        let size = cell(i);
        if size.width > page.width - x {
            (x, y) = (0, bottom);
        }
        if pages.is_empty() || size.height > page.height - y {
            pages.push(Extent::default());
            (x, y, bottom) = (0, 0, 0);
        }
        let last = pages.len() - 1;
        placements[i] = Placement {
            page: last as u32,
            x: x * unit,
            y: y * unit,
            rotated: false,
        };
        x += size.width;
        bottom = bottom.max(y + size.height);
        pages[last] = Extent::new(pages[last].width.max(x * unit), bottom * unit);
    }
    if options.power_of_two {
        for page in &mut pages {
            *page = Extent::new(
                page.width.next_power_of_two(),
                page.height.next_power_of_two(),
            );
        }
    }
    Ok(Packing { pages, placements })
}
