use crate::{cliques, graph};
use proptest::prelude::*;
use texloom_partition::split;

#[test]
fn a_ring_of_cliques_is_cut_at_its_light_edges_with_no_room_to_spare() {
    let graph = cliques(12, 10);
    let parts = split(&graph, &[1; 120], 4, 30);
    assert_eq!(graph.cut(|id| Some(parts[id.index()])), 4.0);
    assert!((0..4).all(|part| parts.iter().filter(|&&p| p == part).count() == 30));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..Default::default() })]

    #[test]
    fn parts_stay_within_a_capacity_that_leaves_room_for_a_texture(
        areas in prop::collection::vec(0..100u64, 0..60),
        edges in prop::collection::vec((0..60u32, 0..60u32, 1..1000u32), 0..200),
        parts in 1..7u32,
    ) {
        let capacity = areas.iter().sum::<u64>() / u64::from(parts) + 100;
        let part_of = split(&graph(areas.len(), edges), &areas, parts, capacity);
        prop_assert_eq!(part_of.len(), areas.len());
        let mut loads = vec![0; parts as usize];
        part_of.iter().zip(&areas).for_each(|(&part, area)| loads[part as usize] += area);
        prop_assert!(loads.iter().all(|&load| load <= capacity));
    }
}
