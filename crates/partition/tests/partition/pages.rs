use crate::{cliques, graph};
use proptest::prelude::*;
use texloom_packing::{Packer, Rect};
use texloom_partition::Partitioner::{self, Approximation, Greedy, PackerOrder};
use texloom_partition::{Extent, Graph, Layout, Options, TextureId, draw_calls, partition};

const ALL: [Partitioner; 4] = [Partitioner::Default, PackerOrder, Greedy, Approximation];

/// Pages with room for `tiles` textures of [`tiled`].
fn options(partitioner: Partitioner, tiles: u32) -> Options {
    let mut options = Options::new(texloom_packing::Options::new(Extent::new(8 * tiles, 8)));
    options.partitioner = partitioner;
    options
}

fn tiled(graph: &Graph, options: &Options) -> Layout {
    let sizes = vec![Extent::square(8); graph.textures().len()];
    partition(&sizes, graph, options).unwrap()
}

fn homes(layout: &Layout, textures: u32) -> Vec<u32> {
    let home = |id| layout.locate(TextureId(id), None).page;
    (0..textures).map(home).collect()
}

#[test]
fn greedy_takes_the_heaviest_edges_whether_or_not_they_touch() {
    let graph = graph(8, [(0, 1, 9), (6, 7, 8), (1, 2, 7), (3, 4, 6), (4, 5, 5)]);
    // The edge from 3 to 4 overflows the first page, so both go on the second.
    let layout = tiled(&graph, &options(Greedy, 6));
    assert_eq!(homes(&layout, 8), [0, 0, 0, 1, 1, 1, 0, 0]);
}

#[test]
fn approximation_grows_by_the_sum_of_the_weights_to_the_page() {
    let graph = graph(
        6,
        [
            (2, 3, 9),
            (2, 0, 5),
            (2, 4, 3),
            (3, 4, 3),
            (0, 1, 2),
            (1, 5, 1),
        ],
    );
    let layout = tiled(&graph, &options(Approximation, 3));
    assert_eq!(homes(&layout, 6), [1, 1, 0, 0, 0, 1]);
}

#[test]
fn the_default_keeps_communities_whole_on_full_pages() {
    let graph = cliques(8, 6);
    let layout = tiled(&graph, &options(Partitioner::Default, 12));
    assert_eq!((layout.pages().len(), layout.cut(&graph)), (4, 4.0));
}

#[test]
fn a_spare_page_is_used_only_when_it_is_granted() {
    let (graph, mut options) = (cliques(3, 4), options(Partitioner::Default, 6));
    assert_eq!(tiled(&graph, &options).pages().len(), 2);
    options.page_budget = 3;
    let layout = tiled(&graph, &options);
    assert_eq!((layout.pages().len(), layout.cut(&graph)), (3, 3.0));
}

#[test]
fn nearly_full_pages_do_not_cost_the_graph() {
    let mut state = 1u32;
    let mut below = |limit: u32| {
        state = state.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        (state >> 8) % limit
    };
    // Tiles that leave a margin on a page, portraits, and odd pieces that fill the gaps.
    let size = |_| match below(20) {
        0 => Extent::new(60 + below(70), 60 + below(70)),
        1..5 => Extent::new(4 + below(30), 4 + below(30)),
        _ => Extent::square(18),
    };
    let sizes: Vec<_> = (0..1500).map(size).collect();
    let edge = |n: u32| (n / 4, n / 80 * 20 + below(20), 1 + below(3));
    let graph = graph(sizes.len(), (0..4 * 1500).map(edge));

    let run = |partitioner, page_budget| {
        let mut options = Options::new(texloom_packing::Options::new(Extent::square(256)));
        (options.partitioner, options.page_budget) = (partitioner, page_budget);
        let layout = partition(&sizes, &graph, &options).unwrap();
        (layout.pages().len(), layout.cut(&graph))
    };
    let (fewest, _) = run(PackerOrder, 0);
    let (their_pages, their_cut) = run(Approximation, 0);
    let (pages, cut) = run(Partitioner::Default, 1);
    assert_eq!(pages, fewest);
    assert!(
        cut > 2.0 * their_cut,
        "these pages are not too full: {cut} against {their_cut}"
    );
    let (pages, cut) = run(Partitioner::Default, 0);
    assert!(pages < their_pages, "{pages} against {their_pages}");
    assert!(cut <= 1.25 * their_cut, "{cut} against {their_cut}");
}

#[test]
fn no_page_is_loaded_for_one_texture_if_little_more_is_cut_without() {
    // A chain of five, for pages of four. The lightest cut would strand its last texture.
    let graph = graph(5, [(0, 1, 20), (1, 2, 20), (2, 3, 11), (3, 4, 10)]);
    let [ours, theirs] =
        [Partitioner::Default, Approximation].map(|p| tiled(&graph, &options(p, 4)));
    assert_eq!((theirs.strays(&graph), theirs.cut(&graph)), (1, 10.0));
    assert_eq!((ours.strays(&graph), ours.cut(&graph)), (0, 11.0));
}

#[test]
fn a_hub_is_copied_to_each_page_and_found_on_the_one_that_is_bound() {
    // A shadow under each of twelve figures, which come in threes.
    let figures = (1..13).map(|figure| (0, figure, 2));
    let threes = (1..12).filter(|a| a % 3 != 0).map(|a| (a, a + 1, 1));
    let graph = graph(13, figures.chain(threes));
    let draws = |layout: &Layout| {
        let frame = (1..13).flat_map(|figure| [0, figure]);
        draw_calls(frame.map(|id| (0, [TextureId(id)])), |id| {
            layout.pages_of(id)
        })
    };

    let mut options = options(Partitioner::Default, 4);
    assert!(draws(&tiled(&graph, &options)) >= 18);
    options.duplicates = 0.25;
    let layout = tiled(&graph, &options);
    assert_eq!(
        (layout.pages().len(), layout.duplicates(), draws(&layout)),
        (4, 3, 4)
    );
    for page in 0..4 {
        assert_eq!(layout.locate(TextureId(0), Some(page)).page, page);
    }
}

#[test]
fn nothing_needs_no_page_and_an_oversized_texture_is_named() {
    for options in ALL.map(|partitioner| options(partitioner, 2)) {
        assert_eq!(tiled(&Graph::default(), &options).pages(), []);
        let sizes = [8, 9].map(Extent::square);
        let error = partition(&sizes, &Graph::default(), &options).unwrap_err();
        assert_eq!(error.index, 1);
    }
}

#[test]
fn extreme_weights_and_sizes_do_not_overflow() {
    let weights = [f64::MAX, f64::MAX, f64::MIN_POSITIVE, 5e-324, 1.0];
    let edges = (0..)
        .zip(weights)
        .map(|(a, w)| (TextureId(a), TextureId(a + 1), w));
    let graph = Graph::new(6, edges);
    for partitioner in ALL {
        let mut options = options(partitioner, 1);
        (options.packing.max_size, options.duplicates) = (Extent::square(u32::MAX), f32::INFINITY);
        let sizes = [Extent::new(u32::MAX, u32::MAX / 2); 6];
        let pages = partition(&sizes, &graph, &options).unwrap().pages().len();
        // Greedy does not part the ends of an edge.
        assert_eq!(pages, 3 + usize::from(partitioner == Greedy));
    }
}

prop_compose! {
    fn any_options()(
        partitioner in prop::sample::select(&ALL[..]),
        packer in prop::sample::select(&[Packer::Default, Packer::Shelf, Packer::MaxRects][..]),
        side in 64..160u32,
        alignment in prop::sample::select(&[0, 1, 4][..]),
        (rotate, power_of_two) in any::<(bool, bool)>(),
        effort in 0..3u32,
        duplicates in prop::sample::select(&[0.0, 0.1][..]),
        page_budget in 0..2u32,
    ) -> Options {
        let mut options = options(partitioner, 1);
        let packing = &mut options.packing;
        (packing.max_size, packing.packer, packing.effort) = (Extent::square(side), packer, effort);
        (packing.alignment, packing.rotate, packing.power_of_two) = (alignment, rotate, power_of_two);
        (options.duplicates, options.page_budget) = (duplicates, page_budget);
        options
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_layout_is_valid_repeatable_and_within_its_limits(
        sizes in prop::collection::vec((1..48u32, 1..48u32), 1..50),
        edges in prop::collection::vec((0..50u32, 0..50u32, 1..100u32), 0..150),
        known in 0..60usize,
        options in any_options(),
    ) {
        let sizes: Vec<_> = sizes.into_iter().map(|(w, h)| Extent::new(w, h)).collect();
        let graph = graph(known, edges);
        let layout = partition(&sizes, &graph, &options).unwrap();
        prop_assert!(layout == partition(&sizes, &graph, &options).unwrap());
        prop_assert_eq!(layout.copies().count(), sizes.len() + layout.duplicates());

        let step = options.packing.alignment.max(1);
        let (mut pages, mut areas) = (vec![Vec::<Rect>::new(); layout.pages().len()], [0, 0]);
        for (id, place) in layout.copies() {
            let size = sizes[id.index()];
            let [w, h] = [size.width, size.height].map(|side| side.next_multiple_of(step));
            let size = if place.rotated { Extent::new(h, w) } else { Extent::new(w, h) };
            let (rect, page) = (Rect::new(place.x, place.y, size), place.page as usize);
            prop_assert!(rect.is_inside(layout.pages()[page]));
            prop_assert!(pages[page].iter().all(|other| !other.overlaps(rect)));
            prop_assert_eq!(layout.locate(id, Some(place.page)), place);
            pages[page].push(rect);
            areas[usize::from(place != layout.locate(id, None))] += size.area();
        }
        prop_assert!(pages.iter().all(|rects| !rects.is_empty()));
        prop_assert!(layout.pages().iter().all(|&page| options.packing.max_size.holds(page)));
        prop_assert!(areas[1] as f32 <= areas[0] as f32 * options.duplicates);

        let fewest = texloom_packing::pack(&sizes, &options.packing).unwrap().pages.len();
        let is_default = options.partitioner == Partitioner::Default;
        if fewest == 1 || is_default && options.page_budget == 1 {
            prop_assert!(layout.pages().len() <= fewest);
        }
        if is_default {
            let mut most = fewest;
            for partitioner in [Greedy, Approximation] {
                let mut theirs = options;
                (theirs.partitioner, theirs.duplicates) = (partitioner, 0.0);
                let baseline = partition(&sizes, &graph, &theirs).unwrap();
                most = most.max(baseline.pages().len());
                if options.page_budget == 0 || baseline.pages().len() <= fewest {
                    let graph = Graph::new(sizes.len(), graph.edges());
                    prop_assert!(layout.cut(&graph) <= 1.25 * baseline.cut(&graph));
                }
            }
            prop_assert!(layout.pages().len() <= most);
        }
    }
}
