use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use texloom_packing::{Allocator, Extent};

use crate::model::{Model, Step, run};

fn step() -> impl Strategy<Value = Step> {
    let side = || prop_oneof![20 => 0..80u32, 4 => 0..700u32, 1 => u32::MAX - 20..];
    let size = (side(), side()).prop_map(|(width, height)| Extent::new(width, height));
    prop_oneof![
        6 => size.prop_map(Step::Allocate),
        3 => any::<usize>().prop_map(Step::Free),
        1 => prop_oneof![0..20usize, Just(usize::MAX)].prop_map(Step::Compact),
    ]
}

proptest! {
    #[test]
    fn any_sequence_keeps_the_page_valid(
        steps in vec(step(), 0..200),
        [width, height] in [(); 2].map(|()| prop_oneof![8 => 16..1200u32, 1 => Just(u32::MAX)]),
        alignment in select(&[1, 3, 4, 16]),
    ) {
        run([width, height], alignment, steps);
    }
}

#[test]
fn a_page_without_area_refuses_everything() {
    for (size, alignment) in [(Extent::new(0, 64), 0), (Extent::square(64), u32::MAX)] {
        assert_eq!(
            Allocator::new(size, alignment).allocate(Extent::square(0)),
            None
        );
    }
}

#[test]
fn compaction_makes_room_for_a_large_rectangle() {
    let mut model = Model::new(Extent::square(1024), 1);
    while model.allocate(Extent::square(64)) {}
    assert_eq!(model.allocator.occupancy(), 1.0);
    for (index, allocation) in std::mem::take(&mut model.live).into_iter().enumerate() {
        if index % 3 == 0 {
            model.live.push(allocation);
        } else {
            model.allocator.free(allocation.handle).unwrap();
        }
    }

    let half = Extent::new(512, 1024);
    assert!(!model.allocate(half));
    while !model.compact(8) {}
    assert!(model.allocate(half));
}
