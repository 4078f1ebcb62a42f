//! Any sequence of steps on an allocator, with what must hold after each. The fuzzer drives it too.

use super::check;
use texloom_packing::{Allocation, Allocator, Extent, Move, Place, Rect, StaleHandle};

#[derive(Clone, Debug)]
pub enum Step {
    Allocate(Extent),
    Free(usize),
    Compact(usize),
}

/// An allocator, and what its user believes about it.
pub struct Model {
    pub allocator: Allocator,
    size: Extent,
    alignment: u32,
    pub live: Vec<Allocation>,
}

impl Model {
    pub fn new(size: Extent, alignment: u32) -> Self {
        Self {
            allocator: Allocator::new(size, alignment),
            size,
            alignment,
            live: Vec::new(),
        }
    }

    pub fn allocate(&mut self, size: Extent) -> bool {
        let allocation = self.allocator.allocate(size);
        self.live.extend(allocation);
        allocation
            .inspect(|allocation| assert_eq!(allocation.rect.extent, size))
            .is_some()
    }

    pub fn compact(&mut self, limit: usize) -> bool {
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
                Place {
                    x,
                    y,
                    ..Place::default()
                },
                self.alignment,
            )
        });
        check::page(&aligned.collect::<Vec<_>>(), self.size, self.alignment);
    }
}

/// Each side of the page is at least `alignment`.
pub fn run([width, height]: [u32; 2], alignment: u32, steps: Vec<Step>) {
    let mut model = Model::new(Extent::new(width, height), alignment);
    let mut freed = Vec::new();
    for step in steps {
        match step {
            Step::Allocate(size) => _ = model.allocate(size),
            Step::Compact(limit) => _ = model.compact(limit),
            Step::Free(_) if model.live.is_empty() => {}
            Step::Free(index) => {
                let handle = model.live.swap_remove(index % model.live.len()).handle;
                assert_eq!(model.allocator.free(handle), Ok(()));
                freed.push(handle);
            }
        }
        model.check([]);
    }
    for handle in freed {
        assert_eq!(model.allocator.get(handle), Err(StaleHandle));
        assert_eq!(model.allocator.free(handle), Err(StaleHandle));
    }

    while !model.compact(16) {}
    for Allocation { handle, rect, .. } in model.live.drain(..) {
        assert_eq!(model.allocator.get(handle), Ok(rect));
        assert_eq!(model.allocator.free(handle), Ok(()));
    }
    // Every cut has been undone.
    assert_eq!(model.allocator.occupancy(), 0.0);
    let whole = Extent::new(width - width % alignment, height - height % alignment);
    assert!(model.allocate(whole));
}
