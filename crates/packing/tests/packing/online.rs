use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use texloom_packing::{Allocation, Allocator, Extent, Move, Placement, Rect, StaleHandle};

use crate::check;

#[derive(Clone, Debug)]
enum Step {
    Allocate(Extent),
    Free(Index),
    Compact(usize),
}

fn step() -> impl Strategy<Value = Step> {
    let side = || prop_oneof![20 => 0..80u32, 4 => 0..700u32, 1 => u32::MAX - 20..];
    let size = (side(), side()).prop_map(|(width, height)| Extent::new(width, height));
    prop_oneof![
        6 => size.prop_map(Step::Allocate),
        3 => any::<Index>().prop_map(Step::Free),
        1 => prop_oneof![0..20usize, Just(usize::MAX)].prop_map(Step::Compact),
    ]
}

/// An allocator, and what its user believes about it.
struct Model {
    allocator: Allocator,
    size: Extent,
    alignment: u32,
    live: Vec<Allocation>,
}

impl Model {
    fn new(size: Extent, alignment: u32) -> Self {
        Self {
            allocator: Allocator::new(size, alignment),
            size,
            alignment,
            live: Vec::new(),
        }
    }

    fn allocate(&mut self, size: Extent) -> bool {
        let allocation = self.allocator.allocate(size);
        self.live.extend(allocation);
        allocation
            .inspect(|allocation| assert_eq!(allocation.rect.extent, size))
            .is_some()
    }

    fn compact(&mut self, limit: usize) -> bool {
        let mut moves = Vec::new();
        let done = self.allocator.compact(limit, &mut moves);
        assert!(moves.len() <= limit);
        // Destinations are clear of each other, and of everything as it was before the step.
        self.check(moves.iter().map(|copy| copy.to));
        for Move { handle, from, to } in moves {
            let moved = self
                .live
                .iter_mut()
                .find(|live| live.handle == handle)
                .unwrap();
            assert_eq!((moved.rect, from.extent), (from, to.extent));
            moved.rect = to;
        }
        done
    }

    fn check(&self, extra: impl IntoIterator<Item = Rect>) {
        let rects = self.live.iter().map(|live| live.rect).chain(extra);
        let aligned = rects.map(|Rect { x, y, extent }| {
            check::rect(
                extent,
                Placement {
                    x,
                    y,
                    ..Placement::default()
                },
                self.alignment,
            )
        });
        check::page(&aligned.collect::<Vec<_>>(), self.size, self.alignment);
    }
}

proptest! {
    #[test]
    fn any_sequence_keeps_the_page_valid(
        steps in vec(step(), 0..200),
        [width, height] in [(); 2].map(|()| prop_oneof![8 => 16..1200u32, 1 => Just(u32::MAX)]),
        alignment in select(&[1, 3, 4, 16]),
    ) {
        let mut model = Model::new(Extent::new(width, height), alignment);
        let mut freed = Vec::new();
        for step in steps {
            match step {
                Step::Allocate(size) => _ = model.allocate(size),
                Step::Compact(limit) => _ = model.compact(limit),
                Step::Free(_) if model.live.is_empty() => {}
                Step::Free(index) => {
                    let handle = model.live.swap_remove(index.index(model.live.len())).handle;
                    prop_assert_eq!(model.allocator.free(handle), Ok(()));
                    freed.push(handle);
                }
            }
            model.check([]);
        }
        for handle in freed {
            prop_assert_eq!(model.allocator.get(handle), Err(StaleHandle));
            prop_assert_eq!(model.allocator.free(handle), Err(StaleHandle));
        }

        while !model.compact(16) {}
        for Allocation { handle, rect } in model.live.drain(..) {
            prop_assert_eq!(model.allocator.get(handle), Ok(rect));
            prop_assert_eq!(model.allocator.free(handle), Ok(()));
        }
        // Every cut has been undone.
        prop_assert_eq!(model.allocator.occupancy(), 0.0);
        let whole = Extent::new(width - width % alignment, height - height % alignment);
        prop_assert!(model.allocate(whole));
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
