//! SHELF-FF-BFF-DESCH: first fit, decreasing height.
//!
//! Jukka Jylänki, "A Thousand Ways to Pack the Bin", 2010, as used in section 3.5 of van Dortmont's
//! 2017 thesis on data-guided texture atlases.

use alloc::vec::Vec;

use super::layout::{Batch, Layout, Row, tallest_first};
use super::orientations;
use crate::Extent;

struct Shelf {
    y: u32,
    height: u32,
    used_width: u32,
}

/// Puts each rectangle, tallest first, on the first shelf of the first page that has room.
///
/// With `rotate`, a rectangle opens a shelf lying down and joins one standing up if it can.
///
/// Costs O(rectangles × shelves). The space above a rectangle that is lower than its shelf is lost,
/// so one tall rectangle among low ones wastes most of a shelf.
pub(super) fn pack(batches: &[Batch], bin: Extent, rotate: bool) -> Layout {
    let mut batches = batches.to_vec();
    for batch in &mut batches {
        let fitting = orientations(batch.size, rotate).filter(|&size| bin.holds(size));
        batch.size = fitting.min_by_key(|size| size.height).unwrap_or(batch.size);
    }
    batches.sort_by_key(|batch| tallest_first(batch.size));

    let mut pages: Vec<Vec<Shelf>> = Vec::new();
    let mut layout = Layout::default();
    for batch in batches {
        // A page that refused one rectangle refuses its equals.
        let (mut page, mut left) = (0, batch.count);
        while left > 0 {
            if page == pages.len() {
                pages.push(Vec::new());
            }
            let Some((x, y, size)) = insert(&mut pages[page], bin, batch.size, rotate) else {
                page += 1;
                continue;
            };
            layout.push(
                Row::single(batch.kind, size, page, x, y),
                x + size.width,
                y + size.height,
            );
            left -= 1;
        }
    }
    layout
}

fn insert(
    shelves: &mut Vec<Shelf>,
    bin: Extent,
    size: Extent,
    rotate: bool,
) -> Option<(u32, u32, Extent)> {
    for shelf in shelves.iter_mut() {
        let room = Extent::new(bin.width - shelf.used_width, shelf.height);
        let fitting = orientations(size, rotate).filter(|&size| room.holds(size));
        if let Some(size) = fitting.min_by_key(|size| size.width) {
            let x = shelf.used_width;
            shelf.used_width += size.width;
            return Some((x, shelf.y, size));
        }
    }
    let y = shelves.last().map_or(0, |shelf| shelf.y + shelf.height);
    (size.height <= bin.height - y).then(|| {
        shelves.push(Shelf {
            y,
            height: size.height,
            used_width: size.width,
        });
        (0, y, size)
    })
}
