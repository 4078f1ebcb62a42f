use std::cmp::Reverse;

use binpack2d::Dimension;
use binpack2d::maxrects::{Heuristic, MaxRectsBin};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use texloom_packing::{Extent, Options, Packer, Packing, PageFit, TooLarge, pack};

use crate::check;

const PACKERS: [Packer; 4] = [
    Packer::Default,
    Packer::Shelf,
    Packer::MaxRects,
    Packer::Aligned,
];

const EXTREMES: [u32; 8] = [
    0,
    1,
    3,
    1 << 16,
    1 << 31,
    (1 << 31) + 1,
    u32::MAX - 1,
    u32::MAX,
];

fn options(width: u32, height: u32, packer: Packer) -> Options {
    let mut options = Options::new(Extent::new(width, height));
    options.packer = packer;
    options
}

fn checked(sizes: &[Extent], options: &Options) -> Packing {
    let packing = pack(sizes, options).unwrap();
    check::packing(sizes, options, &packing);
    packing
}

fn corners(packing: &Packing) -> Vec<(u32, u32, u32)> {
    packing
        .places
        .iter()
        .map(|at| (at.page, at.x, at.y))
        .collect()
}

/// Single rectangles and long runs of equal ones, shuffled.
fn sets(sides: impl Strategy<Value = u32> + Clone) -> impl Strategy<Value = Vec<Extent>> {
    let batch = (
        sides.clone(),
        sides,
        prop_oneof![3 => 1..3usize, 1 => 1..60usize],
    );
    vec(
        batch.prop_map(|(width, height, count)| vec![Extent::new(width, height); count]),
        1..24,
    )
    .prop_map(|batches| batches.concat())
    .prop_shuffle()
}

prop_compose! {
    /// Pages on which a side of 48 always fits.
    fn any_options()(
        (width, height) in (64..400u32, 64..400u32),
        packer in select(&PACKERS),
        alignment in select(&[0, 1, 3, 4, 16]),
        (rotate, power_of_two) in any::<(bool, bool)>(),
        effort in 0..3u32,
    ) -> Options {
        let mut options = options(width, height, packer);
        options.alignment = alignment;
        options.rotate = rotate;
        options.power_of_two = power_of_two;
        options.effort = effort;
        options
    }
}

proptest! {
    #[test]
    fn every_packing_is_valid(sizes in sets(0..=48u32), options in any_options()) {
        checked(&sizes, &options);
    }

    #[test]
    fn extreme_sizes_are_packed_or_refused(
        sides in vec(select(&EXTREMES), 3..14),
        mut options in any_options(),
    ) {
        options.max_size = Extent::new(sides[0].max(sides[2]), sides[1]);
        if sides.len() % 4 == 0 {
            options.alignment = sides[2];
        }
        let sizes: Vec<_> =
            sides[2..].windows(2).map(|pair| Extent::new(pair[0], pair[1])).collect();
        let page = PageFit::new(&options);
        let too_large = sizes.iter().position(|&size| !page.fits(size));
        prop_assert_eq!(pack(&sizes, &options).err(), too_large.map(|index| TooLarge { index }));
        let fitting: Vec<_> = sizes.into_iter().filter(|&size| page.fits(size)).collect();
        checked(&fitting, &options);
    }

    #[test]
    fn rotation_never_costs(sizes in sets(1..=48u32), mut options in any_options()) {
        let [upright, rotated] = [false, true].map(|rotate| {
            options.rotate = rotate;
            let pages = checked(&sizes, &options).pages;
            (pages.len(), pages.iter().map(|page| page.area()).sum::<u64>())
        });
        prop_assert!(rotated <= upright);
    }

    #[test]
    fn input_order_does_not_matter(mut sizes in sets(1..=48u32), options in any_options()) {
        let [forwards, backwards] = [(); 2].map(|()| {
            sizes.reverse();
            let packing = checked(&sizes, &options);
            let mut rects: Vec<_> = (sizes.iter().zip(&packing.places))
                .map(|(&size, &at)| (at.page, check::rect(size, at, options.alignment.max(1))))
                .collect();
            rects.sort_by_key(|(page, rect)| (*page, rect.x, rect.y));
            (packing.pages, rects)
        });
        prop_assert_eq!(forwards, backwards);
    }

    #[test]
    fn default_is_no_worse_than_bottom_left(mut sizes in sets(1..=48u32), side in 48..160u32) {
        let ours = checked(&sizes, &options(side, side, Packer::Default)).pages;

        sizes.sort_by_key(|size| Reverse((size.height, size.width)));
        let (mut pages, mut last) = (0, Extent::default());
        while !sizes.is_empty() {
            let mut bin = MaxRectsBin::new(side as i32, side as i32);
            (pages, last) = (pages + 1, Extent::default());
            sizes.retain(|size| {
                let wanted = Dimension::with_id(0, size.width as i32, size.height as i32, 0);
                let placed = bin.insert(&wanted, Heuristic::BottomLeftRule);
                if let Some(at) = placed {
                    last.width = last.width.max(at.x() as u32 + size.width);
                    last.height = last.height.max(at.y() as u32 + size.height);
                }
                placed.is_none()
            });
        }
        // A single page may give up some area for a better shape.
        let area = if pages > 1 { last.area() } else { u64::MAX };
        prop_assert!((ours.len(), ours[ours.len() - 1].area()) <= (pages, area));
    }

    #[test]
    fn with_effort_no_published_packer_needs_fewer_pages(sizes in sets(1..=48u32)) {
        let [default, shelf, max_rects, _] = PACKERS.map(|packer| {
            let mut options = options(96, 96, packer);
            options.effort = 16;
            checked(&sizes, &options).pages.len()
        });
        prop_assert!(default <= shelf.min(max_rects));
    }

    #[test]
    fn aligned_crosses_no_power_of_two_line(
        sizes in sets(1..=48u32),
        mut options in any_options(),
    ) {
        options.packer = Packer::Aligned;
        options.alignment = 1;
        for (&size, at) in sizes.iter().zip(checked(&sizes, &options).places) {
            let rect = check::rect(size, at, 1);
            prop_assert_eq!(rect.x % rect.extent.width.next_power_of_two(), 0);
            prop_assert_eq!(rect.y % rect.extent.height.next_power_of_two(), 0);
        }
    }

    #[test]
    fn a_page_fit_keeps_its_word(sizes in sets(0..=48u32), options in any_options()) {
        let alignment = options.alignment.max(1);
        let mut page = PageFit::new(&options);
        let mut rects = Vec::new();
        for size in sizes {
            let fits = page.fits(size);
            let placement = page.insert(size);
            prop_assert_eq!(fits, placement.is_some());
            rects.extend(placement.map(|at| check::rect(size, at, alignment)));
        }
        check::page(&rects, options.max_size, alignment);
    }
}

#[test]
fn nothing_needs_no_page() {
    let packing = checked(&[], &options(0, 0, Packer::Default));
    assert_eq!((packing.pages.len(), packing.occupancy(&[])), (0, 0.0));
}

#[test]
fn a_tall_sprite_fits_a_wide_page_only_when_turned() {
    let sizes = [Extent::square(2), Extent::new(10, 30)];
    for packer in PACKERS {
        let mut options = options(32, 16, packer);
        assert_eq!(pack(&sizes, &options), Err(TooLarge { index: 1 }));
        options.rotate = true;
        assert!(checked(&sizes, &options).places[1].rotated);
    }
}

#[test]
fn tiles_make_a_squarish_page_and_not_a_strip() {
    let sizes = [Extent::square(16); 53];
    for packer in PACKERS {
        let packing = checked(&sizes, &options(4096, 4096, packer));
        assert!(
            packing.pages[0].longest_side() <= 224,
            "{packer:?}: {:?}",
            packing.pages
        );
        assert!(
            packing.occupancy(&sizes) > 0.94,
            "{packer:?}: {:?}",
            packing.pages
        );
    }
}

#[test]
fn wlokas_example_fills_its_power_of_two_page() {
    let mut sizes = vec![Extent::square(8); 12];
    sizes.push(Extent::square(16));
    for packer in [Packer::Default, Packer::MaxRects, Packer::Aligned] {
        let mut options = options(1000, 1000, packer);
        options.power_of_two = true;
        assert_eq!(checked(&sizes, &options).pages, [Extent::square(32)]);
    }
}

#[test]
fn shelf_goes_back_to_the_first_shelf_with_room() {
    let sizes = [(6, 5), (7, 4), (4, 3), (3, 2), (10, 1)].map(|(w, h)| Extent::new(w, h));
    let packing = checked(&sizes, &options(10, 10, Packer::Shelf));
    assert_eq!(
        corners(&packing),
        [(0, 0, 0), (0, 0, 5), (0, 6, 0), (0, 7, 5), (0, 0, 9)]
    );
}

#[test]
fn max_rects_takes_the_tightest_hole_and_not_the_first() {
    // The square goes below the first rectangle on its page, which leaves the bar no room there.
    let sizes = [(6, 7), (3, 3), (10, 10), (10, 2)].map(|(w, h)| Extent::new(w, h));
    let packing = checked(&sizes, &options(10, 10, Packer::MaxRects));
    assert_eq!(
        corners(&packing),
        [(1, 0, 0), (1, 0, 7), (0, 0, 0), (2, 0, 0)]
    );
}
