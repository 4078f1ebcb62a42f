//! Other crates as offline packers. Each returns the bounding box of every page.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use binpack2d::Dimension;
use binpack2d::maxrects::{Heuristic, MaxRectsBin};
use rectangle_pack::{
    GroupedRectsToPlace, RectToInsert, TargetBin, contains_smallest_box, pack_rects,
    volume_heuristic,
};
use texloom_packing::Extent;

pub fn binpack2d(sizes: &[Extent], side: u32) -> Vec<Extent> {
    let new_page = || MaxRectsBin::new(side as i32, side as i32);
    first_fit(sizes, new_page, |page, width, height| {
        let size = Dimension::with_id(0, width, height, 0);
        let rect = page.insert(&size, Heuristic::BottomLeftRule)?;
        Some((rect.x(), rect.y()))
    })
}

pub fn etagere(sizes: &[Extent], side: u32) -> Vec<Extent> {
    let new_page = || etagere::AtlasAllocator::new(etagere::size2(side as i32, side as i32));
    first_fit(sizes, new_page, |page, width, height| {
        Some(
            page.allocate(etagere::size2(width, height))?
                .rectangle
                .min
                .to_tuple(),
        )
    })
}

pub fn guillotiere(sizes: &[Extent], side: u32) -> Vec<Extent> {
    let new_page =
        || guillotiere::AtlasAllocator::new(guillotiere::size2(side as i32, side as i32));
    first_fit(sizes, new_page, |page, width, height| {
        Some(
            page.allocate(guillotiere::size2(width, height))?
                .rectangle
                .min
                .to_tuple(),
        )
    })
}

/// This one must be told how many pages it may use, and returns `None` if they are too few.
pub fn rectangle_pack(sizes: &[Extent], side: u32, page_count: usize) -> Option<Vec<Extent>> {
    let mut rects = GroupedRectsToPlace::<usize, ()>::new();
    for (index, size) in sizes.iter().enumerate() {
        rects.push_rect(index, None, RectToInsert::new(size.width, size.height, 1));
    }
    let mut bins: BTreeMap<_, _> = (0..page_count)
        .map(|page| (page, TargetBin::new(side, side, 1)))
        .collect();
    let packed = pack_rects(&rects, &mut bins, &volume_heuristic, &contains_smallest_box).ok()?;
    let mut pages = vec![Extent::default(); page_count];
    for (page, at) in packed.packed_locations().values() {
        cover(&mut pages[*page], at.x() + at.width(), at.y() + at.height());
    }
    pages.retain(|page| page.area() > 0);
    Some(pages)
}

/// Tallest first, each rectangle on the first page that takes it.
fn first_fit<Page>(
    sizes: &[Extent],
    new_page: impl Fn() -> Page,
    insert: impl Fn(&mut Page, i32, i32) -> Option<(i32, i32)>,
) -> Vec<Extent> {
    let mut sizes = sizes.to_vec();
    sizes.sort_unstable_by_key(|size| Reverse((size.height, size.width)));
    let mut pages = Vec::new();
    for Extent { width, height } in sizes {
        let place = |(page, used): &mut (Page, Extent)| {
            let (x, y) = insert(page, width as i32, height as i32)?;
            cover(used, x as u32 + width, y as u32 + height);
            Some(())
        };
        if pages.iter_mut().find_map(place).is_none() {
            let mut page = (new_page(), Extent::default());
            place(&mut page).expect("every size fits on an empty page");
            pages.push(page);
        }
    }
    pages.into_iter().map(|(_, used)| used).collect()
}

fn cover(used: &mut Extent, right: u32, bottom: u32) {
    *used = Extent::new(used.width.max(right), used.height.max(bottom));
}
