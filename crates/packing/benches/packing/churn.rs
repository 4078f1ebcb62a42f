//! How full a page gets under allocations and random frees, and how fast.

use std::time::Instant;

use texloom_packing::{Allocator, Extent, Handle};

use crate::sets::{Random, Set};

const MAX_SIDE: u32 = 256;
const SEEDS: u64 = 11;
/// The cap on live area starts here, and rises a point after this many allocations.
const FIRST_CAP_PERCENT: u64 = 10;
const ALLOCATIONS_PER_POINT: u64 = 2_000;

trait Page {
    type Handle;
    fn allocate(&mut self, size: Extent) -> Option<Self::Handle>;
    fn free(&mut self, handle: Self::Handle);
}

impl Page for Allocator {
    type Handle = Handle;

    fn allocate(&mut self, size: Extent) -> Option<Handle> {
        Some(self.allocate(size)?.handle)
    }

    fn free(&mut self, handle: Handle) {
        self.free(handle).expect("it is live");
    }
}

impl Page for etagere::AtlasAllocator {
    type Handle = etagere::AllocId;

    fn allocate(&mut self, size: Extent) -> Option<Self::Handle> {
        Some(
            self.allocate(etagere::size2(size.width as i32, size.height as i32))?
                .id,
        )
    }

    fn free(&mut self, handle: Self::Handle) {
        self.deallocate(handle);
    }
}

impl Page for guillotiere::AtlasAllocator {
    type Handle = guillotiere::AllocId;

    fn allocate(&mut self, size: Extent) -> Option<Self::Handle> {
        Some(
            self.allocate(guillotiere::size2(size.width as i32, size.height as i32))?
                .id,
        )
    }

    fn free(&mut self, handle: Self::Handle) {
        self.deallocate(handle);
    }
}

pub fn compare(set: &Set) {
    let mut sizes = set.sizes.clone();
    sizes.retain(|size| size.longest_side() <= MAX_SIDE);
    if sizes.is_empty() {
        return;
    }
    for side in [2048, 4096] {
        let size = etagere::size2(side as i32, side as i32);
        let etagere = |num_columns| {
            let options = etagere::AllocatorOptions {
                num_columns,
                ..Default::default()
            };
            etagere::AtlasAllocator::with_options(size, &options)
        };
        let names = ["etagere, 4 columns", "Allocator", "etagere", "guillotiere"];
        let runs = (0..SEEDS).map(|seed| {
            [
                churn(etagere(4), side, &sizes, seed),
                churn(Allocator::new(Extent::square(side), 1), side, &sizes, seed),
                churn(etagere(1), side, &sizes, seed),
                churn(guillotiere::AtlasAllocator::new(size), side, &sizes, seed),
            ]
        });
        let runs: Vec<_> = runs.collect();

        println!(
            "\nChurn of {} on {side}x{side}, median of {SEEDS} seeds",
            set.name
        );
        println!(
            "  {:20}{:>11}{:>17}{:>13}",
            "", "occupancy", "allocate + free", "/ 4 columns"
        );
        let time = |index: usize| median(runs.iter().map(|run| run[index].nanoseconds));
        for (index, name) in names.into_iter().enumerate() {
            let occupancy = 100.0 * median(runs.iter().map(|run| run[index].occupancy));
            println!(
                "  {name:20}{occupancy:>10.1}%{:>14.0} ns{:>13.2}",
                time(index),
                time(index) / time(0)
            );
        }
    }
}

struct Run {
    /// At the first allocation that failed.
    occupancy: f64,
    /// For one allocation and one free.
    nanoseconds: f64,
}

fn churn(mut page: impl Page, side: u32, sizes: &[Extent], seed: u64) -> Run {
    let page_area = Extent::square(side).area();
    let mut random = Random(seed);
    let mut live = Vec::new();
    let mut live_area = 0;
    // Each point of the cap is timed alone, so that the median drops those that were interrupted.
    let mut times = Vec::new();
    for percent in FIRST_CAP_PERCENT.. {
        let start = Instant::now();
        for done in 0..ALLOCATIONS_PER_POINT {
            let size = sizes[random.below(sizes.len())];
            while live_area + size.area() > page_area * percent / 100 {
                let (handle, area) = live.swap_remove(random.below(live.len()));
                page.free(handle);
                live_area -= area;
            }
            let Some(handle) = page.allocate(size) else {
                times.push(start.elapsed().as_nanos() as f64 / (done + 1) as f64);
                return Run {
                    occupancy: live_area as f64 / page_area as f64,
                    nanoseconds: median(times),
                };
            };
            live.push((handle, size.area()));
            live_area += size.area();
        }
        times.push(start.elapsed().as_nanos() as f64 / ALLOCATIONS_PER_POINT as f64);
    }
    unreachable!("no page holds more than its area")
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
